"""Iterative beam search, after Libralesso and others (2022): passes of ever greater width.

Each pass is guided by the best schedule so far. `beam_pass` has a pass, and `beam_guide` its guide.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from learnsched.heuristics.beam_guide import guide_bytes, make_guide
from learnsched.heuristics.beam_pass import (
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
from learnsched.problem.result import StopReason, least_objective
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.memory import Megabytes, working_memory
from learnsched.runtime.method import Count
from learnsched.runtime.run import UNLIMITED, Run


def solve(run: Run, *, width: Count | None = None, memory_mb: Megabytes = 2000) -> None:
    """Build sequences job by job, keeping the most promising; then again, keeping more.

    width: end with a pass that keeps this many at each level, in place of the default budget.
    memory_mb: the cap on memory, which limits the width.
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


class BeamSearch:
    """Passes of growing width, as a search that can pause. The run must have a schedule.

    The last pass is as wide as `most_width`, `memory` in bytes and `seconds_left` allow. The latter
    tells for how long, in all, `work` will still be called.

    Attributes
    ----------
    objectives, width
        What each finished pass found, and the most nodes that a level of the last one kept.
    finished, stopped_by
        Whether no pass is left, and the limit that prevented a wider one.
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
        run, instance = self._run, self._run.instance
        if self._widest < 1:
            self.stopped_by = "memory_limit"
            return
        problem, generator = self._problem, np.random.default_rng(run.seed)
        keys = generator.integers(2**64, size=(2, instance.num_jobs), dtype=np.uint64)
        most = min(self._most_width, self._widest)
        width = min(BEAM.first_width, most)
        while run.objective > least_objective(instance):
            assert run.best is not None
            beam = BeamPass(instance, problem, make_guide(problem, run.best), width, keys)
            yield 0  # making the guide does not count for the pace
            narrowed = False
            for steps in beam.slices():
                yield steps
                in_time = self._width_in(self._seconds_left(), beam.depth)
                beam.width = int(min(max(in_time, 1), width))
                narrowed |= beam.width < width
                is_hopeless = self._width_in(run.remaining, beam.depth) < 0
                if is_hopeless and beam.depth >= BEAM.trial_levels:
                    self.stopped_by = "time_limit"
                    return
            run.offer(beam.sequence)
            self.objectives.append(evaluate(instance, beam.sequence).objective)
            self.width, in_time = beam.widest_level, self._width_in(self._seconds_left(), 0)
            if beam.is_exhaustive or (width == self._most_width and not narrowed):
                return
            if in_time <= self.width or width == most:
                self.stopped_by = "time_limit" if narrowed or width < most else "memory_limit"
                return
            del beam  # before the next takes its memory
            # If two more passes do not fit, the next takes all that is left.
            last = math.ceil(min(most, BEAM.width_margin * in_time))
            width = last if last < width * BEAM.widening**2 else width * BEAM.widening

    def _width_in(self, seconds: float, depth: int) -> float:
        """The width at which a pass at `depth` would end in `seconds`, at the pace so far."""
        instance, pace = self._run.instance, self._steps / max(self._seconds, 1e-9)
        steps = BEAM.time_share * seconds * pace
        steps -= (instance.num_jobs - depth - 1) * steps_per_level(instance)
        return float(steps / self._steps_per_width[depth])
