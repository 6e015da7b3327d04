"""Logs that give the start and the end of each observation, in place of its duration."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from learnsched.display import count, listing
from learnsched.io.tables.cells import Cell, is_numeric
from learnsched.io.tables.columns.headings import role, words
from learnsched.io.tables.number_parser import SECONDS, NumberParser, values_or_nan
from learnsched.io.tables.skips import is_nothing
from learnsched.io.tables.table import Table
from learnsched.io.time_logs.choices import Choices, ambiguous, flag_for
from learnsched.io.time_logs.columns import counts_up
from learnsched.io.time_logs.headings import bound_of, part_of
from learnsched.io.time_logs.stamps import (
    DAY,
    Stamp,
    holds_clock_times,
    holds_written_dates,
    mostly,
    read_stamps,
    unclear_date,
)
from learnsched.io.time_logs.vocabulary import BREAKS
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError

# Minutes. An end before its start is on the next day only up to the first length, and a span over
# midnight may hold a night's rest from the second on.
_LONGEST_OVER_MIDNIGHT, _SHORTEST_NIGHT = 12 * 60, 8 * 60
_NOT_WORK = BREAKS | {"planned", "plan", "scheduled", "soll", "target", "shift", "setup"}


class Span(NamedTuple):
    """The columns of a start and of its end. `work` is "weld" for "Weld start", and else empty.

    With `is_numeric`, both are plain numbers, such as a stopwatch's readings, in `Stamp.clock`.
    """

    work: str
    start: Stamp
    end: Stamp
    is_numeric: bool

    @property
    def columns(self) -> list[int]:
        """Every column that the span is read from."""
        return [*dict.fromkeys(self.start.columns + self.end.columns)]


def find_spans(table: Table, choices: Choices, parser: NumberParser) -> list[Span]:
    """The pairs of a start and an end that the flags or the headings name."""
    chosen = choices.columns(table)
    if any(choices.named[b] is not None and b not in chosen for b in ("start", "end")):
        return []
    taken = [c for part, c in chosen.items() if part != "unit"]
    bounds: dict[str, dict[str, list[int]]] = {}
    for c, heading in enumerate(table.headings):
        if c not in taken and (found := bound_of(heading)) and _kind(table, c):
            bounds.setdefault(found[1], {}).setdefault(found[0], []).append(c)
    bounds = {work: own for work, own in bounds.items() if _NOT_WORK.isdisjoint(work.split())}
    if "start" in chosen or "end" in chosen:
        bounds = {"": {b: _named_bound(table, b, chosen, bounds) for b in ("start", "end")}}
    spans = []
    for work, own in bounds.items():
        if len(own) == 2:
            start, end = (_stamp(table, bound, own[bound]) for bound in ("start", "end"))
            numeric = [_kind(table, s.columns[-1]) == "number" for s in (start, end)]
            spans.append(Span(work, start, end, all(numeric)))
    if "start" in chosen or "end" in chosen:
        return spans
    spans = [span for span in spans if not span.is_numeric or _runs_forward(table, span, parser)]
    # Beside "Start" and "End", a pair such as "Order start" and "Order end" is background.
    return [span for span in spans if not span.work] or spans


def gives_the_times(
    table: Table, spans: list[Span], choices: Choices, parser: NumberParser
) -> bool:
    """Whether the observed times are the spans' lengths, rather than a column of their own."""
    chosen = choices.columns(table)
    if "time" in chosen and ("start" in chosen or "end" in chosen):
        raise InputError("name either --time-column, or --start-column and --end-column")
    if not spans or "time" in chosen or "start" in chosen or "end" in chosen:
        return bool(spans) and "time" not in chosen
    used = {*chosen.values(), *_breaks(table), *(c for span in spans for c in span.columns)}
    free = [c for c in range(len(table.columns)) if c not in used]
    free = [c for c in free if mostly(is_numeric, table.columns[c])]
    free = [c for c in free if not (bound_of(table.headings[c]) and holds_clock_times(table, c))]
    if any(part_of(table.headings[c]) == "time" for c in free):
        return False
    # Under an unknown heading, numbers may be the hours that were worked between start and end.
    for c in free:
        values = values_or_nan(table, [c], parser.mark).ravel()
        unknown = part_of(table.headings[c]) is None and role(table.headings[c]) is None
        if unknown and (values > 0).all() and not counts_up(values):
            lengths = _lengths(table, spans[0], choices.day_first, parser)[0]
            known = np.isfinite(lengths)
            if known.any() and np.ptp(np.log(values / lengths)[known]) < 0.1:
                return False
            if 2 * len(set(values)) > len(values) and (np.diff(values) <= 0).mean() > 0.5:
                raise InputError(
                    f"the observed times may be in {table.label(c)}, or be the end minus the "
                    f"start; choose with {flag_for(table, 'time', c)} or "
                    f"{flag_for(table, 'start', spans[0].start.columns[-1])}"
                )
    return True


