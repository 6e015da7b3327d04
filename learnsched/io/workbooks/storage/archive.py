"""The zip archive of a workbook: its limits, its kind, and the repairs that openpyxl needs."""

import io
import re
from zipfile import ZipFile

from learnsched.io.limits import MOST_CELLS, MOST_LINES, MOST_UNPACKED_BYTES, check_count
from learnsched.problem.errors import InputError

_CELL_TAG = re.compile(rb"<(?:\w{1,9}:)?(?:c|(?:covered-)?table-cell)[ >/]")
# Strict OOXML holds its cells as the usual kind does, but under other namespaces.
_STRICT = re.compile(
    rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/(?=\w)"
)
_DEFINED_NAMES = re.compile(rb"(?s)<((?:\w{1,9}:)?definedNames)>.*</\1>")
# A part that only another kind of zip archive has, and what a message calls that kind.
_OTHER_KINDS = {
    "xl/workbook.bin": "a binary .xlsb workbook",
    "Index/Document.iwa": "a document of Apple's Numbers or Pages",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
}


def check_limits(archive: ZipFile) -> None:
    """Refuse an archive that is too large to parse. No XML is parsed to find that out."""
    unpacked = sum(part.file_size for part in archive.infolist())
    check_count(unpacked, MOST_UNPACKED_BYTES, "bytes in the unpacked workbook")
    tags, cells, rows = 0, 0, 0
    for part in archive.infolist():
        if not part.filename.endswith((".xml", ".rels")):
            continue
        content = archive.read(part)
        # OpenOffice declares a document type in its manifest, which is never parsed here.
        if b"<!DOCTYPE" in content and part.filename != "META-INF/manifest.xml":
            raise InputError("the workbook declares XML entities, which no spreadsheet writes")
        tags += content.count(b"<")
        cells += sum(1 for _ in _CELL_TAG.finditer(content))
        rows += content.count(b"row r=")
        check_count(cells, MOST_CELLS, "cells")
        # A cell and its text take about ten tags; the allowance is for styles and the like.
        check_count(tags, 10 * cells + 2 * min(rows, MOST_LINES) + 1_000_000, "XML tags")


def check_is_xlsx(archive: ZipFile) -> None:
    """Refuse a zip archive that holds something other than an xlsx workbook, and say what."""
    names = archive.namelist()
    for name, kind in _OTHER_KINDS.items():
        if name in names:
            raise InputError(f"the file is {kind}; save the table as .xlsx or .csv")
    if "[Content_Types].xml" not in names:
        raise InputError("the file is a zip archive, but no workbook; unpack it first")


def repaired_parts(archive: ZipFile) -> dict[str, bytes]:
    """The XML parts of an xlsx workbook by name, changed so that openpyxl reads the cells rightly.

    Strict OOXML gets the usual namespaces. Defined names and document properties are left out:
    they hold no cells, and openpyxl gives up on some, such as a print title of #N/A.
    """
    parts = {}
    for name in archive.namelist():
        if name.startswith("docProps/") or not name.lower().endswith((".xml", ".rels")):
            continue
        content = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
        if name.endswith("workbook.xml"):
            content = _DEFINED_NAMES.sub(b"", content)
        # openpyxl undoes this one escape, in capitals only, which would hide it from `_unescaped`.
        parts[name] = content.replace(b"_x005F_", b"_x005f_")
    return parts


def packed(parts: dict[str, bytes]) -> io.BytesIO:
    """A zip archive in memory that holds `parts`, without compression."""
    with ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer
