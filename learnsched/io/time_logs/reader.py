"""From the table of a log to a series of units and times for each machine."""

import itertools
import unicodedata
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from learnsched.display import count, listing
from learnsched.io.tables.columns.headings import role
from learnsched.io.tables.number_parser import DecimalMark, NumberParser, values_or_nan
from learnsched.io.tables.skips import is_nothing
from learnsched.io.tables.table import Table
from learnsched.io.time_logs.choices import NOUNS, Choices, flag_for
from learnsched.io.time_logs.columns import LogColumns, find_columns, holds_dates
from learnsched.io.time_logs.headings import piece_kind
from learnsched.io.time_logs.lots import LotReading, unread_quantities
from learnsched.io.time_logs.order import (
    clock_column,
    clock_direction,
    date_ranks,
    unit_numbers,
    units_of,
    unread_orders,
)
from learnsched.io.time_logs.ranges import as_lots
from learnsched.io.time_logs.spans import Span, find_spans, gives_the_times, with_lengths
from learnsched.io.time_logs.stamps import Stamp, read_clock_column
from learnsched.io.time_logs.trials import Trials, find_trials
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError

FEWEST_OBSERVATIONS = 3  # Two observations fix a line, and a third shows the scatter around it.


class Series(NamedTuple):
    """One machine's observations. `machine` is None in a log of one series.

    If `quantities` is given, the observations are lots in their order. `units` then holds the
    number of each lot's first piece, and `times` its mean time per piece.
    """

    machine: str | None
    units: Floats
    times: Floats
    quantities: Floats | None = None


class TimeLog(NamedTuple):
    """A log as it was read. With normal times, each observed time is divided by its normal time.

    `warnings` say where the reading may be wrong: pooled groups, unread quantities or dates.
    """

    series: list[Series]
    has_normal_times: bool
    warnings: list[str]


def read_log(table: Table, choices: Choices, notes: list[str]) -> TimeLog:
    """The series in a log's table. Each decision that is taken is added to `notes`."""
    notes += table.notes
    totals = [role(cell) == "total" for cell in table.texts(0)]
    _note_left_out(table, totals, "of totals", notes)
    table = table.with_rows([r for r, total in enumerate(totals) if not total])
    parser = NumberParser(table, choices.decimal, notes)
    warnings: list[str] = []
    table, choices = as_lots(table, choices, parser.mark, notes, warnings)
    spans = [] if choices.trials_across else find_spans(table, choices, parser)
    trials = None if spans else find_trials(table, choices, parser.mark, warnings)
    if trials:
        _check_per_piece(trials.columns, choices)
        return _read_across(table, trials, choices, parser)
    width, reserved = len(table.columns), [c for span in spans for c in span.columns]
    if gives_the_times(table, spans, choices, parser):
        table, breaks = with_lengths(table, spans, choices, parser, warnings)
        reserved += breaks
    lengths = list(range(width, len(table.columns)))
    span = spans[0] if spans else None
    start_dates = span.start.date if span else None
    columns = find_columns(table, choices, parser.mark, lengths, reserved, start_dates)
    _check_per_piece(columns, choices)
    log = _read_down(table, columns, span, reserved if lengths else [], choices, parser)
    return log._replace(warnings=warnings + log.warnings)


def _read_across(table: Table, trials: Trials, choices: Choices, parser: NumberParser) -> TimeLog:
    """The series of a log that has each person's or machine's trials side by side in a row."""
    columns = trials.columns
    for c in columns.time:
        cells = [cell if not is_nothing(str(cell)) else "" for cell in table.columns[c]]
        table = table.with_column(c, cells)
    timed = np.logical_or.reduce(_filled(table)[columns.time])
    _note_left_out(table, ~timed, "without a time", parser.notes)
    table = table.with_rows(np.flatnonzero(timed).tolist())
    times = np.transpose([_times(table, c, columns.normal, parser) for c in columns.time])
    groups = _machines(table, columns.machine)
    if columns.machine is None and choices.named["machine"] is None and table.height > 1:
        groups = {place: [r] for r, place in enumerate(table.row_places)}
    series, warnings = [], []
    for name, rows in groups.items():
        kept = ~np.isnan(times[rows])
        units = np.broadcast_to(trials.units, kept.shape)
        series.append(Series(name or None, units[kept], times[rows][kept]))
        if len(rows) > 1 and choices.named["machine"] is None:
            places = listing([table.row_places[r] for r in rows])
            warnings.append(
                f"{places} have one name, and are pooled, each from the first trial on; if they "
                "learn apart, give each its own name"
            )
    first, last = (table.label(columns.time[i]) for i in (0, -1))
    parts = [f"each row holds a series of trials, from {first} to {last} (see --trials-down)"]
    for part in ("normal", "machine"):
        if (c := getattr(columns, part)) is not None:
            parts.append(f"{NOUNS[part]} from {table.label(c)}")
    parser.notes[:0] = ["; ".join(parts), *_unused_note(table, _unused(table, columns))]
    return TimeLog(series=series, has_normal_times=columns.normal is not None, warnings=warnings)


