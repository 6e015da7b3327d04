"""Finds the columns of numbers that are no machines, where no known heading gives that away.

This is the last of the three kinds of evidence that `roles` describes. The idea is that
processing times are irregular, and of about one size on all machines. Other numbers have patterns:
an id counts the rows, a total is the sum of its row, and a due date is far larger than a time. For
example, under headings in a language that the vocabulary lacks::

    Munka   Vágás   Fúrás   Összes   Esedékes
    1       12      30      42       900
    2       25      9       34       1200
    3       8       14      22       700

"Munka" counts 1, 2, 3, so it is an id. "Összes" is the sum of the two columns before it, so it is a
total. A person would see either pattern at once, so a note is enough: "Munka" names the jobs, and
"Összes" is left out. "Esedékes" is far larger than the rest. It may hold due dates, or the times of
a slow oven, so it is *doubtful*, and the user is asked. "Vágás" and "Fúrás" show no pattern, and
are the machines. Two further checks compare the unknown headings with each other.

Each threshold trades a needless question about a real machine against an id or a due date that is
silently read as a machine. The thresholds are judgements, and were not fitted to data: a pattern
counts from the number of rows at which times seldom show it by chance.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.io.tables.columns.headings import split_unit, words
from learnsched.io.tables.columns.vocabulary import WORDS
from learnsched.problem.arrays import Floats

_LARGER = "its numbers are far larger than the other times, like due dates or ids"
_SMALLER = "its numbers are whole and far smaller than the other times, like priorities"


class Inference(NamedTuple):
    """What a column's values suggest that the column is, and the `reason`, worded for the user.

    The `role` is "id" or "total" where the pattern leaves no doubt, and else "doubtful".
    """

    role: str
    reason: str


def infer_roles(
    headings: Sequence[str],
    roles: Sequence[str | None],
    values: Floats,
    seconds: Sequence[int],
    *,
    named: bool,
) -> dict[int, Inference]:
    """Find the candidates for machines that are ids, totals or doubtful.

    `values` has a row per job and a column per candidate. `headings` and `roles` have an entry per
    candidate; the roles are those of the module `kinds`. `seconds` gives the length of each
    candidate's unit of time, or 0 where it is unknown. `named` says that a column further left
    already names the jobs, which makes an id less likely. The result has an entry, by index, for
    each candidate that should not be taken for a machine without a word.

    The checks run from the surest to the weakest. A column that one check has explained is left out
    of the later comparisons, so that a total does not make the real times look small.
    """
    found: dict[int, Inference] = {}
    remaining = list(range(len(headings)))

    def unsure() -> list[int]:
        """The remaining columns, except those that a heading like M1 or Weld makes machines."""
        return [c for c in remaining if roles[c] not in ("numbered", "work")]

    def others(column: int) -> list[int]:
        return [c for c in remaining if c != column]

    def record(column: int, inference: Inference | None) -> None:
        if inference is not None and column in remaining:
            found[column] = inference
            remaining.remove(column)

    # Ids stand first, so up to three leading columns are checked, while each one is an id.
    for c in range(min(3, len(remaining) - 1)):
        if c in unsure() and len(found) == c and all(x.role == "id" for x in found.values()):
            record(c, _id_pattern(values[:, c], named or c > 0))
    # Totals stand last, or first. A sum may have a mean or a due date after it, so a column is
    # compared with the columns before it, and then with all others.
    for c in unsure()[-3:] + [c for c in remaining[:1] if c in unsure()]:
        before = [k for k in remaining if k < c]
        record(c, _total_pattern(values, c, before) or _total_pattern(values, c, others(c)))
    # All further checks only raise doubts: first by pattern, and then by size.
    for c, reason in _paired_headings(headings).items():
        record(c, _doubtful(reason))
    medians = np.median(values, axis=0)
    for c in filter(others, unsure()):
        record(c, _doubtful(_code_pattern(values[:, c], float(np.median(medians[others(c)])))))
    if len(remaining) > 1:
        # 30 min is not far larger than 1.5 h, so a size must be odd in one unit too.
        known = all(seconds[c] for c in remaining)
        alike = values * np.array(seconds) / min(seconds[c] for c in remaining) if known else values
        apart, still = (_far_apart(x, remaining, unsure()) for x in (values, alike))
        odd = {c: apart[c] for c in apart if c in still} | _odd_headings(headings, roles, remaining)
        for c in unsure():
            at_edge = c in (remaining[0], remaining[-1]) and len(remaining) > 1
            outlier = _odd_values(values[:, c], values[:, others(c)]) if at_edge else None
            outlier = outlier and _odd_values(alike[:, c], alike[:, others(c)])
            record(c, _doubtful(odd.get(c, outlier)))
    return found


def _doubtful(reason: str | None) -> Inference | None:
    """A doubt for the `reason` that a check gave; None if the check found nothing."""
    return None if reason is None else Inference(role="doubtful", reason=reason)


def counts(values: Floats) -> bool:
    """Whether the values go up in steps of 1."""
    return len(values) > 1 and values[0] % 1 == 0 and bool((np.diff(values) == 1).all())


def agrees(values: Floats, exact: Floats) -> NDArray[np.bool_]:
    """Which of the `values` equal their `exact` counterparts, but for rounding.

    The values may be off by one unit of their last decimal, up to 2 %: 16.33 agrees with 49 / 3.
    Whole numbers must match exactly.
    """
    decimals = next((d for d in range(7) if np.allclose(values, values.round(d), 1e-12, 0)), 12)
    slack = 1.01 * 10.0**-decimals if decimals else 0
    return np.abs(values - exact) <= np.minimum(slack, 0.02 * np.abs(exact)) + 1e-9 * np.abs(exact)


def _id_pattern(column: Floats, named: bool) -> Inference | None:
    """Whether a column of distinct whole numbers looks like ids; None if it does not.

    Counting the rows is proof if the table is long enough, or the numbers large enough. Numbers
    that only rise, fill a range, lie close together or go in equal steps raise a doubt. More rows
    are needed if the jobs are already `named` by another column.
    """
    n = len(column)
    if n < 2 or (column % 1 != 0).any() or len(np.unique(column)) < n:
        return None
    steps = np.diff(column)
    if counts(column):
        least_id = 1000 if named and n == 2 else 100  # Two times may well be 100 and 101.
        if n >= 5 or column[0] >= least_id or (n >= 3 and column[0] in (0, 1) and not named):
            return Inference(role="id", reason="it counts the rows")
        if column[0] >= 100:
            return _doubtful("it counts the rows")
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


def _total_pattern(values: Floats, column: int, others: list[int]) -> Inference | None:
    """Whether a column is the sum or the mean of the columns `others`, or derived from them.

    A match in every row is proof. A sum that matches in most rows raises a doubt.
    """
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
    """A doubt if a column is the maximum of the `others`, or in proportion to their sum.

    A total in hours beside times in minutes is such a column. There is no doubt if the column is
    also in proportion to a single other one, as the times of a faster and a slower machine are.
    """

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
    """The columns whose headings suggest two columns for one machine, each with the reason.

    Examples are "M1 out" beside "M1 in", "Cut actual" beside "Cut plan", and "Machine 1" beside
    "Time 1". At most one column of such a pair holds processing times.
    """
    parts = [words(heading) for heading in headings]
    for marks in (("out", "exit"), ("actual", "ist", "real")):
        marked = [c for c, own in enumerate(parts) if len(own) > 1 and {own[0], own[-1]} & {*marks}]
        if len(marked) > 1 and 2 * len(marked) <= len(parts):
            return dict.fromkeys(marked, "each machine seems to have two columns")

    def without(own: tuple[str, ...], kind: str) -> tuple[str, ...] | None:
        rest = tuple(word for word in own if len(word) == 1 or WORDS.get(word) != kind)
        return rest if 0 < len(rest) < len(own) else None

    timed = {without(own, "time") for own in parts} - {None}
    numbers = [c for c, own in enumerate(parts) if without(own, "machine") in timed]
    return dict.fromkeys(numbers, "it seems to number a machine whose time has its own column")


def _code_pattern(column: Floats, typical: float) -> str | None:
    """Why a column looks like ids, ranks or priorities; None if it does not.

    `typical` is the median time of the other columns. Small numbers in a pattern are suspect only
    beside times that are clearly larger.
    """
    n, kinds = len(column), np.unique(column)
    if n < 5 or len(kinds) < 2:
        return None
    if np.ptp(np.diff(column)) == 0 and column[0] in (0, column[1] - column[0]):
        # Times in a made-up example may run 1, 2, 3 too, but the other times are then as small.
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
    """The `columns` whose headings stand out from the others, each with the reason.

    "Darab" stands out beside M1, M2, M3, and so does a heading without a unit, or in days, beside
    "Cut (min)" and "Weld (min)".
    """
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
    """The `columns` on the suspect side of a wide gap in size, each with the reason.

    The columns are ranked by their medians, and a gap is a factor of more than 12 after one of the
    first three. The large columns are suspect, like due dates. But if the small ones are fewer,
    hold only whole numbers up to 10 and are all among the `unsure`, they are suspect, like
    priorities.
    """
    medians = np.median(values, axis=0)
    ranked = sorted(columns, key=lambda c: -medians[c])
    for i in range(1, min(3, len(ranked) - 1) + 1):
        if len(values) > 1 and medians[ranked[i - 1]] > 12 * medians[ranked[i]] > 0:
            small = ranked[i:]
            marks = set(small) <= set(unsure) and np.isin(values[:, small], range(11)).all()
            if len(small) < i and marks:
                return dict.fromkeys(small, _SMALLER)
            return dict.fromkeys(ranked[:i], _LARGER)
    return {}


def _odd_values(column: Floats, others: Floats) -> str | None:
    """Why the first or last candidate is too large or too small for a time; None if it is neither.

    Due dates and priorities usually stand at an edge of the table, so a smaller difference from the
    `others` counts there than `_far_apart` requires.
    """
    sums, typical = others.sum(axis=1), np.median(others, axis=0)
    median = np.median(column)
    if len(column) < 2:
        return None
    ratio = 2.5 if len(typical) > 1 else 6
    if median > 1.2 * np.median(sums) > 0 and median > ratio * max(typical):
        return _LARGER
    if len(column) >= 6 and len(typical) > 1 and (column >= sums).all():
        return "in every row it exceeds the sum of the other times, like a due date"
    if len(column) >= 4 and np.isin(column, range(11)).all() and 0 < 8 * median <= min(typical):
        return _SMALLER
    return None
