"""The tuning constants of the bounds.

No value here can make a bound wrong: each trades the strength of a bound against its time or
memory. Work is counted in *steps* of a few nanoseconds, and n and m are the numbers of jobs and of
machines. The *cutoff* is the value that a schedule must beat.
"""

from typing import NamedTuple


class BoundChoiceParameters(NamedTuple):
    """The limits by which `bnb.configuration` decides where each bound is worth its cost.

    Attributes
    ----------
    most_jobs_release, most_jobs_assignment, most_jobs_paths
        The most jobs for the release-threshold bound, for the assignment bound, and for the
        shortest-path and time-indexed bounds. With more, one node would take too long to keep a
        time limit.
    least_jobs_sorted_times
        The fewest jobs for the sorted-times and successor bounds. From this size on the stronger
        bounds are slow or absent, and a quick one is worth having.
    most_idle_skipping_steps
        The limit on ``n * n * m`` for `branching.skip_idle`, which costs that many steps a node.
    assignment_delay
        The steps that a bidirectional search runs before it uses the assignment bound. Easy
        instances end sooner, and need not compile or tune that bound.
    time_indexed_delay_factor
        A search of a flow shop runs this factor times ``m * n**4`` steps before it uses the
        time-indexed bound, since the work of tuning that bound grows at this rate.
    least_time_lag_delay
        The fewest steps that a search runs before it adds the time-lag bound to others. The search
        also waits for at least as many steps as tuning that bound takes.
    most_steps_time_lag_alone
        With setups or no-wait, the time-lag bound can be the only Lagrangian bound and start at
        once, if tuning it takes no more steps than this.
    long_setup_share
        The mean setup, as a share of the mean processing time, from which a forward search is run
        beside the bidirectional one. Such setups make the forward search the quicker one.
    most_quadratic_steps
        The limit on ``n * n * m`` for the least-work and the shortest-first bound.
    deadline_charge
        The charge of `Bound._with_deadlines` for each unit of time by which a delivery passes the
        cutoff, as a multiple of the objective's coefficient. A higher charge acts more like a hard
        deadline, and makes the multipliers harder to tune.
    """

    most_jobs_release: int = 15_000
    most_jobs_assignment: int = 500
    most_jobs_paths: int = 250
    least_jobs_sorted_times: int = 101
    most_idle_skipping_steps: int = 200_000
    assignment_delay: int = 5_000_000
    time_indexed_delay_factor: int = 2
    least_time_lag_delay: int = 100_000_000
    most_steps_time_lag_alone: int = 400_000_000
    long_setup_share: float = 0.15
    most_quadratic_steps: int = 100_000_000
    deadline_charge: float = 3.0


class FirstBoundParameters(NamedTuple):
    """The tuning of the bound that a run starts with.

    Attributes
    ----------
    most_weight_levels
        The most levels into which the weights are split to bound the weighted tardiness. More
        levels give a higher bound, and each sorts the jobs again.
    """

    most_weight_levels: int = 11


class LeastFactorParameters(NamedTuple):
    """The size of the table of least factors. A finer table gives higher bounds, and takes longer.

    Attributes
    ----------
    stretches_per_job
        The range of experience is cut into this many intervals for each job of the instance.
    most_entries
        The limit on the table's size. To stay within it, the intervals get longer, and then several
        consecutive positions share an entry.
    """

    stretches_per_job: int = 50
    most_entries: int = 400_000


class CarlierParameters(NamedTuple):
    """The limits on Carlier's algorithm, which runs a small search of its own at the root.

    Attributes
    ----------
    most_jobs
        The most jobs for which the algorithm is used. One of its nodes takes O(n^2) time, and
        cannot be interrupted.
    most_nodes
        The number of its own nodes after which the algorithm gives up, and leaves the proof to the
        main search.
    blocks
        The number of blocks, those with the highest bounds, against which a node tests each job.
        More blocks save nodes, and make each node slower.
    """

    most_jobs: int = 2000
    most_nodes: int = 2000
    blocks: int = 200


class SubgradientParameters(NamedTuple):
    """The subgradient method at one node. More iterations give a higher bound, more slowly.

    Attributes
    ----------
    iterations
        The most times that the relaxation is solved.
    step_factor
        A move of the multipliers aims to close this share of the gap between the bound and the
        cutoff (Polyak's rule).
    step_decay
        The number by which the step factor is multiplied after an iteration that did not raise the
        bound.
    smoothing
        The weight of the newest subgradient in the running mean that gives the direction.
    """

    iterations: int
    step_factor: float
    step_decay: float
    smoothing: float


