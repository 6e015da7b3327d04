"""Rearranges a table with a row per operation to a table with a row per job.

For example::

    Job,Machine,Time,Due                  Job,Cut,Weld,Due
    A,Cut,12,90              becomes      A,12,30,90
    A,Weld,30,90

`operation_columns` finds the columns of the job, the machine and the step.
"""

import re
from itertools import groupby
from typing import Any

from learnsched.display import listing
from learnsched.io.limits import check_size
from learnsched.io.reader_types import PER_JOB, Hints, Refusal
from learnsched.io.tables.cells import is_numeric
from learnsched.io.tables.columns.availability import Availability
from learnsched.io.tables.columns.headings import (
    role,
    roles,
    says_after,
    says_available,
    split_unit,
)
from learnsched.io.tables.shapes.operation_columns import KeyColumns, rows_by_name, step_numbers
from learnsched.io.tables.shapes.routes import ONE_VISIT, as_flag, line_order, usual_spellings
from learnsched.io.tables.table import Table
from learnsched.problem.errors import InputError, show


def pivoted(
    table: Table, keys: KeyColumns, hints: Hints, notes: list[str]
) -> tuple[Table, list[int], list[Availability]]:
    """Rearrange the table to a row per job, with a column of times for each machine.

    Returns the new table, the indices of its columns of times in the order of the route, and the
    entries that say when the machines become free.
    """
    job, machine, step = keys
    jobs = _filled_down(table, job)
    machines = _filled_down(table, machine)
    usual = usual_spellings([machines[r] for r in own] for own in rows_by_name(table, job).values())
    machines = [usual[where] for where in machines]
    kinds = roles(table.headings)
    named = (hints.due_column, hints.release_column, hints.weight_column, hints.quantity_column)
    asked = [table.find(name, "a flag") for name in named if name and name != "none"]
    rest = [c for c in range(len(kinds)) if c not in keys]
    free = [c for c in rest if c not in asked and _describes_machines(table, c, jobs, machines)]
    rest = [c for c in rest if c not in free]
    per_job = [c for c in rest if c in asked or kinds[c] in (*PER_JOB, "quantity")]
    time = _time_column(table, kinds, [c for c in rest if c not in per_job])
    setups = [c for c in rest if kinds[c] == "setup"][:1]

    check_size(len(set(jobs)), len(set(machines)))
    rows: dict[str, dict[str, int]] = {}
    for r, (name, where) in enumerate(zip(jobs, machines, strict=True)):
        if (first := rows.setdefault(name, {}).setdefault(where, r)) != r:
            rule = f"{table.row_places[first]} already gives job {show(name)} on that machine"
            raise table.refusal(r, machine, f"{rule}, and {ONE_VISIT}")
    route = _route(rows, jobs, None if step is None else step_numbers(table, step), hints)
    if hints.machines is None:
        _check_alternatives(table, keys, rows, route)
    for name, visits in rows.items() if hints.blank != "skip" else ():
        if len(visits) < len(route):
            missing = next(where for where in machines if where not in visits)
            raise Refusal(
                f"job {show(name)} has no row for machine {show(missing)}; "
                "every job needs one for each machine, with the time - if it skips it",
                {"if every missing row is a skip": {"blank": "skip"}},
            )

    others = [c for c in rest if c not in (*per_job, *setups, time)]
    per_job += [c for c in others if _is_label(table, c, rows)]
    # For each new column: the old one, and each job's row in it, or None.
    sources: list[tuple[int, list[Any]]] = [
        (job, [next(iter(visits.values())) for visits in rows.values()])
    ]
    headings = [table.headings[job]]
    for c, prefix in [(time, ""), *((c, "setup ") for c in setups)]:
        unit = split_unit(table.headings[c])[1]
        sources += [(c, [visits.get(where) for visits in rows.values()]) for where in route]
        headings += [prefix + where + (f" ({unit})" if unit else "") for where in route]
    sources += [(c, [_agreed(table, c, [*v.values()]) for v in rows.values()]) for c in per_job]
    headings += [table.headings[c] for c in per_job]

    notes.append(
        f"a row per operation: {table.label(machine)} names the machine, "
        f"and {table.label(time)} gives the time"
        + ("" if step is None else f"; {table.label(step)} orders the machines")
    )
    notes += [f"{table.label(c)} is not used" for c in others if c not in per_job]
    cells = [["" if r is None else table.columns[c][r] for r in at] for c, at in sources[1:]]

    def origin(row: int, column: int) -> str:
        source, at = sources[column]
        return f"{table.row_places[at[row] or sources[0][1][row]]}, {table.label(source)}"

    wide = Table(
        headings=headings,
        columns=[[table.columns[job][r] for r in sources[0][1]], *cells],
        row_places=[table.row_places[r] for r in sources[0][1]],
        column_places=[table.column_places[c] for c, _ in sources],
        origins=origin,
    )
    availability = [_availability(table, c, machines, route) for c in free]
    return wide, list(range(1, len(route) + 1)), availability


def _is_label(table: Table, column: int, rows: dict[str, dict[str, int]]) -> bool:
    """Whether a column says one thing about each job, and is no time."""
    heading, cells = table.headings[column], table.columns[column]
    headed = role(heading) in ("other", "id", "job", "date") or says_after(heading)
    agreed = all(len({cells[r] for r in visits.values()} - {""}) < 2 for visits in rows.values())
    return agreed and role(heading) != "setup" and (headed or not any(map(is_numeric, cells)))


