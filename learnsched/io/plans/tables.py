"""The tables of a plan: a row per job, and a list for each machine."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from learnsched.display import figure, printable
from learnsched.problem.instance import Instance
from learnsched.problem.records.operations import OperationRecord
from learnsched.problem.records.result_like import ResultLike
from learnsched.problem.records.timetable import Timetable, timetable_of
from learnsched.time_format import Moment, TimeFormat

# The headings of our own columns. A user's label with such a heading gets " label" appended, so
# that neither a person nor a program confuses the two columns.
_HEADINGS = {
    *("position", "job", "order", "machine", "family", "quantity", "weight", "next", "takes"),
    *("release", "start", "end", "completion", "due", "tardiness", "late by"),
    *("setup", "setup from", "changeover", "changeover from"),
    *("release_at", "start_at", "completion_at", "due_at"),
}


class Column(NamedTuple):
    """A column of a table. Of its `values`, None is an empty cell.

    The `kind` says how a value is shown. A "length" is a duration. A "moment" is a point in time: a
    date if there is a calendar, and otherwise a number.
    """

    heading: str
    kind: Literal["text", "number", "length", "moment"]
    values: list[Any]

    def texts(self, times: TimeFormat) -> list[str]:
        """The column's values as text, with times formatted by `times`."""
        forms: Any = {"text": printable, "number": figure, "length": times.length}
        form = forms.get(self.kind, times.text)
        return ["" if value is None else form(value) for value in self.values]

    def is_flush_left(self, times: TimeFormat) -> bool:
        """Whether the column is aligned left, which words and dates are, and numbers are not."""
        return self.kind == "text" or (self.kind == "moment" and times.calendar is not None)

    def only(self, rows: Iterable[int]) -> "Column":
        """A copy of the column that has the cells of `rows`, in that order."""
        return self._replace(values=[self.values[row] for row in rows])


class MachineList(NamedTuple):
    """The work of one machine: a `title`, its `operations` in order, and a table row for each."""

    title: str
    operations: list[OperationRecord]
    columns: list[Column]

    @property
    def num_jobs(self) -> int:
        """The number of different jobs that visit the machine."""
        return len({operation.job for operation in self.operations})


def job_table(timetable: Timetable) -> list[Column]:
    """The columns of a table with a row per job, in the order of `timetable.jobs`."""
    instance, jobs, times = timetable.instance, timetable.jobs, TimeFormat(timetable.instance)
    identity = _identity(instance, range(len(jobs)), jobs)
    starts, ends = _periods(times, ((timetable.start[j], timetable.completion[j]) for j in jobs))
    columns = [Column("start", "moment", starts), Column("completion", "moment", ends)]
    if instance.release.any():
        columns.insert(0, Column("release", "moment", [times.given("release", j) for j in jobs]))
    if instance.due is not None:
        due, late_by = _due_columns(timetable, times)
        tardiness = Column("tardiness", "length", [timetable.tardiness[j] for j in jobs])
        columns += [due, late_by if instance.calendar else tardiness]
    if (instance.weight != 1).any():
        columns.append(Column("weight", "number", instance.weight[jobs].tolist()))
    # Programs that read the workbook of a plan without dates may count its columns.
    if instance.calendar is None:
        return [*identity, *columns, *descriptions(timetable)]
    return [*identity, *descriptions(timetable), *columns]


def job_rows(timetable: Timetable) -> dict[int, int]:
    """Each job's row in the `job_table`, from 0, by job index."""
    return {job: row for row, job in enumerate(timetable.jobs)}


def machine_lists(result: ResultLike) -> list[MachineList]:
    """For each machine, its operations in their order, with what its operator needs to know."""
    instance, times = result.instance, TimeFormat(result.instance)
    timetable = timetable_of(result.schedule)
    row_of, next_machines = job_rows(timetable), _next_machines(timetable)
    described = descriptions(timetable)
    dates = [] if instance.due is None else _due_columns(timetable, times)
    dates = [column for column in dates if any(x is not None for x in column.values)]
    operators = getattr(result, "operators", None)
    lists = []
    for k, operations in enumerate(timetable.by_machine):
        jobs = [x.job for x in operations]
        rows = [row_of[job] for job in jobs]
        starts, ends = _periods(times, ((x.start, x.end) for x in operations))
        columns = [
            *_identity(instance, (x.position for x in operations), jobs),
            *(column.only(rows) for column in described),
            *_setup_columns(operations, times),
            Column("start", "moment", starts),
            Column("end", "moment", ends),
            Column("takes", "length", [x.end - x.start for x in operations]),
            *(column.only(rows) for column in dates),
        ]
        if next_machines and any(names := [next_machines.get(x) for x in operations]):
            columns.append(Column("next", "text", names))
        machine = instance.machines[k]
        title = f"{machine} (operator {operators[k]})" if operators else machine
        lists.append(MachineList(title, operations, columns))
    return lists


def descriptions(timetable: Timetable) -> list[Column]:
    """The columns of the `job_table` that describe a job: its labels, family and quantity."""
    instance, columns = timetable.instance, []
    for heading, texts in (instance.labels or {}).items():
        clashes = heading.strip().casefold() in _HEADINGS
        columns.append(Column(f"{heading} label" if clashes else heading, "text", list(texts)))
    if instance.family is not None:
        columns.append(Column("family", "text", list(instance.family)))
    if (instance.quantity != 1).any():
        columns.append(Column("quantity", "number", instance.quantity.tolist()))
    return [column.only(timetable.jobs) for column in columns]


def _identity(instance: Instance, positions: Iterable[int], jobs: list[int]) -> list[Column]:
    """The two columns that open a table: the position from 1, and the job's name."""
    return [
        Column("position", "number", [position + 1 for position in positions]),
        Column("job", "text", [instance.jobs[job] for job in jobs]),
    ]


def _due_columns(timetable: Timetable, times: TimeFormat) -> list[Column]:
    """The columns "due" and "late by", with the rows of the `job_table`."""
    jobs, late = timetable.jobs, timetable.late
    return [
        Column("due", "moment", [times.given("due", job) for job in jobs]),
        Column("late by", "length", [timetable.tardiness[j] if j in late else None for j in jobs]),
    ]


def _setup_columns(operations: list[OperationRecord], times: TimeFormat) -> list[Column]:
    """When the setup of each operation begins and how long it takes; no columns without setups."""
    if not any(x.has_setup for x in operations):
        return []
    name = "setup" if times.instance.changeover is None else "changeover"
    begins = [
        times.period(x.setup_start, x.setup_end)[0] if x.has_setup else None for x in operations
    ]
    lengths = [x.setup_end - x.setup_start if x.has_setup else None for x in operations]
    return [Column(f"{name} from", "moment", begins), Column(name, "length", lengths)]


def _next_machines(timetable: Timetable) -> dict[OperationRecord, str]:
    """The machine that the job goes to after each operation but its last.

    The answer is empty if every job passes all machines in their order, which needs no saying.
    """
    names, routes = timetable.instance.machines, timetable.by_job.values()
    in_order = list(range(len(names)))
    if all([x.machine for x in route] == in_order for route in routes):
        return {}
    return {this: names[then.machine] for route in routes for this, then in pairwise(route)}


def _periods(
    times: TimeFormat, spans: Iterable[tuple[float, float]]
) -> tuple[list[Moment], list[Moment]]:
    """The starts and the ends of `spans`, as dates if there is a calendar."""
    periods = [times.period(start, end) for start, end in spans]
    return [first for first, _ in periods], [last for _, last in periods]
