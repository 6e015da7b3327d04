"""Which columns of a table with a row per operation give the job, the machine and the step.

A step is an operation's number within its job, such as 10, 20, 30. Steps put a job's operations
in order. They stand for the machines only if no other column names the machines::

    Ref,Op,Posto,Tempo      "Op" holds the steps.
    A,10,Corte,12           "Posto" changes with the step and recurs from job to job,
    A,20,Solda,30           so that column names the machines, whatever its heading means.
    B,10,Corte,25
    B,20,Solda,9
"""

import re
from itertools import combinations, pairwise
from typing import NamedTuple

from learnsched.display import count, listing
from learnsched.io.reader_types import Hints, Offers, Refusal, listed_names
from learnsched.io.tables.cells import is_date, is_numeric
from learnsched.io.tables.columns.headings import may_name_machines, order_rank, role, roles, words
from learnsched.io.tables.columns.vocabulary import ORDERED_STEPS, POSITIONS, STAGES
from learnsched.io.tables.shapes.routes import Routes, as_flag, line_order
from learnsched.io.tables.table import Table
from learnsched.problem.errors import InputError

_STEP = re.compile(r"(\D{0,20}?)[ .#_-]*(\d{1,9}(?:[.,]\d{1,9})?)\.?")


class KeyColumns(NamedTuple):
    """The columns that identify an operation. `step` is None if only the rows give the order."""

    job: int
    machine: int
    step: int | None


def operations(table: Table, hints: Hints, notes: list[str]) -> tuple[Table, KeyColumns] | None:
    """A table with a row per operation, less its totals, and its key columns.

    Returns None for a table of another shape.
    """
    kinds = roles(table.headings)
    if len(kinds) < 3:
        return None
    if (pair := _job_and_operation(table, kinds, hints)) is None:
        _check_missing_jobs(table, kinds, hints)
        return None
    job, operation = pair
    table = _without_totals(table, job, operation, notes)
    groups = list(rows_by_name(table, job).values())
    varying = [c for c in range(len(kinds)) if c != job and _varies(table, c, groups)]
    steps = [c for c in varying if _holds_steps(table, c, kinds, groups)]
    machine = _named_by_flag(table, varying, operation, hints)
    if machine is None:
        machine = _machine_column(table, kinds, job, operation, varying, steps)
    # A heading such as "Step" is better evidence than values that happen to count.
    steps.sort(key=lambda c: not _says_step(table.headings[c]))
    step = next((c for c in steps if c != machine), None)
    if step is None:
        _check_missing_steps(table, [c for c in varying if kinds[c] == "step"], groups)
        # Where the steps stand for the machines, they still give their order.
        if machine in steps and not ORDERED_STEPS.isdisjoint(words(table.headings[machine])):
            step = machine
    return table, KeyColumns(job, machine, step)


def step_numbers(table: Table, column: int) -> list[float] | None:
    """The numbers in a column of cells like 10, 0020 or "Op 30"; None for any other column."""
    found = {text: _STEP.fullmatch(text) for text in set(table.texts(column))}
    numbers = {text: float(x[2].replace(",", ".")) for text, x in found.items() if x}
    prefixes = {x[1] for x in found.values() if x}
    if len(numbers) < len(found) or not all(not x or _says_step(x) for x in prefixes):
        return None
    return [numbers[text] for text in table.texts(column)]


def rows_by_name(table: Table, column: int) -> dict[str, list[int]]:
    """The rows of each name in a column. An empty cell repeats the name above it."""
    rows: dict[str, list[int]] = {}
    name = ""
    for r, text in enumerate(table.texts(column)):
        name = text or name
        rows.setdefault(name, []).append(r)
    return rows


def _job_and_operation(
    table: Table, kinds: list[str | None], hints: Hints
) -> tuple[int, int] | None:
    """The job's column, and a column that tells a job's rows apart: its machine or its step."""
    jobs = [c for kind in ("job", "id") for c, own in enumerate(kinds) if own == kind]
    if hints.job_column not in (None, "none"):
        jobs = [table.find(str(hints.job_column), "--job-column")]
    headed = [c for kind in ("machine", "step") for c, own in enumerate(kinds) if own == kind]
    headed.sort(key=lambda c: _all_numeric(table, c))
    if headed and jobs:
        repeated = [c for c in jobs if len(set(table.columns[c])) < table.height]
        if repeated or "time" in kinds:
            return _job_among(table, repeated or jobs), headed[0]
    free = [c for c, kind in enumerate(kinds[:4]) if kind in (None, "job", "id", "machine", "step")]
    for a, b in combinations(free, 2):
        if _every_pair_once(table, a, b):
            machine_first = a in headed or b in jobs or role(table.texts(a)[0]) == "numbered"
            return (b, a) if machine_first and b not in headed else (a, b)
    # Where jobs skip machines, not every pair occurs, but the names of both still recur.
    if headed and not jobs and "time" in kinds and kinds[0] is None:
        names, machines = table.columns[0], table.columns[headed[0]]
        recur = all(1 < len(set(cells)) < table.height for cells in (names, machines))
        once = len(set(zip(names, machines, strict=True))) == table.height
        unnamed = not any(
            len(set(cells)) == table.height and not any(map(is_numeric, cells))
            for cells in table.columns
        )
        if recur and once and unnamed and not _all_numeric(table, 0):
            return 0, headed[0]
    return None


