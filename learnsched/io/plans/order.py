"""Reads the order of the jobs from a saved plan, which a person may have edited.

A person may move rows, or may type new positions. Both edits look alike, since either way the
positions no longer rise from row to row. The saved times tell the two apart: on each machine they
still rise in the order that was saved. So of the order of the rows and the order of the positions,
the one that contradicts the times is the edit.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from learnsched.display import listing
from learnsched.io.files import open_file
from learnsched.io.json_files.documents import parse
from learnsched.io.plans.csv_file import spellings
from learnsched.io.plans.workbook import OPERATIONS, SEQUENCE
from learnsched.io.reader_types import located
from learnsched.io.tables.cells import Cell, text_of
from learnsched.io.tables.delimited import split_rows
from learnsched.io.tables.table import Row
from learnsched.io.text.decoding import decode
from learnsched.problem.errors import InputError, check_format, show
from learnsched.problem.evaluator import as_permutation
from learnsched.problem.instance import Instance
from learnsched.problem.result import RESULT_FORMAT

# A number as a spreadsheet may show it, such as "173,9 min".
_NUMBER = re.compile(r"(-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?: (?:s|min|h))?", re.IGNORECASE)
_NO_TABLE = 'no row has the heading "job"; give a plan that --output saved, or a list of jobs'


class _Entry(NamedTuple):
    """One row of a saved plan.

    `times` holds the row's saved times, each under a key of its column and its machine. Times with
    the same key rise in the order that was saved.
    """

    row: int
    job: int
    machine: str | None
    position: float | None
    times: dict[object, float]


def read_order(path: Path, instance: Instance) -> tuple[list[int], str]:
    """Read a plan from a workbook, CSV or JSON file.

    Returns the job indices in order, and words that say which part of the file gave the order, such
    as "the rows on the sheet Sequence".
    """
    with located(str(path)):
        file = open_file(path)
        if file.is_workbook:
            order, source = _from_sheets(file.sheets, instance)
        elif (text := decode(file.data, None, [])).lstrip().startswith("{"):
            order, source = _from_json(text, instance), 'its key "sequence"'
        elif entries := _entries(split_rows(text)[0], instance):
            order, source = _order(entries, entries, instance)
        else:
            raise InputError(_NO_TABLE)
        if missing := sorted(set(range(instance.num_jobs)) - set(order)):
            names = listing([instance.jobs[job] for job in missing])
            raise InputError(f"the plan lacks {names}; it must hold every job")
        return as_permutation(instance, order, "the plan"), source


def _from_json(text: str, instance: Instance) -> list[int]:
    data = parse(text)
    if str(data.get("format")).startswith("learnsched-result/"):
        check_format(data["format"], RESULT_FORMAT)
    if not isinstance(names := data.get("sequence"), list):
        raise InputError(f'"sequence" is {show(names)}; it must list the names of the jobs')
    index, order = {name: job for job, name in enumerate(instance.jobs)}, dict[int, None]()
    for name in names:
        if not isinstance(name, str) or name not in index:
            raise InputError(
                f'"sequence" holds {show(name)}; the jobs are {listing(instance.jobs)}'
            )
        if index[name] in order:
            raise InputError(f'"sequence" holds job {show(name)} twice; each job comes once')
        order[index[name]] = None
    return list(order)


def _from_sheets(sheets: dict[str, list[Row]], instance: Instance) -> tuple[list[int], str]:
    """The order in a workbook, and where it was found.

    Of the sheets Sequence and Operations, the edited one counts. Edits that conflict, and an edit
    on a machine's sheet, are refused rather than ignored.
    """
    main = [name for name in (SEQUENCE, OPERATIONS) if name in sheets]
    tables = {}
    for name in main or sheets:
        with located(f"sheet {name}"):
            if entries := _entries(sheets[name], instance):
                tables[name] = entries
    if not tables:
        raise InputError(_NO_TABLE)
    saved, orders = [entry for entries in tables.values() for entry in entries], {}
    for name, entries in tables.items():
        with located(f"sheet {name}"):
            orders[name] = _order(entries, saved, instance)
    edited = [name for name in tables if not _fits_times(orders[name][0], saved)]
    if not edited:  # The file has no times, or the jobs that moved share no machine.
        edited = [name for name, entries in tables.items() if not _is_untouched(entries)]
    chosen, *others = edited if main and edited else tables
    order, source = orders[chosen]
    for name in others if edited or not main else ():
        if not _agrees(orders[name][0], order):
            raise InputError(f"sheets {chosen} and {name} give different orders; edit only one")
    for name in sheets if main else ():
        if name not in main and _was_reordered(sheets[name], saved, instance):
            raise InputError(
                f"sheet {name} was reordered, but all machines share one order; "
                f"undo that, and move the jobs on the sheet {SEQUENCE}"
            )
    return order, f"{source} on the sheet {chosen}"


def _was_reordered(rows: list[Row], saved: list[_Entry], instance: Instance) -> bool:
    """Whether the rows or the positions of a machine's list were changed."""
    try:
        entries = [entry for entry in _entries(rows, instance) if entry.position is not None]
    except InputError:  # The sheet holds someone's notes, or a job that has since been dropped.
        return False
    positions = [entry.position or 0 for entry in entries]
    return positions != sorted(set(positions)) or not _fits_times([x.job for x in entries], saved)


