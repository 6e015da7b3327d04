"""The search space of an instance: its objective, its root node, and the children of a node."""

import numpy as np
from numpy.typing import NDArray

from learnsched.bnb.branching import expand
from learnsched.bnb.layout import (
    FRONT,
    LATENESS_AS_MAKESPAN,
    PREFIX_LEN,
    Layout,
    latest_deciding_due,
    make_layout,
)
from learnsched.bnb.node_table import NodeTable
from learnsched.bnb.nodes import (
    AT_BACK,
    AT_FRONT,
    Batch,
    Nodes,
    as_int,
    follower,
    make_nodes,
    order_type,
)
from learnsched.kernels.compiled import kernel
from learnsched.kernels.histories import (
    LawArrays,
    add_job,
    clear,
    find_factors,
    make_law_arrays,
    time_after,
    time_before,
)
from learnsched.kernels.problem_arrays import ProblemArrays, make_problem_arrays, order_rules
from learnsched.kernels.timing import PRODUCT_FORM
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.bounds.horizon import greatest_growth
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import least_objective

_NO_TIMES = np.zeros((0, 0, 0, 0))


class SearchSpace:
    """An instance as one forward or bidirectional search sees it.

    Attributes
    ----------
    problem, offset
        The *search's own objective* is the objective of the arrays `problem`, and is never
        negative. Adding `offset` to it gives the instance's objective. Within
        `LATENESS_AS_MAKESPAN`, a maximum lateness is restated as a makespan in which each job's
        completion is followed by a *delivery* time: the latest due date less the job's own. For
        example, the due dates 10 and 25 become the deliveries 15 and 0, and the offset is -25.
    layout
        The layout of a node's row.
    delay_growth
        Entry i is the most by which the cost of a delay can be multiplied over the next i jobs, for
        i from 0 to n. It exceeds 1 under deterioration, and is infinite if tardy jobs are counted.
    """

    def __init__(self, instance: Instance, bidirectional: bool, threads: int = 1) -> None:
        self.instance, self.layout = instance, make_layout(instance, bidirectional)
        self.problem, self.offset = make_problem_arrays(instance), least_objective(instance)
        if LATENESS_AS_MAKESPAN.covers(instance):
            self.problem, self.offset = _as_makespan(instance, self.problem)
        self._before, self._visits = order_rules(instance), instance.visits.copy()
        self._laws = (
            [] if self.has_product_form else [make_law_arrays(instance) for _ in range(threads)]
        )
        self.delay_growth = greatest_growth(instance)
        if len(self.problem.tardy_weight):
            self.delay_growth[:] = np.inf

    @property
    def has_product_form(self) -> bool:
        """Whether each duration is a normal time multiplied by the factor of its position.

        `kernels.timing` can then time a job. Otherwise each batch holds its children's times.
        """
        return PRODUCT_FORM.covers(self.instance)

    def root(self, order: list[int] | None = None) -> Batch:
        """A batch of the one node in which every job is free, with the jobs listed in `order`."""
        n, layout = self.instance.num_jobs, self.layout
        values = np.zeros((1, layout.width))
        values[0, FRONT : layout.back] = self.problem.available
        if layout.carries_lateness:
            values[0, layout.back] = self.offset
        jobs = np.array([order or range(n)], dtype=order_type(n))
        return self.batch(make_nodes(values, jobs, np.zeros(1)), n)

    def batch(self, nodes: Nodes, free: int, thread: int = 0) -> Batch:
        """A batch of `nodes`, each of which has `free` free jobs.

        Every child starts with the bound 0, or with infinity if it would break `precedence` or
        `first`. `thread` selects the scratch space, so that threads can call this side by side.
        """
        m = len(self.problem.available)
        shape = len(nodes.bound), 1 + self.layout.bidirectional, free
        batch = Batch(
            nodes=nodes,
            free=free,
            child_bound=np.zeros(shape),
            child_times=np.empty((*shape, m + 1)) if self._laws else _NO_TIMES,
            delay_growth=float(self.delay_growth[max(free - 1, 0)]),
        )
        if len(self._before):
            _forbid_children(self._before, batch)
        if self._laws:
            scratch = np.zeros((2 * free + 1, 3, m)), np.zeros(2 * free, np.int64), np.zeros((2, m))
            _time_children(self.problem, self.layout, self._laws[thread], batch, *scratch)
        return batch

    def expand(self, batch: Batch, table: NodeTable, shard: int = 0, shards: int = 1) -> None:
        """Enter in `table` the children that have a finite bound and belong to `shard`."""
        scratch = np.empty(len(self.problem.available))
        expand(self.problem, self.layout, self._visits, batch, table, shard, shards, scratch)

    def steps_per_node(self, free: int) -> int:
        """The steps of work that the method `batch` does for a node with `free` free jobs."""
        steps = free * free // 4 if len(self._before) else 0
        if self._laws:
            factors = free * (self._laws[0].depends_on_job + self.layout.bidirectional) + 1
            steps += len(self.problem.available) * (self.instance.num_jobs + 8 * factors)
        return steps


