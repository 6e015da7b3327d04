"""Which columns of a log hold the units, the times, the normal times and the machines.

A flag decides first, then a heading, then the cells. If two readings remain, the log is refused.
A column of quantities turns each row into a lot, so a heading alone selects such a column only
if no other column numbers the units.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from learnsched.display import listing
from learnsched.io.tables.cells import is_numeric
from learnsched.io.tables.columns.headings import role, split_unit, words
from learnsched.io.tables.number_parser import DecimalMark, values_or_nan
from learnsched.io.tables.table import Table
from learnsched.io.time_logs.choices import Choices, ambiguous, flag_for
from learnsched.io.time_logs.headings import (
    bound_of,
    names_period,
    names_quantities,
    names_time,
    names_time_of_day,
    part_of,
    piece_kind,
)
from learnsched.io.time_logs.stamps import holds_clock_times, holds_written_dates, mostly
from learnsched.io.time_logs.vocabulary import KINDS, MADE, ORDERED, STAMPS
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError

# Such as 20270131, or a spreadsheet's count of days for the years 2009 to 2036.
_DAY_NUMBER = re.compile(r"(19|20)\d\d[01]\d[0-3]\d|4\d{4}")
# Numbers that are dates but do not sort as dates do: 31.01, and 31012027.
_DAY_FIRST_NUMBER = re.compile(r"[0-3]?\d[.,][01]\d|[0-3]?\d[0-3]\d20\d\d")


class LogColumns(NamedTuple):
    """Indices of a log's columns. `unit` may hold dates; without it, the rows are in order.

    Several columns under `time` are several series, side by side. With `quantity` a row is a lot.
    """

    unit: int | None
    time: list[int]
    normal: int | None
    machine: int | None
    quantity: int | None


def find_columns(
    table: Table,
    choices: Choices,
    mark: DecimalMark,
    lengths: list[int],
    reserved: Collection[int],
    start_dates: int | None,
) -> LogColumns:
    """The part of each column, in a log with a row for each observation.

    A log of starts and ends has `reserved` columns for them, which get no part. Its `start_dates`
    order the rows, and its columns of `lengths`, if it has any, are the observed times.
    """
    named = choices.named
    chosen = {p: c for p, c in choices.columns(table).items() if p in LogColumns._fields}
    filled = [c for c, cells in enumerate(table.columns) if cells.count("") < table.height]
    filled = [c for c in filled if c not in (*chosen.values(), *reserved, *lengths)]
    values = values_or_nan(table, range(len(table.columns)), mark).T
    if named["quantity"] is None and ("unit" not in chosen or holds_dates(table, chosen["unit"])):
        chosen |= _lot_sizes(table, filled, values)
    has_lots = "quantity" in chosen
    free = {c: part_of(table.headings[c], has_lots) for c in filled if c not in chosen.values()}
    numeric = [c for c in free if mostly(is_numeric, table.columns[c])]

    def headed(part: str | None) -> list[int]:
        return [c for c in free if free[c] == part]

    def choose(part: str, candidates: list[int]) -> None:
        if named[part] is None and part not in chosen and candidates:
            if len(candidates) > 1:
                raise ambiguous(table, part, candidates)
            chosen[part] = candidates[0]
            free.pop(candidates[0], None)

    choose("unit", headed("unit") or headed("counter"))
    choose("machine", headed("machine") or headed("operator"))
    choose("normal", [c for c in headed("normal") if not _holds_stamps(table, c)])
    times = lengths or ([chosen["time"]] if "time" in chosen else headed("time"))
    times = [c for c in times if c in numeric] or times
    times = [c for c in times if not _holds_times_of_day(table, c, times)] or times
    dates = [c for c in free if holds_dates(table, c) and c not in times]
    if start_dates is not None:
        dates = [start_dates]
    unknown = [c for c in headed(None) if c in numeric and c not in dates]
    unknown = [c for c in unknown if not _holds_stamps(table, c)]
    # Under an unknown heading, whole numbers may be the units, if a column is left for the times.
    whole = [c for c in numeric if c in free and mostly(float.is_integer, values[c].tolist())]
    whole = [c for c in whole if not _counts_no_units(table.headings[c], values[c])]
    if times or len(unknown) > 1:
        counting = [c for c in whole if c in unknown and counts_up(values[c])]
        counting = [c for c in counting if 1 in values[c] or not dates]
        choose("unit", counting if times else counting[:1])
    measured = [c for c in numeric if not counts_up(values[c])]
    if not times:
        left = [c for c in unknown if c in free]
        left = [c for c in left if c in measured or (len(left) == 1 and 0 not in values[c])]
        times = [c for c in left if _may_be_series(table, c)] or left
    if not times:
        raise _no_times(table, measured)
    if "time" not in chosen and len(times) == 1:
        _check_no_stamps(table, times[0], values[times[0]])
    choose("unit", dates)
    if named["unit"] is None and "unit" not in chosen and not has_lots and not reserved:
        for c in whole:
            others = [values[t] for t in times if t != c]
            if others and role(table.headings[c]) != "job" and _opposed(values[c], others[0]):
                raise InputError(
                    f"{table.label(c)} may hold the unit numbers; if so, use "
                    f"{flag_for(table, 'unit', c)}; if the rows are in order, --unit-column none"
                    + f"; if they are lots, {flag_for(table, 'quantity', c)}"
                    * names_quantities(table.headings[c])
                )
    is_unclear = "normal" in chosen or not all(_may_be_series(table, c) for c in times)
    if len(times) > 1 and is_unclear and not lengths:
        raise ambiguous(table, "time", times)
    parts = {part: chosen.get(part) for part in LogColumns._fields if part != "time"}
    return LogColumns(time=times, **parts)


def holds_dates(table: Table, column: int) -> bool:
    """Whether a column gives dates, as text or as day numbers. A time of day alone is no date."""
    heading, texts = table.headings[column], table.texts(column)
    if holds_written_dates(table, column):
        return True
    if part_of(heading) is None and mostly(_DAY_NUMBER.fullmatch, texts):
        return True
    is_headed = role(heading) == "date" or not STAMPS.isdisjoint(words(heading))
    if not is_headed or not mostly(re.compile(r"-?[\d.,]+").fullmatch, texts):
        return False
    day_first = [_DAY_FIRST_NUMBER.fullmatch(x) and not _DAY_NUMBER.fullmatch(x) for x in texts]
    # Beside a column of months, the numbers under "Day" start again each month.
    has_months = any(names_period(x) for x in table.headings if x != heading)
    in_month = has_months and all(x.isdecimal() and len(x) < 3 and int(x) < 32 for x in texts)
    return not (2 * sum(map(bool, day_first)) > len(texts) or in_month or "." in texts[0][-1:])


def counts_up(values: Floats) -> bool:
    """Whether numbers look like units: they rise until they start again, or are 1 to some n."""
    values = values[~np.isnan(values)]
    distinct, after_a_fall = np.unique(values), values[1:][np.diff(values) < 0]
    if len(distinct) < 2:
        return False
    return bool((after_a_fall == values[0]).all() or distinct[-1] == len(distinct))


def _lot_sizes(table: Table, columns: list[int], values: Floats) -> dict[str, int]:
    """``{"quantity": column}`` if the rows are plainly lots, and else an empty dict.

    Quantities that only rise may be cumulative, so they are not taken. Scrap is never taken. Among
    several other columns of quantities, the one of good pieces wins, or else that of pieces made.
    """
    kinds = {c: piece_kind(table.headings[c]) for c in columns}
    sizes = [c for c in columns if names_quantities(table.headings[c]) and kinds[c] != "scrap"]
    sizes = [c for c in sizes if not names_time(table.headings[c])]
    good = [c for c in columns if kinds[c] == "good" and mostly(is_numeric, table.columns[c])]
    if len(sizes) != 1 or (good and ORDERED.intersection(words(table.headings[sizes[0]]))):
        sizes = good or [c for c in sizes if MADE.intersection(words(table.headings[c]))]
    numbered = ("unit",) if good else ("unit", "counter")
    if len(sizes) != 1 or any(part_of(table.headings[c]) in numbered for c in columns):
        return {}
    numbers = values[sizes[0]][~np.isnan(values[sizes[0]])]
    # A count of scrap that falls shows that the log keeps no running totals.
    per_row = any((np.diff(values[c]) < 0).any() for c in columns if kinds[c] == "scrap")
    may_be_cumulative = counts_up(numbers) and not (per_row and sizes == good)
    is_plain = (numbers > 1).any() and (numbers % 1 == 0).all() and not may_be_cumulative
    return {"quantity": sizes[0]} if is_plain else {}


def _holds_stamps(table: Table, column: int) -> bool:
    """Whether a column holds dates, or clock times under a heading such as "Start"."""
    is_start = (bound_of(table.headings[column]) or ("",))[0] == "start"
    return holds_written_dates(table, column) or (is_start and holds_clock_times(table, column))


def _holds_times_of_day(table: Table, column: int, times: list[int]) -> bool:
    """Whether a column that is headed as `times` are says when the work was done, not how long."""
    heading = table.headings[column]
    beside_dates = column > 0 and holds_written_dates(table, column - 1)
    is_headed = bound_of(heading) is not None or (beside_dates and names_time_of_day(heading))
    return len(times) > 1 and is_headed and holds_clock_times(table, column)


def _check_no_stamps(table: Table, column: int, values: Floats) -> None:
    """Refuse a column such as "Finish time" as the times, if its clock times mostly rise."""
    rising = len(values) > 2 and (np.diff(values) > 0).mean() > 2 / 3
    if rising and bound_of(table.headings[column]) and holds_clock_times(table, column):
        rule = (
            "that looks like a time of day, so the log needs both a start and an end; if it is a "
            f"length of time, use {flag_for(table, 'time', column)}"
        )
        raise table.refusal(0, column, rule)


def _counts_no_units(heading: str, values: Floats) -> bool:
    """Whether whole numbers are plainly no unit numbers, as those of scrap or of shifts are."""
    is_known = role(heading) in ("other", "doubtful") and not names_period(heading)
    repeats = 2 * len(np.unique(values)) <= len(values)
    return piece_kind(heading) == "scrap" or (is_known and repeats and bool(np.nanmax(values) < 5))


def _no_times(table: Table, measured: list[int]) -> InputError:
    """The error for a log in which no column is known to hold the times."""
    stamps = [c for c in range(len(table.columns)) if holds_written_dates(table, c)]
    flags = [flag_for(table, "time", c) for c in measured if not piece_kind(table.headings[c])]
    if len(stamps) == 2:
        flags.append(" ".join(map(flag_for, [table] * 2, ("start", "end"), stamps)))
    advice = "a log needs each unit's own time, or its start and its end"
    advice = f"choose with one of {listing(flags)}" if flags else advice
    return InputError(f"cannot tell which column holds the observed times; {advice}")


def _opposed(first: Floats, second: Floats) -> bool:
    """Whether one column tends to fall as the other rises, as times do with the units."""
    both = np.isfinite(first + second)
    return both.sum() > 1 and bool(np.cov(first[both], second[both])[0, 1] < 0)


def _may_be_series(table: Table, column: int) -> bool:
    """Whether a column's heading may be just the name of a machine or of a person."""
    heading = table.headings[column]
    kinds = {KINDS.get(word) for word in words(heading)}
    plain = role(heading) in (None, "numbered", "work", "doubtful")
    return plain and bool(split_unit(heading)[0]) and "observed" not in kinds
