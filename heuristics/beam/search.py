"""Iterative beam search, after Libralesso and others (2022): passes of ever greater width.

A pass builds sequences job by job, and keeps at each level only the most promising partial
sequences, as many as its width. Each pass is guided by the best schedule so far, and the last is as
wide as the time and the memory allow. The module `single_pass` runs one pass, and `guide` scores
the partial sequences.
"""

import math
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from learnsched.heuristics.beam.guide import Guide, guide_bytes, guides_for
from learnsched.heuristics.beam.single_pass import (
    BeamPass,
    bytes_per_node,
    steps_per_level,
    steps_per_width,
)
from learnsched.heuristics.metaheuristic import default_steps
from learnsched.heuristics.neh import quick_sequence
from learnsched.heuristics.parameters import BEAM
from learnsched.kernels.problem_arrays import ProblemArrays, make_problem_arrays
from learnsched.problem.evaluator import evaluate
from learnsched.problem.optimality import least_objective
from learnsched.problem.result import StopReason
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.memory import Megabytes, working_memory
from learnsched.runtime.method import Count
from learnsched.runtime.run import UNLIMITED, Run


def solve(run: Run, *, width: Count | None = None, memory_mb: Megabytes = 2000) -> None:
    """Build sequences job by job, keeping the most promising; then start again, keeping more.

    width: the number of partial sequences that the last pass keeps at each level, in place of the
    default budget.
    memory_mb: the cap on memory in megabytes, which limits the width.
    """
    run.offer(quick_sequence(run, BEAM.start_share))
    run.stats["initial_objective"] = run.objective
    if width is None and run.remaining == math.inf:
        width = max(BEAM.first_width, default_steps(run) // int(steps_per_width(run.instance)[0]))
    problem, memory = make_problem_arrays(run.instance), working_memory(memory_mb)
    search = BeamSearch(run, problem, memory, lambda: run.remaining, width or UNLIMITED)
    search.work(math.inf)
    run.stats.update(iterations=len(search.objectives), width=search.width)
    if search.stopped_by:
        run.stop(search.stopped_by)


class _Outcome(NamedTuple):
    """What a pass found, and how wide it was."""

    objective: float  # infinite if the pass was given up
    width: int  # the most nodes that a level kept
    narrowed: bool  # whether the pass lowered its width to end in time
    is_exhaustive: bool  # whether the pass dropped no node


class BeamSearch:
    """Passes of growing width, as a search that can pause. The run must have a schedule.

    The last pass is as wide as `most_width`, `memory` (in bytes) and the time allow. The function
    `seconds_left` returns the total time that calls of `work` will still get.

    Attributes
    ----------
    objectives
        The objective that was found at each width so far.
    width
        The most nodes that a level kept in the last finished pass.
    finished
        Whether no pass is left to run.
    stopped_by
        The limit that prevented a wider pass, or None.
    """

    def __init__(
        self,
        run: Run,
        problem: ProblemArrays,
        memory: float,
        seconds_left: Callable[[], float],
        most_width: int = UNLIMITED,
    ) -> None:
        self._run, self._problem = run, problem
        self._seconds_left, self._most_width = seconds_left, most_width
        self._widest = int((memory - guide_bytes(run.instance)) // bytes_per_node(run.instance))
        self._steps_per_width = steps_per_width(run.instance)
        self._slices = self._passes()
        self._seconds, self._steps = 0.0, 0
        self.objectives: list[float] = []
        self.width, self.finished = 0, False
        self.stopped_by: StopReason | None = None

    def work(self, seconds: float) -> None:
        """Search for about `seconds`. The result of each pass is offered to the run."""
        now = CLOCK.now()
        deadline = now + seconds
        while now < deadline and not (self.finished or self._run.should_stop()):
            steps = next(self._slices, None)
            before, now = now, CLOCK.now()
            self.finished = steps is None
            if steps:
                self._seconds, self._steps = self._seconds + now - before, self._steps + steps

    def _passes(self) -> Iterator[int]:
        """Run all the passes, and yield the steps taken after each slice of work."""
        run, instance = self._run, self._run.instance
        if self._widest < 1:
            self.stopped_by = "memory_limit"
            return
        most, kinds = min(self._most_width, self._widest), guides_for(instance)
        width = min(BEAM.first_width, most)
        while run.objective > least_objective(instance):
            assert run.best is not None
            reference, outcomes = run.best, []
            for kind in kinds:
                outcomes.append((yield from self._pass(kind(self._problem, reference), width)))
                if outcomes[-1].objective == math.inf:
                    self.stopped_by = "time_limit"
                    return
            best = min(outcomes, key=lambda outcome: outcome.objective)
            kinds = [kinds[outcomes.index(best)]]  # the first width decides among the guides
            self.objectives.append(best.objective)
            self.width, in_time = best.width, self._width_in(self._seconds_left(), 0)
            if best.is_exhaustive or (width == self._most_width and not best.narrowed):
                return
            if in_time <= self.width or width == most:
                self.stopped_by = "time_limit" if best.narrowed or width < most else "memory_limit"
                return
            # If two more passes do not fit, the next takes all that is left.
            last = math.ceil(min(most, BEAM.width_margin * in_time))
            width = last if last < width * BEAM.widening**2 else width * BEAM.widening

    def _pass(self, guide: Guide, width: int) -> Generator[int, None, _Outcome]:
        """Run one pass, yield its steps slice by slice, and return its outcome.

        The pass lowers its width if it falls behind the clock, and is given up if no width would
        let it end in time.
        """
        run, instance, narrowed = self._run, self._run.instance, False
        keys = np.random.default_rng(run.seed).integers(
            2**64, size=(2, instance.num_jobs), dtype=np.uint64
        )
        beam = BeamPass(instance, self._problem, guide, width, keys)
        yield 0  # the time for making the guide does not count for the measured speed
        for steps in beam.slices():
            yield steps
            beam.width = int(min(max(self._width_in(self._seconds_left(), beam.depth), 1), width))
            narrowed |= beam.width < width
            if beam.depth >= BEAM.trial_levels and self._width_in(run.remaining, beam.depth) < 0:
                return _Outcome(objective=math.inf, width=0, narrowed=True, is_exhaustive=False)
        run.offer(beam.sequence)
        return _Outcome(
            objective=evaluate(instance, beam.sequence).objective,
            width=beam.widest_level,
            narrowed=narrowed,
            is_exhaustive=beam.is_exhaustive,
        )

    def _width_in(self, seconds: float, depth: int) -> float:
        """The width at which a pass at level `depth` would end in `seconds`, at the speed so far.

        The result is negative if the levels' fixed costs alone take longer.
        """
        instance, pace = self._run.instance, self._steps / max(self._seconds, 1e-9)
        steps = BEAM.time_share * seconds * pace
        steps -= (instance.num_jobs - depth - 1) * steps_per_level(instance)
        return float(steps / self._steps_per_width[depth])
