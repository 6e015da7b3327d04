"""Deterioration in CP-SAT: a start times the rate that the Booleans choose, rounded down.

One coefficient with all the digits of a rate would overflow, so it is a long multiplication.
"""

from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from learnsched.models.cpsat.common import Model
from learnsched.models.cpsat.rounding import RATE_BASE, rate_digits
from learnsched.models.networks import Choice
from learnsched.models.times import assignments


def start_and_duration(
    m: Model, r: int, k: int, learned: Any, choices: list[Choice]
) -> tuple[Any, Any]:
    """The start and the duration of the operation that ends at ``end[r, k]``.

    Use no ``end - start`` for that duration: two bounds would push each other a tick at a time.
    """
    if not any(choice.rate for choice in choices):
        return m.end[r, k] - learned, learned
    start = m.new_time(f"start[{r},{k}]")
    duration = learned + _growth(m, r, k, start, choices)
    m.require(f"processed[{r},{k}]", m.end[r, k] == start + duration)
    return start, duration


def job_duration(m: Model, j: int, k: int, start: Any) -> Any:
    """How long job j takes on machine k from `start`."""
    learned = m.for_job(j, m.down(m.times.duration[:, j, k]))
    if not m.times.greatest_rate[j, k]:
        return learned
    return learned + _growth(m, j, k, start, assignments(m, m.positions, [j], k))


def _growth(m: Model, i: int, k: int, start: Any, choices: list[Choice]) -> Any:
    """At least `start` times the rate of the one of `choices` that holds, for position or job i."""
    index, rates = f"[{i},{k}]", {choice.rate for choice in choices}
    growth, carry = m.new_time(f"growth{index}"), m.new_time(f"carry{index}")
    cases = [(x.rate, [x.chosen]) for x in choices] if len(rates) > 1 else [(min(rates), [])]
    for rate, when in cases:
        high, low = rate_digits(rate)
        m.require(f"carried{index}", RATE_BASE * (carry + 1) > low * start, *when)
        m.require(f"deteriorated{index}", RATE_BASE * (growth + 1) > high * start + carry, *when)

    # It holds before the choice is made: the least rate, and the rest of it at the earliest start.
    least, earliest = min(rates), m.times.earliest_start[:, :, k]
    rest = [min((x.rate - least) * earliest[x.position, x.job], m.times.horizon) for x in choices]
    by_least = m.new_time(f"growth_at_least_rate{index}")
    m.require(f"least_rate{index}", RATE_BASE * (by_least + 1) > rate_digits(least)[0] * start)
    by_rest = LinearExpr.weighted_sum([x.chosen for x in choices], m.down(rest))
    m.require(f"least_growth{index}", growth >= by_least + by_rest)
    return growth