def _entries(rows: list[Row], instance: Instance) -> list[_Entry]:
    """The rows of a table, below the first row with the heading "job" or "order"; else none."""
    for top, row in enumerate(rows[:20]):
        keys = [text.casefold() for text in row.texts]
        if heading := next((x for x in ("job", "order") if x in keys), None):
            body = rows[top + 1 :]
            break
    else:
        return []
    index = {name: job for job, name in enumerate(instance.jobs)}
    names, entries = spellings(instance.jobs), []
    for row in body:
        cells = dict(reversed(list(zip(keys, row.cells, strict=False))))
        if (name := text_of(cells.get(heading, ""))) not in names:
            raise InputError(
                f"row {row.number}: the job is {show(name) if name else 'empty'}; "
                f"the jobs are {listing(instance.jobs)}"
            )
        job, written = index[names[name]], cells.get("position", "")
        if (position := _number(written)) is None and written != "":
            raise InputError(f"row {row.number}: position is {show(written)}; it must be a number")
        machine = text_of(cells["machine"]) if "machine" in cells else None
        first, *_, last = [*np.flatnonzero(instance.visits[job])] * 2
        places = {"start": first, "completion": last} if machine is None else {"start": machine}
        times = {(key, place): _number(cells.get(key, "")) for key, place in places.items()}
        known: dict[object, float] = {key: x for key, x in times.items() if x is not None}
        entries.append(_Entry(row.number, job, machine, position, known))
    return entries


def _number(cell: Cell) -> float | None:
    if not isinstance(cell, str):
        return cell
    match = _NUMBER.fullmatch(cell)
    return float(match[1].replace(",", ".")) if match else None


def _order(entries: list[_Entry], saved: list[_Entry], instance: Instance) -> tuple[list[int], str]:
    """The order that one table gives, and whether "the rows" or "the positions" gave it.

    `saved` holds the rows of all tables in the file, whose times show the order that was saved.
    """
    positions = _positions(entries, instance)
    by_row = list(positions)
    numbered = {job: x for job, x in positions.items() if x is not None}
    by_position = _by_position(numbered, instance)
    runs = [job for job, _ in groupby(entry.job for entry in entries)]
    if len(runs) > len(by_row):
        # The rows of a job are apart. That is no edit if the table was only sorted, as by machine.
        machines = defaultdict(list)
        for entry in entries:
            machines[entry.machine].append(entry.job)
        if len(numbered) < len(by_row) or not all(
            _agrees(jobs, by_position) or _fits_times(jobs, saved) for jobs in machines.values()
        ):
            apart = next(job for i, job in enumerate(runs) if job in runs[:i])
            raise InputError(
                f"the rows of job {show(instance.jobs[apart])} are apart; move them all together"
            )
    elif _agrees(by_position, by_row):
        return by_row, "the rows"
    else:
        has_times = any(entry.times for entry in saved)
        rows_kept = not has_times or _fits_times(by_row, saved)
        positions_kept = has_times and _fits_times(by_position, saved)
        if positions_kept and (not rows_kept or _same_plan(by_row, by_position, instance)):
            return by_row, "the rows"
        if positions_kept or not rows_kept or len(numbered) < len(by_row):
            job = next(a for a, b in zip(by_row, by_position, strict=False) if a != b)
            raise InputError(
                f"the rows and the positions disagree from job {show(instance.jobs[job])} on, and "
                "either may be meant; sort the rows by position, or delete that column"
            )
    return by_position, "the positions"


def _positions(entries: list[_Entry], instance: Instance) -> dict[int, float | None]:
    """Each job's position, or None, by job index. The keys are in the order of the rows."""
    first: dict[int, _Entry] = {}
    for entry in entries:
        other, name = first.setdefault(entry.job, entry), show(instance.jobs[entry.job])
        rows = f"rows {other.row} and {entry.row}"
        if other is not entry and entry.machine is None:
            raise InputError(f"{rows} both hold job {name}; each job comes once")
        if other.position != entry.position:
            both = other.position, entry.position
            found = " and ".join("none" if x is None else show(x) for x in both)
            raise InputError(f"{rows} give job {name} the positions {found}; change all its rows")
    return {job: entry.position for job, entry in first.items()}


def _by_position(positions: dict[int, float], instance: Instance) -> list[int]:
    """The jobs sorted by position. A job that was given another's number takes that job's place."""
    keys = {job: (x, np.sign(x - row)) for row, (job, x) in enumerate(positions.items(), start=1)}
    order = sorted(keys, key=keys.__getitem__)
    for a, b in pairwise(order):
        if keys[a] == keys[b]:
            raise InputError(
                f"jobs {show(instance.jobs[a])} and {show(instance.jobs[b])} both have the "
                f"position {show(positions[a])}; give each its own, such as 2.1 and 2.2"
            )
    return order


def _is_untouched(entries: list[_Entry]) -> bool:
    """Whether a table's positions still run 1, 2, 3, ... from top to bottom."""
    positions = [x for x, _ in groupby(entry.position for entry in entries)]
    return positions == list(range(1, len(positions) + 1))


def _agrees(part: Iterable[int], order: list[int]) -> bool:
    """Whether the jobs that are in both `part` and `order` come in the same order in each."""
    rank = {job: i for i, job in enumerate(order)}
    return all(a < b for a, b in pairwise(rank[job] for job in part if job in rank))


def _fits_times(order: list[int], saved: list[_Entry]) -> bool:
    """Whether the times of the rows `saved` rise when the jobs are taken in `order`."""
    rank, series = {job: i for i, job in enumerate(order)}, defaultdict(list)
    for entry in saved:
        for key, time in entry.times.items() if entry.job in rank else ():
            series[key].append((rank[entry.job], time))
    return all(a[1] <= b[1] for times in series.values() for a, b in pairwise(sorted(times)))


def _same_plan(one: list[int], other: list[int], instance: Instance) -> bool:
    """Whether the sequences `one` and `other` give every machine its jobs in the same order."""
    return all(_agrees((job for job in one if visits[job]), other) for visits in instance.visits.T)
