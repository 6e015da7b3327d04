"""The Lagrange multipliers of the assignment bound: a flow through positions and machines.

`assignment.bound` describes the grid, which has a cell for each position and machine. Three kinds
of multiplier determine the flow through it:

    weight  the flow that ends at a position's completion
    share   the part of a cell's flow that comes from the previous position. The rest comes from
            the previous machine, or on the first machine from the job's release.
    exit    in a bidirectional search, the part of the makespan's flow that leaves the grid for the
            suffix on each machine

Any shares from 0 to 1 make a valid flow, so after a subgradient step they only need clipping. The
first open position needs no shares, because its ends are known exactly.
"""

from typing import NamedTuple

from learnsched.bnb.bounds.assignment.free_jobs import FreeJobs
from learnsched.bnb.bounds.assignment.least_times import LeastTimes
from learnsched.bnb.bounds.parameters import ASSIGNMENT
from learnsched.kernels.compiled import inline
from learnsched.kernels.problem_arrays import ProblemArrays, zeros
from learnsched.problem.arrays import Floats, Ints


class PathFlow(NamedTuple):
    """The assignment bound's multipliers, their directions of ascent, and the flow they give.

    An axis named "position" counts from the start of the sequence, and one named "open position"
    from the end of the node's prefix.
    """

    share: Floats  # [position, machine]: the part of the cell's flow from the previous position
    # [position before the suffix, machine]: the part of the makespan's flow leaving there
    exit: Floats
    weight: Floats  # [position]: the flow that ends at the position's completion
    direction: Floats  # [open position, machine]: the shares' direction, per unit of flow
    exit_direction: Floats  # [machine]: the exits' direction
    weight_direction: Floats  # [open position]: the weights' direction
    through: Floats  # [position, machine]: the flow through the cell
    carried: Floats  # [machine]: the flow from one position to the next
    mean_completion: Floats  # [open position]: the mean length of the paths to its completion
    mean_end: Floats  # [machine]: the mean length of the paths to each cell of the position at hand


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
    """Route the flow backward through the cells of one position, and fill in `flow.through`.

    On entry, `flow.carried` holds the flow from this position to the next. On return it holds the
    flow from the previous position to this one. Returns the flow that starts at the release of the
    position's job.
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
    """Blend the subgradient of the shares into `flow.direction`, with the weight `smoothing`.

    `place_at` is the cheapest assignment: for each open position, its job's index among the free
    jobs. A share's subgradient is the mean length of the paths that reach its cell from the
    previous position, less that of the paths from the previous machine.

    Also fills `flow.mean_completion` and `flow.mean_end`. Returns how fast the bound rises along
    the direction.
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
    """Blend the subgradient of the exits into `flow.exit_direction`, with the weight `smoothing`.

    An exit's subgradient is the mean length of the paths that leave on its machine, less the mean
    over all exits. `last_place` is the job assigned to the position before the suffix. Call
    `find_share_directions` first, which leaves the mean ends before that job in `flow.mean_end`.

    Returns how fast the bound rises along the direction, per unit of the makespan's flow.
    """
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