def _read_down(
    table: Table,
    columns: LogColumns,
    span: Span | None,
    sources: Collection[int],
    choices: Choices,
    parser: NumberParser,
) -> TimeLog:
    """The series of a log that has a row for each unit or lot.

    `span` is the log's start and end, if it has them. `sources` are the columns that the times
    were computed from.
    """
    notes, named = parser.notes, choices.named
    counted = columns.unit is None or holds_dates(table, columns.unit)
    filled = _filled(table)
    timed = np.logical_or.reduce(filled[columns.time])
    _note_left_out(table, ~timed, "without a time", notes)
    # Where rows or pieces are counted, a row without a time still counts, if it has its place.
    needed = [c for c in (columns.unit, columns.machine, columns.quantity) if c is not None]
    counts = filled[needed].all(axis=0) & (counted or columns.quantity is not None)
    table = table.with_rows(np.flatnonzero(timed | counts).tolist())

    warnings: list[str] = []
    unused = [c for c in _unused(table, columns) if c not in sources]
    order, source = np.arange(float(table.height)), "the rows"
    if columns.unit is not None and not counted:
        order = unit_numbers(table, columns.unit, parser.mark)
        source = f"the numbers in {table.label(columns.unit)}"
    elif table.height and (columns.unit is not None or named["unit"] is None):
        order, source = _order(table, columns, span, unused, choices, parser, warnings)
    if named["machine"] is None:
        columns, pooled = _with_grouping(table, columns, unused, order, notes)
        unused = [c for c in unused if c != columns.machine]
        warnings += pooled
    notes[:0] = [*_description(table, columns, counted, source), *_unused_note(table, unused)]
    if named["quantity"] is None and columns.quantity is None:
        warnings[:0] = unread_quantities(table, columns, unused, parser.mark)
    times = {c: _times(table, c, columns.normal, parser) for c in columns.time}
    for c in columns.time if not sources else []:
        _check_no_total(table, c, parser.mark)
    groups = _machines(table, columns.machine)
    lots = None
    if columns.quantity is not None:
        lots = LotReading(table, columns, choices.per_piece, parser)
        notes[1:1] = lots.notes
        times = {c: lots.per_piece(c, values) for c, values in times.items()}
    series = []
    for (group, listed), c in itertools.product(groups.items(), columns.time):
        rows, units = units_of(np.array(listed, int), order, counted, lots.sizes if lots else None)
        name = ", ".join(filter(None, [group, table.headings[c] if len(times) > 1 else ""]))
        kept = ~np.isnan(times[c][rows])
        sizes = lots.sizes[rows[kept]] if lots else None
        series.append(Series(name or None, units[kept], times[c][rows[kept]], sizes))
    if lots and choices.per_piece is None:
        for i, c in enumerate(columns.time):
            lots.check(c, [one[1:] for one in series[i :: len(times)]])
    return TimeLog(series=series, has_normal_times=columns.normal is not None, warnings=warnings)


def _order(
    table: Table,
    columns: LogColumns,
    span: Span | None,
    unused: list[int],
    choices: Choices,
    parser: NumberParser,
    warnings: list[str],
) -> tuple[Floats, str]:
    """Each row's rank in a log without unit numbers, and the words for what gave the ranks.

    A column of clock times that helps to rank the rows is taken out of `unused`.
    """
    machines = [*_groups(table, columns.machine).values()]
    clock = span.start.clock if span else clock_column(table, unused)
    if clock in unused:
        unused.remove(clock)
    is_number = span is not None and span.is_numeric
    if columns.unit is not None:
        stamp = Stamp(columns.unit, None if is_number else clock)
        source = f"the dates in {listing([table.label(c) for c in stamp.columns])}"
        return date_ranks(table, stamp, machines, parser, choices.day_first), source
    order = np.arange(float(table.height))
    warnings += unread_orders(table, unused, machines)
    if clock is None:
        return order, "the rows"
    if is_number:
        readings = values_or_nan(table, [clock], parser.mark).ravel()
    else:
        readings = read_clock_column(table, clock)
    if clock_direction(table, readings, clock, machines, warnings) > 0:
        return order, "the rows"
    return -order, f"the rows from the bottom, since {table.label(clock)} runs backward"


def _check_per_piece(columns: LogColumns, choices: Choices) -> None:
    if choices.per_piece is not None and columns.quantity is None:
        raise InputError("--per-piece is for a log of lots; name its --quantity-column too")


def _filled(table: Table) -> np.ndarray:
    """Whether each cell is not empty, by column and row."""
    return np.array([[cell != "" for cell in column] for column in table.columns], dtype=bool)


def _note_left_out(table: Table, marks: Iterable[bool], kind: str, notes: list[str]) -> None:
    if places := list(itertools.compress(table.row_places, marks)):
        notes.append(f"left out {count(len(places), 'row')} {kind}: {listing(places)}")


