"""The tables of a plan: a row per job, and a list for each machine."""

from typing import Any, Literal, NamedTuple

import numpy as np

from learnsched.display import figure, printable
from learnsched.plots.result_like import ResultLike, late_jobs
from learnsched.plots.time_format import Moment, TimeFormat
from learnsched.problem.evaluator import Schedule

# A label with one of these headings is marked, so that no reader takes it for our column.
_HEADINGS = {
    *("position", "job", "order", "machine", "family", "quantity", "weight", "next", "takes"),
    *("release", "start", "end", "completion", "due", "tardiness", "late by"),
    *("setup", "setup from", "changeover", "changeover from"),
    *("release_at", "start_at", "completion_at", "due_at"),
}


class Column(NamedTuple):
    """A column of a table. A "moment" holds dates if there is a calendar; None is an empty cell."""

    heading: str
    kind: Literal["text", "number", "length", "moment"]
    values: list[Any]

    def texts(self, times: TimeFormat) -> list[str]:
        """The cells as a person reads them."""
        forms: Any = {"text": printable, "number": figure, "length": times.length}
        form = forms.get(self.kind, times.text)
        return ["" if value is None else form(value) for value in self.values]

    def is_flush_left(self, times: TimeFormat) -> bool:
        """Whether it holds words or dates, and not numbers."""
        return self.kind == "text" or (self.kind == "moment" and times.calendar is not None)

    def only(self, rows: Any) -> "Column":
        """The column with only these rows."""
        return self._replace(values=[self.values[row] for row in rows])


class MachineList(NamedTuple):
    """A machine's `title`, the `positions` of its visitors from 0, and a row for each of them."""

    title: str
    positions: list[int]
    columns: list[Column]


def job_table(plan: Schedule) -> list[Column]:
    """A row per job, in the order of the sequence."""
    instance, order, times = plan.instance, plan.sequence, TimeFormat(plan.instance)
    starts, ends = _periods(times, np.fmin.reduce(plan.start, axis=1), plan.completion[order])
    columns = [Column("start", "moment", starts), Column("completion", "moment", ends)]
    if instance.release.any():
        columns.insert(0, Column("release", "moment", [times.given("release", j) for j in order]))
    if instance.due is not None:
        due, late_by = _due_columns(plan, times)
        tardiness = Column("tardiness", "length", plan.tardiness[order].tolist())
        columns += [due, late_by if instance.calendar else tardiness]
    if (instance.weight != 1).any():
        columns.append(Column("weight", "number", instance.weight[order].tolist()))
    # Programs that read the workbook of a plan without dates may count its columns.
    if instance.calendar is None:
        return [*_identity(plan), *columns, *descriptions(plan)]
    return [*_identity(plan), *descriptions(plan), *columns]


def machine_lists(result: ResultLike) -> list[MachineList]:
    """For each machine, its visitors in their order, with what its operator needs to know."""
    plan, instance, times = result.schedule, result.instance, TimeFormat(result.instance)
    visits = instance.visits[plan.sequence]
    before = [*_identity(plan), *descriptions(plan)]
    after = [] if instance.due is None else _due_columns(plan, times)
    after = [column for column in after if any(x is not None for x in column.values)]
    operators = getattr(result, "operators", None)
    lists = []
    for k, machine in enumerate(instance.machines):
        rows = np.flatnonzero(visits[:, k]).tolist()
        start, end = plan.start[rows, k], plan.end[rows, k]
        starts, ends = _periods(times, start, end)
        columns = [
            *(column.only(rows) for column in before),
            *_setup_columns(plan, times, rows, k),
            Column("start", "moment", starts),
            Column("end", "moment", ends),
            Column("takes", "length", (end - start).tolist()),
            *(column.only(rows) for column in after),
        ]
        if not visits.all() and visits[rows, k + 1 :].any():
            later = (np.flatnonzero(visits[r, k + 1 :]) + k + 1 for r in rows)
            names = [instance.machines[x[0]] if len(x) else None for x in later]
            columns.append(Column("next", "text", names))
        title = f"{machine} (operator {operators[k]})" if operators else machine
        lists.append(MachineList(title, rows, columns))
    return lists


def descriptions(plan: Schedule) -> list[Column]:
    """What the instance says of each job besides its times: labels, family and quantity."""
    instance, columns = plan.instance, []
    for heading, texts in (instance.labels or {}).items():
        clashes = heading.strip().casefold() in _HEADINGS
        columns.append(Column(f"{heading} label" if clashes else heading, "text", list(texts)))
    if instance.family is not None:
        columns.append(Column("family", "text", list(instance.family)))
    if (instance.quantity != 1).any():
        columns.append(Column("quantity", "number", instance.quantity.tolist()))
    return [column.only(plan.sequence) for column in columns]


def _identity(plan: Schedule) -> list[Column]:
    return [
        Column("position", "number", list(range(1, len(plan.sequence) + 1))),
        Column("job", "text", [plan.instance.jobs[job] for job in plan.sequence]),
    ]


def _due_columns(plan: Schedule, times: TimeFormat) -> list[Column]:
    delays = zip(plan.tardiness[plan.sequence].tolist(), late_jobs(plan), strict=True)
    return [
        Column("due", "moment", [times.given("due", job) for job in plan.sequence]),
        Column("late by", "length", [delay if late else None for delay, late in delays]),
    ]


def _setup_columns(plan: Schedule, times: TimeFormat, rows: list[int], k: int) -> list[Column]:
    """When each setup on machine k begins and how long it takes; no columns if there is none."""
    start, end = plan.setup_start[rows, k], plan.setup_end[rows, k]
    if not (needed := end > start).any():
        return []
    name = "setup" if plan.instance.changeover is None else "changeover"
    begins, lengths = (
        [value if is_needed else None for value, is_needed in zip(x, needed, strict=True)]
        for x in (_periods(times, start, end)[0], (end - start).tolist())
    )
    return [Column(f"{name} from", "moment", begins), Column(name, "length", lengths)]


def _periods(times: TimeFormat, start: Any, end: Any) -> tuple[list[Moment], list[Moment]]:
    periods = list(map(times.period, start.tolist(), end.tolist()))
    return [first for first, _ in periods], [last for _, last in periods]