def _check_missing_jobs(table: Table, kinds: list[str | None], hints: Hints) -> None:
    """Refuse a list of operations without jobs, which would pass for a row per machine."""
    headed = [c for c, kind in enumerate(kinds) if kind in ("machine", "step")]
    if headed[:1] != [0] or "time" not in kinds or hints.transpose is not None:
        return
    if len(headed) > 1 or len(set(table.columns[0])) < table.height:
        raise InputError(
            f"by {listing([table.label(c) for c in (*headed, kinds.index('time'))])}, each row is "
            'an operation, but no column names its job; add a column headed "Job", or give that '
            "heading to the column of the jobs' names"
        )


def _without_totals(table: Table, job: int, operation: int, notes: list[str]) -> Table:
    """The table without rows that say "Total" in place of the operation, or of the job alone."""
    pairs = enumerate(zip(table.texts(job), table.texts(operation), strict=True))
    kept = [r for r, (a, b) in pairs if role(b) != "total" and (b or role(a) != "total")]
    if len(kept) in (0, table.height):
        return table
    notes.append(f"{count(table.height - len(kept), 'row')} of totals not used")
    return table.with_rows(kept)


def _job_among(table: Table, columns: list[int]) -> int:
    """The column with the most names; of equals, that of the orders rather than the products.

    A column such as "Task" that counts the rows within each name of another holds steps.
    """
    groups = {c: list(rows_by_name(table, c).values()) for c in columns}
    steps = [c for a, c in combinations(columns, 2) if _counts_within(table, c, groups[a])]
    return max(
        columns, key=lambda c: (c not in steps, len(groups[c]), order_rank(table.headings[c]))
    )


def _every_pair_once(table: Table, a: int, b: int) -> bool:
    """Whether two columns hold each combination of their values once, as jobs and machines do.

    In a short table, times may do so by chance. Numbers must then count from 0 or 1.
    """
    first, second = set(table.texts(a)), set(table.texts(b))
    if min(len(first), len(second)) < 2 or len(first) * len(second) != table.height:
        return False
    for names in (first, second):
        counted = any(names == {str(i + k) for i in range(len(names))} for k in (0, 1))
        if not counted and all(map(is_numeric, names)) and table.height < 8:
            return False
    pairs = set(zip(table.columns[a], table.columns[b], strict=True))
    return len(pairs) == table.height


def _all_numeric(table: Table, column: int) -> bool:
    return all(map(is_numeric, table.columns[column]))


def _varies(table: Table, column: int, groups: list[list[int]]) -> bool:
    """Whether a column has different values within some job. `groups` holds each job's rows."""
    cells = table.columns[column]
    return any(len({cells[r] for r in rows} - {""}) > 1 for rows in groups)


def _says_step(heading: str) -> bool:
    """Whether a heading is like "Step" or "Stage", and so may count rather than name."""
    return role(heading) == "step" or not STAGES.isdisjoint(words(heading))


def _holds_steps(
    table: Table, column: int, kinds: list[str | None], groups: list[list[int]]
) -> bool:
    """Whether a column numbers each job's operations, by its heading or by its values."""
    heading = table.headings[column]
    if kinds[column] in ("step", "machine"):
        return _says_step(heading) and step_numbers(table, column) is not None
    # Under an unknown heading, the only column of numbers holds the times.
    numeric = [c for c, kind in enumerate(kinds) if kind is None and _all_numeric(table, c)]
    unknown = kinds[column] is None and ("time" in kinds or column != max(numeric, default=0))
    headed = kinds[column] in ("job", "id") or not POSITIONS.isdisjoint(words(heading))
    return (unknown or headed) and _counts_within(table, column, groups)


def _check_missing_steps(table: Table, columns: list[int], groups: list[list[int]]) -> None:
    """Refuse an empty cell among the steps, if the other steps contradict the order of the rows."""
    for c in columns:
        texts = table.texts(c)
        if "" in texts and all(text.isdecimal() and len(text) < 10 for text in texts if text):
            runs = [[int(texts[r]) for r in rows if texts[r]] for rows in groups]
            if any(run != sorted(run) for run in runs):
                raise table.refusal(
                    texts.index(""), c, "the rows are out of order, so each needs its step"
                )


def _counts_within(table: Table, column: int, groups: list[list[int]]) -> bool:
    """Whether each of the `groups` of rows holds 0, 1, 2 or 1, 2, 3 or 10, 20, 30, in any order."""
    numbers = step_numbers(table, column)
    if numbers is None or not 1 < len(groups) < table.height:
        return False
    first = min(numbers)
    runs = (sorted(numbers[r] for r in rows) for rows in groups)
    return first in (0, 1, 10, 100) and all(
        run[0] == first and all(b - a == max(first, 1) for a, b in pairwise(run)) for run in runs
    )


