"""The tuning of the bounds. What `bnb.parameters` says of its values holds for these too."""

from typing import NamedTuple


class BoundChoiceParameters(NamedTuple):
    """Where each bound is worth its cost.

    Attributes
    ----------
    most_jobs_release, most_jobs_assignment, most_jobs_paths
        Past these sizes one node would take too long to keep a time limit. The last is for the
        shortest-path and the time-indexed bound.
    least_jobs_sorted_times
        From here the stronger bounds are slow or absent, and a quick one is worth having.
    most_idle_skipping_steps
        Skipping idle time costs ``n * n * m`` steps a node, and is left out beyond this.
    assignment_delay
        The steps of a bidirectional search before the assignment bound joins. Easy instances end
        sooner, and need not compile or tune it.
    time_indexed_delay_factor
        Likewise for the time-indexed bound on a flow shop, times ``m * n**4``, as its tuning grows.
    least_time_lag_delay
        Likewise for the time-lag bound, which waits at least as long as its tuning takes.
    most_steps_time_lag_alone
        With setups or no-wait it is the only bound, and starts at once, if its tuning is no longer.
    long_setup_share
        From this share of the mean time, setups make a forward search quicker for a maximum.
    most_quadratic_steps
        The limit on ``n * n * m`` for the least-work and the shortest-first bound.
    deadline_charge
        Per unit of time by which a delivery passes the cutoff, relative to the objective. More
        comes closer to a deadline, and makes the multipliers harder to tune.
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
    """The bound that a run starts with.

    Attributes
    ----------
    most_weight_levels
        Weighted tardiness is bounded for the jobs of at least each of so many weights. Each level
        sorts them again.
    """

    most_weight_levels: int = 11


class LeastFactorParameters(NamedTuple):
    """The table that relaxes a law. A finer one gives higher bounds, and takes longer to make.

    Attributes
    ----------
    stretches_per_job
        Into which the range of experience is divided.
    most_entries
        Past this, the stretches get longer, and then several turns share an entry.
    """

    stretches_per_job: int = 50
    most_entries: int = 400_000


class CarlierParameters(NamedTuple):
    """Carlier's algorithm at the root.

    Attributes
    ----------
    most_jobs
        A node takes the square of this, and cannot be interrupted.
    most_nodes
        After these it gives up, and the search by position goes on alone.
    blocks
        The tightest ones, against which a node tests each job. More spare nodes, and slow each.
    """

    most_jobs: int = 2000
    most_nodes: int = 2000
    blocks: int = 200


class SubgradientParameters(NamedTuple):
    """The subgradient method at one node. More iterations give a higher bound, more slowly.

    Attributes
    ----------
    iterations
        The most relaxations solved.
    step_factor
        A step aims at this share of the way from the bound to the cutoff (Polyak's rule).
    step_decay
        Multiplies the step factor after an iteration that did not raise the bound.
    smoothing
        The direction is a running mean of subgradients, in which the newest has this weight.
    """

    iterations: int
    step_factor: float
    step_decay: float
    smoothing: float


class AssignmentParameters(NamedTuple):
    """The multipliers of the assignment bound.

    Attributes
    ----------
    at_node
        One iteration is fastest, since the multipliers go on improving from node to node.
    at_root, root_iterations_per_job, most_root_iterations, last_root_step_factor
        The root gets rounds of `at_root`, with a step factor that falls to the last one.
    first_share
        The share of a cell's flow that comes from the previous position, before any tuning.
    exit_step, weight_step
        How far these multipliers move, relative to the shares.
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
    """The multipliers of the shortest-path bound.

    Attributes
    ----------
    at_node
        Starts from the parent's multipliers.
    first_step, least_progress
        For the r-algorithm at the root: its step, as a share of the cutoff per job; and the share
        of the gap that n iterations must close for it to go on.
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
        How many of the busiest machines are tried as the one that is timed.
    first_tables, most_tables
        The tables made at the root, and the most that are kept.
    coarse_points_per_job, fine_points_per_job
        Of the grid of times on which multipliers are tuned, and of that on which they are used.
    most_fill_steps
        Caps the fine grid, since filling a table cannot be interrupted.
    most_durations
        Where a job's time depends on its start, grid points share one so that there are no more.
    work_margin
        Under a law, the grid spans this multiple of the least work. More covers it, more coarsely.
    credit_decay
        Multiplies each table's count of pruned children when a new table comes.
    first_step, least_progress
        For the r-algorithm, as in `ShortestPathParameters`.
    first_report_steps, report_growth
        Tuning first bounds the root after so many steps, and again whenever its steps have grown by
        this factor. Each time costs a fine table.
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
    """The network of the adjacent-pairs bound, and its multipliers.

    Attributes
    ----------
    most_states, most_arcs
        Past these, a pass through the network would take too long to keep a time limit.
    memory_share
        Of the bounds' memory. The rest is for those of the other search.
    advance_steps_per_state
        Charged before the network is built, so that the other search has its turn first. With few
        jobs and a fine unit of time, that one is done sooner.
    most_units_in_shortest
        A common unit of the times is looked for down to this fraction of the shortest.
    first_step, later_step
        For the r-algorithm: as a share of the mean multiplier at first, and later of the gap.
    least_progress_without_arcs, least_progress
        The share of the gap that n iterations must close for it to go on.
    calls_per_deletion
        Deleting costs about three iterations, and speeds up all later ones.
    most_calls_without_arcs_per_job
        The last digits of that bound come slowly, and the arcs give them at once.
    descent_share
        The work spent on making schedules of paths, relative to that on the paths.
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
    """So many subgradient steps, whose lengths fall from one factor to another."""

    iterations: int
    first: float
    last: float


class TimeLagParameters(NamedTuple):
    """The multipliers and the tables of the time-lag bound.

    Attributes
    ----------
    at_root, at_sample
        The root gets several rounds, and a bound after each. Restarts cost more than they gain.
    job_step, share_step
        The lengths of a step at the factor 1. The first is a share of what a mean job's time costs.
    smoothing
        As in `SubgradientParameters`.
    grid_margin, least_span_share
        The grid spans this multiple of the best schedule, and past it the bound is weaker. It is
        made anew when a better schedule takes less than this share of that one's time.
    coarse_points_per_job, kept_points_per_job, fine_points_per_kept
        Multipliers are tuned on the coarse grid. Paths are then found on the fine one, since each
        position loses up to a spacing, and a part of its points is kept.
    least_tables, most_tables
        Of a position. More prune more, and slow each look-up. Short of memory, points go first.
    near_positions
        A new table is tried early in so many positions from its sample on.
    credit_decay
        As in `TimeIndexedParameters`.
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
    """Shor's r-algorithm.

    Attributes
    ----------
    dilation
        How much space is stretched after a line search. More crosses ridges sooner, less steadily.
    step_growth, step_shrinkage
        Multiply the step when a line search needs three moves or more, and when one is enough.
    most_calls_per_variable
        It ends here even while it gains.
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
