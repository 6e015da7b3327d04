"""One pass of the beam search: from the empty sequence to full ones, a job at each level.

A node is a partial sequence: a prefix and, under `BothEndsGuide`, also a suffix. Each level extends
every node by every job that may come next, and keeps the children with the lowest scores. The
module `guide` defines the score.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.heuristics.beam import children
from learnsched.heuristics.beam.children import COST, ENDS, LATENESS, SCORE
from learnsched.heuristics.beam.guide import BothEndsGuide, Guide
from learnsched.heuristics.parameters import BEAM
from learnsched.kernels.costs import cost_table
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.simd import LANES, padded
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.instance import Instance, law_of, precedence_of, slopes_of

_NO_FACTORS = np.zeros((0, 0, 0))


class _End(NamedTuple):
    """One end of the sequence in all nodes of a level: their prefixes, or their suffixes.

    An array with a single row holds for all nodes. A suffix is timed backward, so its `values` have
    the machines in reverse order.
    """

    values: Floats  # [node, column], as in `Children`
    visitors: Ints  # [node, machine]: how many jobs of this end visit the machine
    experience: Floats  # [node, machine]: the experience that the jobs of this end give
    previous: Ints  # [node, machine]: the row of `ProblemArrays.setup` for the last visitor

    def take(self, nodes: Ints | slice) -> "_End":
        """The same end of the sequence, for only the given `nodes`."""
        others: list[Any] = [x if len(x) == 1 else x[nodes] for x in self[1:]]
        return _End(self.values[nodes], *others)


class _Level(NamedTuple):
    """Nodes with equally many jobs, best first."""

    free: NDArray[np.bool_]  # [node, job]: whether the job is not yet placed
    key: NDArray[np.uint64]  # [node]: a hash of the set of the node's placed jobs
    ends: list[_End]  # the prefixes, and the suffixes if there are any


def bytes_per_node(instance: Instance) -> int:
    """The memory that a pass takes for each unit of its width, temporary arrays included."""
    n, m = instance.processing.shape
    return 12 * n + 2 * len(precedence_of(instance).pairs) + 300 * m + 500


def steps_per_level(instance: Instance) -> int:
    """The steps that a level takes whatever its width."""
    return BEAM.steps_per_level + 5 * instance.processing.size


def steps_per_width(instance: Instance) -> Floats:
    """By depth, the steps that the rest of a pass takes for each unit of its width."""
    last, first = (_steps_per_node(instance, free) for free in (1, instance.num_jobs))
    return np.linspace(last, first, instance.num_jobs).cumsum()[::-1]


def _steps_per_node(instance: Instance, free: int) -> int:
    """An estimate of the steps that expanding a node with `free` unplaced jobs takes."""
    law, features = law_of(instance), instance.features
    per_vector = 1 if _has_only_factors(instance) else 10 if "setups" in features else 3
    if law.depends_on_job and (law.depends_on_experience or "skips" in features):
        per_vector = 100  # the law is evaluated for each child
    return (instance.num_machines + 4) * (free * per_vector // LANES + BEAM.steps_per_kept_node)


def _has_only_factors(instance: Instance) -> bool:
    """Whether the kernel's fast loop applies: each time is a normal time times a node's factor."""
    others = instance.features & {"skips", "setups", "deterioration", "no_wait"}
    return not (others or law_of(instance).depends_on_job)


class BeamPass:
    """One pass of the beam search, at a given width.

    `keys` holds two rows of random numbers, with a column for each job. Row 0 hashes the set of a
    node's jobs, and row 1 the job that was placed last.

    Attributes
    ----------
    width
        The most nodes that a level keeps. The caller may lower it during the pass, and raise it
        again up to its first value.
    depth
        The level that is being filled.
    widest_level
        The most nodes that any level has kept.
    sequence
        The best sequence of the last level, once `slices` has ended.
    is_exhaustive
        Whether no node has been dropped.
    """

    def __init__(
        self,
        instance: Instance,
        problem: ProblemArrays,
        guide: Guide,
        width: int,
        keys: NDArray[np.uint64],
    ) -> None:
        n, m = instance.processing.shape
        self._instance, self._problem, self._guide, self._keys = instance, problem, guide, keys
        self._law, self._rules = law_of(instance), precedence_of(instance)
        self._skips, self._only_factors = "skips" in instance.features, _has_only_factors(instance)
        self._data = np.vstack([problem.release, np.zeros(n), cost_table(problem)])
        operations = [problem.processing.T, instance.visits.T, slopes_of(instance).T]
        self._operations = np.stack(operations)
        self._pairs = np.array(sorted(self._rules.pairs, key=lambda pair: pair[1]), np.int64).T
        rows = 2 * (BEAM.candidates_per_node * width + n)
        self._found = children.Children(
            values=np.empty((rows, ENDS + 2 * m)),
            parent=np.empty(rows, np.int64),
            job=np.empty(rows, np.int64),
            size=np.zeros(1, np.int64),
            lanes=np.zeros((ENDS + 2 * m, LANES)),
        )
        self.width, self.depth, self.widest_level = width, 0, 1
        self.sequence, self.is_exhaustive = np.zeros(n, np.int64), True

    def slices(self) -> Iterator[int]:
        """Run the pass, and yield the steps taken every few milliseconds."""
        level, choices = self._root(), []
        for depth in range(len(self.sequence)):
            self.depth = depth
            yield from self._find_children(level)
            rows = self._choose(level)
            parent, job = self._found.parent[rows], self._found.job[rows]
            level = self._next_level(level, parent, job, self._found.values[rows])
            choices.append((parent.astype(np.int32), job.astype(np.int32)))
            self.widest_level = max(self.widest_level, len(rows))
            yield steps_per_level(self._instance)
        node = self._objectives(*level.ends).argmin()
        for position, (parents, jobs) in zip(
            self._guide.positions[::-1], choices[::-1], strict=True
        ):
            self.sequence[position], node = jobs[node], parents[node]

    @property
    def _backward(self) -> bool:
        return bool(self._guide.is_backward[self.depth])

    def _root(self) -> _Level:
        """The level that holds only the empty sequence."""
        problem, (n, m) = self._problem, self._problem.processing.shape

        def empty_end(free_at: Floats, previous: int) -> _End:
            return _End(
                values=np.concatenate([[0.0, 0.0, -np.inf], free_at, free_at])[None],
                visitors=np.zeros((1, m), np.int64),
                experience=np.zeros((1, m)),
                previous=np.full((1, m), previous, np.int64),
            )

        ends = [empty_end(problem.available, len(problem.setup) - 1)]
        ends += [empty_end(np.zeros(m), 0)] * isinstance(self._guide, BothEndsGuide)
        return _Level(free=np.ones((1, n), bool), key=np.zeros(1, np.uint64), ends=ends)

    def _find_children(self, level: _Level) -> Iterator[int]:
        """Fill `_found` with the best children of `level`, and perhaps more; yield the steps."""
        allowed, ends = self._allowed(level.free), level.ends[:: -1 if self._backward else 1]
        # The experience S of a job in front of a suffix is the total, less the suffix's share and
        # the job's own. Once nodes have been dropped, the mean share stands in for the job's own,
        # which saves time.
        exact_suffix = self._backward and self._law.depends_on_experience and self.is_exhaustive
        by_job = self._law.depends_on_job or exact_suffix
        jobs, values = self._next_jobs(np.flatnonzero(allowed.any(axis=0)), by_job), ends[0].values
        scores = self._guide.score_nodes(self.depth, level.free, [end.values for end in ends])
        values[:, SCORE], idle_weight = scores
        steps = _steps_per_node(self._instance, len(self.sequence) - self.depth)
        count = max(1, BEAM.steps_per_slice // steps)
        threshold, self._found.size[0] = np.inf, 0
        for first in range(0, len(values), count):
            nodes = slice(first, first + count)
            end = ends[0].take(nodes)
            factor, job_factor = self._factors(jobs, end, by_job)
            parents = children.Parents(
                allowed=allowed[nodes],
                values=end.values,
                idle_weight=idle_weight[nodes],
                factor=factor,
                job_factor=job_factor,
                setup_factor=self._setup_factors(end),
                previous=end.previous,
                first=first,
            )
            done = children.score_children(jobs, parents, 0, self._found, threshold)
            while done < len(end.values):
                threshold = self._drop_worst()
                done = children.score_children(jobs, parents, done, self._found, threshold)
            yield done * steps

    def _allowed(self, free: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """``[node, job]``: whether the job is free, and the rules on the order let it come next."""
        if self.depth < len(self._rules.first):
            return free & (np.arange(free.shape[1]) == self._rules.first[self.depth])
        if not len(self._pairs):
            return free
        later, starts = np.unique(self._pairs[1], return_index=True)
        allowed = free.copy()
        allowed[:, later] &= ~np.logical_or.reduceat(free[:, self._pairs[0]], starts, axis=1)
        return allowed

    def _next_jobs(self, jobs: Ints, by_job: bool) -> children.NextJobs:
        """The kernel's arrays for `jobs`. `by_job` says whether the factors differ by job."""
        problem, guide, columns = self._problem, self._guide, np.resize(jobs, padded(len(jobs)))
        only_factors = self._only_factors and not by_job
        operations = self._operations[: 1 if only_factors else None].take(columns, axis=2)
        self._data[children.OFFSET] = guide.job_offsets(self.depth)
        return children.NextJobs(
            jobs=jobs,
            family=problem.family[jobs],
            data=self._data.take(columns, axis=1),
            operations=operations[:, ::-1].copy() if self._backward else operations,
            setup=problem.setup,
            setup_times=np.zeros(operations.shape[1:]),
            backward=self._backward,
            no_wait=problem.no_wait,
            only_factors=only_factors,
            lateness_weight=guide.lateness_weight,
            least_lateness=guide.least_lateness,
        )

    def _factors(self, jobs: children.NextJobs, end: _End, by_job: bool) -> tuple[Floats, Floats]:
        """The arrays `Parents.factor` and `Parents.job_factor` for the nodes of `end`.

        The second array is empty unless `by_job` says that the factors differ by job.
        """
        law, (m, columns) = self._law, jobs.setup_times.shape
        machine, place = np.arange(m)[:, None], end.visitors[..., None] + 1
        experience, job = end.experience[..., None], law.visits.argmax(axis=0)[:, None]
        if by_job:
            job = np.resize(jobs.jobs, columns)
        if self._backward:
            place = len(self.sequence) + 1 - place
        if self._backward and law.depends_on_experience:
            left = law.experience.sum(axis=0)[:, None] - experience
            experience = np.maximum(left - (law.experience[job].T if by_job else left / place), 0)
        with np.errstate(all="ignore"):
            factor = law.factor(job, machine, place, experience)
        if law.table is None:  # a formula may be undefined where no sequence leads
            factor = np.fmin(np.fmax(factor, 0.0), self._greatest_factor)
        shape = np.broadcast_shapes(np.shape(factor), (1, m, columns if by_job else 1))
        factor = np.broadcast_to(factor, shape)[:, :: -1 if self._backward else 1].copy()
        return factor[:, :, 0].copy(), factor if by_job else _NO_FACTORS

    @cached_property
    def _greatest_factor(self) -> float:
        return float(self._law.limits.high[self._law.visits].max())

    def _setup_factors(self, end: _End) -> Floats:
        """The factors of the setup between the next job and `end`, as ``[node, machine]``.

        An empty suffix needs no setup, so its factors are 0.
        """
        factors, places = self._problem.setup_factor, end.visitors
        if self._backward:
            return factors[-places[:, 0]] * (places > 0)
        return factors[places, np.arange(places.shape[1])]

    def _drop_worst(self) -> float:
        """Drop the worst children from `_found`. Returns the score that a new child must beat."""
        found = self._found
        kept = min(BEAM.candidates_per_node * self.width, found.size[0] - 1)
        scores = found.values[: found.size[0], SCORE]
        ranks = np.argpartition(scores, kept)
        threshold, good, bad = float(scores[ranks[kept]]), ranks[:kept], ranks[kept:]
        source, target = good[good >= kept], bad[bad < kept]
        for array in (found.values, found.parent, found.job):
            array[target] = array[source]
        found.size[0], self.is_exhaustive = kept, False
        return threshold

    def _choose(self, level: _Level) -> Ints:
        """The rows of `_found` that form the next level, best first.

        If the children exceed the width, then among children with the same set of jobs and the same
        last job only the best is kept.
        """
        found = self._found
        rows = np.argsort(found.values[: found.size[0], SCORE], kind="stable")
        if len(rows) <= self.width:
            return rows
        self.is_exhaustive, rows = False, rows[: BEAM.candidates_per_node * self.width]
        keys = level.key[found.parent[rows]] + self._keys[1, found.job[rows]]
        return rows[np.sort(np.unique(keys, return_index=True)[1])[: self.width]]

    def _next_level(self, level: _Level, parent: Ints, job: Ints, values: Floats) -> _Level:
        """The level whose node i is the node ``parent[i]`` of `level`, extended by ``job[i]``."""
        law, free = self._law, level.free[parent]
        free[np.arange(len(job)), job] = False
        ends = [end.take(parent) for end in level.ends]
        _, visitors, experience, previous = ends[self._backward]
        visitors = visitors + (law.visits[job] if self._skips else 1)
        if law.depends_on_experience:
            experience = experience + law.experience[job]
        if len(self._problem.setup):
            previous = np.where(law.visits[job], self._problem.family[job, None], previous)
        ends[self._backward] = _End(values, visitors, experience, previous)
        return _Level(free=free, key=level.key[parent] + self._keys[0, job], ends=ends)

    def _objectives(self, prefix: _End, suffix: _End | None = None) -> Floats:
        """The objective of each node of the last level, from its prefix and any suffix."""
        problem, m = self._problem, self._problem.processing.shape[1]
        ends, lateness = prefix.values[:, ENDS : ENDS + m], prefix.values[:, LATENESS]
        if suffix is not None:
            ends = ends + suffix.values[:, ENDS : ENDS + m][:, ::-1]
            if len(problem.setup) and suffix.visitors.any():
                setups = problem.setup[prefix.previous[:, 0], suffix.previous[:, 0]]
                ends += setups * problem.setup_factor[prefix.visitors[0, 0]]
        total = prefix.values[:, COST] + problem.makespan_weight * ends.max(axis=1)
        total += problem.max_lateness_weight * lateness
        return total + problem.max_tardiness_weight * np.maximum(lateness, 0.0)
