"""Reads the columns of a table that hold no times: families, predecessors and labels."""

import re

from learnsched.display import listing
from learnsched.io.reader_types import Reading
from learnsched.io.tables.cells import is_date, shown_text
from learnsched.io.tables.columns.headings import says_after, says_family
from learnsched.io.tables.skips import is_nothing
from learnsched.io.tables.table import Table
from learnsched.problem.errors import show

_NONE = ("0", "none", "None")


def read_text_columns(
    table: Table, columns: list[int], job: int | None, reading: Reading
) -> dict[int, str]:
    """Add `family`, `precedence` and `labels` to the reading. Returns a note for each column.

    `job` is the column of the jobs' names. Where its number format shows 12 as WO-0012, the job
    keeps the name 12, by which saved plans and programs know it. The form that is shown becomes a
    label, and a column "After" may use either.
    """
    keys, said = reading.keys, {}
    jobs = keys.get("jobs") or [str(j) for j in range(1, table.height + 1)]
    shown = jobs if job is None else [*map(shown_text, table.columns[job])]
    if job is not None and shown != jobs:
        heading = f"{table.headings[job] or 'job'} as shown"
        keys["labels"] = {heading: shown}
        said[job] = (
            f"names the jobs by its stored numbers; the label {show(heading)} has their format"
        )
    for c in [c for c in columns if says_after(table.headings[c])]:
        if pairs := _pairs(table, c, jobs, shown, reading.warnings):
            keys["precedence"] = keys.get("precedence", []) + pairs
            said[c] = "names the jobs that must come earlier"
    families = [c for c in columns if says_family(table.headings[c])]
    for c in sorted(families, key=lambda c: len(table.headings[c]))[:1]:
        if "" in (names := table.texts(c)):
            fault = table.refusal(names.index(""), c, "changeovers need a family for each job")
            reading.faults["family"] = str(fault)
        else:
            keys["family"], said[c] = names, "gives the families"
    for c in columns:
        if c not in said and table.headings[c] not in keys.get("labels", {}):
            keys.setdefault("labels", {})[table.headings[c]] = [*map(shown_text, table.columns[c])]
            may_be_due = "due" not in keys and is_date(table.columns[c][0])
            said[c] = "is a label, carried to the output" + " (see --due-column)" * may_be_due
    return said


def _pairs(
    table: Table, column: int, jobs: list[str], shown: list[str], warnings: list[str]
) -> list[list[str]]:
    """The pairs (earlier job, later job) that a column such as "After" gives.

    `shown` holds the jobs' names as the sheet shows them. A column that holds remarks rather than
    jobs gives no pairs, and a warning.
    """
    spellings = [*zip(shown + jobs, jobs * 2, strict=True)]
    known = {name.casefold(): job for name, job in spellings} | dict(spellings)
    named = [
        (r, name, known.get(name, known.get(name.casefold())))
        for r, text in enumerate(table.texts(column))
        for name in _names(text, known)
    ]
    if named and _are_remarks(named, jobs, shown):
        warnings.append(f"{table.label(column)} names no job, so it does not bind the order")
        return []
    for r, name, job in named:
        if job is None:
            rule = f"{show(name)} is no job; the jobs are {listing(jobs)}"
            raise table.refusal(r, column, f'{rule}. Head a column of remarks "Note"')
        if job == jobs[r]:
            raise table.refusal(r, column, "a job cannot come after itself")
    return [[str(job), jobs[r]] for r, _, job in named]


def _are_remarks(
    named: list[tuple[int, str, str | None]], jobs: list[str], shown: list[str]
) -> bool:
    """Whether a column "After" holds remarks, rather than jobs' names or misspellings of them.

    `named` has an entry for each name in the column: its row, the name, and its job or None.
    """
    if any(job not in (None, jobs[r]) for r, _, job in named):
        return False
    # Among predecessors some row is empty, since some job comes first.
    fills_every_row = len({r for r, _, _ in named}) == len(jobs)
    shapes = set(map(_shape, jobs + shown))
    return fills_every_row or not {_shape(name) for _, name, _ in named} <= shapes


def _shape(name: str) -> str:
    """A name without its numbers, so that "WO-7" and "wo 12" are alike, and so are "A" and "B"."""
    return "letter" if len(name) == 1 and name.isalpha() else re.sub(r"[\W\d_]", "", name.lower())


def _names(text: str, known: dict[str, str]) -> list[str]:
    """The names that one cell lists, without words for "none". `known` holds the jobs' names."""
    if text in known:
        return [text]
    names = [name.strip() for name in re.split(r"[,;\n]", text)]
    if len(names) == 1 and all(name in known for name in text.split()):
        names = text.split()
    return [name for name in names if name in known or not (is_nothing(name) or name in _NONE)]
