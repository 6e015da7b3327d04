"""The proof that a formula's factor is finite and 0 or more wherever a sequence can reach.

Such a factor is called safe. A box is a range of places r and a range of experience S for one
operation, and each operation starts with one box that covers all its places and experiences. If
interval arithmetic shows the factor safe in a box, the box is done; otherwise the box is halved, in
S or in r.

In each place, only the least and the greatest S are known to be reached by some sequence. So a
formula that fails only between the two is refused as "cannot be shown safe", without an example.
"""

from typing import Any, NamedTuple, NoReturn

import numpy as np

from learnsched.problem.arrays import LARGEST, Floats, Ints
from learnsched.problem.errors import InputError, show
from learnsched.problem.keys.parameter_forms import Operations
from learnsched.problem.laws.factors import FormulaLaw
from learnsched.problem.laws.intervals import Interval

# A formula that needs more halvings or boxes is refused. So a check takes a second or two at most.
_MOST_HALVINGS = 100
_MOST_BOXES, _MOST_BOXES_PER_OPERATION = 2_000_000, 60
_BATCH = 20_000  # boxes at a time, which bounds the memory

_RULE = f"a factor must be 0 or more, and finite (at most {LARGEST:g})"
_ADVICE = "Wrap the part that can reach 0 or less in max, as in max(..., 0.01)"


class _Boxes(NamedTuple):
    """Boxes as parallel arrays. A box is one operation, a range of r and a range of S.

    r runs from `first_place` to `last_place`, and S from `least` to `most`.
    """

    job: Ints
    machine: Ints
    first_place: Ints
    last_place: Ints
    least: Floats
    most: Floats

    def selected(self, chosen: Any) -> "_Boxes":
        return _Boxes._make(column[chosen] for column in self)

    @property
    def middle(self) -> Floats:
        return (self.least + self.most) / 2


def checked_table(law: FormulaLaw, operations: Operations) -> Floats:
    """The factors, ``[r - 1, machine]``, of a formula that depends only on r and the machine.

    A formula with a negative, undefined or too large factor is refused.
    """
    n, m = law.visits.shape
    job, machine = law.visits.argmax(axis=0), np.arange(m)
    # The rows past a machine's last visitor repeat the last visitor's factor.
    r = np.minimum(np.arange(1, n + 1)[:, None], law.visitors)
    table = np.where(r > 0, law.factor(job, machine, r, 0.0), 1.0)
    for row, k in np.argwhere(~_is_safe(table))[:1]:
        S = law.experience_range(job[k], k, row + 1).low
        raise _unsafe(operations.place(job[k], k), row + 1, S, table[row, k])
    return table


def checked_limits(law: FormulaLaw, operations: Operations) -> Interval:
    """Limits on each operation's factor, ``[job, machine]``. An unsafe formula is refused."""
    job, machine = np.nonzero(law.visits)
    S = np.zeros(len(job)), np.full(len(job), np.inf)
    whole = _Boxes(job, machine, np.ones_like(job), law.visitors[machine], *S)
    least, greatest = np.where(law.visits, np.inf, 0.0), np.zeros(law.visits.shape)
    budget = _MOST_BOXES + _MOST_BOXES_PER_OPERATION * len(job)
    stack = [(_reachable(law, whole), 0)]
    while stack:
        boxes, halvings = stack.pop()
        low, high = _factor_range(law, boxes, boxes.least, boxes.most)
        safe = _is_safe(low) & _is_safe(high)
        done = boxes.job[safe], boxes.machine[safe]
        np.minimum.at(least, done, low[safe])
        np.maximum.at(greatest, done, high[safe])
        if safe.all():
            continue
        boxes = boxes.selected(~safe)
        if halvings == 0:  # most unsafe formulas fail in the first place or the last
            _try_ends(law, boxes, operations)
        # Halving S helps where one S is safe in all of a box's places.
        low, high = _factor_range(law, boxes, boxes.middle, boxes.middle)
        by_experience = _is_safe(low) & _is_safe(high)
        hopeless = ~by_experience & (boxes.first_place == boxes.last_place)
        budget -= 2 * len(boxes.job)
        if hopeless.any() or budget < 0 or halvings == _MOST_HALVINGS:
            _refuse(law, boxes, int(hopeless.argmax()), operations)
        halves = _halves(law, boxes.selected(by_experience), boxes.selected(~by_experience))
        for start in range(0, len(halves.job), _BATCH):
            stack.append((halves.selected(slice(start, start + _BATCH)), halvings + 1))
    return Interval(least, greatest)


