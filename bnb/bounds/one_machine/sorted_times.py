"""The sorted-times bound, for lines too long for the assignment bound.

Relaxation. Completion times are bounded by position and by job, and then matched freely. On each
machine, the i-th open position ends no sooner than the i shortest free jobs could, with every
factor lowered to the least so far. That gives times E[1] <= E[2] <= ..., and

    total completion >= sum of E[i] * (the i-th largest weight),
    total tardiness  >= least weight * sum of max(0, E[i] - the i-th earliest due date).

No job ends sooner than it would as the next one, either. Each criterion takes the better one.

Assumes durations p[j, k] * f[r, k]. No-wait is relaxed, since it only delays jobs.

Source. The pairing with sorted due dates is that of tardiness2012; the rest is ours.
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
    """The sorted-times bound, for nodes only. It is plain NumPy, and a good first one to read."""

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
    """``[job, machine]``: the least normal setup before a job, even as the first."""
    if len(problem.setup) == 0:
        return np.zeros(problem.processing.shape)
    return np.asarray(problem.setup.min(axis=0)[problem.family])


def earliest_ends(
    arrivals: Floats, free_at: float, work: tuple[Floats, Floats], setups: tuple[Floats, Floats]
) -> Floats:
    """E for one machine, which its i-th job reaches no sooner than ``arrivals[i]``.

    `work` and `setups` each hold the jobs' normal times, and the factors of the positions.
    """
    busy, setting_up = (
        np.cumsum(np.sort(times) * np.minimum.accumulate(factor))
        for times, factor in (work, setups)
    )
    busy += np.maximum(free_at + setting_up, arrivals[0])
    return np.maximum(busy, arrivals + work[0].min() * work[1])
