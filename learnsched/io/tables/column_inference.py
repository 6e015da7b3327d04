"""Columns of numbers that are not machines, told by their values where the heading is no help.

Each threshold trades a needless question about a real machine against an id or a due date that
is silently read as one. They are set by hand: a pattern counts from the number of rows at which
times seldom show it by chance. Only ids and totals are left out without asking.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.io.tables.headings import split_unit, words
from learnsched.io.tables.vocabulary import WORDS
from learnsched.problem.arrays import Floats

_LARGER = "its numbers are far larger than the other times, like due dates or ids"
_SMALLER = "its numbers are whole and far smaller than the other times, like priorities"


class Inference(NamedTuple):
    """The `role` that a column's values suggest, and the `reason` in words.

    It is "id" or "total" where a person would see that at once, and else "doubtful".
    """

    role: str
    reason: str


def infer_roles(
    headings: Sequence[str], roles: Sequence[str | None], values: Floats, *, named: bool
) -> dict[int, Inference]:
    """The columns of `values` that should not be taken for machines without a word, by index.

    `roles` are those of the `headings`. `named` says that the jobs' names stand further left,
    so that an id is less likely.
    """
    found: dict[int, Inference] = {}
    left = list(range(len(headings)))

    def unsure() -> list[int]:
        return [c for c in left if roles[c] not in ("numbered", "work")]

    def others(column: int) -> list[int]:
        return [c for c in left if c != column]

    def settle(column: int, inference: Inference | None) -> None:
        if inference is not None and column in left:
            found[column] = inference
            left.remove(column)

    for c in range(min(3, len(left) - 1)):
        if c in unsure() and len(found) == c and all(x.role == "id" for x in found.values()):
            settle(c, _id(values[:, c], named or c > 0))
    # A mean may follow a sum, so each column is also compared with those before it alone.
    for c in unsure()[-3:] + [c for c in left[:1] if c in unsure()]:
        before = [k for k in left if k < c]
        settle(c, _total(values, c, before) or _total(values, c, others(c)))
    for c, reason in _paired_headings(headings).items():
        settle(c, _doubtful(reason))
    middles = np.median(values, axis=0)
    for c in filter(others, unsure()):
        settle(c, _doubtful(_coded(values[:, c], float(np.median(middles[others(c)])))))
    if len(left) > 1:
        odd = _far_apart(values, left, unsure()) | _odd_headings(headings, roles, left)
        for c in unsure():
            at_edge = c in (left[0], left[-1]) and len(left) > 1
            outlier = _odd_values(values[:, c], values[:, others(c)]) if at_edge else None
            settle(c, _doubtful(odd.get(c, outlier)))
    return found


def _doubtful(reason: str | None) -> Inference | None:
    return None if reason is None else Inference(role="doubtful", reason=reason)


def counts(values: Floats) -> bool:
    """Whether the values go up in steps of 1."""
    return len(values) > 1 and values[0] % 1 == 0 and bool((np.diff(values) == 1).all())


def agrees(values: Floats, exact: Floats) -> NDArray[np.bool_]:
    """Which `values` are `exact`, allowing for decimals that were rounded for display."""
    decimals = next((d for d in range(7) if np.allclose(values, values.round(d), 1e-12, 0)), 12)
    slack = 1.01 * 10.0**-decimals if decimals else 0
    return np.abs(values - exact) <= np.minimum(slack, 0.02 * np.abs(exact)) + 1e-9 * np.abs(exact)


def _id(column: Floats, named: bool) -> Inference | None:
    n = len(column)
    if n < 2 or (column % 1 != 0).any() or len(np.unique(column)) < n:
        return None
    steps = np.diff(column)
    if counts(column):
        if n >= 5 or column[0] >= 100 or (n >= 3 and column[0] in (0, 1) and not named):
            return Inference(role="id", reason="it counts the rows")
        if column[0] in (0, 1) or (n == 4 and not named):
            return None if named and n == 2 else _doubtful("it counts the rows")
    close = column.min() >= 100 and np.ptp(column) < 0.1 * column.min()
    signs = {
        "only rise": n >= (8 if named else 5) and (steps > 0).all(),
        "fill a range": n >= (8 if named else 6) and np.ptp(column) < 1.25 * n,
        "all differ and lie close": not named and n >= 3 and close,
        "go in equal steps": not named and n >= 4 and np.ptp(steps) == 0,
    }
    return next((_doubtful(f"its whole numbers {x}, like ids") for x in signs if signs[x]), None)


def _total(values: Floats, column: int, others: list[int]) -> Inference | None:
    if len(others) < 2 or len(values) < 2 or not values[:, column].any():
        return None
    sums = values[:, others].sum(axis=1)
    matches = agrees(values[:, column], sums)
    if matches.all():
        return Inference(role="total", reason="it is the sum of the machines")
    if matches.sum() >= 3 and matches.mean() > 0.6:
        return _doubtful("in most rows it is the sum of the other columns")
    if len(values) > 2 and np.ptp(sums) and agrees(values[:, column], sums / len(others)).all():
        same = all(np.array_equal(values[:, column], values[:, k]) for k in others)
        return None if same else Inference(role="total", reason="it is the mean of the machines")
    return _derived(values[:, column], values[:, others]) if len(values) >= 5 else None


def _derived(column: Floats, others: Floats) -> Inference | None:
    """A column worked out from the others, unless a single one of them explains it as well."""

    def follows(source: Floats) -> bool:
        return bool(source.any() and agrees(column, source * column.sum() / source.sum()).all())

    if len(np.unique(column)) < 4:
        return None
    if np.array_equal(column, others.max(axis=1)):
        reason = "in every row it is the largest of the other times"
    elif follows(others.sum(axis=1)):
        reason = "it is in proportion to the sum of the other times, like a total or a share"
    else:
        return None
    return None if any(map(follows, others.T)) else _doubtful(reason)


def _paired_headings(headings: Sequence[str]) -> dict[int, str]:
    """Two columns for each machine, of which at most one holds its times."""
    parts = [words(heading) for heading in headings]
    for marks in (("out", "exit"), ("actual", "ist", "real")):
        marked = [c for c, own in enumerate(parts) if len(own) > 1 and {own[0], own[-1]} & {*marks}]
        if len(marked) > 1 and 2 * len(marked) <= len(parts):
            return dict.fromkeys(marked, "each machine seems to have two columns")

    def less(own: tuple[str, ...], kind: str) -> tuple[str, ...] | None:
        rest = tuple(word for word in own if len(word) == 1 or WORDS.get(word) != kind)
        return rest if 0 < len(rest) < len(own) else None

    timed = {less(own, "time") for own in parts} - {None}
    numbers = [c for c, own in enumerate(parts) if less(own, "machine") in timed]
    return dict.fromkeys(numbers, "it seems to number a machine whose time has its own column")


def _coded(column: Floats, typical: float) -> str | None:
    """Patterns that times seldom have. `typical` is a middling time of the other columns."""
    n, kinds = len(column), np.unique(column)
    if n < 5 or len(kinds) < 2:
        return None
    if np.ptp(np.diff(column)) == 0 and column[0] in (0, column[1] - column[0]):
        # Made-up times run 1, 2, 3 too, but then beside others as small.
        return "it goes in equal steps, like ids" if typical > n or column[1] >= 10 else None
    if kinds[0] in (0, 1) and counts(kinds) and n >= 6:
        if len(kinds) == n and typical > 2 * n:
            return "it holds each number of a range once, like ranks"
        if len(kinds) <= 5 and typical >= max(8, 3 * kinds[-1]):
            return "it holds only a few small whole numbers, like priorities or marks"
    return None


def _odd_headings(
    headings: Sequence[str], roles: Sequence[str | None], columns: list[int]
) -> dict[int, str]:
    stems = {c: re.sub(r"\d+", "0", headings[c]) for c in columns}
    stem, alike = Counter(stems.values()).most_common(1)[0]
    series = "0" in stem and alike >= max(3, len(columns) - 2)
    numbered = [c for c in columns if roles[c] == "numbered" or (series and stems[c] == stem)]
    if len(numbered) >= 2 or any(roles[c] == "time" for c in columns):
        plain = [c for c in columns if c not in numbered and roles[c] != "time"]
        return dict.fromkeys(plain, "its heading is unlike those of the machines")
    units = {c: split_unit(headings[c])[1] for c in columns}
    days = [c for c in columns if units[c] == "days"]
    if 0 < len(days) < len(columns):
        return dict.fromkeys(days, "it is in days, and the other times are not")
    bare = [c for c in columns if units[c] is None]
    if len(columns) - len(bare) >= max(2, len(bare)):
        return dict.fromkeys(bare, "the machines' headings give a unit, and this one does not")
    return {}


def _far_apart(values: Floats, columns: list[int], unsure: list[int]) -> dict[int, str]:
    """Up to three columns an order of magnitude above the rest, or fewer that far below them."""
    middles = np.median(values, axis=0)
    ranked = sorted(columns, key=lambda c: -middles[c])
    for i in range(1, min(3, len(ranked) - 1) + 1):
        if len(values) > 1 and middles[ranked[i - 1]] > 12 * middles[ranked[i]] > 0:
            small = ranked[i:]
            marks = set(small) <= set(unsure) and np.isin(values[:, small], range(11)).all()
            if len(small) < i and marks:
                return dict.fromkeys(small, _SMALLER)
            return dict.fromkeys(ranked[:i], _LARGER)
    return {}


def _odd_values(column: Floats, others: Floats) -> str | None:
    sums, typical = others.sum(axis=1), np.median(others, axis=0)
    middle = np.median(column)
    if len(column) < 2:
        return None
    ratio = 2.5 if len(typical) > 1 else 6
    if middle > 1.2 * np.median(sums) > 0 and middle > ratio * max(typical):
        return _LARGER
    if len(column) >= 6 and len(typical) > 1 and (column >= sums).all():
        return "in every row it exceeds the sum of the other times, like a due date"
    if len(column) >= 4 and np.isin(column, range(11)).all() and 0 < 8 * middle <= min(typical):
        return _SMALLER
    return None
