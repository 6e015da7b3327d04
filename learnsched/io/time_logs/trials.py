"""Logs with a row for each person or machine, and its trials side by side in the columns.

The other layout with several columns of times has a column for each person or machine, and a row
for each unit. The headings tell the two apart, or else the direction in which the times fall.
"""

from typing import NamedTuple

import numpy as np

from learnsched.display import listing
from learnsched.io.tables.cells import is_numeric
from learnsched.io.tables.columns.headings import role, split_unit, words
from learnsched.io.tables.number_parser import DecimalMark, values_or_nan
from learnsched.io.tables.table import Table
from learnsched.io.time_logs import vocabulary
from learnsched.io.time_logs.choices import Choices
from learnsched.io.time_logs.columns import LogColumns, counts_up, holds_dates
from learnsched.io.time_logs.headings import names_people, names_time, part_of, piece_kind
from learnsched.io.time_logs.stamps import Stamp, holds_written_dates, mostly, read_stamps
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError

# Times "fall" along the rows or the columns if their logarithms correlate with those of the
# positions below this. Noise alone seldom gets there with four positions, and hardly with more.
_FALLING = -0.75
_ORDINAL_ENDINGS = {"st", "nd", "rd", "th", "er", "e", "o", "a", "#", "no", "nr"}


class Trials(NamedTuple):
    """A log's `columns`, whose `time` holds one column for each trial, and the trials' `units`."""

    columns: LogColumns
    units: Floats


class _Run(NamedTuple):
    """Columns of times that may be trials.

    `kind` is what their headings number: "trials", "learners" (people or machines), "unknown",
    or "nothing" where the headings are names and the columns are only counted from the left.
    """

    columns: list[int]
    units: Floats
    kind: str


def find_trials(
    table: Table, choices: Choices, mark: DecimalMark, warnings: list[str]
) -> Trials | None:
    """The trials that stand side by side in each row; None if the log is not laid out so."""
    chosen = choices.columns(table)
    by_rows = [p for p in ("unit", "time", "quantity", "start", "end") if p in chosen]
    if choices.trials_across and by_rows:
        raise InputError(f"--{by_rows[0]}-column does not go with --trials-across")
    said_in_order = choices.named["unit"] is not None and not choices.trials_across
    if choices.trials_across not in (None, True) or by_rows or said_in_order:
        return None
    free = [c for c in range(len(table.columns)) if c not in chosen.values()]
    values = values_or_nan(table, range(len(table.columns)), mark)
    run = _find_run(table, free, values, choices)
    if run is None:
        if choices.trials_across:
            raise InputError("--trials-across needs two or more columns of times, side by side")
        return None
    others = [c for c in free if c not in run.columns]
    if not (choices.trials_across or _runs_across(table, run, others, values, warnings)):
        return None
    machine, normal = chosen.get("machine"), chosen.get("normal")
    if choices.named["normal"] is None:
        normal = next((c for c in others if part_of(table.headings[c]) == "normal"), None)
    if choices.named["machine"] is None:
        machine = _name_column(table, [c for c in others if c != normal], values)
    columns = LogColumns(unit=None, time=run.columns, normal=normal, machine=machine, quantity=None)
    return Trials(columns, run.units)


def _find_run(table: Table, free: list[int], values: Floats, choices: Choices) -> _Run | None:
    """The columns whose headings are numbered alike, or are dates; else all that may be times."""
    numeric = [c for c in free if mostly(is_numeric, table.columns[c])]
    numeric = [c for c in numeric if not piece_kind(table.headings[c])]
    runs: dict[tuple[str, ...], dict[int, int]] = {}
    for c in numeric:
        if found := _numbered(table.headings[c]):
            runs.setdefault(found[0], {})[c] = found[1]
    runs = {stem: run for stem, run in runs.items() if len(set(run.values())) == len(run) > 1}
    timed = {s: run for s, run in runs.items() if names_time(table.headings[next(iter(run))])}
    runs = timed or runs
    if len(runs) > 1 and any(vocabulary.TRIALS.intersection(stem) for stem in runs):
        firsts = listing([table.label(next(iter(run))) for run in runs.values()])
        raise InputError(
            f"{firsts} each begin a set of trials; keep one set of times in the log, or use "
            "--trials-down if each column has its own curve"
        )
    if dated := _dated(table, numeric, choices.day_first):
        return dated
    has_own_times = any(part_of(table.headings[c]) == "time" for c in numeric)
    if len(runs) == 1:
        ((stem, run),) = runs.items()
        kind, units = _kind(stem), np.array([*run.values()], dtype=float)
        # Weeks, years and numbers from 0 give the order, but count no units.
        if vocabulary.PERIODS.intersection(stem) or not 0 < units.min() < 1900:
            units = units.argsort().argsort() + 1.0
        if timed or kind == "trials" or not has_own_times:
            return _Run([*run], units, kind)
    columns = [
        c
        for c in numeric
        if part_of(table.headings[c]) in (None, "time") and not names_people(table.headings[c])
        if role(table.headings[c]) not in ("total", "id") and not holds_dates(table, c)
    ]
    columns = [c for c in columns if c > 0 or not counts_up(values[:, c])]
    if len(columns) < (2 if choices.trials_across else 3):
        return None
    return _Run(columns, np.arange(1.0, len(columns) + 1), "nothing")


