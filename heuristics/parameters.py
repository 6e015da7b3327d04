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


class ShorteningParameters(NamedTuple):
    """The search for an earlier end among equally punctual schedules.

    Attributes
    ----------
    share
        Of the time limit, or of the time that a proof took. It is taken from the search itself.
    steps_factor, most_steps
        After a quick proof it still takes ``steps_factor * n**3 * (m + 2)`` steps, capped.
    trace
        The makespan's share of the blended objective: far above a tie, and far below any gain.
    """

    share: float = 0.05
    steps_factor: int = 200
    most_steps: int = 30_000_000
    trace: float = 1e-7


INSERTION = InsertionParameters()
LOCAL_SEARCH = LocalSearchParameters()
ANNEALING = AnnealingParameters()
GENETIC = GeneticParameters()
SHORTENING = ShorteningParameters()
