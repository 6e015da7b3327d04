"""Reading and writing the Learning sheets: a curve's values by machine, or factors by position."""

from typing import Any

import numpy as np

from learnsched.io.flags import parsing as overrides
from learnsched.io.reader_types import NEUTRAL
from learnsched.io.tables.cells import is_numeric
from learnsched.io.tables.columns.headings import split_unit, words
from learnsched.io.tables.number_parser import NumberParser
from learnsched.io.tables.skips import is_nothing
from learnsched.io.tables.table import Row, Table
from learnsched.io.workbooks.sheets import order, places, plain_table
from learnsched.problem.errors import InputError, unknown
from learnsched.problem.learning import Learning

ALL_MACHINES = "all machines"
_FILLERS = ("learning", "experience", "pieces", "pcs")


def read_curve(rows: list[Row], machines: list[str], decimal: str | None) -> dict[str, Any]:
    """The keys of `Learning`, from a sheet with a row per machine or a row per position.

    A machine without a row, and an empty cell, get the neutral value, such as a rate of 1.
    """
    table = plain_table(rows)
    parser = NumberParser(table, decimal, [])
    if words(table.headings[0]) == ("position",):
        return {"factors": _factors(table, machines, parser)}
    listed = list(places(table.texts(0), machines, "machine"))
    curve = {}
    for c, heading in enumerate(table.headings[1:], start=1):
        key = " ".join(word for word in words(split_unit(heading)[0]) if word not in _FILLERS)
        if key not in (*NEUTRAL, "formula", "basis") and not any(map(is_numeric, table.columns[c])):
            continue  # a remark, or the operator's name
        if key not in NEUTRAL:
            raise unknown("heading", heading, NEUTRAL)
        cells = [NEUTRAL[key] if is_nothing(x) else x for x in table.columns[c]]
        cells = [overrides.numbers(str(x)) if str(x).endswith("%") else x for x in cells]
        values = np.full(len(machines), NEUTRAL[key])
        values[listed] = parser.numbers(table.with_column(c, cells), c, f"values of {key}", True)
        curve[key] = values.tolist()
    return curve


def _factors(table: Table, machines: list[str], parser: NumberParser) -> list[Any]:
    """The factors of each position: one number for all machines, or one for each machine."""
    for r, position in enumerate(table.texts(0)):
        if position != str(r + 1):
            raise table.refusal(r, 0, f"positions must count from 1, so this one is {r + 1}")
    if len(table.columns) < 2:
        raise InputError("the positions need a column of factors, or one for each machine")
    shared = len(table.columns) - 1 != len(machines) or table.headings[1] not in machines
    shared = shared and table.headings[1].casefold() in (ALL_MACHINES, "factor", "factors")
    rows: dict[int, Any] = {}
    if alike := [r for r, cell in enumerate(table.columns[1]) if shared and cell != ""]:
        values = parser.numbers(table.with_rows(alike), 1, "factors")
        rows |= zip(alike, values.tolist(), strict=True)
    if apart := [r for r in range(table.height) if r not in rows]:
        first, part = 1 + shared, table.with_rows(apart)
        columns = [first + k for k in order(table.headings[first:], machines, "machine")]
        by_machine = [parser.numbers(part, c, "factors").tolist() for c in columns]
        rows |= zip(apart, zip(*by_machine, strict=True), strict=True)
    return [rows[r] for r in range(table.height)]


def curve_sheets(
    title: str, curve: Learning | None, machines: list[str]
) -> dict[str, list[list[Any]]]:
    """The sheets, by title, for a curve's factors and for its values that differ by machine.

    The curve's single values go on the Settings sheet instead.
    """
    keys, sheets = curve.to_dict() if curve else {}, {}
    if "factors" in keys:
        shared = [isinstance(row, float) for row in keys["factors"]]
        rows: list[list[Any]] = [["position"] + [ALL_MACHINES] * any(shared)]
        rows[0] += [] if all(shared) else machines
        for r, row in enumerate(keys["factors"], start=1):
            rows.append([r, row] if shared[r - 1] else [r, *[None] * any(shared), *row])
        sheets[title], title = rows, f"{title} curve"
    if listed := {key: keys[key] for key in NEUTRAL if isinstance(keys.get(key), list)}:
        body = [list(row) for row in zip(machines, *listed.values(), strict=True)]
        sheets[title] = [["machine", *listed], *body]
    return sheets
