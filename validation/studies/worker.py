"""Makes one run of a study, inside a child process, and checks it."""

import functools
import importlib.metadata
import json
import math
import platform
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace

from learnsched import __version__
from learnsched.problem.errors import SolverFaultWarning
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import tolerance
from learnsched.runtime.child_loop import UNTIMED, begin_step
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.method import Method
from learnsched.validation.cross_check import cross_check
from learnsched.validation.harness import is_refusal, without_timetable
from learnsched.validation.studies.run_log import Record
from learnsched.validation.studies.variants import Variant
from learnsched.validation.user_function import describe_error, prepare_call

Timed = tuple[Record, float | None]


@dataclass(frozen=True)
class RunLimits:
    """The margins around a run's time limit, all set by hand.

    Attributes
    ----------
    late_seconds, late_share
        A run has overrun once it passes its limit by both these seconds and this share of the
        limit. Smaller margins would fail honest methods on a busy computer, and larger margins
        would give a late method an advantage.
    kill_after_seconds
        The further seconds after which an overrunning run is killed, which costs a new process.
    warm_up_seconds
        The limit of the unrecorded run that a process first makes with a built-in method.
    """

    late_seconds: float = 1.0
    late_share: float = 0.1
    kill_after_seconds: float = 2.0
    warm_up_seconds: float = 0.02

    def allowed(self, time_limit: float | None) -> float:
        """The seconds after which a run with this limit has overrun."""
        limit = math.inf if time_limit is None else time_limit
        return limit + max(self.late_seconds, self.late_share * limit)


RUN_LIMITS = RunLimits()
_used: set[str] = set()  # the methods that this process has run


def make_run(variant: Variant, instance: Instance, seed: int) -> Timed:
    """Run `variant` on `instance`, and return the run's record and its seconds of work.

    The seconds are None for the first run of a user's function in this process, since that run may
    include imports.
    """
    begin_step(UNTIMED)
    method, is_first = variant.load(), variant.target not in _used
    if refusal := method.refusal(variant.seen(instance)):
        return failure("refused", refusal), 0.0
    _used.add(variant.target)
    if variant.digest:
        prepare_call(seed)
    elif is_first:  # A first run is slower, which would distort one condition's times.
        begin_step(1)
        _attempt(replace(variant, time_limit=RUN_LIMITS.warm_up_seconds), method, instance, seed)
    begin_step(2)
    started = CLOCK.now()
    record = _attempt(variant, method, instance, seed)
    return record, None if is_first and variant.digest else CLOCK.now() - started


def failure(outcome: str, error: str) -> Record:
    """The record of a run that has no result."""
    return {"outcome": outcome, "error": error, "result": None, "versions": _versions()}


def _attempt(variant: Variant, method: Method, instance: Instance, seed: int) -> Record:
    """Solve once and return the record, whose outcome is done, refused, crashed or overran."""
    try:
        # `cross_check` reports a solver's fault as a finding, so the warning would repeat it.
        with warnings.catch_warnings(action="ignore", category=SolverFaultWarning):
            result = variant.solve(method, instance, seed)
    except BaseException as error:
        if variant.digest is None and is_refusal(error):  # such as a model that is too large
            return failure("refused", str(error))
        return failure("crashed", describe_error(error))
    begin_step(UNTIMED)
    if result.stopped_by == "interrupt":
        return failure("crashed", "it was interrupted")
    if result.seconds > RUN_LIMITS.allowed(limit := variant.time_limit):
        return failure("overran", f"it took {result.seconds:.3g} s, past its limit of {limit:g} s")
    data = without_timetable(result)
    try:
        text = json.dumps(data, default=lambda x: x.tolist() if hasattr(x, "tolist") else repr(x))
    except (TypeError, ValueError) as error:
        return failure("crashed", f"its stats cannot be stored: {error}")
    return {
        "outcome": "done",
        "error": None,
        "result": json.loads(text, parse_constant=lambda name: None),
        "tolerance": tolerance(instance, result.objective)
        + instance.num_jobs * math.ulp(result.objective),
        "findings": [f.message for f in cross_check([replace(result, method=variant.name)])],
        "versions": _versions(),
    }


@functools.cache
def _versions() -> dict[str, str]:
    """The versions of learnsched, Python and the installed numerical packages, for a record."""
    versions = {"learnsched": __version__, "python": platform.python_version()}
    for package in ("numpy", "numba", "highspy", "ortools"):
        with suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    return versions
