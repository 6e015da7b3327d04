"""Columns of due dates and release times that hold calendar dates."""

import re

from learnsched.io.reader_types import PER_JOB
from learnsched.io.tables.columns.headings import words
from learnsched.io.tables.skips import is_nothing
from learnsched.io.tables.table import Table
from learnsched.io.text.dates import DATE_RULE, WrittenDate, written_date
from learnsched.problem.arrays import Floats

_DAY_MONTH = re.compile(r"[0-3]\d\.[01]\d")
_SHORTEST = len("1.1.27")


def holds_dates(table: Table, column: int) -> bool:
    """Whether any cell of a column is written as a date."""
    cells = enumerate(table.columns[column])
    rows = {x: r for r, x in cells if isinstance(x, str) and len(x) >= _SHORTEST}
    return any(written_date(text, table.place(r, column)) for text, r in rows.items())


def dates(table: Table, column: int, key: str) -> list[WrittenDate | float]:
    """The entries of a column of dates. `key` is "due" or "release".

    An empty release gives 0, so that job can start at once. An empty due date is refused.
    """
    found: list[WrittenDate | float] = []
    for r, text in enumerate(table.texts(column)):
        if key == "release" and (is_nothing(text) or text == "0"):
            found.append(0.0)
        elif date := written_date(text, table.place(r, column)):
            found.append(date)
        elif is_nothing(text):
            raise table.refusal(r, column, "due dates must all be given; a far one does no harm")
        else:
            raise table.refusal(r, column, f"other rows hold dates, so {DATE_RULE}")
    return found


def check_not_dates(table: Table, column: int, key: str, times: Floats, work: float) -> list[str]:
    """Refuse `times` that are dates saved as numbers, or return a warning if they may be.

    Saved as a number, 1 March 2024 is 45352 or 20240301. Numbers in those ranges are refused if
    they lie far past `work`, the sum of all processing times. Columns headed by a week, a month or
    a year, and days and months such as 01.03, are refused too.
    """
    first, last = times.min(), times.max()
    dated = (first >= 36_526 and last <= 60_000) or (first >= 20_000_101 and last <= 20_991_231)
    texts, said = table.texts(column), set(words(table.headings[column]))
    day_month = all(map(_DAY_MONTH.fullmatch, texts)) and any(x[0] == "0" for x in texts)
    rule = (
        f"that looks like a calendar date, but {PER_JOB[key]} that are numbers count from the "
        "plan's start; write a date like 2027-01-11"
    )
    if said & {"week", "month", "year"} or day_month or (dated and first > 2 * work):
        offers = {"if it is a time after all": {f"{key}_column": table.reference(column)}}
        raise table.refusal(0, column, rule, offers)
    return [str(table.refusal(0, column, rule))] if dated and "date" in said else []
