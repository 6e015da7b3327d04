"""From a log of observed times to a series of units and times for each machine."""

import itertools
import os
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from learnsched.display import count, listing
from learnsched.io.files import open_file
from learnsched.io.reading import choose
from learnsched.io.tables.cells import as_cell
from learnsched.io.tables.delimited import split_rows
from learnsched.io.tables.frames import frame_table
from learnsched.io.tables.headings import role
from learnsched.io.tables.layout import find_table
from learnsched.io.tables.number_parser import NumberParser
from learnsched.io.tables.table import Table
from learnsched.io.text import decode
from learnsched.io.time_logs.columns import (
    NOUNS,
    Column,
    LogColumns,
    find_columns,
    flag_for,
    holds_dates,
)
from learnsched.io.time_logs.lots import LotReading, unread_quantities
from learnsched.io.time_logs.units import date_ranks, unit_numbers, units_of
from learnsched.problem.arrays import Floats, is_list
from learnsched.problem.errors import InputError, show
from learnsched.problem.frames import is_frame

FEWEST_OBSERVATIONS = 3  # Two for a line, and one for the scatter around it.


class Series(NamedTuple):
    """One machine's observations. `machine` is None in a log of one series.

    With `quantities` they are lots, in order: `units` are their first pieces, `times` per piece.
    """

    machine: str | None
    units: Floats
    times: Floats
    quantities: Floats | None = None


class TimeLog(NamedTuple):
    """A log as it was read. With normal times, the series' times are multiples of them.

    `warnings` name the columns whose groups were pooled, or whose quantities were not read.
    """

    series: list[Series]
    has_normal_times: bool
    warnings: list[str]


def load_table(
    source: Any, sheet: Column, encoding: str | None, header: bool | None, notes: list[str]
) -> Table:
    """The table in a CSV file, a workbook, a DataFrame, a dict of columns, or a list of times."""
    if is_frame(source):
        return frame_table(source)
    if is_list(source):
        source = {"time": source}
    if isinstance(source, Mapping):
        if not all(map(is_list, source.values())) or len(set(map(len, source.values()))) != 1:
            raise InputError("each heading must have a list, and the lists must be equally long")
        columns = [[as_cell(value) for value in values] for values in source.values()]
        rows = [f"row {r}" for r in range(1, len(columns[0]) + 1)]
        places = [f"column {c}" for c in range(1, len(columns) + 1)]
        return Table([str(heading) for heading in source], columns, rows, places)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"cannot read {show(source)}; pass a path, a DataFrame, a dict of columns or a list"
        )
    file = open_file(source)
    if file.is_workbook:
        found, delimiter = [*file.sheets.values()][choose([*file.sheets], sheet, "sheet")], ""
    elif sheet is not None:
        raise InputError("--sheet does not apply to a text file")
    else:
        found, delimiter = split_rows(decode(file.data, encoding, notes))
    if not any(row.numbers for row in found):
        raise InputError("too few observations: no row holds a time")
    # A log seldom numbers its columns, so a first row of numbers is an observation.
    if header is None and found[0].numbers >= min(2, found[0].filled):
        header = False
    return find_table(found, delimiter, header)


