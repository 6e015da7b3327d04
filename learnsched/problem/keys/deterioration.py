"""Deterioration: an operation takes longer the later it starts.

An operation takes ``(p + slope * start) * factor``. The form ``{"slope": b}`` gives the slope b,
and the form ``{"relative": b}`` gives the slope ``b * p``.
"""

from collections.abc import Mapping

import numpy as np

from learnsched.problem.arrays import Floats, FrozenMapping, frozen
from learnsched.problem.errors import InputError, check_known, show
from learnsched.problem.keys.parameter_forms import (
    Operations,
    Parameter,
    as_parameter,
    by_operation,
)

FORMS = ("slope", "relative")
# The most by which deterioration may multiply a time. The product of such a time with its factor,
# weight and coefficient still fits a float.
_MOST_GROWTH = 1e100


def as_deterioration(value: object) -> Mapping[str, Parameter]:
    """The value of the key ``deterioration``, checked and made immutable."""
    if not isinstance(value, Mapping) or len(value) != 1:
        raise InputError(
            f'deterioration is {show(value)}; write {{"slope": 0.02}} or {{"relative": 0.001}}'
        )
    ((form, amount),) = value.items()
    check_known("form of deterioration", form, FORMS)
    return FrozenMapping({form: as_parameter(amount, f"deterioration {form}")})


def slopes(
    deterioration: Mapping[str, Parameter], operations: Operations, greatest_factor: Floats
) -> Floats:
    """Each operation's slope, ``[job, machine]``: the normal time added per unit of start time.

    A negative slope is refused. So are slopes that could make a time overflow under
    `greatest_factor`, the upper limit on each operation's learning factor.
    """
    ((form, amount),) = deterioration.items()
    place = f"deterioration {form}"
    values = np.where(operations.visits, by_operation(amount, place, operations), 0.0)
    for j, k in np.argwhere(values < 0)[:1]:
        where = place + operations.place(j, k) if isinstance(amount, Mapping) else place
        raise InputError(f"{where} is {show(float(values[j, k]))}; it must be 0 or more")
    slope = values * operations.processing if form == "relative" else values
    if (growth := delay_growth(slope * greatest_factor)[-1]) > _MOST_GROWTH:
        raise InputError(
            f"{place} is up to {show(float(values.max()))}, which may multiply a time by "
            f"{growth:.3g} over all the jobs; that must stay below {_MOST_GROWTH:g}"
        )
    return frozen(slope)


def delay_growth(rates: Floats) -> Floats:
    """The most by which a delay is multiplied as it passes through 0, 1, ..., n jobs.

    An operation that starts d later ends ``d * (1 + rates[job, machine])`` later. A chain of
    operations through i jobs has at most ``i + m - 1`` links, so entry i is the product of that
    many of the greatest multipliers.
    """
    m = rates.shape[1]
    with np.errstate(over="ignore"):
        chains = np.cumprod(1 + np.sort(rates, axis=None)[::-1])
    return np.concatenate([[1.0], chains[m - 1 : m - 1 + len(rates)]])
