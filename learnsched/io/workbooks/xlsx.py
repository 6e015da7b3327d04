"""Sheets of cells from an xlsx file and into one."""

import io
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from learnsched.display import printable
from learnsched.io.limits import MOST_CELLS, MOST_LINES, MOST_UNPACKED_BYTES, check_count
from learnsched.io.tables.cells import Amount, Cell, as_cell
from learnsched.io.tables.table import Row
from learnsched.problem.errors import InputError, show

Sheets = dict[str, list[Row]]

# In a number format, "[$-409]" is a locale and "_€" a space as wide as that sign.
_AMOUNT = re.compile(r"(?i)(?<!_)[€£¥₹%]|(?<![\[_])\$|\[\$[^-\]]|pcs|stk|kg")
# How a program that calculates nothing says so. It saves 0 as the value of each formula.
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'][1t]|calc(?:OnSave|Completed)=["'][0f]""")


def load_sheets(data: bytes) -> Sheets:
    """The rows of the visible sheets that are not empty, by title.

    A formula gives its saved value. One that was never calculated gives "=formula in B2".
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            formulas, uncalculated = _scan(archive)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _load(data, formulas, uncalculated)
    except InputError:
        raise
    except Exception as error:  # A damaged file raises errors of a dozen kinds in openpyxl.
        raise InputError(
            f"not a readable xlsx workbook ({show(str(error))}); save it as .xlsx or .csv"
        ) from None


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """A workbook whose first rows are headings. Text stays text, even if it starts with "="."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any, heading: bool) -> Any:
        if not isinstance(value, str | float):
            return value
        made = exact_cell(sheet, value)
        if heading:
            made.font = Font(bold=True)
        return made

    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        check_count(len(rows), 1_048_576, f"rows for sheet {title}")
        check_count(max(map(len, rows)), 16_384, f"columns for sheet {title}")
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for c in range(len(rows[0])):
            column = [row[c] for row in rows[:200] if c < len(row)]
            texts = [str(value) for value in column if isinstance(value, str | date)]
            width = min(70, max([10, *(len(text) + 2 for text in texts)]))
            sheet.column_dimensions[get_column_letter(c + 1)].width = width
        for r, row in enumerate(rows):
            sheet.append([cell(sheet, value, r == 0) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def exact_cell(sheet: Any, value: Any) -> Any:
    """A cell for a sheet being written: text is never a formula, and a number keeps its digits."""
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, str):
        made = WriteOnlyCell(sheet, printable(value))
        made.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            made.quotePrefix = True  # or a spreadsheet makes a formula of it after an edit
    elif isinstance(value, float) and float(f"{value:.16g}") != value:
        # openpyxl writes 16 digits, and this number needs 17.
        made = WriteOnlyCell(sheet, repr(float(value)))
        made.data_type = "n"
    else:
        made = WriteOnlyCell(sheet, value)
    return made


def _scan(archive: zipfile.ZipFile) -> tuple[bool, bool]:
    """Check the limits before any XML is parsed.

    Returns whether a sheet may hold a formula, and whether formulas were left uncalculated.
    """
    unpacked = sum(part.file_size for part in archive.infolist())
    check_count(unpacked, MOST_UNPACKED_BYTES, "bytes in the unpacked workbook")
    formulas, uncalculated, tags, cells, rows = False, False, 0, 0, 0
    for part in archive.infolist():
        if not part.filename.endswith((".xml", ".rels")):
            continue
        content = archive.read(part)
        if b"<!DOCTYPE" in content:
            raise InputError("the workbook declares XML entities, which no spreadsheet writes")
        tags += content.count(b"<")
        cells += sum(1 for _ in re.finditer(rb"<(?:\w{1,9}:)?c[ >/]", content))
        rows += content.count(b"row r=")
        check_count(cells, MOST_CELLS, "cells")
        # A cell and its text take about ten tags; the allowance is for styles and the like.
        check_count(tags, 10 * cells + 2 * min(rows, MOST_LINES) + 1_000_000, "XML tags")
        formulas = formulas or any(tag in content for tag in (b"<f>", b"<f ", b":f>", b":f "))
        if part.filename.endswith("workbook.xml"):
            uncalculated = bool(_UNCALCULATED.search(content))
    return formulas, uncalculated


def _load(data: bytes, formulas: bool, uncalculated: bool) -> Sheets:
    from openpyxl import load_workbook

    books = [
        load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
        for values in ([True, False] if formulas else [True])
    ]
    sheets: Sheets = {}
    total = 0
    for views in zip(*(book.worksheets for book in books), strict=True):
        if views[0].sheet_state != "visible":
            continue
        for view in views:
            view.reset_dimensions()
        for number, row in enumerate(zip(*(view.iter_rows() for view in views), strict=True), 1):
            total += len(row[0])
            check_count(number, MOST_LINES, "rows")
            check_count(total, MOST_CELLS, "cells")
            cells = [_cell(*pair, uncalculated) for pair in zip(row[0], row[-1], strict=True)]
            if cells.count("") < len(cells):
                sheets.setdefault(views[0].title, []).append(Row(number=number, cells=cells))
    return sheets


def _cell(saved: Any, written: Any, uncalculated: bool) -> Cell:
    # A formula whose saved value is empty text has the type "str".
    unsaved = saved.value is None and saved.data_type != "str"
    cell = as_cell(saved.value)
    # In a cell formatted as a time, 0 comes as a clock time.
    placeholder = uncalculated and cell in ("", 0, "0", "00:00:00", "0:00:00")
    if written.data_type == "f" and (unsaved or placeholder):
        return f"=formula in {written.coordinate}"
    styled = isinstance(cell, float) and saved.has_style
    return Amount(cell) if styled and _AMOUNT.search(saved.number_format) else cell
