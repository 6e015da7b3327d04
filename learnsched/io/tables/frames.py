"""Converts a pandas DataFrame to a `Table`, without importing pandas."""

from typing import Any

from learnsched.io.limits import MOST_CELLS, check_count
from learnsched.io.tables.cells import Cell, as_cell, text_of
from learnsched.io.tables.table import Table
from learnsched.problem.errors import InputError
from learnsched.problem.keys.frames import has_labels


def frame_table(frame: Any) -> Table:
    """The table that a DataFrame holds. An index with labels becomes its first columns."""
    if frame.empty:
        raise InputError("it is empty; it needs a row of processing times for each job")
    check_count(frame.size, MOST_CELLS, "cells")
    labelled = has_labels(frame.columns)
    headings = [_heading(label) if labelled else "" for label in frame.columns]
    columns = [_cells(frame.iloc[:, c]) for c in range(frame.shape[1])]
    places = [f"column {c}" for c in range(1, len(columns) + 1)]
    if has_labels(frame.index):
        levels = frame.index.to_frame(index=False)
        corner = "" if labelled else "job"
        headings[:0] = [_heading(name) or corner for name in frame.index.names]
        columns[:0] = [_cells(levels.iloc[:, c]) for c in range(levels.shape[1])]
        places[:0] = ["column 0"] * levels.shape[1]
        if not labelled:
            headings[levels.shape[1] :] = [f"M{k}" for k in range(1, frame.shape[1] + 1)]
    rows = [f"row {r}" for r in range(1, len(frame) + 1)]
    table = Table(headings, columns, rows, places)
    filled = [r for r in range(len(frame)) if any(c[r] != "" for c in columns[-frame.shape[1] :])]
    return table.with_rows(filled) if filled else table


def _heading(label: Any) -> str:
    """A column's label as a heading. The "Unnamed: 3" that pandas invents counts as none."""
    text = text_of(as_cell(label[-1] if isinstance(label, tuple) else label))
    return "" if text.startswith("Unnamed: ") else text


def _cells(series: Any) -> list[Cell]:
    pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
    return ["" if missing else as_cell(value) for value, missing in pairs]
