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
        The disagreements and crashes, each with a ``kind``, ``methods`` and a ``message``.
    skipped
        For each method that did not run, the reason why.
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
        """Whether there is no finding, even if no method proved an optimum (see `proved_by`)."""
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
    """`result.to_dict()` without the format and the long timetable, which the sequence implies."""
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
        The methods to run. The default is the general exact methods and heuristics, with
        `enumerate` only up to 10 jobs.
    time_limit
        Seconds for each method. By default an exact method gets 60 seconds, and a heuristic its
        default budget of steps.
    seed, threads
        The random seed and the number of threads, which `solve` gets for each method.
    on_progress
        A function that is called with a method's name and None when the method starts, and with the
        name and a `Progress` at each improvement.

    Returns
    -------
    Validation
        The results and the findings; after Ctrl-C, the results so far.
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
    """Solve with one method, and add its result, refusal or crash to `report`."""
    name = method.name
    try:
        tell(name, None)
        # `cross_check` reports a solver's fault as a finding, so the warning would repeat it.
        with warnings.catch_warnings(action="ignore", category=SolverFaultWarning):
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
    """Whether `error` means that a method declined the instance, for example as too large.

    A refusal is an `InputError`. The `InputError` for an invalid sequence that the method offered
    is a crash instead.
    """
    codes = [frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__)]
    return isinstance(error, InputError) and as_permutation.__code__ not in codes