def _numbered(heading: str) -> tuple[tuple[str, ...], int] | None:
    """The words and the number of a heading with one number: "2nd try" gives ("try",) and 2."""
    said = words(split_unit(heading)[0])
    said = tuple(str(vocabulary.ORDINALS.get(word, word)) for word in said)
    numbers = [word for word in said if word.isdecimal()]
    if len(numbers) != 1 or len(numbers[0]) > 9:
        return None
    stem = tuple(word for word in said if word not in {*numbers, *_ORDINAL_ENDINGS})
    return stem, int(numbers[0])


def _kind(stem: tuple[str, ...]) -> str:
    if (vocabulary.TRIALS | vocabulary.PERIODS).intersection(stem):
        return "trials"
    is_learner = any(names_people(word) or role(word) in ("step", "work") for word in stem)
    return "learners" if is_learner else "unknown"


def _dated(table: Table, numeric: list[int], day_first: bool | None) -> _Run | None:
    """The columns that are headed by dates, counted in the order of those dates."""
    headings = {c: Table([""], [[table.headings[c]]], ["the headings"], [""]) for c in numeric}
    columns = [c for c in numeric if holds_written_dates(headings[c], 0)]
    if len(columns) < 3:
        return None
    places = [table.column_places[c] for c in columns]
    dates = Table([""], [[table.headings[c] for c in columns]], places, ["its heading"])
    readings = [x for (x,) in read_stamps(dates, [Stamp(0, None)], day_first, []).values()]
    ranks = [moments.argsort(kind="stable").argsort() for moments in readings]
    in_order = [r for r in ranks if (abs(np.diff(r)) == 1).all()] or ranks
    if (in_order[0] != in_order[-1]).any():
        raise InputError(
            "the headings are dates in no clear order; use --day-first or --month-first"
        )
    return _Run(columns, in_order[0].astype(float) + 1, "trials")


def _runs_across(
    table: Table, run: _Run, others: list[int], values: Floats, warnings: list[str]
) -> bool:
    """Whether the columns of `run` are trials. It is an error if the log fits both layouts."""
    if run.kind == "learners":
        return False
    parts = {c: part_of(table.headings[c]) for c in others}
    numeric = [c for c in others if mostly(is_numeric, table.columns[c])]
    people = [c for c in others if names_people(table.headings[c])]
    a_row_each = any(len(set(table.columns[c])) == table.height for c in people)
    units = [c for c in numeric if parts[c] == "unit" and counts_up(values[:, c])]
    counted = any(counts_up(values[:, c]) for c in numeric if c not in people)
    in_order = counted or any(holds_dates(table, c) for c in others)
    if run.kind == "trials" and people and not units and (a_row_each or not in_order):
        return True
    times = values[:, run.columns]
    across = _fall(times, run.units)
    down = _fall(times.T, np.arange(1.0, table.height + 1))
    headings = [table.headings[c] for c in run.columns]
    if run.kind == "nothing" and any(headings):
        # Three machines' times often fall from left to right by chance.
        if across and not (down or units or "work" in map(role, headings)):
            if a_row_each and len(headings) > 3:
                return True
            warnings.append(
                "each column has its own curve, but the times fall from left to right; if each "
                "row holds one person's trials, use --trials-across"
            )
        return False
    if across and not down:
        return run.kind == "trials" or not units
    if units or not (across or a_row_each or (run.kind == "trials" and not down)):
        return False
    if run.kind == "trials" and not in_order:
        return True
    raise InputError(
        f"{listing([table.label(c) for c in run.columns], 3)} may be the trials of each row, or "
        "each have a curve of their own; choose with --trials-across or --trials-down"
    )


def _fall(times: Floats, positions: Floats) -> bool:
    """Whether the times in each row tend to fall, with the `positions` of their columns."""
    logs = np.ma.log(np.ma.masked_invalid(times))
    means = (logs - logs.mean(axis=1)[:, None]).mean(axis=0)
    known = ~np.ma.getmaskarray(means)
    if known.sum() < 3 or np.ptp(means[known]) < 1e-9:
        return False
    return bool(np.corrcoef(np.log(positions[known]), means[known])[0, 1] < _FALLING)


def _name_column(table: Table, columns: list[int], values: Floats) -> int | None:
    """The column that says whose trials a row holds: by its heading, or else the first of names."""
    headed = [c for c in columns if names_people(table.headings[c])]
    labels = [c for c in columns if len(set(table.columns[c]) - {""}) == table.height]
    texts = [c for c in labels if not mostly(is_numeric, table.columns[c])]
    numbers = [c for c in labels if c == 0 and (values[:, c] % 1 == 0).all()]
    return next(iter([c for c in headed if c in labels] or headed or texts or numbers), None)
