"""The multipliers of the assignment bound: a flow along paths through positions and machines.

The flow is held as shares. Of what passes through a cell, its share comes from the previous
position; the rest comes from the previous machine, or on the first machine from the release. Any
shares from 0 to 1 make a flow, so a subgradient step needs no projection but clipping. The first
open position needs no shares: its ends are exact.

With a suffix, the makespan's paths leave the grid for it on some machine. `exit` divides them.
"""

from typing import NamedTuple

from learnsched.bnb.bounds.assignment.free_jobs import FreeJobs
from learnsched.bnb.bounds.assignment.least_times import LeastTimes
from learnsched.bnb.bounds.parameters import ASSIGNMENT
from learnsched.kernels.compiled import inline
from learnsched.kernels.problem_arrays import ProblemArrays, zeros
from learnsched.problem.arrays import Floats, Ints


class PathFlow(NamedTuple):
    """The three kinds of multiplier, their directions of ascent, and what follows from them."""

    share: Floats  # [position, machine]
    exit: Floats  # [last open position, machine]: the makespan's share that leaves there
    weight: Floats  # [position]: the flow that ends at its completion
    direction: Floats  # [open position, machine]: of the shares, per unit of flow
    exit_direction: Floats  # [machine]
    weight_direction: Floats  # [open position]
    through: Floats  # [position, machine]: the flow through the cell
    carried: Floats  # [machine]: the flow from one position to the next
    mean_completion: Floats  # [open position]: the mean length of the paths to its completion
    mean_end: Floats  # [machine]: likewise, to the cells of the position at hand


def make_path_flow(n: int, m: int) -> PathFlow:
    """A flow for n positions and m machines that is not tuned yet."""
    flow = PathFlow(
        **zeros((n, m), "share exit direction through"),
        **zeros(n, "weight weight_direction mean_completion"),
        **zeros(m, "exit_direction carried mean_end"),
    )
    flow.share[:], flow.share[:, 0] = ASSIGNMENT.first_share, 1.0
    return flow


@inline
def route_row(flow: PathFlow, position: int) -> float:
    """Route a position's flow back towards the start. Returns what comes from its job's release.

    `carried` holds the flow from this position to the next, and then that from the previous one.
    """
    from_upstream = flow.weight[position]
    for k in range(len(flow.carried) - 1, -1, -1):
        flow.through[position, k] = total = flow.carried[k] + from_upstream
        flow.carried[k] = total * flow.share[position, k]
        from_upstream = total * (1.0 - flow.share[position, k])
    return from_upstream


@inline
def find_share_directions(
    problem: ProblemArrays,
    jobs: FreeJobs,
    least: LeastTimes | None,
    flow: PathFlow,
    place_at: Ints,
    prefix_len: int,
    rows: int,
    smoothing: float,
) -> float:
    """Blend the shares' subgradient into `direction`, with the weight `smoothing`.

    `place_at` is the cheapest assignment. A share's subgradient is the mean length of the paths
    from the previous position, less that of the paths from the previous machine. Returns how fast
    the bound rises along the direction.
    """
    mean_end, rise = flow.mean_end, 0.0
    for k in range(len(mean_end)):
        mean_end[k] = jobs.first_end[k, place_at[0]]
    for row in range(1, rows):
        place, position = place_at[row], prefix_len + row
        arrival = jobs.release[place]
        for k in range(len(mean_end)):
            ready = mean_end[k] + jobs.least_setup[k, place] * problem.setup_factor[position, k]
            share = flow.share[position, k]
            direction = (1.0 - smoothing) * flow.direction[row, k] + smoothing * (ready - arrival)
            flow.direction[row, k] = direction
            room = 1.0 - share if direction > 0 else share
            rise += flow.through[position, k] * direction * direction if room > 0 else 0.0
            if least is None:
                own = share * ready + jobs.processing[k, place] * problem.factor[position, k]
            else:
                own = share * ready + least.time[k, row, place]
            mean_end[k] = arrival = own + (1.0 - share) * arrival
        flow.mean_completion[row] = arrival
    return rise


@inline
def find_exit_directions(
    jobs: FreeJobs, flow: PathFlow, exits: Floats, last_place: int, smoothing: float
) -> float:
    """The same for the exits. `find_share_directions` has left the ends before the last job."""
    mean = rise = 0.0
    for k in range(len(exits)):
        mean += exits[k] * (flow.mean_end[k] + jobs.last_tail[k, last_place])
    for k in range(len(exits)):
        excess = ASSIGNMENT.exit_step * (flow.mean_end[k] + jobs.last_tail[k, last_place] - mean)
        direction = (1.0 - smoothing) * flow.exit_direction[k] + smoothing * excess
        flow.exit_direction[k] = direction
        if direction > 0 or exits[k] > 0:
            rise += direction * direction / ASSIGNMENT.exit_step
    return rise


@inline
def move_shares(flow: PathFlow, exits: Floats, prefix_len: int, rows: int, length: float) -> None:
    """Take a step of `length` along the directions of the shares and the exits."""
    for row in range(1, rows):
        for k in range(len(exits)):
            share = flow.share[prefix_len + row, k] + length * flow.direction[row, k]
            flow.share[prefix_len + row, k] = min(1.0, max(0.0, share))
    for k in range(len(exits)):
        exits[k] = max(0.0, exits[k] + length * flow.exit_direction[k])
