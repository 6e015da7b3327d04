"""The network of the adjacent-pairs bound: its states, its arcs, and the paths through them.

Times are whole numbers of a unit, counted from the earliest start. The *state* (t, j) stands for
job j coming next on a machine that is free at time t. An *arc* leads from that state to a state (e,
k), where e is the time at which j ends. Until `list_arcs` has been called, every job k other than j
may follow.

A *label* sums up the paths that start at one time, or that end at one time. It holds the shortest
length, the job that this path has there, and the shortest length with any other job. So the
shortest path that avoids a given job is known without listing arcs.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.bnb.nodes import as_int
from learnsched.kernels.compiled import inline, kernel, subroutine
from learnsched.kernels.costs import is_better
from learnsched.kernels.timing import NONE, unsigned
from learnsched.problem.arrays import Floats, Ints

Bytes = NDArray[np.uint8]
MOST_JOBS = 255  # a job's index is stored in one byte

_Label = tuple[float, float, float]
_NO_PATH: _Label = np.inf, float(NONE), np.inf


class Network(NamedTuple):
    """The states and arcs that have not been deleted, with the lengths of the shortest paths."""

    duration: Ints  # [job]: the processing time, in units
    release: Ints  # [job]: the release time, in units
    cost: Floats  # [t, job]: what the job adds to the objective in this state
    # [t]: the cost of stopping a path at t; infinite if no sequence ends so soon
    final_cost: Floats
    # [t, i]: the jobs of the remaining states at t, in the first ``num_states[t]`` entries
    jobs: Bytes
    num_states: Ints  # [t]: the number of remaining states at t
    arcs: Bytes  # each state's next jobs, one state after another; empty until they are listed
    first_arc: NDArray[np.int32]  # [t, job]: the index in `arcs` of the state's first arc
    num_arcs: Bytes  # [t, job]: the number of the state's arcs
    onward: Floats  # [t, job]: the shortest path that starts with this state
    inward: Floats  # [t, job]: the shortest path to this state; infinite outside `delete_states`
    # [t, 3]: the label of the paths from t or, in `delete_states`, of the paths to t
    labels: Floats
    last_visit: Floats  # [job]: the job's end on the latest shortest path that took it


def make_network(duration: Ints, release: Ints, cost: Floats, final_cost: Floats) -> Network:
    """The network of all states that end within the times of `cost`."""
    ends = np.maximum(np.arange(len(cost))[:, None], release) + duration
    fits = ends < len(cost)
    return Network(
        duration=duration,
        release=release,
        cost=cost,
        final_cost=final_cost,
        jobs=np.argsort(~fits, axis=1, kind="stable").astype(np.uint8),
        num_states=fits.sum(axis=1),
        arcs=np.zeros(0, np.uint8),
        first_arc=np.zeros(cost.shape, np.int32),
        num_arcs=np.zeros(cost.shape, np.uint8),
        onward=np.full(cost.shape, np.inf),
        inward=np.full(cost.shape, np.inf),
        labels=np.zeros((len(cost), 3)),
        last_visit=np.zeros(len(duration)),
    )


def count_pairs(network: Network) -> int:
    """The number of pairs of states in which the second starts when the first ends.

    Call it after `delete_states`. About half of the pairs become arcs.
    """
    pairs = 0
    for job, onward in enumerate(network.onward.T):
        start = np.maximum(np.flatnonzero(onward < np.inf), network.release[job])
        pairs += int(network.num_states[start + network.duration[job]].sum())
    return pairs


@inline
def _end(network: Network, time: Any, job: Any) -> Any:
    """The time at which `job` ends if the machine is free at `time`, as an unsigned index."""
    return unsigned(max(as_int(time), network.release[job]) + network.duration[job])


@inline
def _updated_label(label: _Label, job: int, length: float) -> _Label:
    """`label`, updated for one more path, which has this `job` and this `length`."""
    best, best_job, second = label
    return (
        min(best, length),
        float(job) if length < best else best_job,
        min(second, max(length, best)),
    )


@inline
def _shortest_without(labels: Floats, time: int, job: int) -> float:
    """The length of the shortest path in the label of `time` whose job there is not `job`."""
    best, second = labels[time, 0], labels[time, 2]
    return float(second if labels[time, 1] == job else best)


@kernel
def find_paths(network: Network, multiplier: Floats, subgradient: Floats) -> float:
    """Fill `network.onward` for these multipliers. Returns the length of the shortest path.

    A path's length is its cost, less a job's multiplier for each time that it takes the job. For
    each job, `subgradient` gets 1 less the number of times that the shortest path takes it.
    """
    onward, labels, arcs = network.onward, network.labels, network.arcs
    for back in range(len(labels)):
        time, label = unsigned(len(labels) - 1 - back), _NO_PATH
        for job in network.jobs[time, : network.num_states[time]]:
            end = _end(network, time, job)
            rest = network.final_cost[end]
            if len(arcs):
                first = network.first_arc[time, job]
                for arc in range(first, first + network.num_arcs[time, job]):
                    rest = min(rest, onward[end, arcs[unsigned(arc)]])
            else:
                rest = min(rest, _shortest_without(labels, end, job))
            onward[time, job] = length = network.cost[time, job] - multiplier[job] + rest
            label = _updated_label(label, job, length)
        labels[time, 0], labels[time, 1], labels[time, 2] = label

    for other in range(len(subgradient)):
        subgradient[other] = 1.0
    now, chosen = 0, int(labels[0, 1])
    while chosen != NONE:
        subgradient[chosen] -= 1.0
        then, last, chosen = now, chosen, NONE
        network.last_visit[last] = now = as_int(_end(network, then, last))
        followers, least = network.jobs[now, : network.num_states[now]], network.final_cost[now]
        if len(arcs):
            first = network.first_arc[then, last]
            followers = arcs[first : first + network.num_arcs[then, last]]
        for job in followers:
            if job != last and onward[now, job] < least:
                chosen, least = as_int(job), onward[now, job]
    return float(labels[0, 0])


@kernel
def delete_states(network: Network, multiplier: Floats, limit: float) -> int:
    """Delete the states and arcs that lie on no path shorter than `limit`.

    Call `find_paths` with the same multipliers first. Returns the number of states plus the number
    of arcs that are left.
    """
    onward, inward, labels, arcs = network.onward, network.inward, network.labels, network.arcs
    for time in range(len(labels)):
        labels[time, 0], labels[time, 1], labels[time, 2] = _NO_PATH
    states = kept = 0
    for time in range(len(labels)):
        count = 0
        for job in network.jobs[time, : network.num_states[time]]:
            length = inward[time, job] if len(arcs) else _shortest_without(labels, time, job)
            length, inward[time, job] = length if time else 0.0, np.inf
            if length + onward[time, job] >= limit:
                onward[time, job] = np.inf
                continue
            network.jobs[time, count], count = job, count + 1
            end, first, start = _end(network, time, job), network.first_arc[time, job], kept
            length += network.cost[time, job] - multiplier[job]
            label = labels[end, 0], labels[end, 1], labels[end, 2]
            labels[end, 0], labels[end, 1], labels[end, 2] = _updated_label(label, job, length)
            for follower in arcs[first : first + network.num_arcs[time, job]]:
                if length + onward[end, follower] < limit:
                    inward[end, follower] = min(inward[end, follower], length)
                    arcs[kept], kept = follower, kept + 1
            network.first_arc[time, job], network.num_arcs[time, job] = start, kept - start
        network.num_states[time] = count
        states += count
    return states + kept


@kernel
def list_arcs(network: Network, rank: Ints, tie: float) -> int:
    """Fill `network.arcs` with the pairs of jobs that no interchange improves.

    An interchange that changes the cost by less than `tie` counts as an improvement only if it puts
    the two jobs in the order of `rank`. Returns the number of arcs, or NONE if they do not fit in
    the array.
    """
    cost, count = network.cost, 0
    for time in range(len(cost)):
        for job in network.jobs[time, : network.num_states[time]]:
            end, first = _end(network, time, job), count
            if count + len(rank) > len(network.arcs):
                return NONE
            for follower in network.jobs[end, : network.num_states[end]]:
                between = _end(network, time, follower)
                gain = (cost[time, job] + cost[end, follower]) - (
                    cost[time, follower] + cost[between, job]
                )
                improves = gain > (tie if rank[job] < rank[follower] else -tie)
                no_later = _end(network, between, job) <= _end(network, end, follower)
                network.arcs[count] = follower
                count += not (improves & no_later) | (job == follower)
            network.first_arc[time, job], network.num_arcs[time, job] = first, count - first
    return count


@kernel
def descend(network: Network, order: Ints, moved: Ints) -> tuple[float, int]:
    """Improve the sequence `order` in place by interchanges and insertions, to a local optimum.

    Returns the sequence's cost, and the steps taken. `moved` is scratch space.
    """
    n, steps, improved, time, total = len(order), 0, True, unsigned(0), 0.0
    while improved:
        improved, time, total = False, unsigned(0), 0.0
        for first in range(n):
            for last in range(first + 1, n):
                old_end, old = _time_segment(network, order, first, last, time)
                steps += 4 * (last - first)
                # Move the first job last; swap the two; move the last job first.
                for shift in range(-1, 2):
                    for position in range(first + 1, last):
                        moved[position] = order[position - shift]
                    moved[first] = order[first + 1 if shift < 0 else last]
                    moved[last] = order[last - 1 if shift > 0 else first]
                    end, new = _time_segment(network, moved, first, last, time)
                    if end <= old_end and is_better(new, old):
                        for position in range(first, last + 1):
                            order[position] = moved[position]
                        improved = True
                        break
            total += network.cost[time, order[first]]
            time = _end(network, time, order[first])
    return total + network.final_cost[time], steps


@subroutine
def _time_segment(
    network: Network, order: Ints, first: int, last: int, time: Any
) -> tuple[Any, float]:
    """The end and the cost of the positions `first` to `last` of `order`, starting at `time`."""
    total = 0.0
    for job in order[first : last + 1]:
        total += network.cost[time, unsigned(job)]
        time = _end(network, time, unsigned(job))
    return time, total
