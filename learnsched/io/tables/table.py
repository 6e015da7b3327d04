"""The two forms of tabular data: a `Row` as a file holds it, and the `Table` among the rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

from learnsched.display import listing
from learnsched.io.limits import MOST_CELLS, check_count
from learnsched.io.reader_types import Offers, Refusal
from learnsched.io.tables.cells import Cell, is_numeric, text_of
from learnsched.io.tables.columns.headings import split_unit, without_piece_mark
from learnsched.problem.errors import InputError, show


class Row(NamedTuple):
    """A row of a file or a sheet: its `number` there, from 1, and its `cells`."""

    number: int
    cells: list[Cell]

    @property
    def filled(self) -> int:
        """How many cells are not empty."""
        return len(self.cells) - self.cells.count("")

    @property
    def numbers(self) -> int:
        """How many cells are meant as numbers."""
        return sum(map(is_numeric, self.cells))

    @property
    def texts(self) -> list[str]:
        """The cells as text."""
        return [text_of(cell) for cell in self.cells]

    @property
    def label(self) -> str:
        """The row's name in a message, which gives its number and its cells."""
        return f"row {self.number} ({self})"

    def __str__(self) -> str:
        return show(", ".join(text_of(cell) for cell in self.cells[:20] if cell != ""))


@dataclass(frozen=True)
class Table:
    """Headings over columns of equal length.

    Attributes
    ----------
    headings
        One for each column; "" where there is none.
    columns
        The cells, column by column.
    row_places, column_places
        Where each row and each column stood in the file, such as "row 7", so that messages stay
        true after transposing.
    delimiter
        The character that separated the cells; "" for a sheet or a DataFrame.
    origins
        The place of a cell, by row and column, in a table whose cells were moved one by one.
    stated_size
        The one or two numbers of a size line above the table.
    warning
        Why the file suggests that columns without headings are not all machines.
    notes
        Notes for the user on what was decided or left out in finding the table.
    written
        The headings as the file has them, for messages, if `headings` were changed.
    """

    headings: list[str]
    columns: list[list[Cell]]
    row_places: list[str]
    column_places: list[str]
    delimiter: str = ""
    origins: Callable[[int, int], str] | None = None
    stated_size: tuple[int, ...] = ()
    warning: str = ""
    notes: tuple[str, ...] = ()
    written: tuple[str, ...] = ()

    @classmethod
    def from_rows(cls, headings: list[str], body: list[Row]) -> "Table":
        """The table of `body`, with short rows filled up and wholly empty columns left out."""
        if not body:
            raise InputError("there are headings, but no rows under them")
        width = max(len(headings), *(len(row.cells) for row in body))
        check_count(width * len(body), MOST_CELLS, "cells")
        columns = zip_longest(headings, *(row.cells for row in body), fillvalue="")
        used = {c: cells for c, cells in enumerate(columns, 1) if cells.count("") < len(cells)}
        return cls(
            headings=[str(cells[0]) for cells in used.values()],
            columns=[list(cells[1:]) for cells in used.values()],
            row_places=[f"row {row.number}" for row in body],
            column_places=[f"column {c}" for c in used],
        )

    @property
    def height(self) -> int:
        """The number of rows under the headings."""
        return len(self.row_places)

    def label(self, column: int) -> str:
        """A column's name in a message: ``column "Weld"``, or ``column 3`` without a heading."""
        place, heading = self.column_places[column], (self.written or self.headings)[column]
        return f"{place.split()[0]} {show(heading)}" if heading else place

    def reference(self, *columns: int) -> str:
        """The text by which a flag names these columns, with commas between them.

        Each column goes by its heading if that is unambiguous and easy to type, and else by its
        number.
        """

        def clearest(column: int) -> str:
            kind, number = self.column_places[column].split()
            heading = split_unit(self.headings[column])[0]
            typable = heading.isprintable() and not re.search('[,"]|^-|^none$', heading)
            numbers_are_clear = not any(map(str.isdecimal, self.headings))
            names = [heading] * typable + [number] * numbers_are_clear
            return next((x for x in names if self.matches(x) == [column]), f"{kind}:{number}")

        return ",".join(map(clearest, columns))

    def place(self, row: int, column: int) -> str:
        """A cell's name in a message, such as ``row 4, column "Weld"``."""
        if self.origins is not None:
            return self.origins(row, column)
        return f"{self.row_places[row]}, {self.label(column)}"

    def refusal(self, row: int, column: int, rule: str, offers: Offers | None = None) -> Refusal:
        """The error for a cell that breaks `rule`."""
        cell = self.columns[column][row]
        found = "empty" if cell == "" else show(cell)
        return Refusal(f"{self.place(row, column)} is {found}; {rule}", offers or {})

    def matches(self, wanted: str | int) -> list[int]:
        """The columns that `wanted` may name: first by heading, then by number in the file.

        An integer is taken for a heading only if no column has that number.
        """
        text = str(wanted).strip()
        folded = text.casefold()
        headed = (
            _only(text, self.headings)
            or _only(folded, [heading.casefold() for heading in self.headings])
            or _only(folded, [split_unit(heading)[0].casefold() for heading in self.headings])
            or _only(
                (without_piece_mark(text) or "").casefold(), [*map(str.casefold, self.headings)]
            )
        )
        number = re.sub("^(column|row):", "", folded)
        placed = _only(number, [place.split()[-1] for place in self.column_places])
        return (placed or headed) if isinstance(wanted, int) else [*dict.fromkeys(headed + placed)]

    def find(self, wanted: str | int, flag: str) -> int:
        """The column that `flag` names with `wanted`: the first of its `matches`."""
        if found := self.matches(wanted):
            return found[0]
        choices = listing([self.reference(c) for c in range(len(self.columns))], 30)
        raise InputError(f"{flag} names {show(str(wanted))}; it must name one column of {choices}")

    def texts(self, column: int) -> list[str]:
        """A column's cells as text."""
        return [text_of(cell) for cell in self.columns[column]]

    def with_column(self, column: int, cells: list[Cell]) -> "Table":
        """The table with other cells in one column."""
        return replace(self, columns=[*self.columns[:column], cells, *self.columns[column + 1 :]])

    def with_rows(self, rows: Sequence[int]) -> "Table":
        """The table with only these rows."""
        columns = [[column[r] for r in rows] for column in self.columns]
        return replace(self, columns=columns, row_places=[self.row_places[r] for r in rows])


def _only(name: str, names: list[str]) -> list[int]:
    return [names.index(name)] if name and names.count(name) == 1 else []
