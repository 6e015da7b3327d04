"""Decides what each column of a table with a row per job is: a machine, due dates, names, ...

People keep many numbers beside their processing times, and any of those columns would pass for one
more machine. The plan would then be wrong without a sign of it. So each column is judged by three
kinds of evidence, of which the earlier overrules the later:

1. The user's flags, such as ``--machines`` and ``--due-column``.
2. The heading, and whether the cells hold text, dates or numbers (module `kinds`).
3. The values, compared with those of the other columns (module `inference`).

There is one exception to that order: values that prove an id or a total settle a heading's doubt.

A column of numbers is a machine if no evidence speaks against that. Where the evidence is only a
suspicion, the column is *doubtful*: reading stops with a question, and offers a flag for each
answer. For example::

    Job,Cut,Weld,Xyz,Due,Pallets
    A,12,30,42,90,20
    B,25,9,34,120,35

The headings show that "Job" names the jobs, that "Cut" and "Weld" are machines, and that "Due"
gives the due dates. "Xyz" is unknown, so its values decide: in every row it is the sum of the times
before it, and it is left out as a total. "Pallets" seldom names a machine, so that column is
doubtful, and the user is asked about it.

`assign_roles` is the entry point, and returns the decisions as `Columns`.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from learnsched.io.limits import MOST_MACHINES, check_count
from learnsched.io.reader_types import PER_JOB, Hints, Offers, Refusal, listed_names
from learnsched.io.tables.cells import Amount
from learnsched.io.tables.columns.headings import order_rank, role, says_after, split_unit, words
from learnsched.io.tables.columns.inference import infer_roles
from learnsched.io.tables.columns.kinds import UNUSED, order_book_kinds
from learnsched.io.tables.columns.missing_times import lacks_times, no_times
from learnsched.io.tables.number_parser import SECONDS, DecimalMark, values_or_nan
from learnsched.io.tables.skips import gaps
from learnsched.io.tables.table import Table
from learnsched.problem.errors import InputError, show

# The kinds of unused columns that are carried to the output.
_LABELS = ("text", "date", "id", "job", "other")
# The kinds of columns that the user is asked about, each with the reason that the question gives.
_DOUBTFUL = {
    "doubtful": "its heading suggests otherwise",
    "tail": "it may hold tails, the times that follow the jobs",
}


@dataclass
class Columns:
    """What each column of a table is. Columns are given by their indices.

    Attributes
    ----------
    machines
        The columns of processing times, in the order in which the jobs visit the machines.
    job
        The column of the jobs' names; None if the jobs are to be numbered.
    per_job
        The columns with one number for each job, by "due", "release", "weight" or "tail".
    setups
        The columns of setup times, such as "Setup weld".
    unused
        Every other column, with the reason why it is not used, for a note to the user.
    labels
        The unused columns whose cells are carried to the output, such as "Customer".
    quantity
        The column that ``--quantity-column`` names. `quantities` finds one by its heading.
    product
        The column that would have named the jobs, had a column of orders not been preferred.
    """

    machines: list[int]
    job: int | None = None
    per_job: dict[str, int] = field(default_factory=dict)
    setups: list[int] = field(default_factory=list)
    unused: dict[int, str] = field(default_factory=dict)
    labels: list[int] = field(default_factory=list)
    quantity: int | None = None
    product: int | None = None


def assign_roles(
    table: Table,
    hints: Hints,
    mark: DecimalMark,
    known: list[int],
    marked: Collection[int],
    notes: list[str],
) -> Columns:
    """Decide what each column is: by the user's flags, else by its heading, else by its values.

    `known` lists the machines' columns if the table's shape has already settled them, as a row per
    operation does; otherwise it is empty. `marked` lists the columns whose headings said "per
    piece" before that mark was removed. `mark` is the table's decimal mark, and remarks for the
    user are added to `notes`. Raises `Refusal` if a column is doubtful.
    """
    check_count(len(table.columns), 2 * MOST_MACHINES + 100, "columns")
    kinds = order_book_kinds(table, marked, hints.blank)
    # First come the columns that flags name. `taken` says what has claimed each column.
    found = Columns(_listed_machines(table, hints, notes) or known)
    taken = dict.fromkeys(found.machines, "--machines")
    for key in ("job", *PER_JOB, "tail", "quantity"):
        wanted, flag = getattr(hints, f"{key}_column"), f"--{key}-column"
        if wanted is not None and wanted != "none":
            column = _named_column(table, wanted, flag, notes)
            if taken.setdefault(column, flag) != flag:
                raise InputError(f"{taken[column]} and {flag} both name {table.label(column)}")
            found.per_job[key] = column
    found.job, found.quantity = (found.per_job.pop(key, None) for key in ("job", "quantity"))
    if found.quantity is not None:
        kinds[found.quantity] = "quantity"
    # Then headings give the due dates, release times and weights that no flag has named.
    for key in PER_JOB:
        columns = [c for c, kind in enumerate(kinds) if kind == key and c not in taken][:2]
        if getattr(hints, f"{key}_column") is not None or not columns:
            continue
        if len(columns) > 1:
            both = " and ".join(table.label(c) for c in columns)
            raise Refusal(
                f"{both} both look like {key}", _offer_each(table, f"{key}_column", columns)
            )
        found.per_job[key], taken[columns[0]] = columns[0], key

    if {"due", "tail"} <= found.per_job.keys():
        due = table.label(found.per_job["due"])
        raise Refusal(
            f"tails stand for due dates, and {due} gives those",
            {"to leave it out": {"due_column": "none"}},
        )

    # The remaining columns are setups, machines or unused, and an unused one may name the jobs.
    free = [c for c in range(len(kinds)) if c not in taken]
    found.setups = [c for c in free if kinds[c] == "setup" and hints.machines is None]
    found.machines = found.machines or _machines(table, kinds, hints, mark, found, notes)
    for c in sorted({*free} - {*found.machines, *found.setups}):
        flagged = hints.machines is not None or kinds[c] in PER_JOB or not known
        reason = "a flag leaves it out" if flagged else "it belongs to no machine"
        found.unused.setdefault(c, UNUSED.get(str(kinds[c]), reason))
    if hints.job_column is None:
        found.job = _job_column(table, kinds[: min(known)] if known else kinds, found)
        if found.job is not None and (order := _order_column(table, found.job, found)) is not None:
            found.job, found.product = order, found.job
        found.unused.pop(-1 if found.job is None else found.job, None)
    counting = [str(r) for r in range(1, table.height + 1)]
    headed = [c for c in sorted(found.unused) if kinds[c] in _LABELS and table.headings[c]]
    found.labels = [c for c in headed if table.texts(c) != counting]
    return found


def _offer_each(table: Table, hint: str, columns: list[int]) -> Offers:
    """An offer for each of the `columns`, which passes that column to the flag `hint`."""
    return {f"for {table.label(c)}": {hint: table.reference(c)} for c in columns}


def _named_column(table: Table, wanted: str | int, flag: str, notes: list[str]) -> int:
    """The column that a flag names with `wanted`.

    Under the headings 1, 2, 3, a number may be both a heading and a column's place. The user is
    then asked which is meant for ``--job-column``. Any other flag takes the heading, with a note.
    """
    if len(both := table.matches(wanted)) > 1:
        problem = f"{wanted} is both the heading of {table.column_places[both[0]]} and a place"
        if flag == "--job-column":
            raise Refusal(problem, _offer_each(table, "job_column", both))
        notes.append(f"{problem}; {flag} takes the heading")
    return table.find(wanted, flag)


def _listed_machines(table: Table, hints: Hints, notes: list[str]) -> list[int]:
    """The columns that ``--machines`` lists, in its order; empty without that flag."""
    names = listed_names(hints.machines)
    columns = [_named_column(table, name, "--machines", notes) for name in names]
    if len(set(columns)) < len(columns):
        places = table.reference(*(table.matches(name)[-1] for name in names))
        raise Refusal(
            "the machines name a column twice, but jobs visit each once",
            {"if the numbers are places, and not headings": {"machines": places}},
        )
    return columns


def _machines(
    table: Table,
    kinds: list[str | None],
    hints: Hints,
    mark: DecimalMark,
    found: Columns,
    notes: list[str],
) -> list[int]:
    """Find the machines among the columns that have no role yet, or ask about a doubtful one.

    Columns whose values show them to be ids or totals are added to `found.unused`, and their
    `kinds` are updated.
    """
    free = [c for c in range(len(kinds)) if c not in (found.job, *found.per_job.values())]
    columns = [c for c in free if kinds[c] not in (*UNUSED, *PER_JOB, "setup")]
    # If nothing else holds times, a column "Total" holds those of a single machine.
    columns = columns or [c for c in free if kinds[c] == "total"][:1]
    if lacks_times(table, columns, kinds):
        raise no_times(table)
    # Doubts come first from headings and cell formats, and then from the values.
    doubts = {c: _DOUBTFUL[str(kinds[c])] for c in columns if kinds[c] in _DOUBTFUL}
    for c in columns:
        if kinds[c] is None and all(isinstance(cell, Amount) for cell in table.columns[c]):
            doubts[c] = "its cells are formatted as money, percentages or pieces"
    if any(table.headings):
        doubts |= {c: "it has no heading" for c in columns if not table.headings[c]}
    elif table.warning and (table.stated_size or not found.per_job):
        doubts[columns[-1]] = table.warning
    if table.height == 1 and table.texts(0) == ["1"] and columns[0] == 0 and len(columns) > 1:
        # A first cell 1 may number the only job, and "Time" over it may be the table's title.
        if words(table.headings[0]) in (("time",), ("times",)):
            doubts[0] = "it may number the only job"
        elif not table.headings[0] and hints.job_column is None:
            notes.append("column 1 is read as a time; if it numbers the job, use --job-column 1")
    by_heading = set(doubts)
    values = np.where(gaps(table, columns), 0.0, values_or_nan(table, columns, mark))
    named = hints.job_column is not None or any(k in ("job", "text") for k in kinds[: columns[0]])
    # Rows with a bad cell are left out here; reading the machines will name that cell.
    values = values[np.isfinite(values).all(axis=1)]
    headings, own_kinds = [table.headings[c] for c in columns], [kinds[c] for c in columns]
    sizes = [_unit_seconds(table, c) for c in columns]
    inferred = infer_roles(headings, own_kinds, values, sizes, named=named) if len(values) else {}
    for i, (kind, reason) in inferred.items():
        c = columns[i]
        if hints.job_column == "none" and i == 0 and kind != "total":
            continue
        if kind == "doubtful":
            doubts.setdefault(c, reason)
        else:
            kinds[c], found.unused[c] = kind, reason
            doubts.pop(c, None)
    columns = [c for c in columns if c not in found.unused]
    if not doubts or len(columns) < 2:
        return columns
    # Values are only large or small beside others, so all columns may be doubted at once.
    # The headings then say which columns the question treats as machines.
    sure = (
        [c for c in columns if c not in doubts]
        or [c for c in columns if kinds[c] == "time"]
        or [c for c in columns if c not in by_heading]
    )
    raise _question(table, columns, sure, doubts, found)


def _unit_seconds(table: Table, column: int) -> int:
    """The seconds in a column's unit, by its first cell's format or its heading; 0 if unknown."""
    shown = getattr(table.columns[column][0], "unit", None)
    return SECONDS.get(str(shown or split_unit(table.headings[column])[1]), 0)


def _question(
    table: Table, columns: list[int], sure: list[int], doubts: dict[int, str], found: Columns
) -> Refusal:
    """The question whether a column is a machine, with a flag for each possible answer.

    `columns` are the candidates for machines, and `sure` those that are taken to be machines.
    `doubts` gives the reason for each suspected column. The question is about the first suspected
    column that is not in `sure`.
    """
    suspect = min(doubts.keys() - sure or doubts)
    others = [c for c in sure or columns if c != suspect]
    loss = " (the setups are then left out)" * bool(found.setups)
    offers: Offers = {
        f"if it is one{loss}": {"machines": table.reference(*columns)},
        f"if not{loss}": {"machines": table.reference(*others)},
    }
    if doubts[suspect] == _DOUBTFUL["tail"]:
        offers = {"for tails": {"tail_column": table.reference(suspect)}} | offers
    if "quantity" in map(role, words(table.headings[suspect])):
        offers["for quantities"] = {"quantity_column": table.reference(suspect)}
    for key, plural in {**PER_JOB, "job": "names"}.items():
        if key not in found.per_job:
            offers[f"for {plural}"] = {f"{key}_column": table.reference(suspect)}
    if len(table.stated_size) == 1 and table.headings == [""] * 3 and len(columns) == 3:
        offers = _one_machine_offers(table) | offers
    first = show(", ".join(text or "empty" for text in table.texts(suspect)[:3]))[1:-1]
    column = f"{table.label(suspect)} ({first}, ...)"
    return Refusal(f"{column} may not be a machine: {doubts[suspect]}", offers)


def _one_machine_offers(table: Table) -> Offers:
    """The flags for the usual orders of three bare numbers a job, in files for one machine."""
    first, second, third = (table.reference(c) for c in range(3))
    return {
        "for time, weight and due date": {"weight_column": second, "due_column": third},
        "for time, due date and weight": {"due_column": second, "weight_column": third},
        "for release, time and tail": {"release_column": first, "tail_column": third},
    }


def _order_column(table: Table, job: int, found: Columns) -> int | None:
    """A column of orders that names the jobs better than column `job` does; None if there is none.

    "Prod Order" is better than "Item" or "Sales order", since two jobs may share either of those.
    The names stay as they are if a column "After" refers to them.
    """
    own = order_rank(table.headings[job])
    if own == 0 and role(table.headings[job]) == "job":
        return None
    after = [x for c in found.unused if says_after(table.headings[c]) for x in table.texts(c)]
    if {name.strip() for text in after for name in re.split("[,;]", text)} & {*table.texts(job)}:
        return None
    places = {str(r) for r in range(1, table.height + 1)}
    better = [
        c
        for c in sorted(found.unused)
        if order_rank(table.headings[c]) > max(own, 0)
        and len(names := set(table.texts(c)) - {""}) == table.height
        and names != places
    ]
    return max(better, key=lambda c: order_rank(table.headings[c]), default=None)


def _job_column(table: Table, kinds: list[str | None], found: Columns) -> int | None:
    """The column that names the jobs; None if no column is suited to that.

    A heading such as "Job" is preferred to any text left of the machines, and text to an id. If the
    preferred column has empty or repeated names, another with a heading and distinct names takes
    its place. Failing that, the faulty column is returned, so that its fault is reported.
    """
    first = min(found.machines)
    rank = {"job": 0, "text": 1, "id": 2}
    unused = [c for c in found.unused if c < len(kinds)]
    labels = [c for c in unused if kinds[c] in ("job", "id") or c < first]
    labels = sorted((c for c in labels if kinds[c] in rank), key=lambda c: (rank[str(kinds[c])], c))
    usable = [c for c in labels if len(set(table.texts(c)) - {""}) == table.height]
    if not labels or labels[0] in usable:
        return next(iter(labels), None)
    better = next((c for c in usable if table.headings[c]), None)
    if better is not None:
        found.unused[labels[0]] = "its names are not all given and distinct"
    return labels[0] if better is None else better
