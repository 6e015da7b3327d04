"""Tables with a row per job and two columns for each step: its machine, and its time.

    Job,Step 1 machine,Step 1 time,Step 2 machine,Step 2 time          Job,Saw,Weld
    A,Saw,12,Weld,30                                        becomes    A,12,30
    B,Saw,25,Weld,9                                                    B,25,9

The machines may be numbers too, which must never be taken for times. A series is a set of columns
whose headings differ only in a number, as "Step 1 time" and "Step 2 time" do.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from learnsched.display import listing
from learnsched.io.limits import check_size
from learnsched.io.reader_types import Hints, Offers, Refusal
from learnsched.io.tables.cells import Cell, is_date, is_numeric, text_of
from learnsched.io.tables.columns.headings import (
    MACHINE_ROLES,
    may_name_machines,
    role,
    split_unit,
    without_piece_mark,
    words,
)
from learnsched.io.tables.columns.vocabulary import ORDINALS, WORDS
from learnsched.io.tables.shapes.routes import Routes, line_order, usual_spellings
from learnsched.io.tables.skips import is_nothing
from learnsched.io.tables.table import Table
from learnsched.io.tables.totals import row_label
from learnsched.problem.errors import InputError

# Without a telling heading, this many cells must look like machine numbers before that is asked.
_LEAST_EVIDENCE = 6
_OWN = "if they name no machines, and each step has a machine of its own"


class _Steps(NamedTuple):
    """For each step, the column of its machine, of its time, and perhaps of its setup."""

    machines: list[int]
    times: list[int]
    setups: list[int]


def by_machine(table: Table, hints: Hints, notes: list[str]) -> tuple[Table, list[int]]:
    """The table with a column per machine in place of the steps' columns, and those new columns.

    A table without such steps is returned as it is, with an empty list. So is any table under
    ``--machines``, which says where the times are.
    """
    if hints.machines is not None or hints.transpose or len(table.columns) < 4:
        return table, []
    if (steps := _by_headings(table)) is None:
        return table, []
    jobs = [r for r in range(table.height) if role(row_label(table, r)) != "total"]
    if 0 < len(jobs) < table.height:
        notes.append("rows of totals are not used")
        table = table.with_rows(jobs)
    usual = usual_spellings(_routes(table, steps.machines).values())
    for c in steps.machines:
        table = table.with_column(c, [_name(usual.get(x, x)) for x in table.texts(c)])
    _check_no_choice(table, steps)
    names = _cells(table, steps.machines)
    if all(map(is_numeric, names)) and len(set(names)) > max(len(steps.machines), len(names) / 2):
        raise _unclear(table, steps.machines, steps.times)  # Machines recur, and times seldom do.
    visits = [_visits(table, r, steps) for r in range(table.height)]
    try:
        order = line_order(_routes(table, steps.machines))
    except InputError as error:
        sure = _says(table.headings[steps.machines[0]], "machine")
        offers: Offers = {} if sure else {_OWN: {"machines": table.reference(*steps.times)}}
        raise Refusal(f"by {_labels(table, steps.machines)}, {error}", offers) from None
    check_size(table.height, len(order))
    notes.append(
        f"{_labels(table, steps.machines)} name each step's machine, "
        f"and {_labels(table, steps.times)} give its time"
    )
    return _rearranged(table, steps, order, visits)


def _by_headings(table: Table) -> _Steps | None:
    """The steps, if one series of columns names machines and another as long holds times."""
    series: dict[tuple[str, ...], list[int]] = {}
    for c, heading in enumerate(table.headings):
        series.setdefault(_stem(heading), []).append(c)
    found = [columns for stem, columns in series.items() if stem and len(columns) > 1]
    numeric = [own for own in found if any(map(is_numeric, table.columns[own[0]]))]
    setups = [own for own in numeric if role(table.headings[own[0]]) == "setup"]
    times = [own for own in numeric if own not in setups]
    times.sort(key=lambda own: not _says(table.headings[own[0]], "time"))
    found.sort(key=lambda own: not _says(table.headings[own[0]], "machine"))
    for machines in found:
        fitting = [own for own in times if own != machines and len(own) == len(machines)]
        if fitting and _names_machines(table, machines, fitting[0]):
            timed = [own for own in fitting if _says(table.headings[own[0]], "time")]
            if len(timed) > 1:
                raise InputError(
                    f"{table.label(timed[0][0])} and {table.label(timed[1][0])} both look like the "
                    "time of the first step; keep one column of times for each step"
                )
            setup = next((own for own in setups if len(own) == len(machines)), [])
            return _Steps(*(_by_number(table, own) for own in (machines, fitting[0], setup)))
    return None


def _check_no_choice(table: Table, steps: _Steps) -> None:
    """Refuse a table with a row per operation whose series list the machines to choose from."""
    kinds = [None if c in steps.machines else role(x) for c, x in enumerate(table.headings)]
    if {"job", "step"} <= {*kinds} and len(set(table.texts(kinds.index("job")))) < table.height:
        raise InputError(
            f"{_labels(table, steps.machines)} give several machines for one operation, "
            "and a flow shop has no choice between machines"
        )


def _stem(heading: str) -> tuple[str, ...]:
    """The words that the headings of a series share: step and time, for "Step 2 time (min)"."""
    name = split_unit(without_piece_mark(heading) or heading)[0]
    return tuple(w for w in words(name) if not w.isdecimal() and w not in ORDINALS)


def _says(heading: str, kind: str) -> bool:
    """Whether a heading has a word of this kind, "machine" or "time". A unit says "time" too."""
    unit = split_unit(without_piece_mark(heading) or heading)[1]
    return kind in map(WORDS.get, _stem(heading)) or (
        kind == "time" and unit not in (None, "other")
    )


def _by_number(table: Table, columns: list[int]) -> list[int]:
    """The columns of a series, in the order of the numbers in their headings."""
    return sorted(columns, key=lambda c: [*map(int, re.findall(r"\d{1,9}", table.headings[c]))])


def _name(cell: Cell) -> str:
    """A cell as a machine's name. pandas saves machine 2 as 2.0 if the column has a gap."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text_of(cell))