def _time_column(table: Table, kinds: list[str | None], columns: list[int]) -> int:
    """The one of the `columns` that holds the processing times. Refuses none, or several."""
    numeric = [c for c in columns if any(map(is_numeric, table.columns[c]))]
    times = [c for c in columns if kinds[c] == "time"] or [c for c in numeric if kinds[c] is None]
    if not times and len(numeric) == 1 and table.headings[numeric[0]] == "value":
        return numeric[0]  # as pandas.melt names it
    if len(times) != 1:
        found = listing([table.label(c) for c in times]) or "none"
        raise InputError(
            "the table has a row per operation, so exactly one column must hold the processing "
            f'times (found: {found}); head that one, and no other, "time"'
        )
    return times[0]


def _filled_down(table: Table, column: int) -> list[str]:
    """A column's names, with each empty cell filled from above, as under a merged cell."""
    names = table.texts(column)
    if not names[0]:
        raise table.refusal(0, column, "every operation needs a job and a machine")
    for r in range(1, len(names)):
        names[r] = names[r] or names[r - 1]
    return names


def _agreed(table: Table, column: int, rows: list[int], owner: str = "job") -> int:
    """The one of the `rows` that gives the value of a job, or of a machine, in a column.

    The other rows must repeat that value, or be empty. `owner` is "job" or "machine", for a
    message.
    """
    cells = table.columns[column]
    first = next((r for r in rows if cells[r] != ""), rows[0])
    for r in rows:
        if cells[r] not in ("", cells[first]):
            rule = f"{table.row_places[first]} gives the same {owner} {show(cells[first])}"
            raise table.refusal(r, column, f"{rule}, and a {owner} has one such value")
    return first


def _route(
    rows: dict[str, dict[str, int]], jobs: list[str], steps: list[float] | None, hints: Hints
) -> list[str]:
    """The order in which the jobs visit the machines.

    The steps decide, if there are any, and else the order of each job's rows. Machines like M1, M2
    go by their numbers if the rows seem to have been sorted or shuffled. `rows` gives each job's
    row for each of its machines, and `jobs` and `steps` have an entry for each row.
    """
    routes = {
        name: sorted(visits, key=lambda where: steps[visits[where]] if steps else 0)
        for name, visits in rows.items()
    }
    route = routes[jobs[0]]
    if steps or len({frozenset(own) for own in routes.values()}) > 1:
        return line_order(routes)
    stems = {re.sub(r"\d{1,9}", "0", where) for where in route}
    numbered = len(stems) == 1 and "0" in stems.pop()
    by_number = sorted(route, key=lambda where: [int(x) for x in re.findall(r"\d{1,9}", where)])
    if all(own == route for own in routes.values()):
        # M1, M10, M2 is how a spreadsheet sorts, not how jobs travel.
        return by_number if numbered and route == sorted(route) else route
    shuffled = len(list(groupby(jobs))) > len(rows)
    if hints.machines is not None or (numbered and shuffled):
        return by_number
    try:
        return line_order(routes)
    except InputError as error:
        case = "if all take the first of these routes, and the rows are out of order"
        raise Refusal(str(error), {case: {"machines": as_flag(route)}}) from None


def _check_alternatives(
    table: Table, keys: KeyColumns, rows: dict[str, dict[str, int]], route: list[str]
) -> None:
    """Refuse a job that has one step on two machines, since that usually offers a choice."""
    if keys.step is None:
        return
    steps = table.texts(keys.step)
    for name, visits in rows.items():
        first: dict[str, str] = {}
        for where, r in visits.items():
            if (other := first.setdefault(steps[r], where)) != where:
                raise table.refusal(
                    r,
                    keys.step,
                    f"job {show(name)} has that step on both {show(other)} and {show(where)}, "
                    "and a flow shop has no choice between machines",
                    {"if the job visits both": {"machines": as_flag(route)}},
                )


def _describes_machines(table: Table, column: int, jobs: list[str], machines: list[str]) -> bool:
    """Whether a column says when the machines become free, rather than when the jobs do.

    Its heading says so, or it has one value for each machine but not for each job.
    """
    heading = table.headings[column]
    if role(heading) != "release" and not says_available(heading):
        return role(heading) == "available"

    def follows(names: list[str]) -> bool:
        pairs = {pair for pair in zip(names, table.columns[column], strict=True) if pair[1] != ""}
        return len(pairs) == len({name for name, _ in pairs})

    # A value in each job's first row alone is a release time, even if all of them are equal.
    return follows(machines) and (role(heading) != "release" or not follows(jobs))


def _availability(table: Table, column: int, machines: list[str], route: list[str]) -> Availability:
    """Each machine's entry in a column that repeats it in all of the machine's rows."""
    rows: dict[str, list[int]] = {where: [] for where in route}
    for r, where in enumerate(machines):
        rows[where].append(r)
    cells = [table.columns[column][_agreed(table, column, own, "machine")] for own in rows.values()]
    return Availability(
        table.label(column), table.headings[column], dict(enumerate(cells, start=1))
    )
