"""Reading a workbook that has the setting "exact machines", where no column's role is guessed.

The writer adds that setting when a plain table would be misread, as when a machine is called
"Total".
"""

import json
import re
from dataclasses import replace

from learnsched.io.reader_types import PER_JOB, Hints, Reading
from learnsched.io.tables.cells import Cell, clean, is_date
from learnsched.io.tables.columns.roles import Columns
from learnsched.io.tables.number_parser import NumberParser
from learnsched.io.tables.shapes.job_rows import read_columns
from learnsched.io.tables.table import Row
from learnsched.io.workbooks.sheets import plain_table
from learnsched.problem.errors import InputError

LABEL = "label "


def read_exactly(rows: list[Row], machines: int, blank: str | None) -> Reading:
    """Read a sheet of jobs whose columns stand in a fixed order.

    The jobs' names come first, then as many columns of times as `machines` says, and then columns
    that are known by their headings, such as "due".
    """
    table = plain_table(rows)
    extra = {heading: c for c, heading in enumerate(table.headings) if c > machines}
    labels = {
        x.removeprefix(LABEL): table.texts(c) for x, c in extra.items() if x.startswith(LABEL)
    }
    known = len(labels) + len(extra.keys() & {*PER_JOB, "quantity", "family"})
    if len(table.headings) != 1 + machines + known:
        raise InputError(
            f"the setting exact machines asks for the job, {machines} machines, and then only "
            'release, due, weight, quantity, family and labels, headed like "label Customer"'
        )
    names = table.headings[1 : machines + 1]
    table.headings[1 : machines + 1] = [""] * machines
    per_job = {key: c for key, c in extra.items() if key in PER_JOB}
    dates = {
        key: table.columns[c] for key, c in per_job.items() if any(map(is_date, table.columns[c]))
    }
    per_job = {key: c for key, c in per_job.items() if key not in dates}
    columns = Columns(list(range(1, machines + 1)), 0, per_job, quantity=extra.get("quantity"))
    named = Hints(due_column="due", release_column="release", quantity_column="quantity")
    reading = Reading({}, "a row per job")
    parser = NumberParser(table, None, reading.notes)
    read_columns(table, columns, [], replace(named, blank=blank, per_piece=False), parser, reading)
    reading.keys |= dates | {"machines": names, "labels": labels}
    if "family" in extra:
        reading.keys["family"] = table.texts(extra["family"])
    return reading


def quoted(text: str) -> str:
    """`text` as a JSON string if a cell would not keep it exactly, and else unchanged."""
    if text == clean(text) and text.isprintable() and not re.search('^"|_x', text):
        return text
    return json.dumps(text).replace("_x", "\\u005fx")


def unquoted(cell: Cell) -> Cell:
    """The text in a cell that holds a JSON string, as `quoted` writes it; else the cell itself."""
    try:
        return json.loads(cell) if isinstance(cell, str) and cell.startswith('"') else cell
    except ValueError:
        return cell
