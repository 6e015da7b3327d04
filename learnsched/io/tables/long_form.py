"""Tables with a row per operation, rearranged to a row per job."""

import graphlib
import re
from itertools import combinations, groupby, pairwise
from typing import Any

from learnsched.display import count, listing
from learnsched.io.limits import check_size
from learnsched.io.reading import PER_JOB, Hints, Refusal
from learnsched.io.tables.cells import is_numeric
from learnsched.io.tables.headings import role, roles, says_after, split_unit
from learnsched.io.tables.number_parser import NumberParser
from learnsched.io.tables.table import Table
from learnsched.problem.errors import InputError, show


def key_columns(table: Table, hints: Hints) -> tuple[int, int] | None:
    """The columns of the job and the machine, if the table has a row per operation."""
    kinds = roles(table.headings)
    if len(kinds) < 3:
        return None
    jobs = [c for kind in ("job", "id") for c, own in enumerate(kinds) if own == kind]
    if hints.job_column not in (None, "none"):
        jobs = [table.find(str(hints.job_column), "--job-column")]
    machines = [c for kind in ("machine", "step") for c, own in enumerate(kinds) if own == kind]
    machines.sort(key=lambda c: _all_numeric(table, c))
    if machines and jobs:
        repeated = [c for c in jobs if len(set(table.columns[c])) < table.height]
        if repeated or "time" in kinds:
            return max(repeated or jobs, key=lambda c: len(set(table.columns[c]))), machines[0]
    free = [c for c, kind in enumerate(kinds[:4]) if kind in (None, "job", "id", "machine", "step")]
    for a, b in combinations(free, 2):
        if _every_pair_once(table, a, b):
            machine_first = a in machines or b in jobs or role(table.texts(a)[0]) == "numbered"
            return (b, a) if machine_first and b not in machines else (a, b)
    return None


def pivoted(
    table: Table, job: int, machine: int, hints: Hints, parser: NumberParser, notes: list[str]
) -> tuple[Table, list[int]]:
    """The table with a row per job, and which of its columns are machines."""
    table = _without_totals(table, job, machine, notes)
    kinds = roles(table.headings)
    named = (hints.due_column, hints.release_column, hints.weight_column, hints.quantity_column)
    asked = [table.find(name, "a flag") for name in named if name and name != "none"]
    rest = [c for c in range(len(kinds)) if c not in (job, machine)]
    per_job = [c for c in rest if c in asked or kinds[c] in (*PER_JOB, "quantity")]
    numbered = [c for c in rest if kinds[c] in ("step", "machine") and _all_numeric(table, c)]
    step = numbered[0] if numbered else None
    time = _time_column(table, kinds, [c for c in rest if c not in per_job and c != step])
    setups = [c for c in rest if kinds[c] == "setup"][:1]

    jobs = _filled_down(table, job)
    machines = _filled_down(table, machine)
    check_size(len(set(jobs)), len(set(machines)))
    rows: dict[str, dict[str, int]] = {}
    for r, (name, where) in enumerate(zip(jobs, machines, strict=True)):
        if (first := rows.setdefault(name, {}).setdefault(where, r)) != r:
            rule = f"{table.row_places[first]} already gives job {show(name)} on that machine"
            raise table.refusal(r, machine, rule)
    for name, visits in rows.items() if hints.blank != "skip" else ():
        if len(visits) < len(set(machines) if name == jobs[0] else rows[jobs[0]]):
            missing = next(where for where in machines if where not in visits)
            raise Refusal(
                f"job {show(name)} has no row for machine {show(missing)}; "
                "every job needs one for each machine, with the time - if it skips it",
                {"if every missing row is a skip": {"blank": "skip"}},
            )
    steps = None if step is None else parser.numbers(table, step, "steps").tolist()
    route = _route(rows, jobs, steps, hints)

    others = [c for c in rest if c not in (*per_job, *setups, step, time)]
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
        columns=[[*rows], *cells],
        row_places=[table.row_places[r] for r in sources[0][1]],
        column_places=[table.column_places[c] for c, _ in sources],
        origins=origin,
    )
    return wide, list(range(1, len(route) + 1))


