"""A table's entries that say when each machine becomes free.

Such entries belong to the machines, so they are neither a job nor the jobs' release times::

    Job,Cut,Weld            Machine,A,B,Ready at        Job,Machine,Time,Ready at
    A,12,30                 Cut,12,25,0                 A,Cut,12,0
    B,25,9                  Weld,30,9,20                A,Weld,30,20
    Ready at,0,20                                       ...

A bare "Availability" may also be a capacity, such as 480 minutes a day, or a share of the time.
The user is asked, unless the heading or the values show that the entries are moments.
"""

from copy import copy
from typing import Any, NamedTuple

from learnsched.io.reader_types import Hints, Reading, Refusal
from learnsched.io.tables.cells import Amount, Cell, is_numeric, text_of
from learnsched.io.tables.columns.headings import role, says_available, split_unit, words
from learnsched.io.tables.columns.roles import Columns
from learnsched.io.tables.columns.vocabulary import AVAILABLE, MOMENT
from learnsched.io.tables.number_parser import NumberParser, values_or_nan
from learnsched.io.tables.shapes.job_rows import machine_named
from learnsched.io.tables.shapes.routes import as_flag
from learnsched.io.tables.skips import is_nothing
from learnsched.io.tables.table import Table
from learnsched.io.tables.totals import row_label
from learnsched.io.text.dates import written_date
from learnsched.problem.errors import InputError, show


class Availability(NamedTuple):
    """One row or column of entries for the machines.

    `source` is what messages call it, and `heading` its label in the file. `cells` holds each
    machine's entry, by the machine's column in the table with a row per job.
    """

    source: str
    heading: str
    cells: dict[int, Cell]


def without_availability_rows(table: Table, by_machine: bool) -> tuple[Table, list[Availability]]:
    """A table with a row per job, less any row such as "Available"; and the rows taken out.

    `by_machine` says that the file has a row per machine, so that this row was a column there.
    """
    found = {}
    for r in range(table.height):
        label = row_label(table, r)
        if label[-1:].isdecimal():
            continue  # Most jobs are numbered, and are passed over quickly.
        cells = {c: column[r] for c, column in enumerate(table.columns)}
        # A job may be called "Release", but seldom has a time of 0.
        idle = role(label) == "release" and (by_machine or "0" in map(text_of, cells.values()))
        if says_available(label) or (idle and len(words(label)) < 3 < len(label)):
            found[r] = Availability(f"{table.row_places[r]} ({show(label)})", label, cells)
    jobs = [r for r in range(table.height) if r not in found]
    if found and not jobs:
        raise InputError(
            f"{found[0].source} describes the machines, and the table has no processing times; "
            "it needs each job's time on each machine"
        )
    return table.with_rows(jobs) if found else table, list(found.values())


def availability_columns(
    table: Table, columns: Columns, hints: Hints, parser: NumberParser
) -> list[Availability]:
    """The columns such as "Weld available" of a table with a row per job.

    Each must repeat one value in all rows. They are taken out of `columns.unused`.
    """
    release = columns.per_job.get("release")
    if release is not None and hints.release_column is None:
        _check_releases(table, release, parser)
    found = []
    names = [split_unit(table.headings[c])[0] for c in columns.machines]
    for c in [c for c in columns.unused if role(table.headings[c]) == "available"]:
        rest = [w for w in words(split_unit(table.headings[c])[0]) if not _is_marker(w)]
        k = machine_named(" ".join(rest), names)
        machines = columns.machines if role(" ".join(rest)) == "machine" else []
        machines = machines if k is None else [columns.machines[k]]
        entries = set(table.columns[c]) - {""}
        if machines and len(entries) == 1:
            cells = dict.fromkeys(machines, entries.pop())
            found.append(Availability(table.label(c), table.headings[c], cells))
            del columns.unused[c]
        elif hints.release_column is None and release is None and entries:
            raise _not_releases(table, c, "does not give one time for one of the machines")
    return found


def _is_marker(word: str) -> bool:
    return word in AVAILABLE or word in MOMENT


def _check_releases(table: Table, column: int, parser: NumberParser) -> None:
    """Ask about a column "Availability" whose values suit a machine better than the jobs."""
    if AVAILABLE.isdisjoint(words(table.headings[column])):
        return
    values = values_or_nan(table, [column], parser.mark)[:, 0]
    if any(map(_is_share, table.columns[column])) or ((values > 0.5) & (values < 1)).all():
        raise _not_releases(table, column, "holds shares, like the availability of a machine")
    if table.height > 1 and values[0] > 0 and (values == values[0]).all():
        raise _not_releases(table, column, "is the same for all jobs, so may describe the machines")


def _not_releases(table: Table, column: int, problem: str) -> Refusal:
    offers = {
        "for the jobs' release times": {"release_column": table.reference(column)},
        "to leave it out": {"release_column": "none"},
    }
    return Refusal(f"{table.label(column)} {problem}", offers)


def _is_share(cell: Cell) -> bool:
    return isinstance(cell, Amount) or str(cell).endswith("%")


def read_availability(
    found: list[Availability],
    table: Table,
    machines: list[int],
    parser: NumberParser,
    reading: Reading,
) -> None:
    """Add `available` to a reading that has its times, or leave a question in it.

    The question is asked only if the user gives no ``--available``.
    """
    names = dict(zip(machines, reading.keys["machines"], strict=True))
    available: dict[int, Any] = {}
    for entry in found:
        cells = {c: x for c, x in entry.cells.items() if c in names and not is_nothing(x)}
        if any(map(_is_share, cells.values())) or split_unit(entry.heading)[1] == "other":
            reading.warnings.append(f"{entry.source} is not used: a machine works all of its time")
            continue
        try:
            times = {c: _time(entry, c, table, names[c], parser) for c in cells}
            if not available.keys().isdisjoint(times):
                raise InputError(f"{entry.source} gives a machine's availability a second time")
            _check_moments(entry, {names[c]: time for c, time in times.items()})
        except InputError as error:
            offers = error.offers if isinstance(error, Refusal) else {}
            free = {"if all are free from the start": {"available": "0"}}
            reading.availability_question = Refusal(error.args[0], offers | free)
            reading.notes.append(f"{entry.source} is not used: --available takes its place")
        else:
            available |= times
            reading.notes.append(f"{entry.source} says when machines become free")
    if available:
        reading.keys["available"] = [available.get(c, 0.0) for c in machines]


def _time(entry: Availability, column: int, table: Table, name: str, parser: NumberParser) -> Any:
    """One machine's entry as a date, or as a number in the unit of the processing times."""
    cell, place = entry.cells[column], f"{entry.source}, for {show(name)},"
    if not is_numeric(cell) and (date := written_date(str(cell), place)):
        return date
    unit = split_unit(entry.heading)[1] or split_unit(table.headings[column])[1]
    heading = f"available ({unit})" if unit else "available"
    single = Table([heading], [[cell]], [""], ["column 1"], origins=lambda *_: place)
    silent = copy(parser)
    silent.notes = []
    return float(silent.times(single, {0: "the times when machines become free"})[0][0])


def _check_moments(entry: Availability, times: dict[str, Any]) -> None:
    """Ask whether the entries are moments, unless a date, a 0 or a word like "from" shows it."""
    said = set(words(entry.heading))
    if said & MOMENT or not said & AVAILABLE or not times:
        return
    if all(isinstance(time, float) and time > 0 for time in times.values()):
        moments = as_flag([f"{name}={text_of(time)}" for name, time in times.items()])
        raise Refusal(
            f"{entry.source} may say when the machines become free, or how much they can work",
            {"if they become free then": {"available": moments}},
        )
