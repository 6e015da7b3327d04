"""The sheets of an OpenDocument spreadsheet, as LibreOffice saves it.

The XML is read directly, because python-calamine gives neither the merged cells nor the number
formats of such a file, and a table would be misread without them.
"""

import datetime
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from learnsched.io.limits import MOST_CELLS, MOST_LINES, check_count
from learnsched.io.tables.cells import Cell, as_cell
from learnsched.io.tables.table import Row
from learnsched.io.workbooks.storage.formulas import Formula, check_formulas
from learnsched.io.workbooks.storage.merged_cells import Merge
from learnsched.io.workbooks.storage.number_formats import formatted_cell
from learnsched.problem.errors import InputError

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_EPOCH = datetime.datetime(1899, 12, 30)
_MOST_COLUMNS = 16_384
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
# The elements of a number style, in Excel's notation.
_CODES = {"hours": "h", "minutes": "m", "seconds": "s", "day": "d", "month": "d", "year": "y"}
_CODES |= {"scientific-number": "0", "fraction": "0", "currency-symbol": "$"}


def is_ods(archive: ZipFile) -> bool:
    """Whether a zip archive is an OpenDocument file."""
    return {"content.xml", "META-INF/manifest.xml"} <= set(archive.namelist())


def ods_sheets(archive: ZipFile) -> list[tuple[str, list[Row], list[Merge]]]:
    """The title, the rows that are not empty, and the merged cells of each visible sheet."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise InputError("the workbook has a password; save it without one")
    names = [name for name in ("styles.xml", "content.xml") if name in archive.namelist()]
    roots = [fromstring(archive.read(name)) for name in names]
    if (book := roots[-1].find(f"{_OFFICE}body/{_OFFICE}spreadsheet")) is None:
        raise InputError("the document is no spreadsheet; save the table as .ods, .xlsx or .csv")
    styles = {x.get(f"{_STYLE}name", ""): x for root in roots for x in root.iter(f"{_STYLE}style")}
    formats = _formats(roots, styles)
    formulas: list[Formula] = []
    sheets, total = [], 0
    for table in book.findall(f"{_TABLE}table"):
        style = styles.get(table.get(f"{_TABLE}style-name", ""), Element(""))
        if any(part.get(f"{_TABLE}display") == "false" for part in style):
            continue
        rows: list[Row] = []
        merges: list[Merge] = []
        for row, own_merges, own_formulas in _rows(table, formats):
            total += len(row.cells)
            check_count(total, MOST_CELLS, "cells")
            rows.append(row)
            merges += own_merges
            formulas += own_formulas
        sheets.append((table.get(f"{_TABLE}name", ""), rows, merges))
    check_formulas(formulas, b"")
    return sheets


def _rows(
    table: Element, formats: dict[str, str]
) -> Iterator[tuple[Row, list[Merge], list[Formula]]]:
    """Each row that is not empty, with the merges that begin in it and its formulas."""
    defaults: list[str] = []
    for column in table.iter(f"{_TABLE}table-column"):
        repeats = min(_count(column, "columns-repeated"), _MOST_COLUMNS - len(defaults))
        defaults += [column.get(f"{_TABLE}default-cell-style-name", "")] * repeats
    number = 1
    for row in table.iter(f"{_TABLE}table-row"):
        filled = dict(_filled_cells(row))
        cells: list[Cell] = [""] * (max(filled, default=-1) + 1)
        for c, element in filled.items():
            default = row.get(f"{_TABLE}default-cell-style-name") or "".join(defaults[c : c + 1])
            code = formats.get(element.get(f"{_TABLE}style-name", default), "General")
            cells[c] = formatted_cell(_value(element), code, _EPOCH)
        end = number + _count(row, "rows-repeated")
        for r in range(number, end) if filled else ():
            check_count(r, MOST_LINES, "rows")
            own, merges, formulas = [*cells], [], []
            for c, element in filled.items():
                across, down = _count(element, "columns-spanned"), _count(element, "rows-spanned")
                if across * down > 1:
                    merges.append(Merge(c + 1, r, c + across, r + down - 1))
                if f"{_TABLE}formula" in element.attrib:
                    has_value = len(element) > 0 or f"{_OFFICE}value-type" in element.attrib
                    formulas.append(Formula(own, c, f"row {r}", has_value))
            yield Row(number=r, cells=own), merges, formulas
        number = end


def _filled_cells(row: Element) -> Iterator[tuple[int, Element]]:
    """The cells of a row that hold a value or a formula, each with its column from 0."""
    at = 0
    for element in row:
        end = at + _count(element, "columns-repeated")
        if f"{_TABLE}formula" in element.attrib or _value(element) != "":
            check_count(end, _MOST_COLUMNS, "columns")
            yield from ((c, element) for c in range(at, end))
        at = end


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{name}", 1)))


def _value(cell: Element) -> object:
    """The value that a cell stores: a number, a date, a length of time, or else its text."""
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency") and "error" not in cell.attrib.values():
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "time" and (parts := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(parts[1] + x) for x in parts.groups("0")[1:])
        return datetime.timedelta(days, seconds, minutes=minutes, hours=hours)
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    lines = [_text(line) for line in cell.findall(f"{_TEXT}p")]
    return as_cell("\n".join(lines) or cell.get(f"{_OFFICE}string-value"))


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 100)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)


def _formats(roots: list[Element], styles: dict[str, Element]) -> dict[str, str]:
    """The number format of each cell style, by the style's name and in Excel's notation."""
    number_styles = {
        x.get(f"{_STYLE}name", ""): x
        for root in roots
        for group in root
        for x in group
        if x.tag.startswith(_NUMBER)
    }
    formats = {}
    for name, style in styles.items():
        for _ in range(20):  # The bound ends a circle of parents.
            if f"{_STYLE}data-style-name" not in style.attrib:
                style = styles.get(style.get(f"{_STYLE}parent-style-name", ""), style)
        if (own := number_styles.get(style.get(f"{_STYLE}data-style-name", ""))) is None:
            continue
        sections = [
            f"[{x.get(f'{_STYLE}condition', '').removeprefix('value()')}]{_code(other)}"
            for x in own.findall(f"{_STYLE}map")
            if (other := number_styles.get(x.get(f"{_STYLE}apply-style-name", ""))) is not None
        ]
        formats[name] = ";".join([*sections, _code(own)])
    return formats


def _code(number_style: Element) -> str:
    """One number style in Excel's notation, as far as `formatted_cell` looks at it."""
    code = ""
    for part in number_style:
        kind = part.tag.removeprefix(_NUMBER)
        if kind == "text":
            code += "".join(f"\\{letter}" for letter in part.text or "")
        elif kind == "number":
            digits = part.get(f"{_NUMBER}min-integer-digits", "1")
            code += "0" * max(1, int(digits) if digits.isdecimal() and len(digits) < 3 else 1)
            code += ".0" * (part.get(f"{_NUMBER}decimal-places", "0") != "0")
            code += "," * part.get(f"{_NUMBER}display-factor", "").count("000")
        else:
            code += _CODES.get(kind, "")
    is_elapsed = number_style.get(f"{_NUMBER}truncate-on-overflow") == "false"
    return re.sub(r"(?<!\\)[hms]", r"[\g<0>]", code, count=1) if is_elapsed else code
