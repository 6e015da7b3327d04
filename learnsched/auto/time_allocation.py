"""How `auto` divides its time between branch-and-bound and the heuristics.

Each second of branch-and-bound ("the search") earns the heuristics some time. They earn little
while the lower bound rises fast enough to promise a proof, and more once it does not.
"""

import math

from learnsched.auto.parameters import AUTO
from learnsched.problem.result import relative_gap
from learnsched.runtime.run import Run


class TimeAllocation:
    """An account of the time that the heuristics have earned and have not yet been given.

    Attributes
    ----------
    share_of_heuristics
        The share of the time that the heuristics get at present.
    has_earned_beam
        Whether a proof has at some point looked out of reach, so that the beam search is worth
        compiling.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._history: list[tuple[float, float]] = []  # (seconds searched, lower bound)
        self._searched = self._owed = self._given = 0.0
        self.share_of_heuristics, self.has_earned_beam = 0.0, False

    def seconds_owed_to_heuristics(self) -> float:
        """The seconds to spend on the heuristics now, which are booked as spent.

        Call this between turns of the search. The result is 0 until enough for a turn is owed.
        """
        run = self._run
        searched = run.elapsed - self._given
        if not self._history or searched > 1.1 * self._history[-1][0]:  # keeps the list short
            self._history.append((searched, run.lower_bound or 0.0))
        ratio = self._heuristics_per_second(searched)
        self.share_of_heuristics = ratio / (1 + ratio)
        self.has_earned_beam |= ratio > AUTO.ratio_near_proof
        self._owed += max(0.0, searched - self._searched) * ratio
        self._searched = searched
        if self._owed < min(AUTO.least_turn_seconds, run.remaining / 10):
            return 0.0
        seconds, self._owed = self._owed, 0.0
        self._given += seconds
        return seconds

    def end_search(self) -> None:
        """Record that the search has ended, which leaves all the time to the heuristics."""
        self.share_of_heuristics, self.has_earned_beam = 1.0, True

    def _heuristics_per_second(self, searched: float) -> float:
        """The seconds of heuristics that a second of search earns, after `searched` seconds."""
        run = self._run
        trial = min(AUTO.trial_seconds, AUTO.trial_share * (run.elapsed + run.remaining))
        if searched < trial or self._expects_proof(searched):
            return AUTO.ratio_near_proof
        gap = relative_gap(run.objective, run.lower_bound)
        small_gap = gap is not None and gap < AUTO.small_gap
        return (
            AUTO.ratio_small_gap if small_gap or run.remaining == math.inf else AUTO.ratio_large_gap
        )

    def _expects_proof(self, searched: float) -> bool:
        """Whether the lower bound is expected to reach the best objective in the time left.

        The forecast assumes that each quadrupling of the search time raises the bound as much as
        the last quadrupling did. At most an hour counts as left.
        """
        run, bound = self._run, self._run.lower_bound or 0.0
        earlier = [old for seconds, old in self._history if seconds <= searched / 4]
        if not earlier or bound <= earlier[-1]:
            return False
        quadruplings = (run.objective - bound) / (bound - earlier[-1])
        return quadruplings < math.log(1 + AUTO.optimism * min(run.remaining, 3600) / searched, 4)
