"""Reading a workbook file into sheets of cells, and writing sheets as an xlsx file."""

import io
import re
import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any
from zipfile import ZipFile

from learnsched.display import printable
from learnsched.io.limits import MOST_CELLS, MOST_LINES, check_count
from learnsched.io.tables.cells import Cell
from learnsched.io.tables.table import Row
from learnsched.io.workbooks.storage.archive import (
    check_is_xlsx,
    check_limits,
    packed,
    repaired_parts,
)
from learnsched.io.workbooks.storage.formulas import Formula, check_formulas
from learnsched.io.workbooks.storage.merged_cells import Merge, with_merges_filled
from learnsched.io.workbooks.storage.number_formats import REGIONAL_FORMATS, formatted_cell
from learnsched.io.workbooks.storage.ods import is_ods, ods_sheets
from learnsched.problem.errors import InputError, show

Sheets = dict[str, list[Row]]

_MERGE = re.compile(rb"""<(?:\w{1,9}:)?mergeCell\s[^<>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
# In an xlsx file, _x000D_ stands for the character U+000D, and _x005F_ for a plain underscore.
_ESCAPE = "x([0-9A-Fa-f]{4})_"


def load_sheets(data: bytes) -> Sheets:
    """The rows of an xlsx or ods file, by sheet title. Hidden and empty sheets are left out.

    A formula gives its saved value. One that was never calculated gives "=formula in B2".
    """
    try:
        with ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            check_limits(archive)
            found = ods_sheets(archive) if is_ods(archive) else _xlsx_sheets(archive)
        sheets = {title: with_merges_filled(title, rows, merges) for title, rows, merges in found}
        return {title: rows for title, rows in sheets.items() if rows}
    except InputError:
        raise
    except Exception as error:  # A damaged file raises errors of a dozen kinds in openpyxl.
        raise InputError(
            f"not a readable workbook ({show(str(error))}); save it as .xlsx or .csv"
        ) from None


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """The bytes of an xlsx file with these sheets, whose first rows are headings.

    Text stays text, even if it starts with "=".
    """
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
        made = WriteOnlyCell(sheet, re.sub(f"_(?={_ESCAPE})", "_x005F_", printable(value)))
        made.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            made.quotePrefix = True  # Else editing the cell turns the text into a formula.
    elif isinstance(value, float) and float(f"{value:.16g}") != value:
        # openpyxl writes 16 digits, and this number needs 17.
        made = WriteOnlyCell(sheet, repr(float(value)))
        made.data_type = "n"
    else:
        made = WriteOnlyCell(sheet, value)
    return made


def _xlsx_sheets(archive: ZipFile) -> list[tuple[str, list[Row], list[Merge]]]:
    """The title, the rows that are not empty, and the merged cells of each visible sheet."""
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    check_is_xlsx(archive)
    parts = repaired_parts(archive)
    repaired = packed(parts)
    # openpyxl gives either the saved values or the formulas, so a second view shows the formulas.
    tags = (b"<f>", b"<f ", b":f>", b":f ")
    has_formulas = any(tag in content for content in parts.values() for tag in tags)
    books = [
        load_workbook(repaired, read_only=True, data_only=values, keep_links=False)
        for values in ([True, False] if has_formulas else [True])
    ]
    books[0]._date_formats = set()  # Dates come as numbers, for `formatted_cell` to convert.
    formulas: list[Formula] = []
    sheets, total = [], 0
    for views in zip(*(book.worksheets for book in books), strict=True):
        if views[0].sheet_state != "visible":
            continue
        for view in views:
            view.reset_dimensions()
        rows = []
        for number, row in enumerate(zip(*(view.iter_rows() for view in views), strict=True), 1):
            total += len(row[0])
            check_count(number, MOST_LINES, "rows")
            check_count(total, MOST_CELLS, "cells")
            cells = [_cell(saved, books[0].epoch) for saved in row[0]]
            own = [
                # A formula whose saved value is empty text has the type "str".
                Formula(cells, c, x.coordinate, saved.value is not None or saved.data_type == "str")
                for c, (saved, x) in enumerate(zip(row[0], row[-1], strict=True))
                if x.data_type == "f"
            ]
            formulas += own
            if own or cells.count("") < len(cells):
                rows.append(Row(number=number, cells=cells))
        ranges = _MERGE.findall(parts[views[0]._worksheet_path])
        merges = [Merge(*range_boundaries(text.decode())) for text in ranges]
        sheets.append((unescaped(views[0].title), rows, merges))
    check_formulas(formulas, b"".join(x for name, x in parts.items() if "workbook.xml" in name))
    return sheets


def _cell(saved: Any, epoch: Any) -> Cell:
    """One of openpyxl's cells, as its author sees it."""
    if saved.value is None:
        return ""
    if isinstance(saved.value, str):
        return formatted_cell(unescaped(saved.value), "General", epoch)
    try:
        code = REGIONAL_FORMATS.get(saved.style_array.numFmtId) or saved.number_format
    except IndexError:  # Some programs write no styles.
        code = "General"
    return formatted_cell(saved.value, code, epoch)


def unescaped(text: str) -> str:
    """`text` with each _xHHHH_ as the character that it stands for, and line feeds as line ends."""
    if "_x" not in text:
        return text
    plain = re.sub(f"_{_ESCAPE}", lambda match: chr(int(match[1], 16)), text)
    # A character above U+FFFF is escaped as two halves.
    joined = plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return re.sub("\r\n?", "\n", joined)
