"""Deterioration in CP-SAT: a start times the rate that the Booleans choose, rounded down.

The product is the "growth": the time that deterioration adds to an operation. One integer
coefficient with all the digits of a rate would overflow. So the rate is split into two digits in
base `RATE_BASE`, and the product is formed as in long multiplication, with a carry.
"""

from collections.abc import Callable
from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from learnsched.models.cpsat.common import Model
from learnsched.models.cpsat.rounding import RATE_BASE, rate_digits
from learnsched.models.networks import Choice
from learnsched.models.times import assignments


def add_deterioration_by_position(model: Model, start: dict, duration: dict) -> None:
    """Lengthen each ``duration[r, k]`` by its growth, at the rate of the job in position r.

    `start` and `duration` are changed in place, as `add_deterioration` describes.
    """
    add_deterioration(model, start, duration, lambda r, k: assignments(model, [r], model.jobs, k))


def add_deterioration(
    model: Model, start: dict, duration: dict, choices: Callable[[int, int], list[Choice]]
) -> None:
    """Make ``start[r, k]`` a variable and lengthen each ``duration[r, k]`` that deteriorates.

    Both dictionaries are changed in place. ``choices(r, k)`` lists the operation's possible
    choices, of which a solution selects one.

    Other rows should use the new duration, and not ``end - start``: with that difference, CP-SAT's
    propagation would have two bounds push each other one unit at a time.
    """
    if not model.times.deteriorates:
        return
    for (r, k), end in model.end.items():
        possible = choices(r, k)
        if any(choice.rate for choice in possible):
            start[r, k] = model.new_int_var(0, model.horizon, f"start[{r},{k}]")
            duration[r, k] = duration[r, k] + _growth(model, r, k, start[r, k], possible)
            model.add(end == start[r, k] + duration[r, k]).with_name(f"processed[{r},{k}]")


def growth_by_job(model: Model, j: int, k: int, start: Any) -> Any:
    """The time that deterioration adds to job j on machine k if it begins at `start`, or 0."""
    if not model.times.greatest_rate[j, k]:
        return 0
    return _growth(model, j, k, start, assignments(model, model.positions, [j], k))


def _growth(model: Model, i: int, k: int, start: Any, choices: list[Choice]) -> Any:
    """A new variable that is at least `start` times the chosen rate, rounded down.

    A solution selects one of `choices`. The position or job i serves only to name the variables and
    rows.
    """
    index, rates = f"[{i},{k}]", {choice.rate for choice in choices}
    growth = model.new_int_var(0, model.horizon, f"growth{index}")
    carry = model.new_int_var(0, model.horizon, f"carry{index}")
    cases = [(x.rate, [x.chosen]) for x in choices] if len(rates) > 1 else [(min(rates), [])]
    for rate, chosen in cases:
        high, low = rate_digits(rate)
        row = model.add(RATE_BASE * (carry + 1) > low * start)
        row.with_name(f"carried{index}").only_enforce_if(chosen)
        row = model.add(RATE_BASE * (growth + 1) > high * start + carry)
        row.with_name(f"deteriorated{index}").only_enforce_if(chosen)

    # A lower bound that prunes before the rate is chosen: the least rate times the start, plus the
    # chosen rate's excess over the least times the earliest start.
    least, earliest, horizon = min(rates), model.times.earliest_start[:, :, k], model.times.horizon
    rest = [min((x.rate - least) * earliest[x.position, x.job], horizon) for x in choices]
    by_least = model.new_int_var(0, model.horizon, f"growth_at_least_rate{index}")
    high, _ = rate_digits(least)
    model.add(RATE_BASE * (by_least + 1) > high * start).with_name(f"least_rate{index}")
    by_rest = LinearExpr.weighted_sum([x.chosen for x in choices], model.down(rest))
    model.add(growth >= by_least + by_rest).with_name(f"least_growth{index}")
    return growth