def _cells(table: Table, columns: list[int]) -> list[Cell]:
    return [cell for c in columns for cell in table.columns[c] if not is_nothing(cell)]


def _names_machines(table: Table, machines: list[int], times: list[int]) -> bool:
    """Whether the series `machines` holds the machines on which the series `times` is spent."""
    heading, cells = table.headings[machines[0]], _cells(table, machines)
    stem = " ".join(_stem(heading))
    if not cells or _says(heading, "time") or any(map(is_date, cells)):
        return False
    if role(stem) not in ("machine", "step") and not may_name_machines(stem):
        return False
    if role(table.headings[times[0]]) not in (*MACHINE_ROLES, "doubtful"):
        return False
    if not any(map(is_numeric, cells)):
        recurring = table.height == 1 or len(set(cells)) < len(cells)
        return role(stem) == "machine" or (recurring and len(set(cells)) <= len(machines))
    # "M1 step" gives the place of machine 1 in the route, and "M1" beside "T1" may well be a time.
    place = [*map(WORDS.get, _stem(heading))][-2:] == ["machine", "step"]
    # Two rows of headings give "Step 1 Machine", but a bare "Step 1" for the time beside it.
    timed = _says(table.headings[times[0]], "time") or {*_stem(table.headings[times[0]])} < {
        *_stem(heading)
    }
    named = role(stem) == "machine" or (role(stem) == "step" and _same_numbers(table, machines))
    headed = named and not place and timed
    spelled = min(len(stem), len(" ".join(_stem(table.headings[times[0]])))) > 1
    whole = all(_name(cell).isalnum() for cell in cells)
    return headed and whole and (spelled or _same_numbers(table, machines))


def _same_numbers(table: Table, columns: list[int]) -> bool:
    """Whether in every row the `columns` hold each machine's number once, from 0 or from 1."""
    expected = [{str(k + first) for k in range(len(columns))} for first in (0, 1)]
    rows = ({_name(table.columns[c][r]) for c in columns} for r in range(table.height))
    filled = (row for row in rows if row != {""})  # A row of totals names no machines.
    first = next(filled, None)
    return first in expected and all(row == first for row in filled)


