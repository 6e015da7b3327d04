"""An instance under other curves: with its learning rates a little off, or without learning."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError
from learnsched.problem.instance import Instance, law_of, setups_of
from learnsched.problem.learning import Learning


class _Curve(NamedTuple):
    """One of an instance's learning curves, as it was `given` and as a `table` of factors.

    The table is indexed ``[position, machine]``. It is None for a curve that no table can state.
    """

    given: Learning
    table: Floats | None


def has_rates(instance: Instance) -> bool:
    """Whether each curve of the instance has a rate, or a table of factors with a mean rate."""
    return all(
        not given.formula or (table is not None and table.all())
        for given, table in _curves(instance).values()
    )


def shifted_machines(instance: Instance) -> dict[str, NDArray[np.bool_]]:
    """For "learning" and "setup_learning", which machines' rates `sensitivity` shifts.

    Those are the machines that learn or tire. If no machine does, all are shifted.
    """
    setups, visited = setups_of(instance), instance.visits.any(axis=0)
    in_use = {
        "learning": visited,
        "setup_learning": visited & (setups is not None and setups.between.any(axis=(1, 2))),
    }
    learns = {key: _learns(curve) & in_use[key] for key, curve in _curves(instance).items()}
    return {key: own | (not np.any([*learns.values()])) for key, own in learns.items()}


def with_rates_off(instance: Instance, error: float) -> Instance:
    """The instance with `error` points added to the rates of its `shifted_machines`."""
    curves, visitors = _curves(instance), instance.visits.sum(axis=0)
    changes = {
        key: _shifted(curves[key], visitors, error, machines)
        for key, machines in shifted_machines(instance).items()
        if machines.any()
    }
    return instance.replace(**changes)


def without_learning(instance: Instance) -> Instance:
    """The instance if everybody kept the pace of their first unit.

    `scale` and `prior` thus stay, since they say how people differ and not how they learn.
    """
    changes = {}
    for key, (given, table) in _curves(instance).items():
        pace = given.scale
        if given.factors is None:
            if table is None:  # A curve over pieces: piece 1 has the factor of position 1.
                table = replace(given, basis="position").table(1, instance.num_machines)
            pace = table[0].tolist() if (table[0] != 1).any() else None
        changes[key] = None if pace is None else Learning(rate=1, scale=pace)
    return instance.replace(**changes)


def _curves(instance: Instance) -> dict[str, _Curve]:
    tables = {"learning": law_of(instance).table, "setup_learning": instance.setup_factor}
    return {key: _Curve(given, tables[key]) for key in tables if (given := getattr(instance, key))}


def _stated_rate(curve: Learning) -> Floats | None:
    if curve.index is not None:
        return np.exp2(np.minimum(curve.index, 64))
    return None if curve.rate is None else np.array(curve.rate)


def _learns(curve: _Curve) -> NDArray[np.bool_]:
    """Whether each machine learns or tires, even if `prior` has already brought it to its floor."""
    if (rate := _stated_rate(curve.given)) is not None:
        return (rate > 1) | ((rate < 1) & np.less(curve.given.floor or 0, 1))
    assert curve.table is not None
    return np.ptp(curve.table, axis=0) > 0


def _shifted(
    curve: _Curve, visitors: Floats, error: float, machines: NDArray[np.bool_]
) -> Learning:
    """The curve with `error` percentage points added to the rates of `machines`.

    A table of factors has no rate. It is tilted instead, so that its mean rate from the first
    position to the last changes by `error`. `visitors` counts each machine's jobs.
    """
    given, table = curve
    errors = np.where(True if machines.all() else machines, error, 0.0)
    if (rate := _stated_rate(given)) is not None:
        return replace(given, rate=_off(rate, errors, most=2).tolist(), index=None)
    assert table is not None
    # Past a machine's last job, its column of the table repeats that job's factor.
    rate = (table[-1] / table[0]) ** (1 / np.log2(np.maximum(2, visitors)))
    places = np.arange(1, len(table) + 1)[:, None]
    tilt = np.log2(_off(rate, errors, most=np.inf) / rate)
    return Learning(factors=(table * places**tilt).tolist())


def _off(rate: Floats, errors: Floats, most: float) -> Floats:
    true_rate = rate + errors / 100
    for bad in np.extract((true_rate <= 0) | (true_rate > most), true_rate)[:1]:
        raise InputError(
            f"an error of {errors[errors != 0][0]:+g} points makes a rate {bad:.4g}; "
            "rates must stay above 0 and at most 2"
        )
    return true_rate
