"""A schedule as the outputs see it: operation records, grouped by job and by machine.

The terminal, the files and the chart read a `Timetable`, and never a schedule's arrays. So they do
not assume that all machines share one order, or that a job visits a machine once. Only the two
functions at the end of this file know that a schedule is a line's.
"""

from collections.abc import Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from learnsched.problem.errors import InputError
from learnsched.problem.evaluator import Schedule, evaluate_prefix
from learnsched.problem.instance import Instance, due_dates_of
from learnsched.problem.records.operations import OperationRecord, operations_of


class Timetable:
    """The operations of a schedule, and the times of the jobs that follow from them.

    Attributes
    ----------
    instance
        The names, dates and labels of the jobs and the machines.
    operations
        The records, in any order that keeps both each machine's order and each job's route.
    by_job
        The operations of each job, by job index.
    jobs
        The job indices, in the order of their first records. In a line this is the sequence.
    start, completion
        When each job's first operation starts and its last one ends, by job index.
    makespan
        The latest completion, or 0 without operations.
    """

    def __init__(self, instance: Instance, operations: Sequence[OperationRecord]) -> None:
        self.instance, self.operations = instance, operations
        self.by_job: dict[int, list[OperationRecord]] = {}
        for operation in operations:
            self.by_job.setdefault(operation.job, []).append(operation)
        self.jobs = list(self.by_job)
        self.start = {job: min([x.start for x in own]) for job, own in self.by_job.items()}
        self.completion = {job: max([x.end for x in own]) for job, own in self.by_job.items()}
        self.makespan = max(self.completion.values(), default=0.0)

    @cached_property
    def by_machine(self) -> list[list[OperationRecord]]:
        """For each machine, its operations in the order in which it does them."""
        lists: list[list[OperationRecord]] = [[] for _ in self.instance.machines]
        for operation in self.operations:
            lists[operation.machine].append(operation)
        return lists

    @cached_property
    def tardiness(self) -> dict[int, float]:
        """By how much each job passes its due date, by job index; 0 if it does not."""
        due = due_dates_of(self.instance).due.tolist()
        return {job: max(0.0, end - due[job]) for job, end in self.completion.items()}

    @cached_property
    def late(self) -> frozenset[int]:
        """The indices of the late jobs, as the criterion ``tardy_jobs`` counts them."""
        last_on_time = due_dates_of(self.instance).last_on_time.tolist()
        return frozenset(job for job, end in self.completion.items() if end > last_on_time[job])

    @cached_property
    def worst_first(self) -> list[int]:
        """The indices of the late jobs, by falling tardiness."""
        late = (job for job in self.jobs if job in self.late)
        return sorted(late, key=lambda job: -self.tardiness[job])


# An output asks for the timetable many times: for its summary, each table and each strip.
_TIMETABLES: WeakKeyDictionary[Schedule, Timetable] = WeakKeyDictionary()


def timetable_of(schedule: Schedule) -> Timetable:
    """The timetable of a schedule."""
    if schedule not in _TIMETABLES:
        _TIMETABLES[schedule] = Timetable(schedule.instance, operations_of(schedule))
    return _TIMETABLES[schedule]


def timetable_without_learning(schedule: Schedule) -> Timetable | None:
    """The earliest timetable of the same order if nobody learned; None if that changes nothing."""
    instance = schedule.instance
    if not {"learning", "setup_learning"} & instance.features:
        return None
    try:
        unlearned = instance.replace(learning=None, setup_learning=None)
    except InputError:  # Deterioration may be beyond all limits without the factors.
        return None
    # A changed model's plan may be later than the earliest timetable, and in any order.
    free = {"precedence": None, "first": None}
    plain, earliest = (
        evaluate_prefix(x.replace(**free), schedule.sequence) for x in (unlearned, instance)
    )
    pairs = (plain.end, earliest.end), (plain.setup_end, earliest.setup_end)
    is_same = all(np.allclose(*x, rtol=1e-9, atol=0, equal_nan=True) for x in pairs)
    return None if is_same else timetable_of(plain)
