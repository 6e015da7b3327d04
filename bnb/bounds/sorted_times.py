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

from learnsched.bnb.bounds.base import Bound, BoundContext
from learnsched.bnb.layout import COST, FRONT
from learnsched.bnb.nodes import Batch
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.features import CORE


class SortedTimesBound(Bound):
    """The sorted-times bound, for nodes only. It is plain NumPy, and a good first one to read."""

    supports = CORE
    branching = "forward"

    def __init__(self, context: BoundContext) -> None:
        super().__init__(context)
        problem = context.problem
        self._least_setup = np.zeros(problem.processing.shape)
        if len(problem.setup):
            self._least_setup = problem.setup.min(axis=0)[problem.family]

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        nodes, alive = batch.nodes, np.flatnonzero(batch.nodes.bound < cutoff)
        for node in alive:
            values, jobs = nodes.values[node], nodes.order[node, -batch.free :].astype(np.int64)
            bound = values[COST] + self._cost_to_come(jobs, values[FRONT : self._layout.back])
            nodes.bound[node] = max(nodes.bound[node], bound)
        return len(alive) * self._problem.processing.shape[1] * (10_000 + 20 * batch.free)

    def _cost_to_come(self, jobs: Ints, front: Floats) -> float:
        problem, count = self._problem, len(jobs)
        factor, release = problem.factor[-count:], problem.release[jobs]
        times = np.sort(problem.processing[jobs], axis=0)
        setups = np.sort(self._least_setup[jobs], axis=0)
        work = np.cumsum(times * np.minimum.accumulate(factor), axis=0)
        setup_work = np.cumsum(
            setups * np.minimum.accumulate(problem.setup_factor[-count:]), axis=0
        )

        by_position, by_job = np.sort(release), release
        for k, free_at in enumerate(front):
            busy = np.maximum(free_at + setup_work[:, k], by_position[0]) + work[:, k]
            by_position = np.maximum(busy, by_position + times[0, k] * factor[:, k])
            by_job = np.maximum(by_job, free_at) + problem.processing[jobs, k] * factor[:, k].min()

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