def _as_makespan(instance: Instance, problem: ProblemArrays) -> tuple[ProblemArrays, float]:
    """Restate a maximum lateness as a makespan with deliveries. Returns the arrays and offset."""
    weight = problem.max_lateness_weight + problem.max_tardiness_weight
    latest = latest_deciding_due(instance)
    restated = problem._replace(
        delivery=np.maximum(0.0, latest - problem.due),
        makespan_weight=weight,
        max_lateness_weight=0.0,
        max_tardiness_weight=0.0,
    )
    return restated, float(-weight * latest)


@kernel
def _forbid_children(before: NDArray[np.bool_], batch: Batch) -> None:
    """Give an infinite bound to each child that would break a rule on the order of the jobs.

    ``before[i, j]`` says that job i must precede job j. A job may come next only if no free job
    must precede it, and may be the last free job only if no free job must follow it.
    """
    for node in range(len(batch.nodes.bound)):
        prefix_len, children = batch.nodes.words[node, PREFIX_LEN], batch.child_bound[node]
        jobs = batch.nodes.order[node, prefix_len : prefix_len + batch.free]
        for earlier in range(batch.free):
            for later in range(batch.free):
                if before[jobs[earlier], jobs[later]]:
                    children[AT_FRONT, later] = np.inf
                    if len(children) > AT_BACK:
                        children[AT_BACK, earlier] = np.inf


@kernel
def _time_children(
    problem: ProblemArrays,
    layout: Layout,
    law: LawArrays,
    batch: Batch,
    histories: Floats,
    jobs: Ints,
    lasts: Floats,
) -> None:
    """Fill `batch.child_times`, for an instance whose times need `kernels.histories`.

    A *history* sums up the jobs that precede a job, as far as the learning law needs them. The last
    three arguments are scratch space. `histories` holds first those of the children at the front,
    which share one unless the law depends on the job, and then those of the children at the back.
    `jobs` holds the job of each history, and `lasts` the last family on each machine.
    """
    free, m = batch.free, histories.shape[2]
    at_front = free if law.depends_on_job else 1
    history, last, scratch = histories[-1], lasts[0], lasts[1]
    for node in range(len(batch.nodes.bound)):
        values, order = batch.nodes.values[node], batch.nodes.order[node]
        prefix_len, count = batch.nodes.words[node, PREFIX_LEN], at_front
        clear(history)
        for k in range(m):
            last[k] = len(problem.setup) - 1
        for job in order[:prefix_len]:
            add_job(law, as_int(job), history, history, 1.0)
            for k in range(m if len(problem.setup) else 0):
                last[k] = problem.family[job] if law.visits[job, k] else last[k]
        for place in range(at_front):
            jobs[place] = order[prefix_len + place]
            add_job(law, jobs[place], history, histories[place], 0.0)
        if layout.bidirectional:  # the last free job follows all the others
            for job in order[prefix_len : prefix_len + free]:
                add_job(law, as_int(job), history, history, 1.0)
            for job in order[prefix_len : prefix_len + free]:
                add_job(law, as_int(job), history, histories[count], -1.0)
                jobs[count], count = job, count + 1
        find_factors(problem, law, histories, jobs[:count])

        for place in range(free):
            job, times = as_int(order[prefix_len + place]), batch.child_times[node, AT_FRONT, place]
            for k in range(m):
                times[k], scratch[k] = values[FRONT + k], last[k]
            own = histories[min(place, at_front - 1)]
            times[m] = time_after(problem, law, own, job, times[:m], scratch)
            if layout.bidirectional:
                times = batch.child_times[node, AT_BACK, place]
                onward = follower(order, prefix_len + free - 1)
                for k in range(m):
                    times[k] = values[layout.back + k]
                own = histories[at_front + place]
                times[m] = time_before(problem, own, job, onward, problem.delivery[job], times[:m])
