"""Recognises a table with a row per machine, and transposes it to a row per job."""

import re
from collections.abc import Iterable
from dataclasses import replace

from learnsched.io.reader_types import Refusal, remembered
from learnsched.io.tables.cells import is_numeric
from learnsched.io.tables.columns.headings import (
    numbered_job,
    numbered_machine,
    role,
    roles,
    says_available,
)
from learnsched.io.tables.table import Table
from learnsched.problem.errors import InputError, show


def rows_are_machines(table: Table) -> str | None:
    """The reason to take a table's rows for machines; None if the rows are jobs.

    Raises `Refusal` if the table could be read either way. The *corner* is the first column's
    heading.
    """
    if len(table.columns) < 2:
        return None
    corner, *across = table.headings
    down = table.texts(0)[:200]
    if _most([role(x) in ("numbered", "work") for x in across]) or _most(map(numbered_job, down)):
        return None
    first = re.split(r"[\\/|]", corner)[0].strip()
    if role(first) in ("machine", "step"):
        if first != corner and "\\" not in corner and not _plainly_transposed(across, down):
            raise _unclear(f"the corner {show(corner)} does not say whether")
        return f"the corner says {show(corner)}"
    _check_later_machine_column(table)
    if _most(map(numbered_job, across)):
        return "the headings name jobs"
    by_machine = _most(map(numbered_machine, down))
    if by_machine and (role(corner) != "job" or all(map(is_numeric, across))):
        return "their names are those of machines"
    # A row "Available" may describe the jobs or the machines, so it does not show which is which.
    free = [*filter(says_available, down)]
    down = [name for name in down if name not in free]
    kinds = roles(down)
    if {"time", "due", "release"} & set(kinds) and not {"time", "due"} & set(roles(across)):
        return "their names are those of times"
    named_after_work = len(down) > 1 and all(kind in ("work", "total") for kind in kinds)
    if "release" in map(role, free) and not {"time", "due"} & set(roles(across)):
        if _most(kind in ("work", "numbered") for kind in kinds):
            return "their names are those of machines"
        raise _unclear(
            f"the row {show(free[0])} may describe jobs or machines, so it is unclear whether"
        )
    if by_machine or (named_after_work and (role(corner) != "job" or len(across) > len(down))):
        raise _unclear("the rows are named like machines, so it is unclear whether")
    if table.stated_size and not any(table.headings):
        # Some authors put the machines first, so only the larger number is safely that of the jobs.
        jobs, *machines = table.stated_size
        if jobs <= max(1, sum(machines)) or jobs == table.height == len(table.columns):
            raise _unclear("the size line does not say whether")
        return None if jobs == table.height else "the size line counts the columns"
    if not any(table.headings) and len(table.columns) >= max(10, 2 * table.height):
        size = f"{table.height} rows of {len(table.columns)} cells have no headings to say whether"
        raise _unclear(size)
    return None


@remembered
def transposed(table: Table) -> Table:
    """The table with its rows as columns. A first column of names becomes the headings."""
    named = any(table.headings) or not all(map(is_numeric, table.columns[0]))
    if any(table.headings) and all(map(is_numeric, table.columns[0])):
        named = role(table.headings[0]) in ("machine", "step", "id") or not table.headings[0]
        named = named or role(re.split(r"[\\/|]", table.headings[0])[0]) in ("machine", "job")
    skip = int(named)
    headings = table.texts(0) if named else [""] * table.height
    columns = [list(row) for row in zip(*table.columns[skip:], strict=True)]
    places = table.row_places
    if not columns:
        raise InputError("the table has only names; it needs a column of times for each job")
    if any(table.headings):
        headings, places = ["job", *headings], ["row 0", *places]
        columns.insert(0, [*table.headings[skip:]])
    rows = table.column_places[skip:]
    return replace(table, headings=headings, columns=columns, row_places=rows, column_places=places)


def _check_later_machine_column(table: Table) -> None:
    """Ask about a table without a column of jobs whose column "Machine" is not the first."""
    kinds = roles(table.headings)
    if "machine" in kinds and {"job", "time"}.isdisjoint(kinds):
        names = table.columns[c := kinds.index("machine")]
        if len(set(names)) == table.height > 1 and not any(map(is_numeric, names)):
            raise Refusal(
                f"{table.label(c)} names another machine in each row; "
                "if the rows are machines, make that the first column",
                {"if the rows are jobs": {"transpose": False}},
            )


def without_remarks(table: Table, notes: list[str]) -> Table:
    """A transposed table without the row that was a column such as "Remarks", which is no job."""
    rows = [[column[r] for column in table.columns] for r in range(table.height)]
    remarks = [
        r
        for r, (name, *cells) in enumerate(rows)
        if role(str(name)) == "other" and not any(map(is_numeric, cells))
    ]
    if not 0 < len(remarks) < table.height:
        return table
    notes += [f"{table.row_places[r]} ({show(rows[r][0])}) is not used" for r in remarks]
    return table.with_rows([r for r in range(table.height) if r not in remarks])


def _plainly_transposed(across: list[str], down: list[str]) -> bool:
    return _most(map(numbered_job, across)) or _most(role(x) in ("numbered", "work") for x in down)


def _most(truths: Iterable[bool]) -> bool:
    listed = list(truths)
    return 2 * sum(listed) > len(listed)


def _unclear(cause: str) -> Refusal:
    offers = {"if they are machines": {"transpose": True}, "if they are jobs": {"transpose": False}}
    return Refusal(f"{cause} the rows are jobs or machines", offers)