def with_lengths(
    table: Table, spans: list[Span], choices: Choices, parser: NumberParser, warnings: list[str]
) -> tuple[Table, list[int]]:
    """The table with a new last column for each span's lengths, and the columns of breaks.

    Breaks are subtracted from the lengths, if there is only one span that they can belong to.
    """
    breaks = _breaks(table) if len(spans) == 1 else []
    for span in spans:
        lengths, unit, nights = _lengths(table, span, choices.day_first, parser)
        for c in breaks:
            lengths = lengths - _break_lengths(table, c, unit, parser)
            for row in np.flatnonzero(lengths <= 0)[:1]:
                raise table.refusal(row, c, "a break must be shorter than from start to end")
        start, end = (listing([table.label(c) for c in s.columns]) for s in (span.start, span.end))
        less = f", less {listing([table.label(c) for c in breaks])}" if breaks else ""
        parser.notes.append(f"each time runs from {start} to {end}{less}")
        if nights:
            warnings.append(
                f"the time from start to end runs through a night in {count(len(nights), 'row')} "
                f"({listing(nights)}), and all of it counts as work; if the work paused, give the "
                'pause in a column "Break (min)"'
            )
        heading = (span.work or "end minus start") + (f" ({unit})" if unit else "")
        cells: list[Cell] = ["" if np.isnan(x) else x for x in lengths.tolist()]
        number = int(table.column_places[-1].split()[-1]) + 1
        table = replace(
            table,
            headings=[*table.headings, heading],
            written=(*table.written, heading) if table.written else (),
            columns=[*table.columns, cells],
            column_places=[*table.column_places, f"column {number}"],
        )
    return table, breaks


def _kind(table: Table, column: int) -> str | None:
    """What most cells of a column are: "date", "clock", "number", or None for anything else."""
    if holds_written_dates(table, column):
        return "date"
    if holds_clock_times(table, column):
        return "clock"
    return "number" if mostly(is_numeric, table.columns[column]) else None


def _named_bound(
    table: Table, bound: str, chosen: dict[str, int], bounds: dict[str, dict[str, list[int]]]
) -> list[int]:
    """The columns of the start or of the end, where a flag names at least one of the two."""
    said = bound_of(table.headings[chosen.get(bound, chosen.get("start", chosen.get("end", 0)))])
    headed = bounds.get(said[1] if said else "", {}).get(bound, [])
    if bound in chosen:
        kind = _kind(table, chosen[bound])
        halves = [c for c in headed if {kind, _kind(table, c)} == {"date", "clock"}]
        return [chosen[bound], *halves[:1]]
    if not headed:
        raise InputError(f"a start needs an end, and an end a start; add --{bound}-column")
    return headed


def _stamp(table: Table, bound: str, columns: list[int]) -> Stamp:
    """The start or the end, from its one column or from a column each for date and clock time."""
    dates = [c for c in columns if _kind(table, c) == "date"]
    clocks = [c for c in columns if c not in dates]
    if len(dates) > 1 or len(clocks) > 1:
        raise ambiguous(table, bound, max(dates, clocks, key=len))
    return Stamp(date=dates[0] if dates else None, clock=clocks[0] if clocks else None)


def _runs_forward(table: Table, span: Span, parser: NumberParser) -> bool:
    """Whether two columns of numbers are readings of one clock, rather than two machines' times."""
    start, end = values_or_nan(table, span.columns, parser.mark).T
    known = np.isfinite(start + end)
    start, end = start[known], end[known]
    # A stopwatch starts at 0, and on any other clock some rows follow one another.
    in_turn = (start[1:] >= end[:-1]) | (start[:-1] >= end[1:]) | (start[1:] == 0)
    return len(start) > 1 and bool((end > start).mean() > 0.5 and in_turn.mean() > 0.5)


def _breaks(table: Table) -> list[int]:
    """The columns that give the lengths of breaks."""
    return [
        c
        for c, heading in enumerate(table.headings)
        if not BREAKS.isdisjoint(words(heading)) and not bound_of(heading)
        if mostly(is_numeric, table.columns[c])
    ]


