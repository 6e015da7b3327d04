"""What a method may assume of an instance. Each is judged by the data, not by the keys given."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from learnsched.problem.instance import Instance


class Assumption(NamedTuple):
    """`text` completes the sentence "it needs ..."."""

    text: str
    holds: Callable[[Instance], bool]


def has_setups(instance: Instance) -> bool:
    return instance.setup is not None and bool(instance.setup.any())


def has_releases(instance: Instance) -> bool:
    return bool(instance.release.any())


def _only(*criteria: str) -> Callable[[Instance], bool]:
    return lambda instance: set(instance.objective.to_dict()) <= set(criteria)


ONE_MACHINE = Assumption("one machine", lambda i: i.num_machines == 1)
NO_SETUPS = Assumption("no setups", lambda i: not has_setups(i))
NO_RELEASES = Assumption("no release times", lambda i: not has_releases(i))
# On one machine a job has nowhere to wait, so both rules give the same timetable.
WAITING = Assumption("jobs that may wait", lambda i: not i.no_wait or i.num_machines == 1)
NO_WAIT = Assumption("no-wait", lambda i: i.no_wait or i.num_machines == 1)
DUE_DATES = Assumption("due dates", lambda i: i.due is not None)
UNIT_WEIGHTS = Assumption("job weights of 1", lambda i: bool((i.weight == 1).all()))
MAKESPAN = Assumption("the objective makespan", _only("makespan"))
TARDINESS = Assumption("the objective total_tardiness", _only("total_tardiness"))
NO_TARDINESS = Assumption("an objective without tardiness", _only("makespan", "total_completion"))
FALLING_FACTORS = Assumption(
    "factors that never rise", lambda i: bool((np.diff(i.processing_factor, axis=0) <= 0).all())
)
ONE_CURVE = Assumption(
    "one curve for all machines",
    lambda i: bool((i.processing_factor == i.processing_factor[:, :1]).all()),
)
