"""Operators, and the instance that a line becomes when they are put on its machines."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from learnsched.problem.arrays import is_list, name_list, number
from learnsched.problem.errors import InputError
from learnsched.problem.instance import Instance, law_of
from learnsched.problem.laws.pieces import mean_factor
from learnsched.problem.learning import Learning


class Operator(NamedTuple):
    """One person's learning curve.

    A field other than `rate` is None either for all operators or for none. Where it is None, each
    machine keeps the value that the instance gives it.
    """

    rate: float
    scale: float | None = None
    floor: float | None = None
    prior: float | None = None


def checked_operators(values: Mapping[str, Any], names: Any, count: int) -> dict[str, Operator]:
    """The `count` operators by name, checked.

    `values` maps each field of `Operator` to what the user passed for it: a list, one number for
    all, or None.
    """
    columns = {}
    for key, given in values.items():
        if given is None and key != "rate":
            continue
        columns[key] = list(given) if is_list(given) else [given] * (1 if key == "rate" else count)
        if len(columns[key]) != count:
            raise InputError(
                f"{key}s has {len(columns[key])} entries; give one per operator, "
                f"as many as there are machines ({count})"
            )
    if is_list(names) and len(names) != count:
        raise InputError(f"operators has {len(names)} names; give one per rate ({count})")
    team = {}
    for i, name in enumerate(name_list(names, "operators", count, "")):
        try:
            own: dict[str, Any] = {key: number(column[i], key) for key, column in columns.items()}
            team[name] = Operator(**Learning(**own).to_dict())
        except InputError as error:
            raise InputError(f"operator {name}: {error}") from None
    return team


def slowest_first(instance: Instance, operators: Sequence[Operator]) -> list[Operator]:
    """The operators, sorted by falling mean factor over all the jobs or pieces.

    Operators with equal curves end up next to each other.
    """
    by_pieces = instance.learning and instance.learning.basis == "pieces"
    count = instance.quantity.sum() if by_pieces else instance.num_jobs

    def slowness(operator: Operator) -> tuple[float, Operator]:
        rate, scale, floor, prior = operator
        curve = np.log2(rate), np.float64(floor or 0), prior or 0
        return (scale or 1) * float(mean_factor(0.0, count, *curve)), operator

    return sorted(operators, key=slowness, reverse=True)


def staffed(instance: Instance, staff: Sequence[Operator]) -> Instance:
    """The instance with `staff[k]` on machine k. Their curves replace its rates or factors."""
    curve = instance.learning or Learning(rate=1)
    columns = zip(Operator._fields, zip(*staff, strict=True), strict=True)
    own: dict[str, Any] = {key: values for key, values in columns if values[0] is not None}
    return instance.replace(learning=replace(curve, index=None, factors=None, **own))


def relaxed(instance: Instance, staff: Sequence[Operator], free: Sequence[int]) -> Instance:
    """An instance that gives a lower bound for a partial assignment of operators.

    The machines `free` get a curve that lies nowhere above that of any operator whom `staff` puts
    on them, and the others keep their operators. So no job ends later than under any exchange of
    operators among the free machines.
    """
    candidates = {staff[k] for k in free}
    if len(candidates) == 1:
        return staffed(instance, staff)

    def everywhere(operator: Operator) -> Instance:
        return staffed(waiting, [operator if k in free else own for k, own in enumerate(staff)])

    # Under no-wait a shorter operation can delay a job.
    waiting = instance.replace(no_wait=False) if instance.no_wait else instance
    best = _best_of(candidates)
    bound = everywhere(best)
    if best in candidates or "pieces" in bound.features:
        return bound
    # Where the curves are tables, the least factor in each position gives a tighter bound.
    tables: list[Any] = [law_of(everywhere(operator)).table for operator in candidates]
    if any(table is None for table in tables) or not np.all(tables):
        return bound
    return waiting.replace(learning=Learning(factors=np.min(tables, axis=0).tolist()))


def _best_of(operators: set[Operator]) -> Operator:
    """An operator whose curve lies nowhere above that of any of `operators`."""
    rates, *others = zip(*operators, strict=True)
    # The largest prior is fastest if the rate is at most 1, and the smallest if it is above 1.
    picks = min, min, max if min(rates) <= 1 else min
    best = (None if x[0] is None else pick(x) for pick, x in zip(picks, others, strict=True))
    return Operator(min(rates), *best)
