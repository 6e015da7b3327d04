"""Builds the keys of an instance from a table with a row per job, once its columns have roles."""

import numpy as np
from numpy.typing import NDArray

from learnsched.io.limits import check_size
from learnsched.io.reader_types import PER_JOB, Hints, Reading, Refusal, tail_keys
from learnsched.io.tables import skips
from learnsched.io.tables.columns import date_columns, quantities
from learnsched.io.tables.columns.headings import split_unit, words
from learnsched.io.tables.columns.roles import Columns
from learnsched.io.tables.columns.text_columns import read_text_columns
from learnsched.io.tables.columns.vocabulary import WEEKS, WORDS
from learnsched.io.tables.number_parser import NumberParser
from learnsched.io.tables.shapes.routes import check_route_column
from learnsched.io.tables.table import Table
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError, show
from learnsched.problem.keys.columns import with_skips

_NOUNS = PER_JOB | {"tail": "tails"}


def read_columns(
    table: Table,
    columns: Columns,
    marked: list[int],
    hints: Hints,
    parser: NumberParser,
    reading: Reading,
) -> None:
    """Fill `reading` with the table's times, dates and names, and with a note for each column.

    `marked` lists the machines whose headings said that their times are per piece.
    """
    check_size(table.height, len(columns.machines), bool(columns.setups))
    keys, machines = reading.keys, _machine_names(table, columns.machines)
    setups = _setup_columns(table, columns, machines)
    visits = skips.visits(table, columns.machines, hints.blank)
    numeric = dict(columns.per_job)
    for key in ("due", "release"):
        if key in numeric and date_columns.holds_dates(table, numeric[key]):
            keys[key] = date_columns.dates(table, numeric.pop(key), key)
    values = _numbers(table, columns.machines, setups, numeric, visits, parser)
    said = {c: f"is not used: {reason}" for c, reason in columns.unused.items()}
    counted = quantities.apply_quantities(table, columns, marked, values, hints, parser, reading)
    said |= counted
    said |= {c: f"gives the {_NOUNS[key]}" for key, c in columns.per_job.items()}
    said |= {c: f"gives each job's setup on {show(machines[k])}" for k, c in setups.items()}

    processing = np.array([values[c] for c in columns.machines]).T
    keys |= {key: values[c] for key, c in numeric.items()}
    keys |= {"machines": machines, "processing": with_skips(processing, visits)}
    for key, c in numeric.items():
        if key in ("due", "release") and getattr(hints, f"{key}_column") is None:
            work = processing.sum()
            reading.warnings += date_columns.check_not_dates(table, c, key, values[c], work)
    if "tail" in keys:
        keys |= tail_keys(keys.pop("tail"))
        said[numeric["tail"]] += ": each job is due at minus its tail"
    if setups:
        keys["setup"] = np.zeros((len(machines), table.height, table.height))
        for k, c in setups.items():
            keys["setup"][k] = values[c]
    if columns.job is not None:
        keys["jobs"], said[columns.job] = _job_names(table, columns.job), "names the jobs"
    if columns.product is not None:
        reading.product_column = table.reference(columns.product)
    jobs = keys.get("jobs") or [str(j) for j in range(1, table.height + 1)]
    for c in columns.unused if hints.machines is None and len(machines) > 1 else ():
        check_route_column(table, c, columns.machines, jobs)
    labels = [c for c in columns.labels if c not in counted]
    said |= read_text_columns(table, labels, columns.job, reading)
    reading.notes += [f"{table.label(c)} {text}" for c, text in sorted(said.items())]


def _numbers(
    table: Table,
    machines: list[int],
    setups: dict[int, int],
    per_job: dict[str, int],
    visits: NDArray[np.bool_],
    parser: NumberParser,
) -> dict[int, Floats]:
    """The values of the columns of machines, setups and numbers per job, by column.

    All times are converted to one unit. A skipped operation has the time 0, and so has its setup.
    """
    for k, c in [*enumerate(machines), *setups.items()]:
        if not visits[:, k].all():
            cells = zip(table.columns[c], visits[:, k], strict=True)
            table = table.with_column(c, [cell if visited else 0.0 for cell, visited in cells])
    kinds = dict.fromkeys(machines, "processing times")
    kinds |= dict.fromkeys(setups.values(), "setup times")
    kinds |= {c: _NOUNS[key] for key, c in per_job.items() if key != "weight"}
    days = [c for c in kinds if split_unit(table.headings[c])[1] == "days"]
    weeks = [c for c in days if words(table.headings[c])[-1] in WEEKS]
    for c in [c for c in days if weeks and c not in weeks][:1]:
        raise InputError(
            f"{table.label(weeks[0])} is in weeks and {table.label(c)} in days, "
            "but a working week has no set length; give both in one unit"
        )
    values = parser.times(table, kinds)
    if (weight := per_job.get("weight")) is not None:
        values[weight] = parser.numbers(table, weight, "weights")
    return values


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
    """The column of setups, such as "Setup weld", for each machine that has one.

    Machines are given by their place in `machines`. Such a setup does not depend on the job before.
    """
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
    """The index of the machine that a title like "Setup weld" or "Setup #2" names, or None."""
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
