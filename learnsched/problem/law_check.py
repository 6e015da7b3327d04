"""The proof that a formula's factor is finite and 0 or more wherever a sequence can reach.

Each operation starts with one box: all its places r and all its experiences S. Interval arithmetic
accepts a box, or else it is halved, first in r and then in S.
"""

from typing import Any, NamedTuple, NoReturn

import numpy as np

from learnsched.problem.arrays import LARGEST, Floats, Ints
from learnsched.problem.errors import InputError, show
from learnsched.problem.intervals import Interval
from learnsched.problem.laws import FormulaLaw
from learnsched.problem.parameters import Operations

# Past these the formula is refused. They keep the check under about a second.
_MOST_HALVINGS = 60
_MOST_BOXES, _MOST_BOXES_PER_OPERATION = 300_000, 60

_RULE = f"a factor must be 0 or more, and finite (at most {LARGEST:g})"


class _Boxes(NamedTuple):
    job: Ints
    machine: Ints
    first_place: Ints
    last_place: Ints
    least: Floats
    most: Floats


def checked_limits(law: FormulaLaw, operations: Operations) -> Interval:
    """Limits on each operation's factor, ``[job, machine]``. An unsafe formula is refused."""
    job, machine = np.nonzero(law.visits)
    boxes = _whole_places(law, job, machine, np.ones_like(job), law.visitors[machine])
    least, greatest = np.where(law.visits, np.inf, 0.0), np.zeros(law.visits.shape)
    budget = _MOST_BOXES + _MOST_BOXES_PER_OPERATION * len(job)
    for _ in range(_MOST_HALVINGS):
        job, machine, first, last, *experience = boxes
        ends = law.factor_range(job, machine, Interval(first, last), Interval(*experience))
        low, high = (np.broadcast_to(end, job.shape) for end in ends)
        safe = _is_safe(low) & _is_safe(high)
        np.minimum.at(least, (job[safe], machine[safe]), low[safe])
        np.maximum.at(greatest, (job[safe], machine[safe]), high[safe])
        if safe.all():
            return Interval(least, greatest)
        boxes = _selected(boxes, ~safe)
        _try_extreme_orders(law, boxes, operations)
        budget -= 2 * len(boxes.job)
        if budget < 0:
            break
        boxes = _halves(law, boxes)
    raise InputError(
        f"the factor{operations.place(boxes.job[0], boxes.machine[0])} cannot be shown safe near "
        f"r = {boxes.first_place[0]} and S = {boxes.least[0]:.6g}; {_RULE}. Wrap the part that can "
        "reach 0 or less in max, as in max(..., 0.01)"
    )


def _is_safe(factor: Any) -> Any:
    return (factor >= 0) & (factor <= LARGEST)


def _selected(boxes: _Boxes, chosen: Any) -> _Boxes:
    return _Boxes._make(column[chosen] for column in boxes)


def _whole_places(law: FormulaLaw, job: Ints, machine: Ints, first: Ints, last: Ints) -> _Boxes:
    """Boxes with all the experience that the places from `first` to `last` can have."""
    least = law.experience_range(job, machine, first).low
    return _Boxes(job, machine, first, last, least, law.experience_range(job, machine, last).high)


def _halves(law: FormulaLaw, boxes: _Boxes) -> _Boxes:
    several = boxes.first_place < boxes.last_place
    job, machine, first, last, _, _ = _selected(boxes, several)
    middle, single = (first + last) // 2, _selected(boxes, ~several)
    centre = (single.least + single.most) / 2
    parts = [
        _whole_places(law, job, machine, first, middle),
        _whole_places(law, job, machine, middle + 1, last),
        single._replace(most=centre),
        single._replace(least=centre),
    ]
    return _Boxes(*map(np.concatenate, zip(*parts, strict=True)))


def _try_extreme_orders(law: FormulaLaw, boxes: _Boxes, operations: Operations) -> None:
    """Refuse the formula if it fails after the least or the most experience of a box's places."""
    job, machine = boxes.job, boxes.machine
    for r in (boxes.first_place, boxes.last_place):
        for S in law.experience_range(job, machine, r):
            factor = np.broadcast_to(law.factor(job, machine, r, S), job.shape)
            for i in np.flatnonzero(~_is_safe(factor))[:1]:
                _refuse(operations.place(job[i], machine[i]), r[i], S[i], factor[i])


def _refuse(place: str, r: int, S: float, factor: float) -> NoReturn:
    value = "undefined" if np.isnan(factor) else show(float(factor))
    advice = ". Wrap the formula in max, as in max(..., 0)" if factor < 0 else ""
    raise InputError(
        f"the factor{place} is {value} at r = {r} and S = {show(float(S))}; {_RULE}{advice}"
    )
