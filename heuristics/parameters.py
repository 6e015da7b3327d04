"""The tuning of the general heuristics.

No value here can make a reported objective wrong. All were set by hand, and the benchmark's parts
`heuristics` and `taillard` show what a change does. A step is about one job timed on one machine.
"""

from typing import NamedTuple


class InsertionParameters(NamedTuple):
    """Limits on the work of finding a job's best slot.

    Attributes
    ----------
    most_candidates
        The most candidate slots that are timed side by side under a sum objective. A higher limit
        finds the best slot more often, and is slower.
    most_exact_steps
        The most steps for one insertion of a constructive heuristic, which keeps every candidate
        slot if it can. An insertion cannot be interrupted. The default keeps 1,500 jobs x 20
        machines exact.
    most_delay_terms
        The most work for filling the table of no-wait delays. A larger table is not made.
    most_start_steps
        The most steps for building a first sequence: a few seconds' work. This ends the building
        even when no time limit would.
    """

    most_candidates: int = 48
    most_exact_steps: int = 50_000_000
    most_delay_terms: int = 8_000_000
    most_start_steps: int = 2_000_000_000


class LocalSearchParameters(NamedTuple):
    """The moves and the budget that `ig`, `sa` and `ga` share.

    Attributes
    ----------
    longest_block
        The most consecutive jobs that are moved together, where a job's time depends on its
        predecessor. Longer blocks keep good neighbours together, and cost more to score.
    swap_probability
        The probability that a perturbation makes a random swap, and that it makes each further
        swap. Swaps reach sequences that greedy insertion cannot, but mostly make the sequence
        worse.
    loss_memory
        The number of iterations over which `ig` averages its losses. With fewer, the temperature
        adapts faster, with more noise.
    budget_factor, most_budget
        Without a time limit, a search takes ``budget_factor * n**3 * (m + 2)`` steps, but at most
        `most_budget`, which is a few seconds' work.
    start_share
        The greatest share of the time limit that goes to building the first sequence. On a large
        instance, finishing that sequence gains more than any search would.
    """

    longest_block: int = 8
    swap_probability: float = 0.25
    loss_memory: int = 100
    budget_factor: int = 2000
    most_budget: int = 1_000_000_000
    start_share: float = 0.9


class AnnealingParameters(NamedTuple):
    """The cooling schedule of `sa`.

    Attributes
    ----------
    first_round, round_growth
        The first round of cooling takes ``first_round * n**2 * m`` steps, and each later round is
        `round_growth` times as long as the one before. Short rounds give good schedules early, and
        long rounds give better schedules.
    reheating
        The factor by which the temperature rises between rounds, so that the search leaves its
        local optimum.
    first_temperature
        The starting temperature, as a share of the first loss. The value matters little, since the
        temperature adapts.
    adaptation
        The relative change of the temperature after a Metropolis test. A higher value reaches the
        wanted share of accepted losses sooner, and holds it less steadily.
    """

    first_round: float = 100.0
    round_growth: float = 1.3
    reheating: float = 10.0
    first_temperature: float = 0.1
    adaptation: float = 0.01


class GeneticParameters(NamedTuple):
    """The size of the population of `ga`, which doubles whenever the search stops improving.

    The size grows from `first_size` to `largest_size`. A small population converges within a short
    time limit, and a large population converges to better schedules.
    """

    first_size: int = 4
    largest_size: int = 64


class BeamParameters(NamedTuple):
    """The passes of `beam`. A pass's width is the most nodes that it keeps at each level.

    Attributes
    ----------
    start_share
        The greatest share of the time limit that goes to building the first sequence, which guides
        the first pass.
    first_width, widening
        The width of the first pass, and the factor by which each further pass is wider. Narrow
        passes give schedules early and improve the guide, but the widest pass decides the result.
    time_share
        The share of the time left that the last pass aims to take.
    width_margin
        The last pass gets room for this multiple of the width that seems to fit in the time, since
        a wide pass takes less time for each node.
    trial_levels
        The number of levels after which the speed of a pass is known. From then on, a pass that
        cannot end in time at any width is given up.
    candidates_per_node
        The number of children kept for each unit of the width, before the duplicates among them are
        dropped.
    steps_per_slice
        The steps between two looks at the time limit.
    steps_per_level
        An estimate of what the Python code of one level costs, in steps.
    steps_per_kept_node
        An estimate of the steps that a node costs on each machine, apart from scoring its children.
    """

    start_share: float = 0.4
    first_width: int = 32
    widening: int = 4
    time_share: float = 0.96
    width_margin: float = 1.5
    trial_levels: int = 30
    candidates_per_node: int = 2
    steps_per_slice: int = 2_000_000
    steps_per_level: int = 100_000
    steps_per_kept_node: int = 20


