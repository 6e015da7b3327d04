"""Opening an input file within the size limit, and finding the tables in its bytes."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from learnsched.io.limits import MOST_BYTES
from learnsched.io.reader_types import remembered
from learnsched.io.tables.cells import SheetNumber
from learnsched.io.tables.columns.headings import split_unit, without_piece_mark
from learnsched.io.tables.delimited import split_rows
from learnsched.io.tables.layout import find_table
from learnsched.io.tables.table import Table
from learnsched.io.workbooks.storage.xlsx import Sheets, load_sheets
from learnsched.problem.errors import InputError, reason

_PIECE_BYTES = 1 << 20


class InputFile:
    """A file's bytes and its suffix.

    The sheets and tables are cached, because a file is read again for each flag that an error
    message may offer.
    """

    def __init__(self, data: bytes, suffix: str) -> None:
        self.data = data
        self.suffix = suffix.lower()
        self.is_workbook = data.startswith(b"PK\x03\x04")

    @cached_property
    def sheets(self) -> Sheets:
        """The rows of the workbook's sheets, by title. A workbook without rows is refused."""
        if not (sheets := load_sheets(self.data)):
            raise InputError("the workbook is empty")
        return sheets

    @remembered
    def sheet_table(self, title: str, header: bool | None) -> Table:
        """The table on the sheet `title`. `header` says if it has headings; None finds out."""
        return _with_piece_marks(find_table(self.sheets[title], "", header))

    @remembered
    def text_table(self, text: str, header: bool | None) -> Table:
        """The table in `text`, which must be this file's decoded bytes."""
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
    """Read the file at `path` into an `InputFile`."""
    return InputFile(read_bytes(Path(path)), Path(path).suffix)


def read_bytes(path: Path) -> bytes:
    """A file's content. A file that is too large or cannot be opened raises `InputError`."""
    data = bytearray()
    try:
        with path.open("rb") as file:
            # One read of `MOST_BYTES` would reserve that much memory, however small the file is.
            while len(data) <= MOST_BYTES and (piece := file.read(_PIECE_BYTES)):
                data += piece
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {reason(error)}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"the file is too large; the limit is {MOST_BYTES // 10**6} MB")
    return bytes(data)
