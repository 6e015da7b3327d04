"""The tuning of `auto`.

No value here can make a bound or a proof wrong: each trades one cost against another. All were set
by hand, and the benchmark's parts `auto` and `long` show what a change does.
"""

from typing import NamedTuple


class AutoParameters(NamedTuple):
    """How `auto` divides its time between branch-and-bound ("the search") and the heuristics.

    Attributes
    ----------
    most_jobs_to_enumerate
        An instance with at most this many jobs is enumerated. That takes milliseconds, and a first
        run has far less to compile.
    trial_seconds, trial_share
        The search runs for `trial_seconds`, or for `trial_share` of the time limit if that is
        shorter, before `auto` judges whether a proof is likely.
    optimism
        The factor by which the time left is multiplied when `auto` judges whether a proof is
        likely, since the lower bound rises faster near a proof.
    ratio_near_proof
        The seconds of heuristics per second of search, during the trial and while a proof is
        expected.
    ratio_small_gap, small_gap
        The seconds of heuristics per second of search when no proof is expected, and either the
        relative gap is under `small_gap` or no time limit is set.
    ratio_large_gap
        The seconds of heuristics per second of search when no proof is expected within the time
        limit, and the gap is `small_gap` or more.
    least_turn_seconds
        The shortest turn of the heuristics. A turn must outweigh the cost of starting it.
    leading_share, beam_optimism
        Of the beam search and iterated greedy, the more promising gets `leading_share` of the
        heuristics' time. The beam search is the more promising if its next pass would match the
        best schedule by gaining `beam_optimism` times what a widening has lately gained.
    closing_share
        The share of the time limit that is kept at the end, for iterated greedy to improve on the
        beam search's last pass.
    beam_memory_share
        The beam search's share of the memory cap. Branch-and-bound has the rest.
    """

    most_jobs_to_enumerate: int = 8
    trial_seconds: float = 1.0
    trial_share: float = 0.1
    optimism: float = 16
    ratio_near_proof: float = 0.1
    ratio_small_gap: float = 1.0
    ratio_large_gap: float = 4.0
    small_gap: float = 0.01
    least_turn_seconds: float = 0.05
    leading_share: float = 0.9
    beam_optimism: float = 1.5
    closing_share: float = 0.1
    beam_memory_share: float = 0.1


AUTO = AutoParameters()
