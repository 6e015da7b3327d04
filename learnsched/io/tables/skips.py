"""Recognises the cells, such as "-", by which a table says that a job skips a machine."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from learnsched.io.tables.cells import Cell
from learnsched.io.tables.columns.vocabulary import SKIP_MARKS
from learnsched.io.tables.table import Table


def is_nothing(cell: Cell) -> bool:
    """Whether a cell is empty, or holds a mark such as "-" or "n/a"."""
    return isinstance(cell, str) and (not cell or cell.casefold() in SKIP_MARKS)


def gaps(table: Table, columns: Sequence[int]) -> NDArray[np.bool_]:
    """Which cells of `columns` are empty or mark a skip, as an array by row and column."""
    found = np.zeros((table.height, len(columns)), dtype=bool)
    for i, c in enumerate(columns):
        if marks := set(filter(is_nothing, set(table.columns[c]))):
            found[:, i] = [cell in marks for cell in table.columns[c]]
    return found


def visits(table: Table, machines: list[int], blank: str | None) -> NDArray[np.bool_]:
    """Whether each job visits each machine, as an array by job and machine.

    An empty cell is refused, unless `blank` is "skip". So is a job that visits no machine.
    """
    skipped = gaps(table, machines)
    for r in np.flatnonzero(skipped.all(axis=1))[:1]:
        raise table.refusal(r, machines[0], "a job needs a time on at least one machine")
    # Spaces do not show which cell of a short row is the empty one.
    shows_blanks = table.delimiter != " "
    for r, k in [] if blank == "skip" and shows_blanks else np.argwhere(skipped).tolist():
        if table.columns[machines[k]][r] == "":
            offers = {"if every empty cell is a skip": {"blank": "skip"}} if shows_blanks else {}
            raise table.refusal(r, machines[k], "give a time, or - for a skipped machine", offers)
    return ~skipped
