"""Converts a user's solver options to a matrix's units, and finds those that weaken a proof.

Each constant below is a regular expression for one kind of option, with the names that HiGHS, SCIP,
CBC, GLPK and CP-SAT give it. CBC also takes a name in any case, and shortened.

CUTOFF
    A value of the objective. The solver seeks no solution that is worse.
TARGET
    A value of the objective at which the solver stops.
ABSOLUTE_GAP
    The difference between objective and bound at which the solver stops.
INCREMENT
    The least improvement of the objective that the solver looks for.
TOLERANCE
    A numerical tolerance. A loose one lets the solver discard better solutions.
OTHER_PROBLEM
    A switch that makes the solver solve another problem, or skip a part of the given one.
"""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from learnsched.models.solvers.interface import Outcome
from learnsched.problem.errors import InputError, show

CUTOFF = "cutof*|objective_bound"
TARGET = "pumpc[a-z]*|objective_target|limits/primal|limits/dual"
ABSOLUTE_GAP = "allow[a-z]*|mip_abs_gap|limits/absgap"
INCREMENT = "inc[a-z]*"
TOLERANCE = r"(dual|primal|integer|zero|pre)t[a-z]*|.+(_tolerance|feastol|epsilon)|small_matrix.*"
OTHER_PROBLEM = r"max|(maxim|maxit|direction|really|tighten|fix)\w*|nomip|minisat|solve_relaxation"
LOOSEST_TOLERANCE = 1e-5  # The loosest that keeps a proof: ten times the loosest default.


def numbers(options: Mapping[str, Any], pattern: str) -> dict[str, float]:
    """The options whose names match `pattern`, with their values as numbers."""
    found = {}
    for name in _matching(options, pattern):
        with suppress(TypeError, ValueError):
            found[name] = float(options[name])
        if math.isnan(found.get(name, math.nan)):
            raise InputError(f"option {name} is {show(options[name])}; it takes a number")
    return found


def scaled(options: Mapping[str, Any], cost_unit: float) -> dict[str, Any]:
    """`options`, converted for a solver that minimises the model's objective over `cost_unit`.

    Only the options that hold a value of the objective, or a difference of two values, change.
    """
    values = numbers(options, f"{CUTOFF}|{TARGET}")
    differences = numbers(options, f"{ABSOLUTE_GAP}|{INCREMENT}|pumpi[a-z]*")
    sign = math.copysign(1, cost_unit)
    # From 1e20 on a number stands for "none", as does SCIP's default of 1e99.
    converted = {name: x / (cost_unit if abs(x) < 1e20 else sign) for name, x in values.items()}
    return {**options, **converted, **{name: x / abs(cost_unit) for name, x in differences.items()}}


def proven(outcome: Outcome, options: Mapping[str, Any], objective: float = math.inf) -> Outcome:
    """`outcome`, without any claim that the solver cannot have proved under `options`.

    For example, "infeasible" under a cutoff proves only that no solution beats the cutoff.
    `objective` is the objective of the outcome's solution. Both `objective` and `options` are in
    the solver's units.
    """
    is_loose = max(numbers(options, TOLERANCE).values(), default=0) > LOOSEST_TOLERANCE
    switches = [str(options[name]).lower() for name in _matching(options, OTHER_PROBLEM)]
    if is_loose or any(not re.match("false|off|min", value) for value in switches):
        return outcome.unproven("with these options")
    cutoff = min(numbers(options, CUTOFF).values(), default=math.inf)
    if outcome.ending == "infeasible" and cutoff < math.inf:
        outcome = outcome.unproven("beyond the cutoff", bound=cutoff)
    searched_up_to = min(cutoff, objective) - max([0, *numbers(options, INCREMENT).values()])
    return outcome._replace(bound=min(outcome.bound, searched_up_to))


def apply(
    solver: str, set_option: Callable[[str, Any], object], settings: Mapping[str, Any]
) -> None:
    """Call `set_option` with each name and value in `settings`.

    `set_option` refuses a setting by raising or by returning False. Either becomes an `InputError`
    that names `solver` and the option.
    """
    for name, value in settings.items():
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            if set_option(name, value) is not False:
                continue
        raise InputError(f"{solver} has no option {show(name)} that takes {show(value)}")


def _matching(options: Mapping[str, Any], pattern: str) -> list[str]:
    """The names in `options` that match `pattern`, ignoring case and leading dashes."""
    return [name for name in options if re.fullmatch(pattern, str(name).lstrip("-").lower())]
