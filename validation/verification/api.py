"""`verify` and `assert_verified`: from a user's arguments to a finished search."""

import json
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from learnsched.enumeration.completions import MOST_JOBS
from learnsched.generators.families import FAMILIES, family_parameters
from learnsched.io import read, write
from learnsched.problem.arrays import check_not_negative, number, whole_number
from learnsched.problem.errors import (
    InputError,
    check_callback,
    check_known,
    check_path,
    check_switch,
    show,
)
from learnsched.problem.instance import Instance
from learnsched.problem.learning import Learning
from learnsched.problem.objective import Objective, as_objective
from learnsched.runtime.run import is_unlimited
from learnsched.validation.random_laws import random_law
from learnsched.validation.reference.optima import reference_set
from learnsched.validation.verification.checks import CHECKS, SEQUENCING
from learnsched.validation.verification.domain import JOB_SHARES, Domain
from learnsched.validation.verification.isolation import IsolatedFunction
from learnsched.validation.verification.parameters import VERIFY
from learnsched.validation.verification.program import Program, check_fits_text
from learnsched.validation.verification.report import Verification
from learnsched.validation.verification.search import CounterexampleSearch

# A quick function gets through this many instances in seconds; more find rarer faults. Set by hand.
DEFAULT_INSTANCES = 400


