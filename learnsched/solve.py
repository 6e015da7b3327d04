"""The method table, and the one function that runs any method."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from learnsched.auto.methods import AUTO
from learnsched.bnb.methods import BNB
from learnsched.bnb.papers.methods import METHODS as PAPER_BNB_METHODS
from learnsched.enumeration.methods import ENUMERATE
from learnsched.heuristics.methods import METHODS as HEURISTIC_METHODS
from learnsched.heuristics.papers.methods import METHODS as PAPER_HEURISTIC_METHODS
from learnsched.models.methods import METHODS as MODEL_METHODS
from learnsched.problem.errors import check_callback, check_known
from learnsched.problem.instance import Instance, check_instance
from learnsched.problem.result import Progress, Result
from learnsched.runtime.interrupts import stop_on_ctrl_c
from learnsched.runtime.memory import (
    greatest_cap_mb,
    is_out_of_memory,
    memory_errors_as_input_errors,
    threads_that_fit,
)
from learnsched.runtime.method import Method
from learnsched.runtime.run import checked_run

DEFAULT_TIME_LIMIT = 60.0

_EXACT = (AUTO, BNB, ENUMERATE, *PAPER_BNB_METHODS, *MODEL_METHODS)
METHODS = {m.name: m for m in (*_EXACT, *HEURISTIC_METHODS, *PAPER_HEURISTIC_METHODS)}


def find_method(method: str | Method) -> Method:
    """The row of the method table with the name `method`. A `Method` is returned as it is."""
    if isinstance(method, Method):
        return method
    check_known("method", method, METHODS)
    return METHODS[method]


def solve(
    instance: Instance,
    method: str | Method = "auto",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
    gap: float = 0.0,
    initial: Iterable[int] | None = None,
    on_improvement: Callable[[Progress], object] | None = None,
    options: Mapping[str, object] | None = None,
) -> Result:
    """Find a schedule, and with an exact method a bound on how good it is.

    A time-out or Ctrl-C is not an error: the best schedule so far comes back, and the result's
    `stopped_by` says what happened.

    Parameters
    ----------
    instance
        The instance to solve. It is refused if it has a feature that the method does not support.
    method
        A name that ``learnsched methods`` lists.
    time_limit
        The limit in seconds. Without a limit, exact methods stop after 60 seconds, and heuristics
        after a budget of steps.
    seed
        The seed of the method's random choices, 0 or more. A run on one thread that no time limit
        cuts short gives the same result for the same seed. `auto` is the exception, since it
        divides its work by the clock.
    threads
        How many threads the method may use. Some methods always use one.
    gap
        Stop once ``(objective - lower_bound) / abs(objective)`` is at most this fraction.
    initial
        A sequence of job indices to start from. The result is never worse than this sequence.
    on_improvement
        Called with a `Progress` each time the best schedule or the bound improves.
    options
        The method's tuning options by name; ``learnsched methods NAME`` lists them.

    Returns
    -------
    Result
        The best schedule found, with the bound that was proven and the status that follows.
    """
    check_instance(instance)
    chosen = find_method(method)
    chosen.check(instance)
    check_callback(on_improvement, "on_improvement")
    if time_limit is None:
        time_limit = DEFAULT_TIME_LIMIT if chosen.exact else None
    with memory_errors_as_input_errors():
        function = chosen.load()
        checked_options = _within_memory(function, chosen.checked_options(options))
        run = checked_run(
            instance,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            gap=gap,
            initial=initial,
            on_improvement=on_improvement,
        )
        run.threads = threads_that_fit(run.threads)
        with stop_on_ctrl_c(lambda: run.stop("interrupt")):
            try:
                if (sequence := function(run, **checked_options)) is not None:
                    run.offer(sequence)
                    run.offer(run.initial or sequence)
            except Exception as error:
                if run.best is None or not is_out_of_memory(error):
                    raise
                run.stop("memory_limit")
        return run.result(chosen.name, chosen.exact)


def _within_memory(function: Callable[..., object], options: dict[str, Any]) -> dict[str, Any]:
    """`options`, with a method's ``memory_mb`` lowered to what this process can really have."""
    if (option := inspect.signature(function).parameters.get("memory_mb")) is None:
        return options
    cap = options.get("memory_mb", option.default)
    return options | {"memory_mb": min(cap, greatest_cap_mb())}
