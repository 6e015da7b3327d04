"""`validate`: several methods solve one instance, each alone, and their answers are compared."""

import traceback
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from learnsched.problem.errors import InputError, SolverFaultWarning, check_callback, show
from learnsched.problem.evaluator import as_permutation
from learnsched.problem.instance import Instance, check_instance
from learnsched.problem.result import Progress, Result
from learnsched.runtime.method import Method
from learnsched.runtime.run import checked_run
from learnsched.solve import find_method, solve
from learnsched.validation.cross_check import Finding, cross_check
from learnsched.validation.user_function import describe_error

DEFAULT_METHODS = (
    *("bnb", "milp", "cpsat", "enumerate"),
    *("neh", "fl", "rz", "wy", "sa", "ga", "ig", "beam"),
)
MOST_JOBS_TO_ENUMERATE = 10  # 3.6 million sequences; 11 jobs have 40 million.


@dataclass
class Validation:
    """What the methods returned for one instance, and where they disagree.

    Attributes
    ----------
    instance, results
        The problem, and a `Result` for each method that ran.
    findings
        What cannot all be true, each with a ``kind``, ``methods`` and a ``message``.
    skipped
        The reason, for each method that did not run.
    interrupted
        Whether Ctrl-C ended the validation.
    """

    instance: Instance
    results: list[Result] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    interrupted: bool = False

    @property
    def passed(self) -> bool:
        """Nothing disagrees. That includes a run which proved nothing: see `proved_by`."""
        return not self.findings

    @property
    def proved_by(self) -> list[str]:
        """The methods that proved the optimum; none while there is a finding."""
        return [r.method for r in self.results if self.passed and r.status == "optimal"]

    @property
    def optimum(self) -> float | None:
        """The proven optimum; None without a proof, or while there is a finding."""
        return min(r.objective for r in self.results) if self.proved_by else None

    def to_dict(self) -> dict[str, Any]:
        """The entry that ``--json`` prints for this instance."""
        return {
            "name": self.instance.name,
            "passed": self.passed,
            "optimum": self.optimum,
            "proved_by": self.proved_by,
            "results": list(map(without_timetable, self.results)),
            "skipped": self.skipped,
            "findings": [finding._asdict() for finding in self.findings],
        }


def without_timetable(result: Result) -> dict[str, Any]:
    """A result's data less its timetable, which follows from the sequence and is far longer."""
    return {key: x for key, x in result.to_dict().items() if key not in ("format", "schedule")}


def validate(
    instance: Instance,
    methods: Iterable[str | Method] | None = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
    on_progress: Callable[[str, Progress | None], object] | None = None,
) -> Validation:
    """Solve `instance` with each method and cross-check the results. No method sees another's.

    Parameters
    ----------
    instance
        The problem to solve.
    methods
        By default the general exact methods and heuristics; `enumerate` only up to 10 jobs.
    time_limit
        Seconds for each method. Without one, exact methods get 60 and heuristics their steps.
    seed, threads
        As for `solve`, for each method.
    on_progress
        Called with a method's name and None as it starts, then with each improvement.

    Returns
    -------
    Validation
        After Ctrl-C it holds the results so far.
    """
    # Checked here, so that bad arguments are not blamed on a method.
    check_instance(instance)
    checked_run(instance, time_limit=time_limit, seed=seed, threads=threads, gap=0, initial=None)
    check_callback(on_progress, "on_progress")
    if isinstance(methods, str) or not (methods is None or np.iterable(methods)):
        raise InputError(f"methods is {show(methods)}; it must be a list of names")
    chosen = dict.fromkeys(map(find_method, DEFAULT_METHODS if methods is None else methods))
    if not chosen:
        raise InputError("methods is empty; name at least one")
    report = Validation(instance)
    tell = on_progress or (lambda name, progress: None)
    too_many = instance.num_jobs > MOST_JOBS_TO_ENUMERATE
    for method in chosen:
        reason = "interrupted" if report.interrupted else method.refusal(instance)
        if methods is None and method.name == "enumerate" and too_many:
            reason = reason or f"more than {MOST_JOBS_TO_ENUMERATE} jobs"
        if reason:
            report.skipped[method.name] = reason
        else:
            _run(method, report, tell, time_limit=time_limit, seed=seed, threads=threads)
    report.findings += cross_check(report.results)
    return report


def _run(method: Method, report: Validation, tell: Callable[..., object], **limits: Any) -> None:
    name = method.name
    try:
        tell(name, None)
        with warnings.catch_warnings(action="ignore", category=SolverFaultWarning):  # see findings
            result = solve(report.instance, method, on_improvement=partial(tell, name), **limits)
        report.results.append(result)
        report.interrupted = result.stopped_by == "interrupt"
    except KeyboardInterrupt:
        report.interrupted = True
        report.skipped[name] = "interrupted"
    except (Exception, SystemExit) as error:
        if is_refusal(error):
            report.skipped[name] = str(error)
        else:
            text = f"{name} crashed: {describe_error(error)}"
            report.findings.append(Finding(kind="crash", methods=(name,), message=text))


def is_refusal(error: BaseException) -> bool:
    """A method may decline an instance once it sees the size. It may not offer a bad sequence."""
    codes = [frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__)]
    return isinstance(error, InputError) and as_permutation.__code__ not in codes