def _times(table: Table, column: int, normal: int | None, parser: NumberParser) -> Floats:
    """A column's times, divided by the normal times if there are any; NaN for an empty cell."""
    rows = [r for r, cell in enumerate(table.columns[column]) if cell != ""]
    timed, times = table.with_rows(rows), np.full(table.height, np.nan)
    if normal is not None and "" in timed.columns[normal]:
        rule = "each observed time needs its normal time; or use --normal-column none"
        raise timed.refusal(timed.columns[normal].index(""), normal, rule)
    read = parser.times(timed, {c: "processing times" for c in (column, normal) if c is not None})
    for c, values in read.items():
        for row in np.flatnonzero(values < 1e-30)[:1]:
            raise timed.refusal(row, c, "times must be above 0")
    times[rows] = read[column] / (1 if normal is None else read[normal])
    return times


def _check_no_total(table: Table, column: int, mark: DecimalMark) -> None:
    """Refuse a column of times whose last one is the sum of the others."""
    times = values_or_nan(table, [column], mark).ravel()
    rows = np.flatnonzero(times > 0)
    if len(rows) > FEWEST_OBSERVATIONS and np.isclose(times[rows[:-1]].sum() / times[rows[-1]], 1):
        raise table.refusal(rows[-1], column, "that is the sum of the times above it, so delete it")


def _machines(table: Table, column: int | None) -> dict[str, list[int]]:
    """The rows of each machine. It is an error if the column of machines has an empty cell."""
    groups = _groups(table, column)
    if column is not None and "" in groups:
        rule = "each row must name its machine; or use --machine-column none"
        raise table.refusal(groups[""][0], column, rule)
    return groups


def _groups(table: Table, column: int | None) -> dict[str, list[int]]:
    """The rows of each name in a column; without a column, all rows under the name "".

    Names that differ only in case, spacing, a final point or the coding of accents are one name,
    in its first spelling.
    """
    spellings: dict[str, str] = {}
    groups: dict[str, list[int]] = {}
    for row, name in enumerate([""] * table.height if column is None else table.texts(column)):
        key = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        groups.setdefault(spellings.setdefault(key, name), []).append(row)
    return groups


def _with_grouping(
    table: Table, columns: LogColumns, unused: list[int], order: Floats, notes: list[str]
) -> tuple[LogColumns, list[str]]:
    """The log's columns, and a warning for each `unused` column that splits the rows into groups.

    If exactly one such column explains why the unit numbers repeat, it becomes the machine column
    and gets no warning.
    """
    machines = _groups(table, columns.machine).values()
    groupings, explaining = [], []
    for c in [c for c in unused if c != columns.machine and not piece_kind(table.headings[c])]:
        groups, texts = _groups(table, c), np.array(table.texts(c))
        sizes = [len(set(order[rows])) for rows in groups.values()]
        few = len(groups) <= table.height / 2 and max(sizes, default=0) >= FEWEST_OBSERVATIONS
        if few and not holds_dates(table, c) and any(len(set(texts[r])) > 1 for r in machines):
            groupings.append((c, "" not in groups))
            explaining += [c] * ("" not in groups and sum(sizes) == table.height > len(set(order)))
    if columns.machine is None and len(explaining) == 1:
        notes.append(
            f"the units start again for each value of {table.label(explaining[0])}, "
            "so each has its own curve; --machine-column none pools them"
        )
        return _with_grouping(table, columns._replace(machine=explaining[0]), unused, order, notes)
    return columns, [
        f"the groups of {table.label(c)} are pooled; if each learns on its own, "
        + (f"use {flag_for(table, 'machine', c)}" if complete else "fill in its empty cells")
        for c, complete in groupings
    ]


def _unused(table: Table, columns: LogColumns) -> list[int]:
    used = (columns.unit, *columns.time, columns.normal, columns.machine, columns.quantity)
    return [c for c in range(len(table.columns)) if c not in used]


def _description(table: Table, columns: LogColumns, counted: bool, source: str) -> list[str]:
    """The notes that say what each column was taken for. `source` is what orders the rows."""
    row = "one unit" if columns.quantity is None else "a lot"
    counted |= columns.quantity is not None
    parts = [f"each row is {row}, counted in the order of {source}"] if counted else []
    for part, own in columns._asdict().items():
        if own is not None and not (counted and part == "unit"):
            labels = listing([table.label(c) for c in np.atleast_1d(own)])
            parts.append(f"{NOUNS[part]} from {labels}")
    notes = ["; ".join(parts)]
    if len(columns.time) > 1:
        flag = flag_for(table, "time", columns.time[0])
        notes.append(f"each column of times has its own curve; for one alone, use {flag}")
    return notes


def _unused_note(table: Table, unused: list[int]) -> list[str]:
    return [f"not used: {listing([table.label(c) for c in unused])}"] if unused else []