class GuideParameters(NamedTuple):
    """The weights in the scores of `beam`, whose terms `beam/guide.py` explains.

    Times are in units of the mean operation. The weights were tuned at widths of 100 to 300, on
    random lines of 60 to 300 jobs. The last four apply only to `BothEndsGuide`.

    Attributes
    ----------
    most_positions, most_entries
        The most rows and entries of the table of prices, whose making cannot be interrupted. Past
        these limits, several levels share a row.
    lasting_share
        The share of a delay that is assumed to reach the later jobs.
    idle
        The weight of a machine's idle time, on top of the delay that the idle time causes.
    idle_per_time, idle_per_spread
        A job is expected to cause idle time of `idle_per_time` times the mean of its operations'
        times, plus `idle_per_spread` times their standard deviation.
    jobs_at_full_idle, idle_decay
        With n jobs and n above `jobs_at_full_idle`, the expected idle time is multiplied by
        ``(jobs_at_full_idle / n) ** idle_decay``. These two were tuned at 350 to 900 jobs.
    load_spread
        A machine weighs e times as much as another if it has more work to come by `load_spread`
        times the square root of the number of jobs left.
    first_tilt, last_tilt
        The logarithm of how much more the last machine weighs than the first machine, in the first
        position and in the last position. The machines between are interpolated.
    learning_tilt
        `first_tilt` grows by this value times the relative fall of the factors by mid-sequence.
    last_machine
        A term added to the logarithm of the last machine's weight, in every position.
    last_machine_for_makespan
        `last_machine` grows by this value times the makespan's share in the cost of a delay.
    slope_blur, cost_blur
        How far a completion time is assumed to stray from the reference schedule's: `slope_blur` in
        computing the cost of a delay, and `cost_blur` in computing a price.
    lateness_charge
        What a price charges for each unit of time by which a job's lateness exceeds the greatest
        lateness of the reference schedule.
    softness, last_softness
        The maximum over the machines is smoothed over a time of `last_softness`, plus `softness`
        times the square root of the number of free jobs.
    idle_at_ends
        The weight of idle time at the first level, beside the maximum over the machines. The weight
        falls to 0 as the levels are filled.
    idle_in_the_middle
        A factor on the idle time that a job is expected to cause where prefix and suffix meet.
    """

    most_positions: int = 500
    most_entries: int = 400_000
    lasting_share: float = 0.6
    idle: float = 0.55
    idle_per_time: float = 0.12
    idle_per_spread: float = 0.25
    jobs_at_full_idle: int = 200
    idle_decay: float = 1.5
    load_spread: float = 2.0
    first_tilt: float = -1.1
    last_tilt: float = 1.9
    learning_tilt: float = 2.8
    last_machine: float = 0.6
    last_machine_for_makespan: float = 1.4
    slope_blur: float = 9.0
    cost_blur: float = 1.6
    lateness_charge: float = 4.0
    softness: float = 0.04
    last_softness: float = 0.2
    idle_at_ends: float = 3.0
    idle_in_the_middle: float = 2.0


class BlockExchangeParameters(NamedTuple):
    """The annealing by block exchanges, and the turns that it takes with insertion in `ig`.

    Attributes
    ----------
    least_jobs
        The fewest jobs for which block exchanges are used. On fewer, insertion alone does as well.
    first_turn_steps
        The steps that insertion takes before the first block exchange, so that a short search
        compiles nothing more.
    most_table_steps
        The most steps for making the table of delays: about a second, which admits 1,500 jobs x 20
        machines.
    successors
        The number of successors tried for each job, which must be below `least_jobs`. More
        successors find more moves, and are slower.
    first_temperature
        The temperature at the start of a round, relative to the mean reduced delay from a job to
        the successors that are tried.
    first_round, round_growth
        Round k of cooling, counted from 1, takes ``first_round * n**2 * round_growth**k`` steps.
    insertion_ratio
        A turn of insertion takes the steps of the last round times this ratio, or divided by this
        ratio if insertion has lately gained less than the block exchanges.
    """

    least_jobs: int = 20
    first_turn_steps: int = 30_000_000
    most_table_steps: int = 210_000_000
    successors: int = 12
    first_temperature: float = 0.3
    first_round: int = 200
    round_growth: float = 1.6
    insertion_ratio: float = 4.0


class ShorteningParameters(NamedTuple):
    """The search for a lower makespan among equally punctual schedules.

    Attributes
    ----------
    share
        The share of the time limit, or of the time that a proof took, that goes to shortening. The
        main search gets that much less of the time limit.
    steps_factor, most_steps
        Even after a quick proof, shortening takes ``steps_factor * n**3 * (m + 2)`` steps, but at
        most `most_steps`.
    most_jobs_reinserting, reinsertions_per_job
        Up to `most_jobs_reinserting` jobs, a simpler search takes the place of iterated greedy.
        That search makes `reinsertions_per_job` rounds for each job.
    makespan_share
        The makespan's share of the blended objective: far above a tie, and far below any real gain
        in the original objective.
    """

    share: float = 0.05
    steps_factor: int = 200
    most_steps: int = 30_000_000
    most_jobs_reinserting: int = 14
    reinsertions_per_job: int = 40
    makespan_share: float = 1e-7


INSERTION = InsertionParameters()
LOCAL_SEARCH = LocalSearchParameters()
ANNEALING = AnnealingParameters()
GENETIC = GeneticParameters()
BEAM = BeamParameters()
GUIDE = GuideParameters()
BLOCK_EXCHANGE = BlockExchangeParameters()
SHORTENING = ShorteningParameters()
