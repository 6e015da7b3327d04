"""The tuning constants of the search. Those of the bounds are in `bounds.parameters`.

No value here can make a bound or a proof wrong: each trades one cost against another. No automatic
tuner chose the values, and the benchmark's parts `proofs` and `sizes` show what a change does. Work
is counted in *steps* of a few nanoseconds, so that a search does not depend on the clock.
"""

from typing import NamedTuple


class MemoryParameters(NamedTuple):
    """How the cap on memory is divided.

    Attributes
    ----------
    nodes_share, bounds_share
        The shares of the working memory for the stored nodes and for the bounds' tables. What
        remains is for the working copies of a batch.
    keep_expanded_share
        Until this share of the nodes' memory is used, expanded nodes are kept to dominate later
        ones. The rest of that memory must hold the depth-first search that follows.
    least_capacity
        The least number of rows in a new hash table. A larger one saves copying while the table is
        small, and wastes memory at each depth.
    most_depth_first_bytes
        The limit on the memory for one path from the root to a leaf, with the siblings of its
        nodes. If such a path needs more, `auto` only bounds the root and does not search.
    """

    nodes_share: float = 0.8
    bounds_share: float = 0.12
    keep_expanded_share: float = 0.75
    least_capacity: int = 255
    most_depth_first_bytes: int = 256 << 20


class SearchParameters(NamedTuple):
    """The order of the search, and the size of its batches.

    A *sweep* goes down the depths of the tree once, and expands the best open nodes of each.

    Attributes
    ----------
    first_width, widening
        The number of nodes that the first sweep expands at each depth, and the factor by which each
        later sweep is wider. Narrow sweeps find schedules early. Wide ones expand fewer nodes that
        turn out to be dominated.
    costly_first_width
        The width of the first sweep when a bound is costly per node. It was chosen on the
        generator's family `nowait`.
    sample_size, least_batch_to_sample
        The number of nodes for which the bounds retune their multipliers, and the least size of a
        batch from which such a sample is drawn. A larger sample is more typical, and slower to tune
        for.
    retuning_pause
        After retuning, the search runs for at least this share of all its steps so far before it
        retunes again.
    steps_per_batch
        The work to aim for in one batch, which is the work between two looks at the time limit.
        Smaller batches cost more calls from Python.
    steps_per_call, steps_per_child
        Estimates of the work that Python does for one batch, and of the work of inserting one child
        into a hash table.
    least_parallel_rows, least_parallel_children
        The width of a sweep above which threads pick its nodes, and the number of children above
        which threads store them. For less, handing the work over takes longer than doing it.
    first_search_lead, first_search_handicap
        How two searches share the work. The first search tends to finish at once or not at all. So
        it runs alone for `first_search_lead` steps, and then gets one step for every
        `first_search_handicap` steps of the second search.
    steps_per_report
        The least work between two updates of the run's lower bound. Each update reads all open
        nodes.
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
        The greatest share of the time limit that building the first sequence may take.
    first_steps_factor, most_first_steps
        Before the search, iterated greedy takes ``first_steps_factor * n**3 * m`` steps for n jobs
        on m machines, but no more than `most_first_steps`.
    share, root_factor
        When the search has taken s steps, iterated greedy is owed ``share * s`` steps, but at most
        ``root_factor * sqrt(s)``: the longer the search, the likelier it is that the best schedule
        is already optimal.
    least_steps
        The fewest steps for which iterated greedy is resumed, so that its work outweighs the cost
        of starting it.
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
        Up to this many jobs, the search starts without the heuristics, since it soon finds the
        optimum by itself.
    most_jobs_without_bounds
        Up to this many jobs, a search for total completion time or total tardiness starts without
        any bound, since dominance alone soon ends it.
    delay
        The number of steps after which the postponed heuristics and bounds are used after all.
    """

    most_jobs: int = 14
    most_jobs_without_bounds: int = 12
    delay: int = 100_000_000


MEMORY = MemoryParameters()
SEARCH = SearchParameters()
HEURISTIC = HeuristicParameters()
SMALL_INSTANCE = SmallInstanceParameters()
