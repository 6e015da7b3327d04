"""The flags that replace what a file says: `parsing` reads their text, `applying` makes the change.

`calendars` reads shifts, days and holidays. A workbook's settings take the same text as the flags.
"""
