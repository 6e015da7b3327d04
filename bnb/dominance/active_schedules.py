"""The active-schedule rule: on one machine, never wait for a job while another could be done.

Rule. Job j is not placed next if some free job i has ``max(front, release[i]) + duration(i) <
release[j]``. Moving i into the wait delays nothing: the jobs that it passes each move one position
on, which does not lengthen them.

Assumes one machine, a maximum, no setups, no rules on the order, and factors that never rise.

Source. Property 2 of lee2010.
"""

import numpy as np

from learnsched.bnb.dominance.base import DominanceRule
from learnsched.bnb.layout import FRONT, PREFIX_LEN
from learnsched.bnb.nodes import AT_FRONT, Batch, as_int
from learnsched.kernels.compiled import kernel
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.timing import PRODUCT_FORM, duration
from learnsched.problem.features import LATENESS, ORDER_RULES


class ActiveScheduleRule(DominanceRule):
    """The active-schedule rule, which drops a next job that would leave room for another."""

    supports = PRODUCT_FORM.without(
        "several_machines", "setups", "rising_factors", *ORDER_RULES
    ).only_criteria("makespan", *LATENESS)
    branching = "either"

    def prune(self, batch: Batch, cutoff: float, thread: int) -> int:
        _drop_waiting_children(self._problem, batch)
        return len(batch.nodes.bound) * batch.free


@kernel
def _drop_waiting_children(problem: ProblemArrays, batch: Batch) -> None:
    for node in range(len(batch.nodes.bound)):
        prefix_len, now = batch.nodes.words[node, PREFIX_LEN], batch.nodes.values[node, FRONT]
        jobs, soonest = batch.nodes.order[node, prefix_len : prefix_len + batch.free], np.inf
        for job in jobs:
            end = max(now, problem.release[job]) + duration(problem, prefix_len, as_int(job), 0)
            soonest = min(soonest, end)
        for place in range(batch.free):
            if problem.release[jobs[place]] > soonest:
                batch.child_bound[node, AT_FRONT, place] = np.inf
