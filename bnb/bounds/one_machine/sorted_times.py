"""The sorted-times bound, a quick bound for instances too large for the assignment bound.

Idea. On each machine, pretend that the shortest jobs come first, whichever jobs come first on the
other machines. No real sequence fills its i-th position sooner than that, so matching these times
to the weights and due dates in the most favourable way gives a bound.

Formula. A node has fixed a prefix of the sequence. The other jobs are *free*, and fill the *open
positions* i = 1, 2, ... On machine k, the i-th open position ends no sooner than the greater of

    start[i] + the sum over h <= i of  (the h-th shortest normal time) * g[h],
    (that position's earliest end on machine k - 1) + (the shortest normal time) * f[i].

Here f[i] is the position's learning factor, and g[i] is the least of f[1] to f[i]. start[i] is the
time at which the prefix ends on the machine plus the i least setups, or the first arrival of a job
if that is later. The sorted releases stand in for the ends before the first machine. Call the
result on the last machine E[i]. Then, for the free jobs,

    makespan         >= the last E,
    total completion >= the sum of E[i] * (the i-th largest weight),
    total tardiness  >= the least weight * the sum of max(0, E[i] - the i-th earliest due date).

Each job also has an earliest completion of its own: as the next job, at the least open factors.
Each criterion takes the better of the two estimates, and the part of a tardiness weight above the
least weight is charged at the job's own earliest completion. The prefix's cost is added.

Assumptions. The features of `CORE`, in which a duration is a normal time multiplied by the factor
of its position. No-wait is dropped, since it only delays jobs.

Source. The pairing with sorted due dates is from the paper tardiness2012 (see docs/papers.md). The
rest is ours.
"""

import numpy as np

from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.layout import COST, FRONT
from learnsched.bnb.nodes import Batch
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.features import CORE


class SortedTimesBound(Bound):
    """The sorted-times bound, in plain NumPy. It bounds nodes, but not their children."""

    supports = CORE
    branching = "forward"

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self._least_setup = least_entry_setups(context.problem)

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        nodes, alive = batch.nodes, np.flatnonzero(batch.nodes.bound < cutoff)
        for node in alive:
            values, jobs = nodes.values[node], nodes.order[node, -batch.free :].astype(np.int64)
            bound = values[COST] + self._cost_to_come(jobs, values[FRONT : self._layout.back])
            nodes.bound[node] = max(nodes.bound[node], bound)
        return len(alive) * self._problem.processing.shape[1] * (10_000 + 20 * batch.free)

    def _cost_to_come(self, jobs: Ints, front: Floats) -> float:
        """A lower bound on what the free `jobs` cost, if the machines are ready at `front`."""
        problem, count = self._problem, len(jobs)
        times, setups = problem.processing[jobs], self._least_setup[jobs]
        factor, setup_factor = problem.factor[-count:], problem.setup_factor[-count:]
        by_position, by_job = np.sort(problem.release[jobs]), problem.release[jobs]
        for k, free_at in enumerate(front):
            work, setup_work = (times[:, k], factor[:, k]), (setups[:, k], setup_factor[:, k])
            by_position = earliest_ends(by_position, free_at, work, setup_work)
            by_job = np.maximum(by_job, free_at) + times[:, k] * factor[:, k].min()

        weight, tardiness_weight = problem.completion_weight[jobs], problem.tardiness_weight[jobs]
        due, least = problem.due[jobs], tardiness_weight.min()
        own_tardiness = np.maximum(0.0, by_job - due)
        tardiness = max(np.maximum(0.0, by_position - np.sort(due)).sum(), own_tardiness.sum())
        return float(
            problem.makespan_weight * max(by_position[-1], by_job.max())
            + max(np.sort(weight)[::-1] @ by_position, weight @ by_job)
            + least * tardiness
            + (tardiness_weight - least) @ own_tardiness
        )


def least_entry_setups(problem: ProblemArrays) -> Floats:
    """``[job, machine]``: the least normal setup before a job, after any job or as the first."""
    if len(problem.setup) == 0:
        return np.zeros(problem.processing.shape)
    return np.asarray(problem.setup.min(axis=0)[problem.family])


def earliest_ends(
    arrivals: Floats, free_at: float, work: tuple[Floats, Floats], setups: tuple[Floats, Floats]
) -> Floats:
    """For each i, a time before which the i-th job on one machine cannot end there.

    The machine is free from `free_at`, and its i-th job arrives no sooner than ``arrivals[i]``.
    `work` and `setups` are each a pair: the jobs' normal times, and the factors of the positions.
    """
    busy, setting_up = (
        np.cumsum(np.sort(times) * np.minimum.accumulate(factor))
        for times, factor in (work, setups)
    )
    busy += np.maximum(free_at + setting_up, arrivals[0])
    return np.maximum(busy, arrivals + work[0].min() * work[1])