def _is_label(table: Table, column: int, rows: dict[str, dict[str, int]]) -> bool:
    """Whether a column says one thing about each job, and is no time."""
    heading, cells = table.headings[column], table.columns[column]
    headed = role(heading) in ("other", "id", "job", "date") or says_after(heading)
    agreed = all(len({cells[r] for r in visits.values()} - {""}) < 2 for visits in rows.values())
    return agreed and role(heading) != "setup" and (headed or not any(map(is_numeric, cells)))


def _without_totals(table: Table, job: int, machine: int, notes: list[str]) -> Table:
    pairs = enumerate(zip(table.texts(job), table.texts(machine), strict=True))
    kept = [r for r, (a, b) in pairs if role(b) != "total" and (b or role(a) != "total")]
    if len(kept) in (0, table.height):
        return table
    notes.append(f"{count(table.height - len(kept), 'row')} of totals not used")
    return table.with_rows(kept)


def _every_pair_once(table: Table, a: int, b: int) -> bool:
    """Whether two columns of names, or of numbers from 0 or 1, hold all their pairs once."""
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


def _time_column(table: Table, kinds: list[str | None], columns: list[int]) -> int:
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
    """A name is often written once, over merged cells."""
    names = table.texts(column)
    if not names[0]:
        raise table.refusal(0, column, "every operation needs a job and a machine")
    for r in range(1, len(names)):
        names[r] = names[r] or names[r - 1]
    return names


def _agreed(table: Table, column: int, rows: list[int]) -> int:
    """The row that gives a job's value. Its other rows repeat it, or are empty."""
    cells = table.columns[column]
    first = next((r for r in rows if cells[r] != ""), rows[0])
    for r in rows:
        if cells[r] not in ("", cells[first]):
            rule = f"{table.row_places[first]} gives the same job {show(cells[first])}"
            raise table.refusal(r, column, f"{rule}, and a job has one such value")
    return first


def _route(
    rows: dict[str, dict[str, int]], jobs: list[str], steps: list[float] | None, hints: Hints
) -> list[str]:
    """The machines in the order of their steps, or else of the rows, or else of their numbers."""
    routes = {
        name: sorted(visits, key=lambda where: steps[visits[where]] if steps else 0)
        for name, visits in rows.items()
    }
    route = routes[jobs[0]]
    if len({frozenset(own) for own in routes.values()}) > 1:
        return _merged(routes)
    stems = {re.sub(r"\d{1,9}", "0", where) for where in route}
    numbered = len(stems) == 1 and "0" in stems.pop()
    by_number = sorted(route, key=lambda where: [int(x) for x in re.findall(r"\d{1,9}", where)])
    other = next((name for name in routes if routes[name] != route), None)
    if other is None:
        # M1, M10, M2 is how a spreadsheet sorts, not how jobs travel.
        return by_number if numbered and not steps and route == sorted(route) else route
    shuffled = len(list(groupby(jobs))) > len(rows)
    if not steps and (hints.machines is not None or (numbered and shuffled)):
        return by_number
    raise Refusal(
        f"job {show(jobs[0])} visits {listing(route)}, but job {show(other)} visits "
        f"{listing(routes[other])}; in a flow shop all take one route",
        {"if all take that one, and rows are out of order": {"machines": ",".join(route)}},
    )


def _merged(routes: dict[str, list[str]]) -> list[str]:
    """One order of the machines that keeps every route, where jobs skip some."""
    sorter: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for route in routes.values():
        sorter.add(route[0])
        for earlier, later in pairwise(route):
            sorter.add(later, earlier)
    try:
        return list(sorter.static_order())
    except graphlib.CycleError as error:
        circle = " before ".join(map(show, error.args[1]))
        raise InputError(f"the jobs visit {circle}; in a flow shop all take one route") from None
