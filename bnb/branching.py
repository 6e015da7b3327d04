"""Branching: the kernels that choose which children of a batch of nodes to make, and make them.

A child fixes one more free job of its parent, either right after the prefix or right before the
suffix. `nodes` defines the terms, and `layout` the row that is written for each child.
"""

import numpy as np
from numpy.typing import NDArray

from learnsched.bnb.dominance.same_jobs import Slopes
from learnsched.bnb.layout import COST, FRONT, PREFIX_LEN, Layout
from learnsched.bnb.node_table import NodeTable, insert_node, key_hash
from learnsched.bnb.nodes import AT_FRONT, Batch, Orders, as_int, child_back, child_front
from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.costs import greatest_slope, job_cost, lateness_cost, least_slope
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.timing import NONE, duration
from learnsched.problem.arrays import Floats

_TINY = 1e-200  # replaces a slope of 0, so that an infinite delay growth gives infinity, not NaN


@kernel
def choose_ends(batch: Batch, cutoff: float) -> int:
    """Choose for each node whether to extend its prefix or its suffix.

    A child's slack is the amount by which its bound lies below `cutoff`. The end whose children
    have the smaller total slack is chosen. Every child at the other end, or without slack, gets an
    infinite bound and will not be made. The other children get at least their parent's bound.

    Returns the number of children that remain to be made.
    """
    children, ends = 0, batch.child_bound.shape[1]
    for node in range(len(batch.nodes.bound)):
        bounds, own = batch.child_bound[node], batch.nodes.bound[node]
        chosen, least_slack = 0, np.inf
        for end in range(ends):
            slack = 0.0
            for place in range(batch.free):
                slack += max(0.0, cutoff - bounds[end, place])
            if slack < least_slack:
                chosen, least_slack = end, slack
        for end in range(ends):
            for place in range(batch.free):
                bound = max(bounds[end, place], own)
                wanted = end == chosen and bound < cutoff
                bounds[end, place] = bound if wanted else np.inf
                children += wanted
    return children


@kernel
def expand(
    problem: ProblemArrays,
    layout: Layout,
    visits: NDArray[np.bool_],
    batch: Batch,
    table: NodeTable,
    shard: int,
    shards: int,
    scratch: Floats,
) -> None:
    """Make the children of `batch` that have a finite bound, and insert them into `table`.

    The nodes of one depth are divided into `shards` tables by the hash of their key, and this call
    makes only the children that belong to number `shard`. Each child is written in the table's
    first unused row before it is tested for dominance, so the table needs one row to spare.

    ``visits[job, k]`` says whether a job visits machine k. `scratch` has an entry per machine.
    """
    parents, children, free = batch.nodes, table.nodes, batch.free
    for node in range(len(parents.bound)):
        order, prefix_len = parents.order[node], parents.words[node, PREFIX_LEN]
        jobs = order[prefix_len : prefix_len + free]
        greatest, least = _slopes(problem, layout, jobs, NONE)
        for end in range(batch.child_bound.shape[1]):
            position = prefix_len if end == AT_FRONT else prefix_len + free - 1
            for place in range(free):
                bound, job = batch.child_bound[node, end, place], as_int(jobs[place])
                if bound == np.inf:
                    continue
                words, values = children.words[table.size[0]], children.values[table.size[0]]
                for column in range(layout.width):
                    words[column] = parents.words[node, column]
                words[layout.key + end * layout.set_words + (job >> 6)] |= 1 << (job & 63)
                if layout.keys_end_jobs:
                    words[layout.width - 1 - end] = problem.family[job]
                for k in range(visits.shape[1] if layout.keys_visitors else 0):
                    if visits[job, k]:
                        words[layout.width - 1 - k] = problem.family[job] + 1
                hashed = key_hash(layout, words)
                if ((hashed >> 32) * shards) >> 16 != shard:
                    continue

                front, back = values[FRONT : layout.back], values[layout.back : layout.key]
                if end == AT_FRONT:
                    completion = child_front(problem, batch, node, prefix_len, place, front, front)
                    _add_cost(problem, layout, values, job, completion)
                    words[PREFIX_LEN] += 1
                    if layout.skips_idle and free > 1:
                        skip_idle(problem, jobs, job, prefix_len + 1, front, scratch)
                else:
                    tail = child_back(problem, batch, node, prefix_len, place, back, back)
                    forced = problem.makespan_weight * (problem.release[job] + tail)
                    values[COST] = max(values[COST], forced)

                most, sure = (
                    greatest - greatest_slope(problem, job),
                    least - least_slope(problem, job),
                )
                # This job's slope is so large that subtracting it lost the others' digits.
                if 2 * most < greatest:
                    most, sure = _slopes(problem, layout, jobs, job)
                # Waiting for a release can cancel a lead.
                sure = 0.0 if layout.has_releases else sure
                slopes = Slopes(greatest=max(most, _TINY) * batch.delay_growth, least=sure)
                row = insert_node(layout, table, hashed, max(bound, values[COST]), slopes)
                if row != NONE:
                    for other in range(len(order)):
                        children.order[row, other] = order[other]
                    children.order[row, prefix_len + place] = order[position]
                    children.order[row, position] = job


@inline
def _slopes(problem: ProblemArrays, layout: Layout, jobs: Orders, placed: int) -> Slopes:
    """The greatest and the least cost of delaying all of `jobs` except `placed` by one unit."""
    greatest = least = problem.makespan_weight
    greatest += problem.max_lateness_weight + problem.max_tardiness_weight
    if not layout.maximum_only:
        for job in jobs:
            if job != placed:
                greatest += greatest_slope(problem, job)
                least += least_slope(problem, job)
    return Slopes(greatest, least)


@inline
def _add_cost(
    problem: ProblemArrays, layout: Layout, values: Floats, job: int, completion: float
) -> None:
    """Update the cost in a node's row `values` for `job`, the new last job of its prefix."""
    values[COST] += job_cost(problem, job, completion)
    if layout.has_deliveries:
        delivered = problem.makespan_weight * (completion + problem.delivery[job])
        values[COST] = max(values[COST], delivered)
    if layout.carries_lateness:
        greatest = max(values[layout.back], lateness_cost(problem, completion - problem.due[job]))
        values[COST] += greatest - values[layout.back]
        values[layout.back] = greatest


@inline
def skip_idle(
    problem: ProblemArrays, jobs: Orders, placed: int, position: int, front: Floats, arrival: Floats
) -> None:
    """Raise each machine's `front` time to the earliest arrival there of a remaining job.

    The remaining jobs are `jobs` except `placed`, and the next of them takes `position`. The
    machine is idle until that arrival in any case, so without setups no timetable changes. The gain
    is that nodes which differ only in such idle time become comparable for dominance.

    If the law is not a table of factors by position, only the arrivals at the first machine are
    known, and only its front is raised. `arrival` is scratch space.
    """
    machines = len(front) if len(problem.factor) else 1
    for k in range(machines):
        arrival[k] = np.inf
    for job in jobs:
        if job != placed:
            time = problem.release[job]
            arrival[0] = min(arrival[0], time)
            for k in range(machines - 1):
                time = max(time, front[k]) + duration(problem, position, as_int(job), k)
                arrival[k + 1] = min(arrival[k + 1], time)
    for k in range(machines):
        front[k] = max(front[k], arrival[k])
