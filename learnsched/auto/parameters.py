"""The tuning of `auto`.

No value here can make a bound or a proof wrong: each trades one cost against another. All were set
by hand, and the benchmark's parts `auto` and `long` show what a change does.
"""

from typing import NamedTuple


class AutoParameters(NamedTuple):
    """How `auto` divides its time between proving and improving.

    Attributes
    ----------
    most_jobs_to_enumerate
        Up to here enumeration takes milliseconds, and a first run has far less to compile.
    trial_seconds, trial_share
        The search runs for the shorter of these, the second a share of the time limit, before its
        progress is judged.
    optimism
        Multiplies the time left in that judgement, since a bound rises faster near a proof.
    ratio_near_proof, ratio_small_gap, ratio_large_gap
        Seconds of heuristics per second of search: while a proof is expected; else while the
        gap is under `small_gap`, or no time limit is set; else.
    least_turn_seconds
        Of one turn of the heuristics, to outweigh the cost of starting it.
    leading_share, beam_optimism
        Of the heuristics' time, for the beam search or else for iterated greedy. The beam leads if
        it would give the best schedule, were it to gain this multiple of what a widening gained.
    closing_share
        Of the time limit, at the end, in which iterated greedy improves on the beam's last pass.
    beam_memory_share
        Of the memory cap. The search has the rest.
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
