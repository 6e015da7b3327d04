"""The machine that the time-indexed bound follows: each job's least times before, on and after it.

The time-lag bound takes its least times from here too.

A job's time on the machine may depend on when the job starts. Under deterioration it does so
directly. Under a law of the experience S it does too, since a machine can have gained only so much
experience by a given time.
"""

import numpy as np

from learnsched.bnb.bounds.least_factors import FROM, UP_TO, LeastFactors
from learnsched.bnb.bounds.parameters import TIME_INDEXED
from learnsched.bnb.pruning import SearchContext
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.instance import law_of


class TimedMachine:
    """One machine, or a weighted mean of machines, with the jobs' least times around it.

    Attributes
    ----------
    machines
        ``[machine]``: the weights of the mean, which sum to 1. A single machine has the weight 1.
    release
        ``[position, job]``: the job's release plus its least times on the earlier machines.
    duration
        ``[position, job]``: the job's least time on the timed machine, whenever it starts.
    tail_growth, tail
        ``[position, job]``: a job that ends on the timed machine at time t is completed no sooner
        than ``t * tail_growth + tail``. The growth exceeds 1 only under deterioration.
    work
        An estimate of the time that all jobs take on the timed machine, by which to size a grid.
    depends_on_start
        Whether a job's least time depends on its start, so that `durations` can improve on
        `duration`.
    """

    def __init__(self, context: SearchContext, machines: Floats) -> None:
        problem, self.machines = context.problem, machines
        times, n = problem.processing, len(problem.release)
        upstream, downstream = np.maximum(0, 1 - machines.cumsum()), machines.cumsum() - machines
        self.tail_growth, self.depends_on_start = np.ones((n, n)), False
        if context.space.has_product_form:
            parts = [(problem.factor * x) @ times.T for x in (upstream, machines, downstream)]
            most_work = np.sort(times, axis=0) * np.sort(problem.factor, axis=0)
            self.work = machines @ most_work.sum(axis=0)
        else:
            self._law, self._k = context.least_factors, int(machines.argmax())
            position, job, machine = np.indices((n, n, len(machines)), sparse=True)
            self._reach = law_of(context.instance).experience_range(job, machine, position + 1)
            factor = _least(self._law, machine, position, job, *self._reach)
            parts = [(factor * times) @ x for x in (upstream, machines, downstream)]
            growth = 1 + self._law.slope * factor
            least_work = parts[1].mean(axis=1).sum() * (growth @ machines).mean(axis=1).prod()
            self.work = TIME_INDEXED.work_margin * least_work
            if machines.max() == 1:
                self.tail_growth = growth[:, :, self._k + 1 :].prod(axis=2)
                self.depends_on_start = self._law.table.shape[3] > 1 or bool(self._law.slope.any())
        self.release, self.duration, self.tail = problem.release + parts[0], parts[1], parts[2]

    def durations(self, starts: Floats) -> Floats:
        """``[position, job, block]``: a job's least time, if it is ready within a block of time.

        The blocks begin at the times `starts`, and the last has no end. The times allow for a job
        that waits for a later block, in which more experience would let it end sooner.
        """
        if len(starts) == 1:
            return self.duration[:, :, None].copy()
        law, k, n = self._law, self._k, len(self.duration)
        position, job, _ = np.indices((n, n, 1), sparse=True)
        low, high = (end[:, :, k, None] for end in self._reach)
        most = self._most_experience(np.append(starts[1:], np.inf))
        factor = _least(law, k, position, job, low, np.clip(most[:, None, :], low, high))
        duration = (law.processing[job, k] + law.slope[job, k] * starts) * factor
        # With more experience, a job that starts in a later block may end sooner.
        soonest_end = np.minimum.accumulate((starts + duration)[:, :, :0:-1], axis=2)[:, :, ::-1]
        duration[:, :, :-1] = np.minimum(duration[:, :, :-1], soonest_end - starts[1:])
        return np.ascontiguousarray(np.maximum(duration, 0.0))

    def _most_experience(self, times: Floats) -> Floats:
        """``[position, i]``: the most experience that earlier jobs can gain by ``times[i]``."""
        law, k, n = self._law, self._k, len(self.duration)
        if law.table.shape[3] == 1 or not law.stretches_per_unit[k]:
            return np.full((n, len(times)), np.inf)
        reached = self.release[0].min() + law.work_to_gain[k]
        stretches = np.array(
            [np.searchsorted(row, times * (1 + 1e-12), "right") for row in reached]
        )
        return (stretches[np.arange(n) // law.turns_per_group] + 0.5) / law.stretches_per_unit[k]


def _least(
    law: LeastFactors, machine: Ints | int, position: Ints, job: Ints, low: Floats, high: Floats
) -> Floats:
    """Lower limits on the factors for any experience from `low` to `high`.

    This is `least_factors._look_up` for arrays, which broadcast together.
    """
    _, _, jobs, stretches, _ = law.table.shape
    entry = machine, position // law.turns_per_group, np.minimum(job, jobs - 1)
    first, last = (
        np.minimum(end * law.stretches_per_unit[machine], stretches - 1).astype(int)
        for end in (low, high)
    )
    return np.maximum(law.table[(*entry, last, UP_TO)], law.table[(*entry, first, FROM)])