def _named_by_flag(table: Table, varying: list[int], operation: int, hints: Hints) -> int | None:
    """The column whose cells hold the names that ``--machines`` lists; None if there is none."""
    wanted = {str(name).strip().casefold() for name in listed_names(hints.machines)}
    holding = [c for c in varying if wanted and wanted <= {*map(str.casefold, table.texts(c))}]
    if operation in holding and role(table.headings[operation]) != "step" and len(holding) > 1:
        holding = [operation]
    # Steps and machines may both be 1, 2, 3. The headings then tell the two apart.
    proper = [c for c in holding if role(table.headings[c]) == "machine"]
    proper = [c for c in proper if not _says_step(table.headings[c])]
    return next(iter(proper or [c for c in holding if c == operation] or holding), None)


def _machine_column(
    table: Table,
    kinds: list[str | None],
    job: int,
    operation: int,
    varying: list[int],
    steps: list[int],
) -> int:
    """The column that names the machines. It is `operation`, unless another is a better one."""
    proper = [c for c in varying if kinds[c] == "machine" and not _says_step(table.headings[c])]
    if operation in proper or (kinds[operation] == "machine" and operation not in varying):
        return operation
    numbered = step_numbers(table, operation) is not None
    if proper:
        # Where "Operation" says Cut for every machine 1, its words are the better names.
        named = not numbered and _one_to_one(table, operation, proper[0])
        return operation if named else proper[0]
    rows = rows_by_name(table, job)
    others = [c for c in varying if c != operation and _may_be_machines(table, c, kinds, rows)]
    if not (numbered and _says_step(table.headings[operation])):
        others = [c for c in others if kinds[c] != "other"]  # Descriptions are weak evidence.
    if not numbered:
        # Operations with names stay the machines, unless another column contradicts them.
        doubted = kinds[operation] == "step"
        others = [c for c in others if doubted and not _one_to_one(table, operation, c)]
        others = [
            c for c in others if len(set(table.columns[c])) == len(set(table.columns[operation]))
        ]
    if not others:
        return operation
    others.sort(key=lambda c: (_all_numeric(table, c), kinds[c] == "other"))
    routes = _routes(table, rows, others[0], operation)
    route = next(iter(routes.values()))
    if len(set(route)) == len(route) and all(own == route for own in routes.values()):
        # The line is the same either way, and numbers are no better names than the steps.
        same = _all_numeric(table, others[0]) and _one_to_one(table, operation, others[0])
        if operation not in steps and not same:
            steps.append(operation)
        return operation if same else others[0]
    raise _unclear(table, operation, others[0], routes)


def _may_be_machines(
    table: Table, column: int, kinds: list[str | None], rows: dict[str, list[int]]
) -> bool:
    """Whether a column without a telling heading has values that may be machines.

    Descriptions must be the same ones for every job. Numbers must recur from job to job, differ
    within each job, and leave another column for the times.
    """
    cells = table.texts(column)
    if not may_name_machines(table.headings[column]) or any(map(is_date, cells)):
        return False
    own = [{cells[r] for r in group} - {""} for group in rows.values()]
    names, visits = set().union(*own), sum(map(len, own))
    if not any(map(is_numeric, cells)):
        mostly_filled = 2 * cells.count("") < table.height
        return mostly_filled and (
            kinds[column] != "other" or len(names) * len(own) == visits == table.height
        )
    timed = "time" in kinds or any(_all_numeric(table, c) for c in range(column + 1, len(kinds)))
    few = len(names) < min(visits, 2 * max(map(len, own)))
    return timed and few and visits == table.height and all(map(str.isalnum, names))


def _one_to_one(table: Table, a: int, b: int) -> bool:
    """Whether each value of one column always goes with the same value of the other."""
    pairs = set(zip(table.columns[a], table.columns[b], strict=True))
    return len(pairs) == len(set(table.columns[a])) == len(set(table.columns[b]))


def _routes(table: Table, rows: dict[str, list[int]], machine: int, step: int) -> Routes:
    """Each job's cells in the column `machine`, in the order of the column `step`."""
    names, numbers = table.texts(machine), step_numbers(table, step) or range(table.height)
    ordered = {job: sorted(own, key=numbers.__getitem__) for job, own in rows.items()}
    return {job: [names[r] or "?" for r in own] for job, own in ordered.items()}


def _unclear(table: Table, step: int, machine: int, routes: Routes) -> Refusal:
    """The question whether the steps are the machines, or another column names them."""
    problem = (
        f"{table.label(step)} gives the steps, and {table.label(machine)} may name the machines"
    )
    offers: Offers = {}
    try:
        offers["if it does"] = {"machines": as_flag(line_order(routes))}
        problem += ", though the jobs then visit different ones"
    except InputError as error:
        problem += f". If it does, {error}"
    numbers = dict(
        zip(table.texts(step), step_numbers(table, step) or [0] * table.height, strict=True)
    )
    steps = as_flag(sorted(numbers, key=numbers.__getitem__))
    offers["if it does not, and each step has a machine of its own"] = {"machines": steps}
    return Refusal(problem, offers)
