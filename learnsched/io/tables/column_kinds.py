"""What a column holds, by its heading and the form of its cells."""

import re
from collections.abc import Collection

from learnsched.io.reading import PER_JOB, remembered
from learnsched.io.tables.cells import Cell, is_date, is_numeric
from learnsched.io.tables.headings import (
    MACHINE_ROLES,
    role,
    roles,
    says_after,
    says_route,
    split_unit,
    words,
)
from learnsched.io.tables.number_parser import SECONDS
from learnsched.io.tables.skips import is_nothing
from learnsched.io.tables.table import Table
from learnsched.io.tables.vocabulary import SKIP_MARKS

_NO_NAMES = SKIP_MARKS | {"/", "?", "none", "tbd"}
_ROUTE = re.compile(r"\d\d?(?:[-,/ ]+\d\d?)+")  # machine numbers, such as 2-1-3
# The kinds that are no machines, and what a note says of each.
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
    """The columns of numbers whose headings may be those of machines."""
    return [c for c, kind in enumerate(column_kinds(table)) if kind in MACHINE_ROLES]


@remembered
def column_kinds(table: Table) -> list[str | None]:
    """The headings' roles, corrected by what the columns hold."""
    kinds = roles(table.headings)
    leading = True
    for c, column in enumerate(table.columns):
        filled = [cell for cell in column if cell != ""]
        numbers = sum(map(is_numeric, filled))
        corner = c == 0 and not table.headings[c] and any(table.headings)
        if c == 0 and kinds[c] == "time" and sum(map(_is_name, filled)) > numbers:
            kinds[c] = "text"  # The corner says what the table holds, over the jobs' names.
        elif kinds[c] in ("numbered", "time") or (kinds[c] == "work" and (numbers or not leading)):
            leading = False
        elif not filled:
            kinds[c] = "empty"
        elif kinds[c] in (*PER_JOB, "job", "id", "available"):
            continue
        elif says_route(table.headings[c]) and all(_ROUTE.fullmatch(str(x)) for x in filled):
            kinds[c] = "text"
        elif all(map(is_date, filled)):
            between = not leading and kinds[c] is None and c + 1 < len(kinds)
            kinds[c] = None if between and is_numeric(table.columns[c + 1][0]) else "date"
        elif not numbers or (leading and numbers <= sum(map(_is_name, filled))):
            kinds[c] = "text"
        elif leading and kinds[c] is None and (corner or any(map(_zero_padded, filled))):
            kinds[c] = "id"
        elif kinds[c] not in UNUSED:
            leading = False
    likely = [c for c, kind in enumerate(kinds) if kind in MACHINE_ROLES]
    for c in range(likely[0] + 1, len(kinds)) if likely else []:
        # In "Design, Code, Test" the word "code" does not stand for an id.
        column = table.columns[c]
        label = kinds[c] in ("job", "id") and len(set(column)) < len(column)
        between = kinds[c] in ("id", "other") and c < likely[-1]
        if (label or between) and all(map(is_numeric, column)):
            kinds[c] = "doubtful"
    return kinds


def _is_name(cell: Cell) -> bool:
    """A dash where a job skips a machine does not make a column one of names."""
    return not is_numeric(cell) and str(cell).casefold() not in _NO_NAMES


def _zero_padded(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) > 2 and cell[0] == "0" and cell.isdecimal()


def order_book_kinds(table: Table, marked: Collection[int], blank: str | None) -> list[str | None]:
    """The `column_kinds`, where a machine may have no visitor and a job may name other jobs.

    The headings of `marked` said that their times are per piece.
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
    """Whether a column headed "After" lists jobs. One with a number in every row holds times."""
    texts = table.texts(column)
    if not any(map(is_nothing, texts)):
        return False
    named = [c for c, kind in enumerate(kinds) if kind in ("job", "id", "text") and c != column]
    jobs = {x for c in named or {0} - {column} for x in table.texts(c)}
    jobs |= {str(j) for j in range(1, table.height + 1) if not named}
    return any(name.strip() in jobs for x in texts if x for name in re.split("[,;]", x))
