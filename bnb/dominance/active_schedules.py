"""The active-schedule rule: on one machine, never wait for a job while another could be done.

Idea. If the machine would stand idle for a job's release long enough to process another job, that
other job can be moved into the idle time. The move delays no job, so the sequences that wait need
not be searched.

Rule. A node has fixed the first jobs of the sequence, its prefix, and the jobs that it has not
fixed are *free*. Job j is not placed next if some free job i has

    max(front, release[i]) + duration[i] < release[j],

where `front` is the time at which the prefix ends, and duration[i] is i's processing time in the
next position. Each job that i overtakes moves one position later. Its learning factor there is no
greater, so it takes no longer.

Assumptions. One machine; a makespan, maximum lateness or maximum tardiness; no setups; no rules on
the order of the jobs; and factors that depend on the position alone and never rise with it.

Source. Property 2 of the paper lee2010 (see docs/papers.md).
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
    """Drop each child whose job is released only after some free job could have ended."""
    for node in range(len(batch.nodes.bound)):
        prefix_len, now = batch.nodes.words[node, PREFIX_LEN], batch.nodes.values[node, FRONT]
        jobs, soonest = batch.nodes.order[node, prefix_len : prefix_len + batch.free], np.inf
        for job in jobs:
            end = max(now, problem.release[job]) + duration(problem, prefix_len, as_int(job), 0)
            soonest = min(soonest, end)
        for place in range(batch.free):
            if problem.release[jobs[place]] > soonest:
                batch.child_bound[node, AT_FRONT, place] = np.inf