def _is_safe(factor: Any) -> Any:
    return (factor >= 0) & (factor <= LARGEST)


def _factor_range(law: FormulaLaw, boxes: _Boxes, least: Floats, most: Floats) -> Interval:
    """Limits on the factor in each box's places, for S from `least` to `most`."""
    r = Interval(boxes.first_place, boxes.last_place)
    ends = law.factor_range(boxes.job, boxes.machine, r, Interval(least, most))
    return Interval(*(np.broadcast_to(end, least.shape) for end in ends))


def _reachable(law: FormulaLaw, boxes: _Boxes) -> _Boxes:
    """The boxes, narrowed to the S that their places can have. Empty boxes are dropped."""
    job, machine, first, last, least, most = boxes
    least = np.maximum(least, law.experience_range(job, machine, first).low)
    most = np.minimum(most, law.experience_range(job, machine, last).high)
    return boxes._replace(least=least, most=most).selected(least <= most)


def _halves(law: FormulaLaw, by_experience: _Boxes, by_place: _Boxes) -> _Boxes:
    """The halves of the boxes `by_experience`, split in S, and of `by_place`, split in r."""
    middle_place = (by_place.first_place + by_place.last_place) // 2
    parts = [
        by_experience._replace(most=by_experience.middle),
        by_experience._replace(least=by_experience.middle),
        _reachable(law, by_place._replace(last_place=middle_place)),
        _reachable(law, by_place._replace(first_place=middle_place + 1)),
    ]
    return _Boxes._make(map(np.concatenate, zip(*parts, strict=True)))


def _refuse(law: FormulaLaw, boxes: _Boxes, worst: int, operations: Operations) -> NoReturn:
    """Raise the `InputError` for a formula whose factor is not shown safe in `boxes`.

    The error names a reachable r and S at which the factor fails, if one is found. Otherwise it
    names the middle of the box with the index `worst`.
    """
    job, machine, first, last = (int(column[worst]) for column in boxes[:4])
    places = np.arange(1, law.visitors[machine] + 1)
    _try_extreme_orders(law, job, machine, places, operations)
    _try_ends(law, boxes, operations)
    S = boxes.middle[worst]
    too_early = law.experience_range(job, machine, places).high < S
    raise InputError(
        f"the factor{operations.place(job, machine)} cannot be shown safe near "
        f"r = {np.clip(too_early.sum() + 1, first, last)} and S = {S:.6g}; {_RULE}. {_ADVICE}"
    )


def _try_ends(law: FormulaLaw, boxes: _Boxes, operations: Operations) -> None:
    """Refuse the formula if it fails in a box's first or last place, at the least or most S."""
    for r in (boxes.first_place, boxes.last_place):
        _try_extreme_orders(law, boxes.job, boxes.machine, r, operations)


def _try_extreme_orders(
    law: FormulaLaw, job: Any, machine: Any, r: Any, operations: Operations
) -> None:
    """Refuse the formula if it fails in place r, after the least or the most experience."""
    job, machine, r = np.broadcast_arrays(np.atleast_1d(job), machine, r)
    for S in law.experience_range(job, machine, r):
        factor = np.broadcast_to(law.factor(job, machine, r, S), job.shape)
        for i in np.flatnonzero(~_is_safe(factor))[:1]:
            raise _unsafe(operations.place(job[i], machine[i]), r[i], S[i], factor[i])


def _unsafe(place: str, r: int, S: float, factor: float) -> InputError:
    value = "undefined" if np.isnan(factor) else show(float(factor))
    return InputError(
        f"the factor{place} is {value} at r = {r} and S = {show(float(S))}; {_RULE}. {_ADVICE}"
    )
