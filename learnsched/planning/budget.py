"""One time limit and one Ctrl-C, shared by all the solves that answer a question."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from learnsched.problem.arrays import whole_number
from learnsched.problem.evaluator import evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.result import Result, StopReason
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.interrupts import stop_on_ctrl_c
from learnsched.runtime.run import Run, check_time_limit
from learnsched.solve import DEFAULT_TIME_LIMIT, find_method, solve


class Budget:
    """The time that is left for a planning question, and the seed and threads of its solves.

    Once the time is spent, `Budget.solve` returns at once with the sequence that it was given.
    """

    def __init__(self, time_limit: float | None, seed: int = 0, threads: int = 1) -> None:
        self.limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
        check_time_limit(self.limit)
        self.seed = whole_number(seed, "seed", 0)
        self.threads = whole_number(threads, "threads", 1)
        self.interrupted = False
        self.solves = 0
        self._listener: ExitStack | None = None
        self._started = CLOCK.now()

    @property
    def elapsed(self) -> float:
        """Seconds since the budget was made."""
        return CLOCK.now() - self._started

    @property
    def remaining(self) -> float:
        """The seconds that are left of the limit; 0 after Ctrl-C."""
        return 0.0 if self.interrupted else max(0.0, self.limit - self.elapsed)

    @contextmanager
    def reserving(self, share: float) -> Iterator[None]:
        """A block in which the time limit is cut by the fraction `share`, kept for later work."""
        limit, self.limit = self.limit, self.limit * (1 - share)
        try:
            yield
        finally:
            self.limit = limit

    def stopped_by(self, reasons: Sequence[StopReason]) -> StopReason:
        """Why the work on the question ended, given the `reasons` of its unproven parts."""
        return "interrupt" if self.interrupted else reasons[0] if reasons else "finished"

    def solve(
        self,
        instance: Instance,
        method: str,
        seconds: float,
        initial: list[int] | None = None,
        options: Mapping[str, object] | None = None,
    ) -> Result:
        """Solve `instance` within `seconds`, or within the time that is left if that is less.

        The result is never worse than the sequence `initial`.
        """
        run = Run(instance, seed=self.seed, initial=initial)
        with CLOCK.paused():
            find_method(method).load()
        if self.solves and not self.remaining:
            run.stop(self.stopped_by(["time_limit"]))
            return run.result(method)
        self.solves += 1
        try:
            with self._ctrl_c_left_to_solve():
                result = solve(
                    instance,
                    method,
                    time_limit=min(seconds, self.remaining),
                    seed=self.seed,
                    threads=self.threads,
                    initial=initial,
                    options=options,
                )
        except KeyboardInterrupt:
            run.stop("interrupt")
            result = run.result(method)
        self.interrupted |= result.stopped_by == "interrupt"
        if initial is None or initial == result.sequence:
            return result
        given = evaluate(instance, initial)
        return replace(result, schedule=given) if given.objective < result.objective else result

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """A block in which Ctrl-C spends the budget, so that the answer so far comes back.

        A second Ctrl-C raises `KeyboardInterrupt`.
        """
        self._listen()
        try:
            yield
        finally:
            self._stop_listening()

    def _listen(self) -> None:
        self._listener = ExitStack()
        self._listener.enter_context(stop_on_ctrl_c(self._on_ctrl_c))

    def _stop_listening(self) -> None:
        if self._listener is not None:
            self._listener.close()
        self._listener = None

    @contextmanager
    def _ctrl_c_left_to_solve(self) -> Iterator[None]:
        """A block for a call of `solve`, which listens for Ctrl-C only when nobody else does."""
        was_listening = self._listener is not None
        self._stop_listening()
        try:
            yield
        finally:
            if was_listening:
                self._listen()

    def _on_ctrl_c(self) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True
