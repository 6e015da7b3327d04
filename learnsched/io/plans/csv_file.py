"""A result as CSV, and how a name may come back from a table that we wrote."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from learnsched.display import printable
from learnsched.io.tables.cells import clean
from learnsched.plots.result_like import ResultLike


def result_csv(result: ResultLike) -> str:
    """CSV text with a row per operation."""
    records, buffer = result.schedule.operations(), io.StringIO()
    csv.writer(buffer).writerows([records[0], *(map(_inert, x.values()) for x in records)])
    text = buffer.getvalue()
    # Without the mark, Excel reads UTF-8 in the local code page.
    return text if text.isascii() else "\ufeff" + text


def spellings(names: Sequence[str]) -> dict[str, str]:
    """Each name by its forms in a cell, which loses outer spaces and may gain an apostrophe."""
    changed = {clean(f"{mark}{printable(name)}"): name for name in names for mark in ("", "'")}
    return changed | {name: name for name in names}


def _inert(value: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
