"""Making the children of a batch of nodes."""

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

_TINY = 1e-200  # in place of a slope of 0, so that an infinite growth makes it infinite


@kernel
def choose_ends(batch: Batch, cutoff: float) -> int:
    """Branch each node at the end whose children have less slack to the cutoff in all.

    Every child that is not to be made gets an infinite bound. Returns how many are left.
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
    """Enter the children whose key belongs to this shard in `table`, which has a row to spare."""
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
                if 2 * most < greatest:  # the job's own slope has swallowed the others' digits
                    most, sure = _slopes(problem, layout, jobs, job)
                sure = 0.0 if layout.has_releases else sure  # a release can hide a lead
                slopes = Slopes(greatest=max(most, _TINY) * batch.delay_growth, least=sure)
                row = insert_node(layout, table, hashed, max(bound, values[COST]), slopes)
                if row != NONE:
                    for other in range(len(order)):
                        children.order[row, other] = order[other]
                    children.order[row, prefix_len + place] = order[position]
                    children.order[row, position] = job


@inline
def _slopes(problem: ProblemArrays, layout: Layout, jobs: Orders, placed: int) -> Slopes:
    """The most and the least that it costs to delay all of `jobs` but `placed` by one unit."""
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
    """Let a node's row pay for `job`, which now ends its prefix."""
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
    """Move each machine's front up to the first time that one of `jobs` but `placed` can reach it.

    Without setups no timetable changes, and nodes that differ only in time that is lost anyway
    become comparable. Without a table of factors, only the first machine's arrivals are known.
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