def verify(
    function: Callable[..., Any] | str | None,
    kind: str,
    *,
    family: str | None = None,
    jobs: int | Iterable[int] | None = None,
    machines: int | Iterable[int] | None = None,
    rates: float | Iterable[float] | None = None,
    law: str | None = None,
    learning_formula: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    experience: str | None = None,
    deterioration: Mapping[str, Any] | None = None,
    objective: Objective | Mapping[str, float] | str | None = None,
    no_wait: bool = False,
    options: Mapping[str, Any] | None = None,
    instances: int = DEFAULT_INSTANCES,
    on: Instance | str | os.PathLike[str] | None = None,
    reference: bool = False,
    command: str | None = None,
    command_format: str = "json",
    seed: int = 0,
    tolerance: float = 1e-6,
    time_limit: float | None = None,
    on_progress: Callable[[str], object] | None = None,
) -> Verification:
    """Search for an instance on which an algorithm is wrong, and shrink that instance.

    Parameters
    ----------
    function
        The function to check, or ``"FILE.py:FUNCTION"``; None with `command`. The function runs in
        another process.
    kind
        The kind of algorithm, which decides how the function is called.
        ``exact`` or ``heuristic``: ``f(instance) -> sequence``. ``bound``:
        ``f(instance, prefix) -> float``. ``dominance``: ``f(instance, kept, dropped) -> bool``.
    family
        The family to draw instances from, such as ``makespan``. A shrunk counterexample still
        belongs to this family.
    jobs, machines, rates
        The sizes and learning rates to draw: one, or several. A shrunk counterexample may have
        fewer jobs, but keeps to the given machines and rates.
    law, learning_formula, experience
        A law in place of the family's curve: by name, such as ``sum_of_times``, or as formulas.
    parameters, deterioration
        The formula's parameters and the deterioration, as in an instance. A value may also be a
        range to draw from, such as ``"-0.5..0"``. A range that ends in ``/job``, ``/machine`` or
        ``/operation`` is drawn once per job, machine or operation.
    objective, no_wait
        An objective in place of the family's, and whether every instance is to be no-wait.
    options
        The family's parameters, as for `generate`, such as ``{"setups": True}`` for ``line``.
    instances
        The number of instances to draw.
    on
        One instance, or its file, to try alone. A failure is shrunk only if `family` is given too.
    reference
        Whether to try the reference set instead of random instances. `family` or `law` selects a
        part of the set; the default is the papers' families and ``mixed``.
    command, command_format
        A program to check, such as ``"./solver {instance}"``, and the format in which the program
        gets each instance: ``json`` or ``text``.
    seed
        The random seed, which decides the instances. It also seeds `random` and `numpy.random`
        before each instance.
    tolerance
        A value is wrong once it is off by more than this fraction.
    time_limit
        The seconds after which a call counts as a hang. The default is 10, or 60 with more than 9
        jobs.
    on_progress
        A function that is called with a short text before each instance.

    Returns
    -------
    Verification
        The report, which is true in a condition if the algorithm passed. After Ctrl-C the report
        holds what was found so far.
    """
    check_known("kind", kind, CHECKS)
    check_switch(no_wait, "no_wait")
    check_switch(reference, "reference")
    if not isinstance(on, Instance | None):
        check_path(on, "on")
    check_callback(on_progress, "on_progress")
    if family is not None:
        check_known("family", family, FAMILIES)
    elif on is None and not reference:
        raise InputError(f"name the family that the algorithm is for: {', '.join(FAMILIES)}")
    _check_algorithm(function, command, kind)
    if command is not None:
        check_known("instance format", command_format, ("json", "text"))
    check_not_negative(tolerance, "tolerance")
    if not is_unlimited(time_limit) and number(time_limit, "time limit") <= 0:
        raise InputError(f"time limit is {show(time_limit)}; it must be above 0 seconds")
    seed = whole_number(seed, "seed", 0)
    sizes = [whole_number(n, "jobs", 1) for n in _listed(jobs, "jobs")]
    fixed: dict[str, Any] = {"no_wait": True} if no_wait else {}
    fixed |= {} if objective is None else {"objective": as_objective(objective)}
    domain = Domain(
        family or "mixed",
        [whole_number(m, "machines", 1) for m in _listed(machines, "machines")],
        [number(Learning(rate=rate).rate, "rate") for rate in _listed(rates, "rates")],
        fixed,
        _checked_options(options, family),
        random_law(law, learning_formula, parameters, experience, deterioration),
    )
    if "formula" in domain.law.texts and domain.rates and family != "nowait":
        raise InputError("give rates or a formula, not both")

    cases: Iterable[Instance | InputError]
    if on is not None:
        if reference or sizes or domain.machines or domain.rates:
            raise InputError("on gives the instance; leave out reference, jobs, machines and rates")
        if domain.law.has_ranges or domain.options:
            raise InputError("on gives the instance; leave out the law's ranges, and options")
        instance = on if isinstance(on, Instance) else read(Path(on))
        instance = instance.replace(
            **domain.law.changes(instance, np.random.RandomState(0)) | fixed
        )
        cases, sizes, source = [instance], [instance.num_jobs], "the given instance"
        domain = replace(domain, machines=[instance.num_machines], rates=[1.0])  # keeps the curve
    elif reference:
        cases = stored = _reference_cases(kind, family, law, sizes, domain)
        sizes, source = [case.num_jobs for case in stored], "the reference set"
    else:
        if (parameters or experience) and "formula" not in domain.law.texts:
            raise InputError("parameters and experience go with a formula, which is missing")
        shares = dict.fromkeys(sizes, 1) or _default_shares(kind)
        drawn = domain.instances(shares, whole_number(instances, "instances", 1), seed)
        settings = [f"{key}={show(x)}" for key, x in domain.options.items()]
        source = ", ".join(filter(None, [f"family {family}", *settings, str(domain.law)]))
        cases, sizes = drawn, list(shares)
    if kind not in SEQUENCING and max(sizes) > MOST_JOBS:
        raise InputError(
            f"jobs is {max(sizes)}; bounds and rules are checked against every sequence, "
            f"which allows {MOST_JOBS} jobs at most"
        )

    if command is not None and command_format == "text":
        cases = list(cases)
        for case in cases:
            if isinstance(case, Instance):
                check_fits_text(case)

    report = Verification(kind, source, seed, tolerance)
    usual = VERIFY.call_seconds if max(sizes) <= MOST_JOBS else VERIFY.large_call_seconds
    with tempfile.TemporaryDirectory(prefix="learnsched-") as folder:
        if command is not None:
            function = Program(command, command_format, Path(folder))
        algorithm = IsolatedFunction(function, CHECKS[kind].read, seed)
        show_progress = on_progress or (lambda text: None)
        search = CounterexampleSearch(algorithm, report, time_limit or usual, show_progress)
        try:
            search.run(cases)
            if report.failure and reference:  # A reference instance is named after its family.
                domain = replace(domain, family=report.failure.instance.name.split("-")[0])
            if report.failure and (family or reference):
                search.shrink(report.failure, domain)
        except KeyboardInterrupt:
            report.interrupted = True
        finally:
            algorithm.child.close()
    return report