def check_machine_numbers(table: Table) -> None:
    """Ask about every second column, or half of the columns, if their values number machines.

    This covers tables whose headings are unknown or missing, such as rows like ``0,12,1,30``.
    """
    numeric = [c for c, cells in enumerate(table.columns) if all(map(is_numeric, cells))]
    # A column of ids may come first, and due dates or weights last.
    for start, trim in ((a, b) for a in (0, 1) for b in (0, 1, 2)):
        block = numeric[start : len(numeric) - trim]
        half = len(block) // 2
        if len(block) % 2 or half < 2 or half * table.height < _LEAST_EVIDENCE:
            continue
        stems = {_stem(table.headings[c]) for c in block}
        # M1, M2, M3, M4 are machines whatever their times are, and so are Cut, Weld, Paint, Pack.
        named = all(len(stem) == 1 and role(stem[0]) == "work" for stem in stems)
        if named or (len(stems) == 1 and any(stems)):
            continue
        for machines in (block[::2], block[1::2], block[:half], block[half:]):
            times = [c for c in block if c not in machines]
            if _same_numbers(table, machines) and len(set(_cells(table, times))) > half + 1:
                raise _unclear(table, machines, times)


def _unclear(table: Table, machines: list[int], times: list[int]) -> Refusal:
    """The question whether the columns `machines` hold machine numbers or times."""
    problem = f"{_labels(table, machines)} seem to number the machines of each job's steps"
    offers: Offers = {}
    try:
        if len(line_order(_routes(table, machines))) == len(machines):
            offers["if they do"] = {"machines": table.reference(*times)}
        else:
            problem += ". If they do, give the machines names, such as M1"
    except InputError as error:
        problem += f". If they do, {error}"
    offers["if they are times"] = {"machines": table.reference(*sorted(machines + times))}
    return Refusal(problem, offers)


def _labels(table: Table, columns: list[int]) -> str:
    return listing([table.label(c) for c in columns])


def _routes(table: Table, machines: list[int]) -> Routes:
    """Each job's machines. A job goes by its first cell if that is a name, and else by its row."""
    names = table.texts(0)
    if 0 in machines or len(set(names)) < len(names):
        names = [str(r) for r in range(1, table.height + 1)]
    rows = zip(*(table.texts(c) for c in machines), strict=True)
    return {
        job: [x for x in row if not is_nothing(x)] for job, row in zip(names, rows, strict=True)
    }


def _visits(table: Table, row: int, steps: _Steps) -> dict[str, int]:
    """For each machine that one job visits, the index of its step. A job may have fewer steps."""
    visits = {}
    for i, (machine, time) in enumerate(zip(steps.machines, steps.times, strict=True)):
        if not is_nothing(name := text_of(table.columns[machine][row])):
            visits[name] = i
        elif not is_nothing(table.columns[time][row]) and text_of(table.columns[time][row]) != "0":
            raise table.refusal(row, machine, "a step with a time needs a machine")
    if not visits:
        raise table.refusal(row, steps.machines[0], "a job needs a time on at least one machine")
    return visits


def _rearranged(
    table: Table, steps: _Steps, order: list[str], visits: list[dict[str, int]]
) -> tuple[Table, list[int]]:
    """The table's other columns, then a column of times for each machine in `order`."""
    kept = [c for c in range(len(table.columns)) if not any(c in series for series in steps)]
    headings = [table.headings[c] for c in kept]
    # For each new column, the old column of each job's cell; None where the job skips the machine.
    sources: list[list[int | None]] = [[c] * table.height for c in kept]
    firsts = [*kept]
    for series, prefix in ((steps.times, ""), (steps.setups, "setup ")):
        for name in order if series else []:
            sources.append([series[own[name]] if name in own else None for own in visits])
            used = sorted({c for c in sources[-1] if c is not None})
            suffixes = {_suffix(table.headings[c]) for c in used}
            if len(suffixes) > 1:
                raise InputError(f"{_labels(table, used)} give times on {name}, so need one unit")
            headings.append(prefix + name + suffixes.pop())
            firsts.append(used[0])

    def origin(row: int, column: int) -> str:
        source = sources[column][row]
        return table.place(row, firsts[column] if source is None else source)

    wide = replace(
        table,
        headings=headings,
        columns=[
            ["-" if c is None else table.columns[c][r] for r, c in enumerate(own)]
            for own in sources
        ],
        column_places=[table.column_places[c] for c in firsts],
        origins=origin,
    )
    return wide, list(range(len(kept), len(kept) + len(order)))


def _suffix(heading: str) -> str:
    """What a machine's new heading keeps from that of its times: the unit, and "per piece"."""
    plain = without_piece_mark(heading)
    unit = split_unit(plain or heading)[1]
    if plain is None:
        return f" ({unit})" if unit else ""
    return f" ({unit}/pc)" if unit else " per piece"
