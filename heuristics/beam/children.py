"""The compiled step of the beam search: timing and scoring the children of a level's nodes.

A child is a node's partial sequence with one more job. The children of a node are timed eight at a
time, one job in each SIMD lane, under any mix of features.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.costs import cost_at, load_cost_terms
from learnsched.kernels.simd import LANES, broadcast, if_less, least_lane, load, store
from learnsched.kernels.timing import unsigned
from learnsched.problem.arrays import Floats, Ints

# The rows of `NextJobs.data`. The rows from COSTS on are a `cost_table`.
RELEASE, OFFSET, COSTS = range(3)
# The first axis of `NextJobs.operations`. VISITS is 1 or 0, and SLOPE is the rate of deterioration.
NORMAL_TIME, VISITS, SLOPE = range(3)
# The columns of `Children.values`: the score, the jobs' cost so far and their greatest lateness.
# From ENDS on come the ends of the m machines, and then their m idle times so far.
SCORE, COST, LATENESS, ENDS = range(4)


class NextJobs(NamedTuple):
    """The jobs that some node of a level may take next, one job in each column.

    In the arrays of floats, the columns are padded to whole SIMD vectors.
    """

    jobs: Ints  # [column]: the job's index
    family: Ints  # [column]: the job's family
    data: Floats  # [row, column]; OFFSET is the job's own part of a child's score
    operations: Floats  # [NORMAL_TIME to SLOPE, machine, column]
    setup: Floats  # [previous family, family, machine]: `ProblemArrays.setup`
    setup_times: Floats  # [machine, column]: scratch space; zeros without setups
    # Whether the job goes in front of a suffix. If so, the machines are in reverse order, except in
    # the arrays that concern normal setups and their factors.
    backward: bool
    no_wait: bool
    only_factors: bool  # there are no skips, setups, deterioration, no-wait or factors by job
    lateness_weight: float  # what a unit of the greatest lateness adds to a score
    least_lateness: float  # a greatest lateness below this value counts as this value


class Parents(NamedTuple):
    """Some nodes of a level, whose children are to be scored.

    The first axis of each array is the node. In the factors and in `previous`, a first axis of
    length 1 holds for all nodes.
    """

    allowed: NDArray[np.bool_]  # [node, job]: whether the node may take the job next
    # [node, column], as in `Children`; SCORE is the part that all its children share
    values: Floats
    idle_weight: Floats  # [node, machine]: what idle time, and setups, add to a child's score
    factor: Floats  # [node, machine]: the learning factor of the next job
    job_factor: Floats  # [node, machine, column]: replaces `factor` unless it is empty
    setup_factor: Floats  # [node, machine]
    previous: Ints  # [node, machine]: the row of `NextJobs.setup` for the machine's last visitor
    first: int  # the first node's index in its level


class Children(NamedTuple):
    """The children that scored below a threshold. Only the first ``size[0]`` rows are in use."""

    values: Floats  # [child, column]: SCORE, COST, LATENESS, the machines' ends and idle times
    parent: Ints  # [child]: the index of its parent in the level
    job: Ints  # [child]: the job that it adds
    size: Ints
    lanes: Floats  # [column of `values`, lane]: scratch space


@kernel
def score_children(
    jobs: NextJobs, parents: Parents, start: int, found: Children, threshold: float
) -> int:
    """Add to `found` the children of `parents` that score below `threshold`.

    The kernel begins with parent number `start`, and stops early when `found` might not hold all
    children of the next parent. Returns the number of the first parent that is not done.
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
    """Fill `jobs.setup_times` with the actual setups between `node` and each of the next jobs."""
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
    """Time the vector of jobs from column `at` on after `node`, under any mix of features.

    This is `histories.time_after` for a vector. `time` holds the jobs' release times, and `score`
    their scores so far; the completion times and the new scores are returned. `lanes` gets each
    machine's end and, in the rows of the idle times, that end less the job's work.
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
