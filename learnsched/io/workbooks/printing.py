"""Workbooks that are laid out to be read and printed: formats, widths and page setup."""

import io
from collections.abc import Container, Sequence
from copy import copy
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from learnsched.io.limits import check_count
from learnsched.io.workbooks.storage.xlsx import exact_cell

_WIDEST = 90  # The greatest width of a column, in characters. Longer text is wrapped.


class Cell(NamedTuple):
    """A cell's value, and its number format in Excel's notation."""

    value: Any
    format: str = "General"


class Sheet(NamedTuple):
    """A table that prints one page wide, with its headings on every page.

    Attributes
    ----------
    name, headings, rows
        The sheet's name and its content.
    flush_left
        For each column, whether it is aligned to the left.
    marked
        The indices of the rows that stand out, also in black and white.
    titles
        Lines above the headings. The first line is in large type.
    printed_columns
        How many columns are printed; by default all.
    """

    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    flush_left: Sequence[bool]
    marked: Container[int] = ()
    titles: Sequence[str] = ()
    printed_columns: int | None = None


def printable_workbook(sheets: Sequence[Sheet], active: str) -> bytes:
    """The bytes of an xlsx file that opens at the sheet `active`. No text becomes a formula."""
    from openpyxl import Workbook

    for sheet in sheets:
        check_count(len(sheet.rows) + 1, 1_048_576, f"rows for sheet {sheet.name}")
    book = Workbook(write_only=True)
    for sheet in sheets:
        target = book.create_sheet(sheet.name)
        target.sheet_view.tabSelected = sheet.name == active
        _lay_out(target, sheet)
        _fill(target, sheet)
    book.active = [sheet.name for sheet in sheets].index(active)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _lay_out(target: Any, sheet: Sheet) -> None:
    """Set the column widths, the frozen headings and the page setup of the worksheet `target`."""
    from openpyxl.utils import get_column_letter

    top = len(sheet.titles) + 1
    for c, heading in enumerate(sheet.headings):
        rows = [*sheet.rows[:200], *sheet.rows[-20:]]
        widest = max([len(heading), *(_width(row[c]) for row in rows)])
        target.column_dimensions[get_column_letter(c + 1)].width = min(_WIDEST, widest + 2.5)
    if sheet.titles:
        target.row_dimensions[1].height = 24
    target.freeze_panes = f"A{top + 1}"
    target.print_title_rows = f"1:{top}"
    if sheet.printed_columns:
        target.print_area = f"A1:{get_column_letter(sheet.printed_columns)}{top + len(sheet.rows)}"
    target.sheet_properties.pageSetUpPr.fitToPage = True
    target.page_setup.orientation, target.page_setup.fitToHeight = "landscape", 0
    margins = target.page_margins
    margins.left = margins.right = margins.top = 0.4
    margins.bottom, margins.footer = 0.6, 0.3
    target.oddFooter.left.text, target.oddFooter.right.text = "&A", "&P / &N"


def _width(cell: Cell) -> int:
    """About how many characters a cell shows."""
    from rich.cells import cell_len

    if isinstance(cell.value, str):
        return cell_len(cell.value)
    if isinstance(cell.value, date):
        return len(cell.format)
    if cell.value is None:
        return 0
    if cell.format == "General":
        return len(f"{cell.value:.10g}")
    return len(f"{cell.value:.0f}" + cell.format[1:].replace('"', ""))


def _fill(target: Any, sheet: Sheet) -> None:
    """Write the titles, headings and rows of `sheet` to the worksheet `target`."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

    @cache  # Looking a style up costs openpyxl more than writing the cell.
    def style(role: str, number_format: str, left: bool, wrap: bool, quoted: bool) -> Any:
        model = WriteOnlyCell(target)
        model.number_format, model.quotePrefix = number_format, quoted
        side = "left" if left else "right"
        indent = role not in ("title", "subtitle")
        model.alignment = Alignment(horizontal=side, vertical="top", wrap_text=wrap, indent=indent)
        model.font = Font(
            name="Calibri",
            size=16 if role == "title" else 11,
            bold=role in ("title", "heading", "marked"),
            color="B71C1C" if role == "marked" else None,
        )
        if role == "heading":
            model.fill = PatternFill("solid", fgColor="E8EAED")
        if role not in ("title", "subtitle"):
            model.border = Border(bottom=Side("thin", color="CCCCCC"))
        return model._style

    def written(cell: Cell, role: str, left: bool) -> Any:
        made = exact_cell(target, cell.value)
        wrap = role in ("plain", "marked") and isinstance(cell.value, str) and len(cell.value) > 70
        made._style = copy(style(role, cell.format, left, wrap, made.quotePrefix))
        return made

    for i, title in enumerate(sheet.titles):
        target.append([written(Cell(title), "subtitle" if i else "title", True)])
    for r, row in enumerate([list(map(Cell, sheet.headings)), *sheet.rows], start=-1):
        role = "heading" if r < 0 else "marked" if r in sheet.marked else "plain"
        target.append(
            [written(x, role, left) for x, left in zip(row, sheet.flush_left, strict=True)]
        )
