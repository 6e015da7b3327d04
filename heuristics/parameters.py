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
        Slots carried at once under a sum objective. More find the best slot more often, slower.
    most_exact_steps
        For constructive heuristics, which carry all slots: the work of one insertion, which cannot
        be interrupted. It lets 1,500 jobs x 20 machines be exact.
    most_delay_terms
        The work of filling the table of no-wait delays, beyond which the table is not used.
    most_start_steps
        A few seconds' work. It ends a first sequence that no time limit would end.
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
        Consecutive jobs moved together, where a job's time depends on its predecessor. Longer
        blocks keep good neighbours, and cost more to score.
    swap_probability
        Of a random swap, and of each further one, in a perturbation. Swaps reach sequences that
        greedy insertion cannot, and mostly make the sequence worse.
    loss_memory
        The iterations over which `ig` averages its losses. Fewer adapt faster, with more noise.
    budget_factor, most_budget
        Without a time limit, a search takes ``budget_factor * n**3 * (m + 2)`` steps, up to a few
        seconds' work.
    start_share
        Of the time limit, for the first sequence. On a large instance, finishing it gains more
        than any search would.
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
        The first round of cooling takes ``first_round * n**2 * m`` steps, and each is longer than
        the last by a factor. Short rounds give good schedules early, long ones better schedules.
    reheating
        Multiplies the temperature between rounds, so that the search leaves its local optimum.
    first_temperature
        As a share of the first loss. It matters little, since the temperature adapts.
    adaptation
        The relative change of the temperature after a test. More follows the wanted acceptance
        sooner, and less steadily.
    """

    first_round: float = 100.0
    round_growth: float = 1.3
    reheating: float = 10.0
    first_temperature: float = 0.1
    adaptation: float = 0.01


class GeneticParameters(NamedTuple):
    """The population of `ga`, which doubles from `first_size` to `largest_size` as it stalls.

    A small one converges within a short time limit, and a large one to better schedules.
    """

    first_size: int = 4
    largest_size: int = 64


class BeamParameters(NamedTuple):
    """The passes of `beam`.

    Attributes
    ----------
    start_share
        Of the time limit, at most, for the first sequence, which guides the first pass.
    first_width, widening
        Of the first pass, and the factor for each next one. Narrow passes give schedules early and
        a better guide, but only the widest decides.
    time_share, width_margin
        The last pass aims to take this share of the time left. It has room for this multiple of the
        width that seems to fit, since wide passes go faster for each node.
    trial_levels
        After these the pace is known, and a pass that cannot end in time at any width is given up.
    candidates_per_node
        The children kept for each node of the width, before the duplicates among them are dropped.
    steps_per_slice
        The work between two looks at the time limit.
    steps_per_level, steps_per_kept_node
        Estimates of what a level costs in Python, and a node on each machine beside its children.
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
    """The guides of `beam`. Times are in units of the mean operation.

    The weights were tuned at widths of 100 to 300, on random lines of 60 to 300 jobs.

    Attributes
    ----------
    most_positions, most_entries
        Limits on the table of prices, which cannot be interrupted. Past them, levels share a row.
    lasting_share
        The share of a delay that is taken to reach the later jobs.
    idle
        What idle time counts, on top of the delay that it is.
    idle_per_time, idle_per_spread
        The idle time that a job is expected to cause, from its times' mean and standard deviation.
    jobs_at_full_idle, idle_decay
        Past so many jobs, that falls with this power of their number. Tuned at 350 to 900 jobs.
    load_spread
        A machine with this much more work to come, times the root of the jobs, counts e times more.
    first_tilt, last_tilt, last_machine
        The logarithm of how much more the end of the line counts than its beginning, in the first
        position and in the last; and what the last machine adds to it.
    last_machine_for_makespan
        Adds to `last_machine`, times the makespan's share in the cost of a delay.
    learning_tilt
        Adds to `first_tilt`, times the share by which the factors fall up to mid-sequence.
    slope_blur, cost_blur
        How far a completion may be from the reference's: for the cost of a delay, and for a price.
    lateness_charge
        In a price, per unit of time by which a job passes the reference's greatest lateness.
    softness, last_softness
        From both ends: how smooth the maximum is, for each root of the free jobs, and with none.
    idle_at_ends
        From both ends: what idle time counts at first, beside that maximum. It falls to 0.
    idle_in_the_middle
        From both ends: multiplies the idle time that a job is expected to cause.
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
    least_jobs, first_turn_steps
        Insertion alone does as well on fewer jobs. It takes so many steps first, so that a short
        search compiles nothing more.
    most_table_steps
        The work of making the table of delays, about a second. It admits 1,500 x 20.
    successors
        Tried for each job; fewer than `least_jobs`. More find more moves, slower.
    first_temperature
        Relative to the mean reduced delay of those successors.
    first_round, round_growth
        Rounds of cooling grow by a factor, from ``first_round * n**2`` steps.
    insertion_ratio
        Insertion takes a round's steps times this, or divided by it if it has lately gained less.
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
    """The search for an earlier end among equally punctual schedules.

    Attributes
    ----------
    share
        Of the time limit, or of the time that a proof took. It is taken from the search itself.
    steps_factor, most_steps
        After a quick proof it still takes ``steps_factor * n**3 * (m + 2)`` steps, capped.
    most_jobs_reinserting, reinsertions_per_job
        Up to so many jobs, a simpler search takes the place of iterated greedy, for so many rounds.
    trace
        The makespan's share of the blended objective: far above a tie, and far below any gain.
    """

    share: float = 0.05
    steps_factor: int = 200
    most_steps: int = 30_000_000
    most_jobs_reinserting: int = 14
    reinsertions_per_job: int = 40
    trace: float = 1e-7


INSERTION = InsertionParameters()
LOCAL_SEARCH = LocalSearchParameters()
ANNEALING = AnnealingParameters()
GENETIC = GeneticParameters()
BEAM = BeamParameters()
GUIDE = GuideParameters()
BLOCK_EXCHANGE = BlockExchangeParameters()
SHORTENING = ShorteningParameters()
