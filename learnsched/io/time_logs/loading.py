"""The table of a time log, from a file or from data in Python."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from learnsched.io.files import open_file
from learnsched.io.reader_types import choose
from learnsched.io.tables.cells import Cell, as_cell, is_numeric, plain_digits
from learnsched.io.tables.columns.headings import words
from learnsched.io.tables.delimited import split_rows
from learnsched.io.tables.frames import frame_table
from learnsched.io.tables.heading_rows import MOST_TITLE_ROWS
from learnsched.io.tables.layout import find_table
from learnsched.io.tables.skips import is_nothing
from learnsched.io.tables.table import Row, Table
from learnsched.io.text.decoding import decode
from learnsched.io.time_logs.choices import Column
from learnsched.io.time_logs.headings import bound_of, names_people
from learnsched.io.time_logs.stamps import is_stamp
from learnsched.io.time_logs.vocabulary import TRIALS
from learnsched.problem.arrays import is_list
from learnsched.problem.errors import InputError, show
from learnsched.problem.keys.frames import is_frame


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
        found, delimiter = _chosen_sheet(file.sheets, sheet, notes), ""
    elif sheet is not None:
        raise InputError("--sheet does not apply to a text file")
    else:
        found, delimiter = split_rows(decode(file.data, encoding, notes))
    return _find_log([*found], delimiter, header)


def _chosen_sheet(sheets: dict[str, list[Row]], wanted: Column, notes: list[str]) -> list[Row]:
    """The rows of the sheet that is `wanted`; by default, of the only one that may hold times."""

    def may_hold_times(rows: list[Row]) -> bool:
        return sum(bool(row.numbers or any(map(is_stamp, row.cells))) for row in rows[:100]) > 1

    timed = [title for title, rows in sheets.items() if may_hold_times(rows)]
    if wanted is None and len(timed) == 1 < len(sheets):
        notes.append(f"read sheet {show(timed[0])}, since no other holds times (see --sheet)")
        return sheets[timed[0]]
    return [*sheets.values()][choose([*sheets], wanted, "sheet")]


class _Stamp(float):
    """A date or a clock time that passes for a number while the table is looked for."""

    text: str


def _find_log(rows: list[Row], delimiter: str, header: bool | None) -> Table:
    """The table among a file's rows. `find_table` knows the rows of data by their numbers."""
    # A log of starts and ends may hold no number at all.
    few_numbers = 2 * sum(row.numbers > 0 for row in rows[:1000]) <= len(rows[:1000])
    if few_numbers or any(map(_heads_a_span, rows[:MOST_TITLE_ROWS])):
        stamped = (i for i, row in enumerate(rows) if sum(map(is_stamp, row.cells)) > 1)
        first = next(stamped, len(rows))
        # A title's date stays as it is, but a first unit may still lack its end.
        if first and first < len(rows) and any(map(_heads_a_span, rows[:first])):
            first = max(i for i in range(first) if _heads_a_span(rows[i])) + 1
        rows[first:] = [row._replace(cells=[*map(_as_number, row.cells)]) for row in rows[first:]]
    if not any(row.numbers for row in rows):
        raise InputError("too few observations: no row holds a time")
    if header is not False and (at := _row_of_trial_numbers(rows)) is not None:
        headings = rows[at]._replace(cells=_trial_headings(*rows[at : at + 2]))
        rows, header = [*rows[:at], headings, *rows[at + 1 :]], True
    elif header is None and rows[0].numbers >= min(2, rows[0].filled):
        header = False  # Any other first row of numbers is an observation.
    table = find_table(rows, delimiter, header)
    columns = [[x.text if isinstance(x, _Stamp) else x for x in cells] for cells in table.columns]
    return replace(table, columns=columns)


def _heads_a_span(row: Row) -> bool:
    """Whether a row has headings for both a start and an end."""
    return len({bound[0] for bound in map(bound_of, row.texts) if bound}) == 2


def _as_number(cell: Cell) -> Cell:
    if not (isinstance(cell, str) and is_stamp(cell)):
        return cell
    stamp = _Stamp(0.5)
    stamp.text = cell
    return stamp


def _row_of_trial_numbers(rows: list[Row]) -> int | None:
    """The index of the first full row, if that row numbers the trials as "Person, 1, 2, 3" does."""
    at = next((i for i, row in enumerate(rows[:-1]) if row.numbers > 2), None)
    if at is None or any(row.filled >= rows[at].filled - 1 for row in rows[:at]):
        return None
    cells = [text for text in map(str, _trial_headings(*rows[at : at + 2])) if is_numeric(text)]
    found = [re.fullmatch(r"(\d{1,9})(?:\.?[^\W\d]+)?", cell) for cell in cells]
    numbers = [int(match[1]) for match in found if match]
    if len(numbers) < len(cells):
        return None
    # After a word such as "Person", the numbers need only rise: some trials may not be timed.
    corner = rows[at].texts[0]
    is_corner = len(words(corner)) == 1 and (names_people(corner) or words(corner)[0] in TRIALS)
    # After any other corner, the next row must differ from this one by falling, as times do.
    below = _plain_numbers(rows[at + 1])
    is_corner |= not is_numeric(corner) and len(below) > 2 and below[-len(numbers) :][0] > below[-1]
    rising = is_corner and numbers == sorted(set(numbers))
    return at if rising or numbers == [*range(1, len(numbers) + 1)] else None


def _plain_numbers(row: Row) -> list[float]:
    """The cells of a row that are like 12, 1.5 or 1,5, as numbers."""
    return [
        float(x.replace(",", ".")) for x in row.texts if re.fullmatch(r"[0-9]+([.,][0-9]+)?", x)
    ]


def _trial_headings(row: Row, below: Row) -> list[Cell]:
    """A row's cells as headings. An empty cell or "n/a" just before 2, 3, 4 heads trial 1."""
    texts = [*map(_trial_heading, row.texts)]
    # The first column holds names or ids, unless the cell below has a fraction.
    has_fraction = re.fullmatch(r"\d+[.,]\d+", below.texts[0]) is not None
    for c in range(0 if has_fraction else 1, len(texts) - 3):
        if is_nothing(texts[c]) and texts[c + 1 : c + 4] == ["2", "3", "4"]:
            texts[c] = "1"
    return [*texts]


def _trial_heading(text: str) -> str:
    """A numbered heading in a form that is plainly one: "2.0" as "2", "2. Versuch" unspaced."""
    text = plain_digits(text)
    return re.sub(r"^(\d+\.?) ", r"\1", re.sub(r"^(\d+)[.,]0*$", r"\1", text))
