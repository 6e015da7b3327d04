"""One solve in progress: its limits, its best schedule and its best bound."""

import math
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from numbers import Real
from typing import Any

from learnsched.display import told_apart
from learnsched.problem.arrays import number, whole_number
from learnsched.problem.errors import InputError, SolverFaultWarning, show
from learnsched.problem.evaluator import Schedule, as_permutation, evaluate
from learnsched.problem.instance import Instance, precedence_of
from learnsched.problem.optimality import (
    base_objective,
    comparison_slack,
    least_tolerance,
    rounding_error,
    tolerance,
)
from learnsched.problem.result import Progress, Result, StopReason, relative_gap
from learnsched.runtime.clock import CLOCK

# The seconds that a kernel works between two checks of the limits: too short to notice.
SLICE_SECONDS = 0.02
UNLIMITED = 2**62  # a count that is never reached, and fits a kernel's integers


class Run:
    """One solve in progress, as a method sees it.

    The method passes its sequences to `offer` and its lower bounds to `prove`, and asks
    `should_stop` whether a limit is reached. `time_limit` is None when a heuristic should spend its
    default budget of steps. Any thread may call any function of a run.
    """

    def __init__(
        self,
        instance: Instance,
        *,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int = 1,
        gap: float = 0.0,
        initial: list[int] | None = None,
        on_improvement: Callable[[Progress], object] | None = None,
    ) -> None:
        self.instance = instance
        self.time_limit = time_limit
        self.seed = seed
        self.threads = threads
        self.gap = gap
        self.initial = initial
        self.best: Schedule | None = None
        self.objective = math.inf
        self.lower_bound: float | None = None
        self.stopped_by: StopReason | None = None
        self.stats: dict[str, Any] = {}
        self._on_improvement = on_improvement
        self._history: list[tuple[float, float, float | None]] = []
        self._lock = threading.RLock()
        self._started = CLOCK.now()

    @property
    def elapsed(self) -> float:
        """The seconds on `CLOCK` since the run began."""
        return CLOCK.now() - self._started

    @property
    def remaining(self) -> float:
        """The seconds left of the time limit; infinite without one."""
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - self.elapsed)

    @cached_property
    def base(self) -> float:
        """The instance's `base_objective`: a lower bound that needs no search."""
        return base_objective(self.instance)

    @property
    def proven(self) -> bool:
        """Whether the bound has reached the best objective, within the tolerance."""
        if self.best is None or self.lower_bound is None:
            return False
        return self.objective - self.lower_bound <= tolerance(self.instance, self.objective)

    def offer(self, sequence: Iterable[int]) -> bool:
        """Keep `sequence` and return True if the plain evaluator finds it the best so far."""
        schedule = evaluate(self.instance, sequence)
        objective = schedule.objective
        with self._lock:
            if objective >= self.objective:
                return False
            self.best, self.objective = schedule, objective
            self._report()
            return True

    def offer_if_shorter(self, sequence: Iterable[int]) -> None:
        """Keep `sequence` if it beats the best so far, or ties with it and has a lower makespan."""
        schedule = evaluate(self.instance, sequence)
        with self._lock:
            if self.offer(schedule.sequence) or self.best is None:
                return
            tie = min(1e-13 * abs(self.objective), least_tolerance(self.instance) / 10)
            if (
                schedule.objective <= self.objective + tie
                and schedule.makespan < self.best.makespan
            ):
                self.best = schedule

    @contextmanager
    def reserving(self, share: float) -> Iterator[None]:
        """A block in which `share` of the time limit is held back for work after the block."""
        limit = self.time_limit
        self.time_limit = None if limit is None else limit * (1 - share)
        try:
            yield
        finally:
            self.time_limit = limit

    def prove(self, bound: float) -> None:
        """Record that no schedule is better than `bound`."""
        if not bound > (-math.inf if self.lower_bound is None else self.lower_bound):  # or is NaN
            return
        bound = max(self.base, float(bound))
        with self._lock:
            if self.lower_bound is None or bound > self.lower_bound:
                self.lower_bound = bound
                self._report()

    def prove_optimum(self, optimum: float) -> None:
        """Record the `optimum` that a complete search found, by arithmetic of its own.

        If only rounding separates it from the best objective, the best schedule is proven.
        """
        assert self.best is not None
        agrees = abs(self.objective - optimum) <= rounding_error(self.best)
        self.prove(self.objective if agrees else optimum)

    def stop(self, reason: StopReason) -> None:
        """Ask the method to end. The first reason is kept, except that "interrupt" replaces any."""
        if self.stopped_by is None or reason == "interrupt":
            self.stopped_by = reason

    def should_stop(self) -> bool:
        """Whether a limit has been reached, or `stop` has been called.

        A limit that is reached is recorded as the reason for stopping, so ask only while work is
        left.
        """
        if self.gap and self.best is not None and not self.proven:
            gap = relative_gap(self.objective, self.lower_bound)
            if gap is not None and gap <= self.gap:
                self.stop("gap")
        if self.remaining <= 0:
            self.stop("time_limit")
        return self.stopped_by is not None

    def slices(self, steps: int = 1) -> Iterator[int]:
        """Step counts for a resumable kernel, each worth about 20 ms, until a limit is reached.

        Break out of the loop when the work is done. `steps` is the size of the first slice.
        """
        while not self.should_stop():
            before = CLOCK.now()
            yield steps
            taken = max(CLOCK.now() - before, 1e-9)
            steps = max(1, min(int(steps * min(4.0, SLICE_SECONDS / taken)), 1 << 40))

    def result(self, method: str, exact: bool = False) -> Result:
        """The result of the run, under the name `method`.

        A run without a schedule falls back on `initial` or the instance's own order. A bound above
        the best objective is a fault, and is dropped with a warning. An `exact` method reports a
        lower bound of at least `base`.
        """
        if self.best is None:
            own_order = precedence_of(self.instance).repaired(range(self.instance.num_jobs))
            self.offer(self.initial or own_order)
            self.stats["fallback"] = True
        assert self.best is not None
        if exact:
            self.prove(self.base)
        bound = self.lower_bound
        if bound is not None and bound > self.objective + comparison_slack(self.best):
            claimed, found = told_apart(bound, self.objective)
            self.stats["solver_fault"] = fault = (
                f"{method} claimed the lower bound {claimed}, "
                f"but a schedule with objective {found} exists"
            )
            warnings.warn(fault, SolverFaultWarning, stacklevel=3)
            bound = self.lower_bound = self.base if exact else None
        done = self.proven and self.stopped_by != "interrupt"
        return Result(
            schedule=self.best,
            lower_bound=None if bound is None else min(bound, self.objective),
            method=method,
            seed=self.seed,
            seconds=self.elapsed,
            stopped_by="finished" if done else self.stopped_by or "finished",
            stats=self.stats,
            history=self._history,
        )

    def _report(self) -> None:
        """Add the current objective and bound to the history, and tell `on_improvement`."""
        if self.best is None:
            return
        bound = None if self.lower_bound is None else min(self.lower_bound, self.objective)
        point = (self.elapsed, self.objective, bound)
        self._history.append(point)
        if self._on_improvement:
            self._on_improvement(Progress(*point, list(self.best.sequence)))


