"""Gives each column of a table its *kind*, from its heading and from the form of its cells.

This is the second of the three kinds of evidence that `roles` describes. A kind starts as the
role that `headings.role` finds for the heading alone. It is then corrected by whether the cells
hold numbers, text or dates. How large the numbers are plays no part here. For example::

    Xyz     Cut     M2          Abc     Due     Pallets     Entered
    red     12      30          7       90      20          2027-01-11
    blue    25      9           19      120     35          2027-01-12

    "text"  "work"  "numbered"  None    "due"   "doubtful"  "date"

"Xyz" and "Abc" are both unknown words, but only "Abc" stands over numbers and may be a machine. The
kinds fall into four groups:

- Likely machines (`MACHINE_ROLES`): "work" for a word like Cut, "numbered" for a name like M2,
  "time" for a word like Duration, and None for numbers under an unknown heading.
- Other data of the problem: "due", "release", "weight" and "setup".
- Columns that are no machines, which are the keys of `UNUSED`, such as "text" and "total".
- Columns that the user will be asked about: "doubtful", and "tail" for a column q beside r or p.

A bare "Machine" or "Step" over numbers keeps the kind "machine" or "step", and is judged by its
values as an unknown heading is.
"""

import re
from collections.abc import Collection

from learnsched.io.reader_types import PER_JOB, remembered
from learnsched.io.tables.cells import Cell, SheetNumber, is_date, is_numeric, shown_text, text_of
from learnsched.io.tables.columns.headings import (
    MACHINE_ROLES,
    role,
    roles,
    says_after,
    says_route,
    split_unit,
    words,
)
from learnsched.io.tables.columns.vocabulary import SKIP_MARKS
from learnsched.io.tables.number_parser import SECONDS
from learnsched.io.tables.skips import is_nothing
from learnsched.io.tables.table import Table

# Cells that stand for a missing value, and so do not make a column one of names.
_NO_NAMES = SKIP_MARKS | {"/", "?", "none", "tbd"}
_ROUTE = re.compile(r"\d\d?(?:[-,/ ]+\d\d?)+")  # machine numbers, such as 2-1-3
# The kinds of columns that are no machines, each with the reason that a note gives the user.
UNUSED = {
    "total": "it is a summary",
    "quantity": "it is not the column of quantities",
    "priority": "--weight-column makes it the weights, if larger means more urgent",
    "curve": "give learning by --learning-rate, or in a workbook's Learning sheet",
    "available": "--available says when machines become free",
    "date": "it holds dates",
    "text": "it holds text",
    "empty": "it is empty",
    "id": "it is a label",
    "job": "it is a label",
    "other": "its heading is not that of a machine",
}


def likely_machines(table: Table) -> list[int]:
    """The columns of numbers whose headings allow them to be machines."""
    return [c for c, kind in enumerate(column_kinds(table)) if kind in MACHINE_ROLES]


@remembered
def column_kinds(table: Table) -> list[str | None]:
    """The kind of each column: the role of its heading, corrected by what its cells hold.

    The place of a column counts too. Names and ids usually stand left of the first machine, so a
    column there is more readily taken for a label than one between the machines.
    """
    kinds = roles(table.headings)
    before_machines = True
    for c, column in enumerate(table.columns):
        filled = [cell for cell in column if cell != ""]
        numbers = sum(map(is_numeric, filled))
        corner = c == 0 and not table.headings[c] and any(table.headings)
        if c == 0 and kinds[c] == "time" and sum(map(_is_name, filled)) > numbers:
            kinds[c] = "text"  # "Time" over the jobs' names is a title for the whole table.
        elif kinds[c] in ("numbered", "time") or (
            kinds[c] == "work" and (numbers or not before_machines)
        ):
            before_machines = False
        elif not filled:
            kinds[c] = "empty"
        elif kinds[c] in (*PER_JOB, "job", "id", "available"):
            continue
        elif says_route(table.headings[c]) and all(_ROUTE.fullmatch(str(x)) for x in filled):
            kinds[c] = "text"
        elif all(map(is_date, filled)):
            # A date between two columns of times is a mistyped time, and is reported as one later.
            between = not before_machines and kinds[c] is None and c + 1 < len(kinds)
            kinds[c] = None if between and is_numeric(table.columns[c + 1][0]) else "date"
        elif not numbers or (before_machines and numbers <= sum(map(_is_name, filled))):
            kinds[c] = "text"
        elif before_machines and kinds[c] is None and (corner or any(map(_is_like_an_id, filled))):
            kinds[c] = "id"
        elif kinds[c] not in UNUSED:
            before_machines = False
    likely = [c for c, kind in enumerate(kinds) if kind in MACHINE_ROLES]
    for c in range(likely[0] + 1, len(kinds)) if likely else []:
        # A label's heading among the machines is doubtful: in "Design, Code, Test", Code is work.
        column = table.columns[c]
        label = kinds[c] in ("job", "id") and len(set(column)) < len(column)
        between = kinds[c] in ("id", "other") and c < likely[-1]
        if (label or between) and all(map(is_numeric, column)):
            kinds[c] = "doubtful"
    return kinds


def _is_name(cell: Cell) -> bool:
    """Whether a cell may be a name. A number is none, and nor is a dash that marks a skip."""
    return not is_numeric(cell) and str(cell).casefold() not in _NO_NAMES


def _is_like_an_id(cell: Cell) -> bool:
    """Whether a cell is like 007, or is shown like WO-0007, as an id may be but a time is not."""
    if isinstance(cell, SheetNumber):
        return shown_text(cell) != text_of(cell)
    return isinstance(cell, str) and len(cell) > 2 and cell[0] == "0" and cell.isdecimal()


def order_book_kinds(table: Table, marked: Collection[int], blank: str | None) -> list[str | None]:
    """The `column_kinds`, with two corrections that lists of orders need.

    A column with a unit of time or a mark "per piece" may be a machine though it holds only dashes
    or empty cells, since no current order may visit that machine. A column "After" may hold numbers
    and still be no machine, since the numbers may name other jobs.

    `marked` lists the columns whose headings said "per piece", and `blank` is the value of
    ``--blank``.
    """
    kinds = list(column_kinds(table))
    for c, (heading, column) in enumerate(zip(table.headings, table.columns, strict=True)):
        timed = split_unit(heading)[1] in SECONDS and "total" not in roles(words(heading))
        idle = timed and role(heading) in MACHINE_ROLES and all(map(is_nothing, column))
        unsure = kinds[c] is None or (timed and kinds[c] in ("doubtful", "text"))
        if (c in marked and (unsure or idle)) or (idle and blank == "skip"):
            kinds[c] = "work"
        elif says_after(heading) and kinds[c] != "empty" and _names_jobs(table, kinds, c):
            kinds[c] = "text"
    return kinds


def _names_jobs(table: Table, kinds: list[str | None], column: int) -> bool:
    """Whether a column headed "After" lists the jobs that must come earlier.

    Some job has to come first, so a column with an entry in every row is no such list.
    """
    texts = table.texts(column)
    if not any(map(is_nothing, texts)):
        return False
    named = [c for c, kind in enumerate(kinds) if kind in ("job", "id", "text") and c != column]
    jobs = {x for c in named or {0} - {column} for x in table.texts(c)}
    jobs |= {str(j) for j in range(1, table.height + 1) if not named}
    jobs |= {shown_text(cell) for c in named for cell in table.columns[c]}
    return any(name.strip() in jobs for x in texts if x for name in re.split("[,;]", x))
