"""Operation records: who does what when, in the one form that every output reads."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np

from learnsched.problem.arrays import Floats
from learnsched.problem.instance import Instance


class OperationRecord(NamedTuple):
    """One job's visit to one machine, with its times.

    Attributes
    ----------
    job, machine
        Indices into the instance's `jobs` and `machines`.
    position
        The number that a list shows for the operation, counted here from 0. In a line this is the
        job's position in the sequence.
    setup_start, setup_end
        The times of the setup before the operation. Without a setup the two are equal.
    start, end
        The times of the operation itself.
    """

    job: int
    machine: int
    position: int
    setup_start: float
    setup_end: float
    start: float
    end: float

    @property
    def has_setup(self) -> bool:
        """Whether a setup that takes time comes before the operation."""
        return self.setup_end > self.setup_start


class _LineSchedule(Protocol):
    """What is read here of a `Schedule`, whose own module imports this one."""

    @property
    def instance(self) -> Instance: ...
    @property
    def sequence(self) -> list[int]: ...
    @property
    def setup_start(self) -> Floats: ...
    @property
    def setup_end(self) -> Floats: ...
    @property
    def start(self) -> Floats: ...
    @property
    def end(self) -> Floats: ...


def operations_of(schedule: _LineSchedule) -> list[OperationRecord]:
    """A record for each operation of a line's schedule, job after job. A skip has no record."""
    jobs = np.array(schedule.sequence, dtype=np.int64)
    visits = schedule.instance.visits[jobs]
    positions, machines = np.nonzero(visits)
    times = (schedule.setup_start, schedule.setup_end, schedule.start, schedule.end)
    columns = (jobs[positions], machines, positions, *(array[visits] for array in times))
    return list(map(OperationRecord, *(column.tolist() for column in columns)))


def operation_rows(instance: Instance, records: Iterable[OperationRecord]) -> list[dict[str, Any]]:
    """The records as files hold them: with names, positions from 1, and with a calendar dates."""
    rows = []
    for record in records:
        row = {
            "job": instance.jobs[record.job],
            "machine": instance.machines[record.machine],
            "position": record.position + 1,
            "setup_start": record.setup_start,
            "setup_end": record.setup_end,
            "start": record.start,
            "end": record.end,
        }
        if instance.calendar:
            moments = instance.calendar.period(record.start, record.end)
            row["start_at"], row["end_at"] = (x and x.isoformat() for x in moments)
        rows.append(row)
    return rows