def is_unlimited(time_limit: object) -> bool:
    """Whether `time_limit` is None or infinity. It may be of any type, even an array."""
    return time_limit is None or (isinstance(time_limit, Real) and time_limit == math.inf)


def check_time_limit(time_limit: float | None, place: str = "time limit") -> None:
    """Refuse a time limit that is neither None nor a number, 0 or more."""
    if not is_unlimited(time_limit) and number(time_limit, place) < 0:
        raise InputError(f"{place} is {show(time_limit)}; it must be 0 seconds or more")


def checked_run(
    instance: Instance,
    *,
    time_limit: float | None,
    seed: int,
    threads: int,
    gap: float,
    initial: Iterable[int] | None,
    on_improvement: Callable[[Progress], object] | None = None,
) -> Run:
    """A new `Run`, after checking the arguments that a user passed. The run's clock starts now."""
    check_time_limit(time_limit)
    if not 0 <= number(gap, "gap") <= 1:
        raise InputError(f"gap is {show(gap)}; it is a fraction from 0 to 1 (0.01 for 1 %)")
    return Run(
        instance,
        time_limit=time_limit,
        seed=whole_number(seed, "seed", 0),
        threads=whole_number(threads, "threads", 1),
        gap=gap,
        initial=None if initial is None else as_permutation(instance, initial, "initial"),
        on_improvement=on_improvement,
    )
