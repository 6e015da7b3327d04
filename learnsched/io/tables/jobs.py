"""From a table of jobs to the keys of an instance."""

import re
from typing import Any

import numpy as np

from learnsched.io.limits import MOST_JOBS, check_count, check_size
from learnsched.io.reading import PER_JOB, Hints, Reading, Refusal
from learnsched.io.tables.cells import is_numeric
from learnsched.io.tables.columns import Columns, assign_roles, likely_machines
from learnsched.io.tables.headings import per_piece, roles, split_unit, words
from learnsched.io.tables.long_form import key_columns, pivoted
from learnsched.io.tables.number_parser import NumberParser
from learnsched.io.tables.orientation import rows_are_machines, transposed
from learnsched.io.tables.table import Table
from learnsched.io.tables.totals import without_totals
from learnsched.io.tables.vocabulary import UNITS, WORDS
from learnsched.problem.errors import InputError, show

_DAY_MONTH = re.compile(r"[0-3]\d\.[01]\d")


def read_table(table: Table, hints: Hints) -> Reading:
    """The instance in a table of any of the three shapes."""
    notes = list(table.notes)
    parser = NumberParser(table, hints.decimal, notes)
    _check_unit_column(table)
    layout = "a row per job"
    known: list[int] = []
    if not hints.transpose and (keys := key_columns(table, hints)):
        operations = table
        table, known = pivoted(table, *keys, hints, parser, notes)
        _check_per_piece(operations, table, hints)
        layout = "a row per operation"
    else:
        reason = rows_are_machines(table) if hints.transpose is None else None
        if reason or hints.transpose:
            table, layout = transposed(table), "a row per machine"
            notes += [f"the rows are machines: {reason} (see --no-transpose)"] if reason else []
        elif not any(table.headings) and hints.transpose is None:
            notes.append("no headings; the rows are taken to be jobs (see --transpose)")
        if table.height > MOST_JOBS + 100:  # A few rows may be totals.
            check_count(table.height, MOST_JOBS, "jobs")
        _check_per_piece(table, table, hints)
        table, summaries = without_totals(table, parser.mark)
        notes += summaries
    columns = assign_roles(table, hints, parser.mark, known, notes)
    found = instance_keys(table, columns, parser, notes)
    for key in ("due", "release"):
        if key in found and getattr(hints, f"{key}_column") is None:
            _check_not_dates(table, columns.per_job[key], key, found)
    return Reading(found, layout, notes, unit=parser.unit)


def instance_keys(
    table: Table, columns: Columns, parser: NumberParser, notes: list[str]
) -> dict[str, Any]:
    """The keys of the instance in a table with a row per job, given its columns' roles."""
    check_size(table.height, len(columns.machines), bool(columns.setups))
    machines = _machine_names(table, columns.machines)
    setups = _setup_columns(table, columns, machines)
    kinds = dict.fromkeys(columns.machines, "processing times")
    kinds |= dict.fromkeys(setups.values(), "setup times")
    kinds |= {c: PER_JOB[key] for key, c in columns.per_job.items() if key != "weight"}
    values = parser.times(table, kinds)
    if (weight := columns.per_job.get("weight")) is not None:
        values[weight] = parser.numbers(table, weight, "weights")
    keys: dict[str, Any] = {key: values[c] for key, c in columns.per_job.items()}
    keys |= {"machines": machines, "processing": np.array([values[c] for c in columns.machines]).T}
    if setups:
        keys["setup"] = np.zeros((len(machines), table.height, table.height))
        for k, c in setups.items():
            keys["setup"][k] = values[c]

    said = {c: f"gives the {PER_JOB[key]}" for key, c in columns.per_job.items()}
    said |= {c: f"gives each job's setup on {show(machines[k])}" for k, c in setups.items()}
    said |= {c: f"is not used: {reason}" for c, reason in columns.unused.items()}
    if columns.job is not None:
        keys["jobs"] = _job_names(table, columns.job)
        said[columns.job] = "names the jobs"
    notes += [f"{table.label(c)} {text}" for c, text in sorted(said.items())]
    return keys


def _check_per_piece(table: Table, by_job: Table, hints: Hints) -> None:
    """Refuse times per piece beside quantities. `by_job` is `table` with a row per job."""
    kinds = roles(table.headings)
    each = next((c for c, heading in enumerate(table.headings) if per_piece(heading)), None)
    if each is None or kinds[each] in ("other", "quantity") or hints.machines is not None:
        return
    if "quantity" in kinds:
        machines = by_job.reference(*likely_machines(by_job))
        raise Refusal(
            f"{table.label(each)} is per piece, and {table.label(kinds.index('quantity'))} gives "
            "quantities; a time must be for the whole job, so multiply them in the table",
            {"to take the times as they are": {"machines": machines}},
        )


