"""The tuning of `bnb`.

No value here can make a bound or a proof wrong: each trades one cost against another. All were set
by hand, and the benchmark's parts `proofs` and `sizes` show what a change does. Work is counted in
steps of a few nanoseconds, so that a search does not depend on the clock.
"""

from typing import NamedTuple


class MemoryParameters(NamedTuple):
    """How the memory cap is divided.

    Attributes
    ----------
    nodes_share, bounds_share
        Of the working memory. What remains is for the working copies of a batch.
    keep_expanded_share
        Up to this share of the nodes' memory, expanded nodes are kept to dominate later ones. The
        rest must hold the depth-first search that follows.
    least_capacity
        Rows of a new table. More spare early copies, and waste memory at each depth.
    most_depth_first_bytes
        If one path from the root, with the siblings on it, needs more, `auto` only bounds the root.
    """

    nodes_share: float = 0.8
    bounds_share: float = 0.12
    keep_expanded_share: float = 0.75
    least_capacity: int = 255
    most_depth_first_bytes: int = 256 << 20


class SearchParameters(NamedTuple):
    """The order of the search, and the size of its batches.

    Attributes
    ----------
    first_width, widening
        The nodes that the first sweep expands at each depth, and the factor for each next one.
        Narrow sweeps find schedules early. Wide ones expand fewer nodes that are dominated later.
    costly_first_width
        The first width under a bound that is costly per node. Chosen on the family `nowait`.
    sample_size, least_batch_to_sample
        The nodes for which a bound is retuned, from a batch of at least so many. A larger sample
        is more typical, and slower to tune for.
    retuning_pause
        After retuning, the search runs at least this share of all its steps so far.
    steps_per_batch
        The work between two looks at the time limit. Less costs more calls from Python.
    steps_per_call, steps_per_child
        Estimates of what a batch costs in Python, and a child in the hash table.
    least_parallel_rows, least_parallel_children
        Below these, handing the work to threads takes longer than the work.
    first_search_lead, first_search_handicap
        Of two searches, the first wins at once or not at all. So it runs alone for so many steps,
        and then gets one step for every so many of the second's.
    steps_per_report
        The least work between two updates of the lower bound, each of which reads all open nodes.
    """

    first_width: int = 32
    widening: int = 4
    costly_first_width: int = 8
    sample_size: int = 12
    least_batch_to_sample: int = 64
    retuning_pause: float = 1 / 25
    steps_per_batch: int = 8_000_000
    steps_per_call: int = 30_000
    steps_per_child: int = 30
    least_parallel_rows: int = 5000
    least_parallel_children: int = 1000
    first_search_lead: int = 3_000_000
    first_search_handicap: int = 4
    steps_per_report: int = 20_000_000


class HeuristicParameters(NamedTuple):
    """The work that `bnb` gives to heuristics. A better schedule prunes more, but delays the proof.

    Attributes
    ----------
    start_share
        Of the time limit, at most, for the first sequence.
    first_steps_factor, most_first_steps
        Before the search, iterated greedy takes ``first_steps_factor * n**3 * m`` steps, capped.
    share, root_factor
        During the search it takes this share of the search's steps s, but at most
        ``root_factor * sqrt(s)``: the longer the search, the likelier that the schedule is optimal.
    least_steps
        Of one turn, to outweigh the cost of starting it.
    """

    start_share: float = 0.7
    first_steps_factor: int = 20
    most_first_steps: int = 20_000_000
    share: float = 0.05
    root_factor: float = 2000
    least_steps: int = 300_000


class SmallInstanceParameters(NamedTuple):
    """What a small instance does without at first, so that a first run has little to compile.

    Attributes
    ----------
    most_jobs
        Up to here the search soon finds the optimum without a heuristic.
    most_jobs_without_bounds
        Up to here, under a sum of times, it soon ends without a bound too.
    delay
        The steps after which the heuristics, and the bounds that compile slowly, join after all.
    """

    most_jobs: int = 14
    most_jobs_without_bounds: int = 12
    delay: int = 100_000_000


MEMORY = MemoryParameters()
SEARCH = SearchParameters()
HEURISTIC = HeuristicParameters()
SMALL_INSTANCE = SmallInstanceParameters()
