"""The compiled step of the beam search: timing and scoring the children of a level's nodes.

A child is a node with one more job. Each SIMD lane takes one job, under any mix of features.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.costs import cost_at, load_cost_terms
from learnsched.kernels.simd import LANES, broadcast, if_less, least_lane, load, store
from learnsched.kernels.timing import unsigned
from learnsched.problem.arrays import Floats, Ints

# The rows of `NextJobs.data`. Those from COSTS on are a `cost_table`.
RELEASE, OFFSET, COSTS = range(3)
# The groups of `NextJobs.operations`.
NORMAL_TIME, VISITS, SLOPE = range(3)
# The columns of `Children.values`. The machines' ends follow, and then their idle times.
SCORE, COST, LATENESS, ENDS = range(4)


class NextJobs(NamedTuple):
    """The jobs that some node may take next. The last axis of the floats fills whole vectors."""

    jobs: Ints  # [column]
    family: Ints  # [column]
    data: Floats  # [row, column]; OFFSET is the job's own part of a child's score
    operations: Floats  # [NORMAL_TIME to SLOPE, machine, column]
    setup: Floats  # as in `ProblemArrays`
    setup_times: Floats  # [machine, column]: scratch space; zeros without setups
    backward: (
        bool  # the job goes before a suffix; all but setups have the machines in reverse order
    )
    no_wait: bool
    only_factors: bool  # there are no skips, setups, deterioration, no-wait or factors by job
    lateness_weight: float  # what the greatest lateness adds to a score, past `least_lateness`
    least_lateness: float


class Parents(NamedTuple):
    """Some nodes of a level. The first axis is the node; one of length 1 holds for all."""

    allowed: NDArray[np.bool_]  # [node, job]
    values: Floats  # as in `Children`; but SCORE is only what all the node's children share
    idle_weight: Floats  # [node, machine]: what idle time, and setups, add to a child's score
    factor: Floats  # [node, machine]
    job_factor: Floats  # [node, machine, column]; if it is not empty, in place of `factor`
    setup_factor: Floats  # [node, machine]
    previous: Ints  # [node, machine]: the row of `NextJobs.setup` for its last visitor
    first: int  # the first node's index in its level


class Children(NamedTuple):
    """The children that scored below a threshold. Only the first ``size[0]`` rows are in use."""

    values: Floats  # [child, column]
    parent: Ints
    job: Ints
    size: Ints
    lanes: Floats  # [column of `values`, lane]: scratch space


@kernel
def score_children(
    jobs: NextJobs, parents: Parents, start: int, found: Children, threshold: float
) -> int:
    """Add the children that score below `threshold` to `found`, while there is room for all.

    It begins with the parent `start`, and returns the first that it has not done.
    """
    m, data, lanes = len(jobs.setup_times), jobs.data, found.lanes
    for node in range(start, len(parents.values)):
        if found.size[0] + len(jobs.jobs) > len(found.job):
            return node
        values, weight = parents.values[node], parents.idle_weight[node]
        ends, factor = values[ENDS:], parents.factor[min(node, len(parents.factor) - 1)]
        shared = values[SCORE]
        for k in range(m):
            shared -= weight[k] * ends[k]
        if len(jobs.setup):
            _fill_setup_times(jobs, parents, node)
        for at in range(0, len(jobs.jobs), LANES):
            time, score = load(data[RELEASE], at), load(data[OFFSET], at) + shared
            if jobs.only_factors:
                for k in range(m):
                    time = max(time, ends[k])
                    score += time * weight[k]
                    store(lanes[ENDS + m + k], 0, time)
                    time += load(jobs.operations[NORMAL_TIME, k], at) * factor[k]
                    store(lanes[ENDS + k], 0, time)
            else:
                time, score = _time_generally(jobs, parents, node, at, time, score, lanes)
            terms = load_cost_terms(data[COSTS:], at)
            cost, lateness = cost_at(terms, time), max(time - terms.due, values[LATENESS])
            score += cost + max(lateness, jobs.least_lateness) * jobs.lateness_weight
            if least_lane(score) >= threshold:
                continue
            store(lanes[SCORE], 0, score)
            store(lanes[COST], 0, cost + values[COST])
            store(lanes[LATENESS], 0, lateness)
            for lane in range(min(LANES, len(jobs.jobs) - at)):
                job, row = jobs.jobs[at + lane], found.size[0]
                if lanes[SCORE, lane] < threshold and parents.allowed[node, job]:
                    found.parent[row], found.job[row] = parents.first + node, job
                    for column in range(ENDS + m):
                        found.values[row, column] = lanes[column, lane]
                    for k in range(m):
                        idle = lanes[ENDS + m + k, lane] - ends[k]
                        found.values[row, ENDS + m + k] = ends[m + k] + idle
                    found.size[0] += 1
    return len(parents.values)


@inline
def _fill_setup_times(jobs: NextJobs, parents: Parents, node: int) -> None:
    factor = parents.setup_factor[min(node, len(parents.setup_factor) - 1)]
    m, previous = len(factor), parents.previous[min(node, len(parents.previous) - 1)]
    for column in range(len(jobs.family)):
        family = unsigned(jobs.family[column])
        if jobs.backward:
            for k in range(m):
                normal = jobs.setup[family, unsigned(previous[k]), k]
                jobs.setup_times[unsigned(m - 1 - k), column] = normal * factor[k]
        else:
            for k in range(m):
                normal = jobs.setup[unsigned(previous[k]), family, k]
                jobs.setup_times[k, column] = normal * factor[k]


@inline
def _time_generally(
    jobs: NextJobs, parents: Parents, node: int, at: int, time: Any, score: Any, lanes: Floats
) -> tuple[Any, Any]:
    """`histories.time_after` for a vector of jobs. Returns their completions and their scores.

    `lanes` gets each machine's end, and in place of its idle time that end less the job's work.
    """
    m, operations, ends = len(jobs.setup_times), jobs.operations, parents.values[node, ENDS:]
    offset = broadcast(0.0)
    for k in range(m):
        factor = broadcast(parents.factor[min(node, len(parents.factor) - 1), k])
        if len(parents.job_factor):
            factor = load(parents.job_factor[min(node, len(parents.job_factor) - 1), k], at)
        store(lanes[ENDS + k], 0, factor)
        if jobs.no_wait:  # start late enough to find every machine ready
            start = max(time, load(jobs.setup_times[k], at) + ends[k] - offset)
            time = if_less(0.0, load(operations[VISITS, k], at), start, time)
            offset += load(operations[NORMAL_TIME, k], at) * factor
    for k in range(m):
        factor, visits = load(lanes[ENDS + k], 0), load(operations[VISITS, k], at)
        growth = load(operations[SLOPE, k], at) * factor + 1.0
        start = max(time, load(jobs.setup_times[k], at) + ends[k]) * growth
        start = if_less(0.0, visits, start, ends[k])
        end = start + load(operations[NORMAL_TIME, k], at) * factor
        score += start * parents.idle_weight[node, k]
        store(lanes[ENDS + m + k], 0, start)
        store(lanes[ENDS + k], 0, end)
        time = if_less(0.0, visits, end, time)
    return time, score
