"""An instance from a workbook: a sheet of jobs, and perhaps sheets of settings, curves, setups."""

import json
from typing import Any

from learnsched.display import listing
from learnsched.io.files import InputFile
from learnsched.io.reading import PER_JOB, Hints, Reading, choose, located
from learnsched.io.tables.cells import Cell
from learnsched.io.tables.columns import Columns
from learnsched.io.tables.headings import role, words
from learnsched.io.tables.jobs import instance_keys, read_table
from learnsched.io.tables.number_parser import NumberParser
from learnsched.io.tables.table import Row
from learnsched.io.workbooks.settings import read_curve, read_settings
from learnsched.io.workbooks.setups import Setups
from learnsched.io.workbooks.sheets import plain_table
from learnsched.io.workbooks.xlsx import Sheets
from learnsched.problem.errors import InputError, show
from learnsched.problem.learning import as_learning


def read_workbook(file: InputFile, hints: Hints) -> Reading:
    """The instance in an xlsx file. A sheet's title says what the sheet holds."""
    sheets = dict(file.sheets)
    kinds = {title: _kind(title) if len(sheets) > 1 else None for title in sheets}
    settings: dict[str, Any] = {}
    for title in [title for title in sheets if kinds[title] == "settings"]:
        with located(f"sheet {show(title)}"):
            settings |= read_settings(sheets[title])
    exact = settings.pop("exact_machines", None)
    if exact is not None:
        for title, rows in sheets.items():
            sheets[title] = [row._replace(cells=[*map(_literal, row.cells)]) for row in rows]
        settings |= {"name": _literal(settings["name"])} if "name" in settings else {}

    main = _jobs_sheet(sheets, kinds, hints)
    with located(f"sheet {show(main)}"):
        if exact is None:
            reading = read_table(file.sheet_table(main, hints.header), hints)
        else:
            hints.allow_only("sheet", kind="a workbook with the setting exact machines")
            reading = _exactly(sheets[main], exact)
    keys, notes = reading.keys | settings, reading.notes
    jobs = keys.get("jobs") or [str(j) for j in range(1, len(keys["processing"]) + 1)]
    setups = Setups(jobs, keys["machines"], keys.get("setup"), reading.unit, hints.decimal, notes)
    del sheets[main]
    for title, rows in sheets.items():
        with located(f"sheet {show(title)}"):
            if kinds[title] == "setup":
                setups.read(title, rows)
            elif (key := kinds[title]) in ("learning", "setup_learning"):
                curve = read_curve(rows, keys["machines"], hints.decimal)
                if twice := set(curve) & set(keys.get(key, {})):
                    raise InputError(f"the {key} {twice.pop()} is also given on another sheet")
                keys[key] = keys.get(key, {}) | curve
                as_learning(keys[key])
    keys["setup"] = setups.result()
    if unused := [show(title) for title in sheets if kinds[title] is None]:
        notes.append(f"sheets not used: {listing(unused)}")
    return Reading(keys, f"sheet {show(main)}, {reading.layout}", notes, unit=reading.unit)


def _kind(title: str) -> str | None:
    parts = words(title)
    if parts == ("settings",):
        return "settings"
    if "learning" in parts and set(parts) <= {"learning", "setup", "curve", "curves", "rates"}:
        return "setup_learning" if "setup" in parts else "learning"
    return "setup" if role(title) == "setup" else None


def _jobs_sheet(sheets: Sheets, kinds: dict[str, str | None], hints: Hints) -> str:
    titles = list(sheets)
    if hints.sheet is not None:
        return titles[choose(titles, hints.sheet, "sheet")]
    plain = [title for title in titles if kinds[title] is None]
    named = [title for title in plain if words(title) == ("jobs",)]
    tables = [title for title in plain if sum(row.numbers > 0 for row in sheets[title][:99]) > 1]
    candidates = named or tables or plain
    return candidates[0] if len(candidates) == 1 else titles[choose(titles, None, "sheet")]


def _exactly(rows: list[Row], machines: int) -> Reading:
    """Names, then the machines, then columns known by heading: nothing is guessed."""
    table = plain_table(rows)
    extra = {heading: c for c, heading in enumerate(table.headings) if c > machines}
    if len(table.headings) != 1 + machines + len(extra) or not set(extra) <= set(PER_JOB):
        raise InputError(
            f"the setting exact machines asks for the job, {machines} machines, "
            "and then only release, due and weight"
        )
    names = table.headings[1 : machines + 1]
    table.headings[1 : machines + 1] = [""] * machines
    columns = Columns(list(range(1, machines + 1)), 0, extra)
    notes: list[str] = []
    keys = instance_keys(table, columns, NumberParser(table, None, notes), notes)
    return Reading(keys | {"machines": names}, "a row per job", notes)


def _literal(cell: Cell) -> Cell:
    """A name that a cell cannot hold as it is stands in quotation marks, as in JSON."""
    try:
        return json.loads(cell) if isinstance(cell, str) and cell.startswith('"') else cell
    except ValueError:
        return cell