def _check_unit_column(table: Table) -> None:
    """A column that gives each row its own unit would be passed over as text."""
    for c, column in enumerate(table.columns):
        if len(column) < 2 or is_numeric(column[0]) or len(set(column)) == len(column) > 3:
            continue
        units = [UNITS.get(str(cell).casefold().strip(".")) for cell in column]
        if len(set(units)) > 1 and set(units) <= {"s", "min", "h", "days"}:
            row = next(r for r, unit in enumerate(units) if unit != units[0])
            rule = "the rows differ in their unit; use one unit, or put it in each cell, as in 2 h"
            # Alone, the letters D, H and S are more likely to be names.
            if any(len(str(cell)) > 1 for cell in column):
                raise table.refusal(row, c, rule)


def _check_not_dates(table: Table, column: int, key: str, keys: dict[str, Any]) -> None:
    """Saved as plain numbers, 1 March 2024 is 45352 or 20240301, far past the end of all work."""
    first, last = keys[key].min(), keys[key].max()
    dated = (first >= 36_526 and last <= 60_000) or (first >= 20_000_101 and last <= 20_991_231)
    texts = table.texts(column)
    day_month = all(map(_DAY_MONTH.fullmatch, texts)) and any(x[0] == "0" for x in texts)
    calendar = {"week", "month", "year"} & set(words(table.headings[column]))
    if calendar or day_month or (dated and first > 2 * keys["processing"].sum()):
        rule = f"that looks like a calendar date, but {PER_JOB[key]} count from the plan's start"
        offers = {"if it is a time after all": {f"{key}_column": table.reference(column)}}
        raise table.refusal(0, column, rule, offers)


def _job_names(table: Table, column: int) -> list[str]:
    seen: dict[str, int] = {}
    for r, name in enumerate(table.texts(column)):
        if not name or seen.setdefault(name, r) != r:
            twin = f"so is {table.row_places[seen[name]]}, and " if name else ""
            offers = {"to number the jobs instead": {"job_column": "none"}}
            raise table.refusal(r, column, f"{twin}job names must be given, and differ", offers)
    return list(seen)


def _machine_names(table: Table, columns: list[int]) -> list[str]:
    seen: dict[str, int] = {}
    for k, c in enumerate(columns, start=1):
        name = split_unit(table.headings[c])[0] or f"M{k}"
        if seen.setdefault(name, c) != c:
            raise InputError(
                f"{table.column_places[seen[name]]} and {table.column_places[c]} are both headed "
                f"{show(name)}; machine names must differ"
            )
    return list(seen)


def _setup_columns(table: Table, columns: Columns, machines: list[str]) -> dict[int, int]:
    """By machine, the column such as "Setup weld" whose times do not depend on the job before."""
    found: dict[int, int] = {}
    for c in columns.setups:
        k = machine_named(table.headings[c], machines)
        k = 0 if len(machines) == 1 and not significant_words(table.headings[c]) else k
        if k is None or found.setdefault(k, c) != c:
            too = table.reference(*sorted([*columns.machines, c]))
            raise Refusal(
                f"{table.label(c)} holds setups, but not for one machine of its own; "
                f"head it like {show('setup ' + machines[0])}",
                {
                    "to leave setups out": {"machines": table.reference(*columns.machines)},
                    "if it is a machine": {"machines": too},
                },
            )
    return found


def machine_named(title: str, machines: list[str]) -> int | None:
    """The machine that a title such as "Setup times weld" or "Setup #2" is about."""
    wanted = significant_words(title)
    if wanted[:1] != ("#",):
        matches = [k for k, name in enumerate(machines) if significant_words(name) == wanted]
        if wanted and len(matches) == 1:
            return matches[0]
    numbers = [word for word in wanted if word != "#" and WORDS.get(word) != "machine"]
    positions = [str(k) for k in range(1, len(machines) + 1)]
    return positions.index(numbers[0]) if len(numbers) == 1 and numbers[0] in positions else None


def significant_words(title: str) -> tuple[str, ...]:
    """The words of a title that may name a machine: "weld" of "Setup times for weld (min)"."""
    parts = words(split_unit(title)[0])
    plain = ("setup", "time", "filler")
    return tuple(w for w in parts if len(w) == 1 or (WORDS.get(w) not in plain and w != "matrix"))