class AssignmentParameters(NamedTuple):
    """The tuning of the assignment bound's multipliers, which `assignment.path_flow` describes.

    Attributes
    ----------
    at_node
        The subgradient method at an ordinary node. One iteration gives the fastest search, since
        the multipliers go on improving from node to node.
    at_root
        The subgradient method for one round of tuning at the root.
    root_iterations_per_job, most_root_iterations
        The iterations of all rounds at the root: so many per job, up to this limit.
    last_root_step_factor
        The value towards which the step factor falls, from 1, over the rounds at the root.
    first_share
        The share of a cell's flow that comes from the previous position, before any tuning.
    exit_step, weight_step
        How far the exits and the positions' weights move in an iteration, relative to the shares.
    """

    at_node: SubgradientParameters = SubgradientParameters(
        iterations=1, step_factor=0.4, step_decay=0.7, smoothing=1.0
    )
    at_root: SubgradientParameters = at_node._replace(iterations=20, smoothing=0.3)
    root_iterations_per_job: int = 12
    most_root_iterations: int = 240
    last_root_step_factor: float = 0.03
    first_share: float = 0.8
    exit_step: float = 0.25
    weight_step: float = 0.3


class ShortestPathParameters(NamedTuple):
    """The tuning of the shortest-path bound's multipliers.

    Attributes
    ----------
    at_node
        The subgradient method at an ordinary node, which starts from its parent's multipliers.
    first_step
        The length of the r-algorithm's first move at the root, as a share of the cutoff per job.
    least_progress
        The share of the gap to the cutoff that n iterations must close for the r-algorithm to go
        on.
    """

    at_node: SubgradientParameters = SubgradientParameters(
        iterations=15, step_factor=1.0, step_decay=0.9, smoothing=0.6
    )
    first_step: float = 0.1
    least_progress: float = 0.1


class TimeIndexedParameters(NamedTuple):
    """The tables of the time-indexed bound. More and finer ones prune more, and fill more slowly.

    Attributes
    ----------
    most_machines
        How many of the busiest machines are tried as the one machine that the bound follows.
    first_tables, most_tables
        The number of tables made at the root, and the most that are kept.
    coarse_points_per_job, fine_points_per_job
        The points per job of two grids of times: the coarse grid on which multipliers are tuned,
        and the fine grid on which nodes are bounded.
    most_fill_steps
        The limit on the work of filling one table, which cannot be interrupted. It caps the number
        of points in the fine grid.
    most_durations
        The limit on the durations that a table stores when a job's time depends on its start.
        Neighbouring grid points share a duration to stay within it.
    work_margin
        When only least times are known, the grid spans this multiple of the least total work. A
        larger margin covers more of the real schedules, with a coarser spacing.
    credit_decay
        The number by which each table's count of pruned children is multiplied when a new table is
        added, so that old successes count for less.
    first_step
        The length of the r-algorithm's first move, as a share of the cutoff per job or of the mean
        multiplier, whichever is greater.
    least_progress
        The share of the gap to the cutoff that n iterations must close for the r-algorithm to go
        on.
    first_report_steps, report_growth
        During its tuning, the root is first bounded after `first_report_steps` steps, and again
        whenever the steps have grown by the factor `report_growth`. Each time costs a fine table.
    """

    most_machines: int = 3
    first_tables: int = 3
    most_tables: int = 10
    coarse_points_per_job: int = 5
    fine_points_per_job: int = 100
    most_fill_steps: int = 400_000_000
    most_durations: int = 500_000
    work_margin: float = 1.2
    credit_decay: float = 0.7
    first_step: float = 0.2
    least_progress: float = 0.2
    first_report_steps: int = 30_000_000
    report_growth: float = 1.7