def _break_lengths(table: Table, column: int, unit: str | None, parser: NumberParser) -> Floats:
    """A column of breaks in `unit`, with 0 for an empty cell."""
    cells: list[Cell] = ["0" if is_nothing(str(cell)) else cell for cell in table.columns[column]]
    own = NumberParser(table, parser.mark.sign, [])
    lengths = own.times(table.with_column(column, cells), {column: "waiting times"})[column]
    if own.unit == unit or not lengths.any():
        return lengths
    if own.unit not in SECONDS or unit not in SECONDS:
        rule = 'give breaks a unit in their heading, such as "Break (min)"'
        raise table.refusal(int(lengths.argmax()), column, rule)
    return lengths * SECONDS[own.unit] / SECONDS[unit]


def _lengths(
    table: Table, span: Span, day_first: bool | None, parser: NumberParser
) -> tuple[Floats, str | None, list[str]]:
    """The end minus the start in each row, its unit, and the rows that run through a night.

    A row that lacks its start or its end gives NaN.
    """
    last = span.end.columns[-1]
    nights = np.zeros(table.height, dtype=bool)
    if span.is_numeric:
        lengths, unit = _differences(table, span, parser)
    else:
        start, lengths = _minutes(table, span, day_first, parser.notes)
        whole_days = not np.nansum(start % DAY + lengths % DAY)
        nights = (start % DAY + lengths > DAY) & (lengths > _SHORTEST_NIGHT) & (not whole_days)
        nights &= not _breaks(table)
        lengths, unit = (lengths / DAY, "days") if whole_days else (lengths, "min")
    for row in np.flatnonzero(lengths <= 0)[:1]:
        raise table.refusal(row, last, "the end must come after the start")
    return lengths, unit, [table.row_places[r] for r in np.flatnonzero(nights)]


def _minutes(
    table: Table, span: Span, day_first: bool | None, notes: list[str]
) -> tuple[Floats, Floats]:
    """The starts and the lengths of a span of dates or clock times, both in minutes."""
    last, readings = span.end.columns[-1], []
    for start, end in read_stamps(table, [span.start, span.end], day_first, notes).values():
        lengths = end - start
        if span.start.date is None or span.end.date is None:
            lengths = np.where(span.start.date == span.end.date, lengths, lengths % DAY)
            passes_midnight = (end % DAY < start % DAY) & (lengths < DAY)
            lengths = np.where(lengths < 0, lengths + DAY, lengths)
            for row in np.flatnonzero(passes_midnight & (lengths > _LONGEST_OVER_MIDNIGHT))[:1]:
                rule = (
                    "that is before the start; if it is in the afternoon, use the 24-hour clock, "
                    "and if it is on the next day, give the start and the end their dates"
                )
                raise table.refusal(row, last, rule)
        readings.append((start, lengths))
    # Read the wrong way round, the step from one day to the next takes a month.
    readings = [r for r in readings if not (r[1] <= 0).any()] or readings[:1]
    readings = [r for r in readings if not (r[1] >= 27 * DAY).any()] or readings
    for row in np.flatnonzero(np.abs(readings[0][1] - readings[-1][1]) > 1e-3)[:1]:
        raise unclear_date(table, row, span.end.columns[0])
    return readings[0]


def _differences(table: Table, span: Span, parser: NumberParser) -> tuple[Floats, str | None]:
    """The lengths of a span of plain numbers, and their unit if the headings name one."""
    first, last = span.columns
    rows = [r for r in range(table.height) if "" not in (table.columns[c][r] for c in span.columns)]
    own, filled = NumberParser(table, parser.mark.sign, []), table.with_rows(rows)
    start, end = own.times(filled, dict.fromkeys(span.columns, "starts and ends")).values()
    both = np.r_[start, end]
    # Such as 830 or 8.30 for half past eight.
    digits = both * 100 if (both <= 24).all() else both
    on_the_clock = (abs(digits - digits.round()) < 1e-6) & (digits.round() % 100 < 60)
    looks_like_clock = (on_the_clock & (digits <= 2400)).all() and (digits.round() % 100).any()
    if own.unit is None and looks_like_clock and digits.max() >= 100:
        rule = (
            "that may be a clock time or a plain number; write a clock time like 8:30, or give "
            f'numbers a unit in their headings, such as "{table.headings[first]} (h)"'
        )
        raise filled.refusal(0, last, rule)
    lengths = np.full(table.height, np.nan)
    lengths[rows] = end - start
    # A spreadsheet counts days, and has reached 40,000 in 2009.
    if own.unit is None and ((both > 40_000) & (both < 60_000)).all() and (both % 1).any():
        return lengths * DAY, "min"
    return lengths, own.unit
