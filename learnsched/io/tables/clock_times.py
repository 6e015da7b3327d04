"""Lengths of time that are written like a clock. 2:30 may be 150 minutes, or 2.5."""

import re

from learnsched.io.tables.cells import CLOCK, STOPWATCH, StoredTime

# The units of such cells: hours and minutes, or minutes and seconds.
CLOCK_UNITS = ("h:mm", "m:ss")
_MINUTES, _SECONDS = r"(?:mm?|mins?|minut\w*|分|мин)", r"(?:ss?|se[ckg]\w*|秒|сек)"
_MINUTES_FIRST = re.compile(rf"(?i)(?<![^\W_])(?<!:){_MINUTES}\.? ?[:\uff1a] ?{_SECONDS}(?!\w)")


def says_minutes_first(heading: str) -> bool:
    """Whether a heading announces minutes and seconds, as "Weld (mm:ss)" or "Weld min:sec" does."""
    return _MINUTES_FIRST.search(heading[:200]) is not None


def clock_minutes(cell: str, heading_unit: str | None) -> tuple[float, str] | None:
    """The minutes in a cell such as 2:30, and which of `CLOCK_UNITS` it has; None for other text.

    A spreadsheet stores a typed 2:30 as hours and minutes whatever the heading says, so a time
    cell that shows two parts counts like the text that it shows.
    """
    if watch := STOPWATCH.fullmatch(cell):
        return int(watch[1]) + float(watch[2].replace(",", ".")) / 60, "m:ss"
    if (clock := CLOCK.fullmatch(cell)) is None:
        return None
    first, second, third = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    two_parts = clock[3] is None or (_layout(cell) == "h:m" and not third)
    if two_parts and heading_unit in ("m:ss", "min"):
        return first + second / 60, "m:ss"
    return 60 * first + second + third / 60, "h:mm"


def clock_doubt(cell: str, heading_unit: str | None, titled: bool) -> str:
    """Why a cell such as 2:30 cannot be read safely, and the remedy; "" if it can.

    `titled` is true if a title or a remark beside the table speaks of minutes and seconds.
    """
    clock = CLOCK.fullmatch(cell)
    if clock is None or float((clock[3] or "0").replace(",", ".")):
        return ""
    first, second, layout = int(clock[1]), int(clock[2]), _layout(cell)
    if not first and not second:
        return ""
    readings = f"that may be {first} h {second} min, or {first} min {second} s"
    two_parts = clock[3] is None or layout == "h:m"
    unclear = heading_unit == "s" or (titled and heading_unit is None)
    if (two_parts and unclear) or (layout == "h:m" and heading_unit == "min"):
        return f"{readings}; put (h:mm) or (mm:ss) in the heading to say which"
    # Typed as 2:30, the cell may come back as 02:30:00, or be shown as 30:00.
    three_parts = not two_parts and layout != "[m]:s"
    if first and three_parts and (heading_unit == "m:ss" or layout == "m:s"):
        return (
            f"{readings}, since a spreadsheet takes {first}:{second:02} for hours; put (h:mm) or "
            "(mm:ss) in the heading to say which, and give the cells the format [h]:mm"
        )
    return ""


def _layout(cell: str) -> str:
    """The parts that a time cell shows, with [h]:mm counted as h:mm; "" for text."""
    return cell.layout.replace("[h]", "h") if isinstance(cell, StoredTime) else ""
