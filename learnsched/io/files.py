"""An input file: its bytes, up to the limit, and the tables in them."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from learnsched.io.limits import MOST_BYTES
from learnsched.io.reading import remembered
from learnsched.io.tables.cells import SheetNumber
from learnsched.io.tables.delimited import split_rows
from learnsched.io.tables.headings import split_unit, without_piece_mark
from learnsched.io.tables.layout import find_table
from learnsched.io.tables.table import Table
from learnsched.io.workbooks.xlsx import Sheets, load_sheets
from learnsched.problem.errors import InputError, reason


class InputFile:
    """A file's bytes and its suffix. It is split into cells once, however often it is read."""

    def __init__(self, data: bytes, suffix: str) -> None:
        self.data = data
        self.suffix = suffix.lower()
        self.is_workbook = data.startswith(b"PK\x03\x04")

    @cached_property
    def sheets(self) -> Sheets:
        """The sheets of a workbook, of which there must be one."""
        if not (sheets := load_sheets(self.data)):
            raise InputError("the workbook is empty")
        return sheets

    @remembered
    def sheet_table(self, title: str, header: bool | None) -> Table:
        """The table on one of the `sheets`."""
        return _with_piece_marks(find_table(self.sheets[title], "", header))

    @remembered
    def text_table(self, text: str, header: bool | None) -> Table:
        """The table in `text`, which is what the bytes were decoded to."""
        return find_table(*split_rows(text), header)


def _with_piece_marks(table: Table) -> Table:
    """The table with "per piece" in the heading of each column whose number format says so."""
    headings = list(table.headings)
    for c, cells in enumerate(table.columns):
        marked = [x for x in cells if isinstance(x, SheetNumber) and x.per_piece]
        if marked and headings[c] and without_piece_mark(headings[c]) is None:
            name, unit = split_unit(headings[c])
            headings[c] = f"{name} ({unit or marked[0].unit}/pc)"
    return replace(table, headings=headings)


def open_file(path: str | os.PathLike[str]) -> InputFile:
    """The file at `path`."""
    return InputFile(read_bytes(Path(path)), Path(path).suffix)


def read_bytes(path: Path) -> bytes:
    """The file's content. One that is too large or cannot be opened is an input error."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {reason(error)}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"the file is too large; the limit is {MOST_BYTES // 10**6} MB")
    return data