class AdjacentPairsParameters(NamedTuple):
    """The size of the adjacent-pairs bound's network, and the tuning of its multipliers.

    Attributes
    ----------
    most_states, most_arcs
        The limits on the network's size. A pass through a larger one would take too long to keep a
        time limit.
    memory_share
        This bound's share of the memory for all bounds. The rest goes to the bounds of the other
        search, which runs alternately with this bound's.
    advance_steps_per_state
        The steps per state that are booked before the network is built, so that the other search
        runs first. With few jobs and a fine unit of time, the other search finishes sooner.
    most_units_in_shortest
        A common unit of the times is looked for by dividing the shortest time into up to this many
        parts.
    first_step, later_step
        The length of the r-algorithm's first move. Before the arcs are listed, it is `first_step`
        times the mean multiplier or the cutoff per job, whichever is greater. Afterwards it is
        `later_step` times the gap between the root's bound and the cutoff.
    least_progress_without_arcs, least_progress
        The share of the gap that n iterations must close for the r-algorithm to go on, before and
        after the arcs are listed.
    calls_per_deletion
        The iterations between two passes that delete states. A pass costs about three iterations,
        and speeds up all later ones.
    most_calls_without_arcs_per_job
        The limit on the iterations per job before the arcs are listed. Without arcs the bound's
        last digits come slowly, and listing the arcs gains as much at once.
    descent_share
        The work spent on turning shortest paths into schedules, relative to the work of finding the
        paths.
    """

    most_states: int = 5_000_000
    most_arcs: int = 100_000_000
    memory_share: float = 0.75
    advance_steps_per_state: int = 100
    most_units_in_shortest: int = 1000
    first_step: float = 0.1
    later_step: float = 0.1
    least_progress_without_arcs: float = 0.2
    least_progress: float = 0.02
    calls_per_deletion: int = 10
    most_calls_without_arcs_per_job: int = 3
    descent_share: float = 0.3


class StepSchedule(NamedTuple):
    """A number of subgradient iterations, with a step factor that falls from `first` to `last`."""

    iterations: int
    first: float
    last: float


class TimeLagParameters(NamedTuple):
    """The tuning of the time-lag bound's multipliers, and the size of its tables.

    Attributes
    ----------
    at_root, at_sample
        The rounds of tuning at the root, which is bounded after each, and the one round for a
        sample of later nodes. Restarts cost more than they gain.
    job_step, share_step
        How far the jobs' multipliers and the machines' shares move at a step factor of 1.
        `job_step` is a share of the cost of a delay by one mean job's time.
    smoothing
        The weight of the newest subgradient in the running mean that gives the direction.
    grid_margin
        The grid of times spans this multiple of the best schedule's length. Past the grid the bound
        is weaker.
    least_span_share
        The grid is made anew when a better schedule is shorter than this share of the schedule that
        the grid was made for.
    coarse_points_per_job, kept_points_per_job, fine_points_per_kept
        The sizes of three grids. Multipliers are tuned on the coarse grid. Paths are then found on
        the fine grid, since each position loses up to one spacing. A table keeps only one in every
        `fine_points_per_kept` of the fine points.
    least_tables, most_tables
        The number of tables for each position. More tables prune more, and slow each look-up. When
        memory is short, their number falls to `least_tables`, and then the grid loses points.
    near_positions
        A new table is among the first to be tried in this many positions, counted from the first
        open position of the nodes that it was tuned for.
    credit_decay
        The number by which each table's count of pruned children is multiplied when a new table is
        added in those positions, so that old successes count for less.
    """

    at_root: tuple[StepSchedule, ...] = (
        StepSchedule(iterations=40, first=1.0, last=0.5),
        StepSchedule(iterations=100, first=1.0, last=0.3),
        StepSchedule(iterations=100, first=0.3, last=0.02),
    )
    at_sample: StepSchedule = StepSchedule(iterations=30, first=0.6, last=0.05)
    job_step: float = 0.1
    share_step: float = 0.1
    smoothing: float = 0.3
    grid_margin: float = 1.2
    least_span_share: float = 0.6
    coarse_points_per_job: int = 3
    kept_points_per_job: int = 20
    fine_points_per_kept: int = 4
    least_tables: int = 8
    most_tables: int = 32
    near_positions: int = 6
    credit_decay: float = 0.8


class RAlgorithmParameters(NamedTuple):
    """The tuning of Shor's r-algorithm.

    Attributes
    ----------
    dilation
        The factor by which space is dilated after a line search. A larger one gets along narrow
        ridges sooner, but less steadily.
    step_growth, step_shrinkage
        The step length is multiplied by `step_growth` at each move of a line search from the third
        on, and by `step_shrinkage` after a line search that needed only one move.
    most_calls_per_variable
        The algorithm ends after this many calls of the function per variable, even if it is still
        making progress.
    """

    dilation: float = 3.0
    step_growth: float = 1.2
    step_shrinkage: float = 0.9
    most_calls_per_variable: int = 20


BOUND_CHOICE = BoundChoiceParameters()
CARLIER = CarlierParameters()
FIRST_BOUND = FirstBoundParameters()
LEAST_FACTORS = LeastFactorParameters()
ASSIGNMENT = AssignmentParameters()
SHORTEST_PATH = ShortestPathParameters()
TIME_INDEXED = TimeIndexedParameters()
ADJACENT_PAIRS = AdjacentPairsParameters()
TIME_LAG = TimeLagParameters()
R_ALGORITHM = RAlgorithmParameters()
