"""Merged cells. A file stores their value once, but a reader sees it in each row and column."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

from learnsched.io.limits import MOST_CELLS, check_count
from learnsched.io.tables.cells import Cell, SheetNumber, text_of
from learnsched.io.tables.columns.headings import words
from learnsched.io.tables.columns.vocabulary import UNITS
from learnsched.io.tables.layout import find_table
from learnsched.io.tables.table import Row
from learnsched.problem.errors import InputError


class Merge(NamedTuple):
    """A block of merged cells, by its first and last row and column, all counted from 1."""

    left: int
    top: int
    right: int
    bottom: int


def with_merges_filled(title: str, rows: list[Row], merges: list[Merge]) -> list[Row]:
    """The `rows` of a sheet, with the value of each merged block in the cells that it covers.

    Titles and headings are not repeated, since `find_table` knows them by their empty cells.
    Nor is a row or a column filled that has nothing of its own: that merge only makes room.
    """
    # LibreOffice can keep old values in the covered cells, where nobody sees them.
    for merge, covered in _blocks(rows, merges):
        for row in covered:
            first = merge.left - (row.number > merge.top)
            row.cells[first : merge.right] = [""] * len(row.cells[first : merge.right])
    rows = [row for row in rows if row.filled]
    if not merges or not rows:
        return rows
    if words(title) == ("settings",):  # It has no headings, and its columns mean nothing.
        start, columns = 0, set()
    else:
        start = _first_data_row(rows)
        own = [row for row in rows[max(0, start - 1) :] if row.filled > 1]
        columns = {c for row in own for c, cell in enumerate(row.cells) if cell != ""}
    for merge, covered in _blocks(rows[:start], merges):
        # In a row of units under the headings, one "min" may stand for several columns.
        text = "".join(covered[0].texts[merge.left - 1 : merge.left]) if covered else ""
        if covered and covered[0] in rows[start - 1 : start] and _is_unit_of_time(text):
            _fill(merge, covered[:1], columns)
    for merge, covered in _blocks(rows[start:], merges):
        if covered and covered[0].number == merge.top:
            _fill(merge, covered, columns)
    return rows


def _blocks(rows: list[Row], merges: list[Merge]) -> Iterator[tuple[Merge, list[Row]]]:
    """Each merge with the rows that it covers."""
    numbers, width = [row.number for row in rows], max((len(x.cells) for x in rows), default=0)
    total = 0
    for merge in merges:
        covered = rows[bisect_left(numbers, merge.top) : bisect_right(numbers, merge.bottom)]
        if merge.left <= min(merge.right, width):
            merge = merge._replace(right=min(merge.right, width))
            total += len(covered) * (merge.right - merge.left + 1)
            check_count(total, MOST_CELLS, "merged cells")
            yield merge, covered


def _is_unit_of_time(text: str) -> bool:
    return UNITS.get(text.casefold().strip("()[]. "), "other") != "other"


def _first_data_row(rows: list[Row]) -> int:
    """The index of the first row under the titles and the headings."""
    try:
        place = find_table(rows, "", None).row_places[0]
    except InputError:  # A list of names has no numbers, and is headed by its first full row.
        return next((i for i, row in enumerate(rows) if row.filled > 1), 0) + 1
    return [f"row {row.number}" for row in rows].index(place)


def _fill(merge: Merge, rows: list[Row], columns: set[int]) -> None:
    """Copy the value of one merged block down its `rows`, and across those of `columns` in it."""
    first, cells = merge.left - 1, rows[0].cells
    if (value := cells[first] if first < len(cells) else "") == "":
        return
    across = [c for c in range(merge.left, merge.right) if c in columns]
    # A row's name, such as "Total" or "Week 2", is no value for the columns that it reaches over.
    if cells[:first].count("") == first and not _is_unit_of_time(text_of(value)):
        across = []
    if across and not isinstance(value, str):
        value = _with_warning(value, merge)
    for row in rows:
        for c in (first, *across):
            row.cells.extend([""] * (c + 1 - len(row.cells)))
            row.cells[c] = value


def _with_warning(value: float, merge: Merge) -> Cell:
    """A number that is merged across columns may also be meant as their sum."""
    marked = copy(value) if isinstance(value, SheetNumber) else SheetNumber(value)
    marked.warning = (
        f"row {merge.top} has {text_of(value)} merged across columns {merge.left} to "
        f"{merge.right}, so it counts in full for each; if it is their sum, split the cell"
    )
    return marked