def assert_verified(
    function: Callable[..., Any] | str | None,
    kind: str,
    *,
    counterexample: str | os.PathLike[str] | None = None,
    **arguments: Any,
) -> Verification:
    """Run `verify` as an assertion in a test suite. The report's warnings become Python warnings.

    Parameters
    ----------
    function, kind, **arguments
        The arguments of `verify`.
    counterexample
        A file to save the failing instance in.

    Returns
    -------
    Verification
        The report of a pass.

    Raises
    ------
    AssertionError
        With the report and the instance, if a fault is found.
    """
    __tracebackhide__ = True
    if counterexample is not None:
        check_path(counterexample, "counterexample")
    report = verify(function, kind, **arguments)
    if report.interrupted:
        raise KeyboardInterrupt
    if report.failure:
        if counterexample is not None:
            write(report.failure.instance, Path(counterexample))
        as_file = json.dumps(report.failure.instance.to_dict())
        raise AssertionError(f"{report}\n\nAs an instance file: {as_file}")
    for warning in report.warnings:
        warnings.warn(warning, stacklevel=2)
    return report


def _check_algorithm(function: object, command: str | None, kind: str) -> None:
    """Refuse anything but exactly one of a function and a command that suits `kind`."""
    if (function is None) == (command is None):
        raise InputError("give either a function, as FILE.py:FUNCTION, or a command")
    if command is None and not (callable(function) or (isinstance(function, str) and function)):
        raise InputError(f"function is {show(function)}; pass one, or write FILE.py:FUNCTION")
    if not isinstance(command, str | None):
        raise InputError(f'command is {show(command)}; it must be text, such as "./solver"')
    if command is not None and kind not in SEQUENCING:
        raise InputError(f"a command prints a sequence, so it is exact or heuristic, not {kind}")


def _checked_options(options: object, family: str | None) -> Mapping[str, Any]:
    """The family's parameters that the user set, after checking their names."""
    if options is None or (isinstance(options, Mapping | list | tuple) and not options):
        return {}
    if family is None or not isinstance(options, Mapping):
        raise InputError(f"options is {show(options)}; it must set parameters of a named family")
    for key in options:
        known = [x for x in family_parameters(family) if x not in ("objective", "no_wait")]
        check_known(f"option of {family},", key, known)
    return options


def _listed(value: Any, place: str) -> list[Any]:
    """One value or several as a list; None gives an empty list."""
    if value is None:
        return []
    several = np.iterable(value) and not isinstance(value, str)
    values = list(value) if several else [value]
    if not values:
        raise InputError(f"{place} is empty; give at least one value")
    return values


def _default_shares(kind: str) -> dict[int, int]:
    """The part of `JOB_SHARES` for the numbers of jobs on which this `kind` is tried by default."""
    fewest, most = {"bound": (1, 6), "dominance": (2, 6)}.get(kind, (1, 7))
    return {n: share for n, share in JOB_SHARES.items() if fewest <= n <= most}


def _reference_cases(
    kind: str, family: str | None, law: str | None, sizes: list[int], domain: Domain
) -> list[Instance]:
    """The reference instances that match the user's choices, fewest jobs first."""
    if kind not in SEQUENCING:
        raise InputError(f"the reference set checks an exact solver or a heuristic, not a {kind}")
    if domain.rates or domain.options or "no_wait" in domain.fixed or domain.law != random_law(law):
        raise InputError(
            "reference instances are fixed; choose among them by family, law, objective, jobs "
            "and machines, and leave out the rest"
        )
    objective = domain.fixed.get("objective")
    cases = [
        entry.instance
        for entry in reference_set(family, law=law)
        if (not sizes or entry.instance.num_jobs in sizes)
        and (not domain.machines or entry.instance.num_machines in domain.machines)
        and objective in (None, entry.instance.objective)
    ]
    if not cases:
        raise InputError("the reference set has no such instance; its laws are on the family line")
    return sorted(cases, key=lambda case: case.num_jobs)