def read_log(
    table: Table,
    named: Mapping[str, Column],
    per_piece: str | None,
    decimal: str | None,
    notes: list[str],
) -> TimeLog:
    """The series in a table. `named` is as for `find_columns`; `notes` gains each decision."""
    notes += table.notes
    totals = [role(cell) == "total" for cell in table.texts(0)]
    _note_left_out(table, totals, "of totals", notes)
    table = table.with_rows([r for r, total in enumerate(totals) if not total])
    parser = NumberParser(table, decimal, notes)
    columns = find_columns(table, named, parser.mark)
    if per_piece is not None and columns.quantity is None:
        raise InputError("--per-piece is for a log of lots; name its --quantity-column too")
    counted = columns.unit is None or holds_dates(table, columns.unit)

    filled = np.array([[cell != "" for cell in column] for column in table.columns], dtype=bool)
    timed = np.logical_or.reduce(filled[columns.time])
    _note_left_out(table, ~timed, "without a time", notes)
    # Where rows or pieces are counted, a row without a time still counts, if it has its place.
    needed = [c for c in (columns.unit, columns.machine, columns.quantity) if c is not None]
    counts = filled[needed].all(axis=0) & (counted or columns.quantity is not None)
    table = table.with_rows(np.flatnonzero(timed | counts).tolist())

    order = np.arange(float(table.height))
    if columns.unit is not None:
        order = (date_ranks if counted else unit_numbers)(table, columns.unit, parser.mark)
    warnings: list[str] = []
    if named["machine"] is None:
        columns, warnings = _with_grouping(table, columns, order, notes)
    notes[:0] = _description(table, columns, counted)
    if named["quantity"] is None and columns.quantity is None:
        warnings[:0] = unread_quantities(table, columns, _unused(table, columns), parser.mark)
    times = {c: _times(table, c, columns.normal, parser) for c in columns.time}
    groups = _groups(table, columns.machine)
    if columns.machine is not None and "" in groups:
        rule = "each row must name its machine; or use --machine-column none"
        raise table.refusal(groups[""][0], columns.machine, rule)
    lots = None if columns.quantity is None else LotReading(table, columns, per_piece, parser)
    if lots:
        notes.insert(1, lots.note)
        times = {c: lots.per_piece(c, values) for c, values in times.items()}
    series = []
    for (group, listed), c in itertools.product(groups.items(), columns.time):
        rows, units = units_of(np.array(listed, int), order, counted, lots.sizes if lots else None)
        name = ", ".join(filter(None, [group, table.headings[c] if len(times) > 1 else ""]))
        kept = ~np.isnan(times[c][rows])
        sizes = lots.sizes[rows[kept]] if lots else None
        series.append(Series(name or None, units[kept], times[c][rows[kept]], sizes))
    if lots and per_piece is None:
        for i, c in enumerate(columns.time):
            lots.check(c, [one[1:] for one in series[i :: len(times)]])
    return TimeLog(series=series, has_normal_times=columns.normal is not None, warnings=warnings)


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
    observed = read[column]
    if len(rows) > FEWEST_OBSERVATIONS and np.isclose(observed[:-1].sum() / observed[-1], 1):
        raise timed.refusal(-1, column, "that is the sum of the times above it, so delete it")
    times[rows] = observed / (1 if normal is None else read[normal])
    return times


def _groups(table: Table, column: int | None) -> dict[str, list[int]]:
    """The rows of each name in a column; without a column, all rows under the name "".

    Names that differ only in case, spacing or the coding of accents take the first spelling.
    """
    spellings: dict[str, str] = {}
    groups: dict[str, list[int]] = {}
    for row, name in enumerate([""] * table.height if column is None else table.texts(column)):
        key = "".join(unicodedata.normalize("NFKC", name).casefold().split())
        groups.setdefault(spellings.setdefault(key, name), []).append(row)
    return groups


def _with_grouping(
    table: Table, columns: LogColumns, order: Floats, notes: list[str]
) -> tuple[LogColumns, list[str]]:
    """Looks among the unused columns for those that group the rows, and warns of each.

    One that alone explains why unit numbers repeat becomes the machine column instead.
    """
    machines = _groups(table, columns.machine).values()
    groupings, explaining = [], []
    for c in _unused(table, columns):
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
        return _with_grouping(table, columns._replace(machine=explaining[0]), order, notes)
    return columns, [
        f"the groups of {table.label(c)} are pooled; if each learns on its own, "
        + (f"use {flag_for(table, 'machine', c)}" if complete else "fill in its empty cells")
        for c, complete in groupings
    ]


def _unused(table: Table, columns: LogColumns) -> list[int]:
    used = (columns.unit, *columns.time, columns.normal, columns.machine, columns.quantity)
    return [c for c in range(len(table.columns)) if c not in used]


def _description(table: Table, columns: LogColumns, counted: bool) -> list[str]:
    """The notes that say what each column was taken for."""
    source = "the rows"
    if columns.unit is not None:
        source = f"the {'dates' if counted else 'numbers'} in {table.label(columns.unit)}"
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
    if unused := [table.label(c) for c in _unused(table, columns)]:
        notes.append(f"not used: {listing(unused)}")
    return notes
