"""Writes a result as CSV, and recognises names in the tables that we wrote."""

import csv
import functools
import io
from collections.abc import Sequence

from learnsched.display import printable
from learnsched.io.tables.cells import clean
from learnsched.io.workbooks.storage.xlsx import unescaped
from learnsched.problem.records.operations import operation_rows
from learnsched.problem.records.result_like import ResultLike
from learnsched.problem.records.timetable import timetable_of


def result_csv(result: ResultLike) -> str:
    """The text of a CSV file with a row per operation."""
    rows = operation_rows(result.instance, timetable_of(result.schedule).operations)
    buffer = io.StringIO()
    writer, as_text = csv.writer(buffer), functools.cache(_as_text_cell)
    writer.writerow(rows[0])
    writer.writerows([as_text(x) if isinstance(x, str) else x for x in r.values()] for r in rows)
    text = buffer.getvalue()
    # Without a byte-order mark, Excel reads UTF-8 in the local code page.
    return text if text.isascii() else "\ufeff" + text


def spellings(names: Sequence[str]) -> dict[str, str]:
    """A dictionary from each way in which a name may appear in a saved table to the name itself.

    A saved cell loses its outer spaces, has its control characters spelt out, and may gain a
    leading apostrophe. A workbook that left a name such as ``A_x000D_`` unescaped gives it back
    with that code as a character.
    """
    forms = [(form(name), name) for form in (_spelt_out, printable) for name in names]
    forms = [(unescaped(text), name) for text, name in forms] + forms
    changed = {clean(mark + text): name for text, name in forms for mark in ("", "'")}
    return changed | {name: name for name in names}


def _spelt_out(name: str) -> str:
    """A name as version 0.1.0 wrote it, with even wide spaces and joiners as escape codes."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in name.replace("\xa0", " "))


def _as_text_cell(name: str) -> str:
    """A name for a CSV cell, with an apostrophe first if a spreadsheet would see a formula."""
    text = printable(name)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
