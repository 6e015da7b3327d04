"""Reading an instance from a workbook: a sheet of jobs, and any settings, curves and setups."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from learnsched.display import listing
from learnsched.io.files import InputFile
from learnsched.io.reader_types import Hints, Reading, choose, located
from learnsched.io.tables.cells import SheetNumber
from learnsched.io.tables.columns.headings import role, words
from learnsched.io.tables.jobs import read_table
from learnsched.io.tables.table import Row
from learnsched.io.text.dates import WrittenDate
from learnsched.io.workbooks import lists
from learnsched.io.workbooks.curves import read_curve
from learnsched.io.workbooks.exact import read_exactly, unquoted
from learnsched.io.workbooks.settings import (
    CURVES,
    Setting,
    apply_settings,
    layout,
    read_settings,
    stated_unit,
)
from learnsched.io.workbooks.setups import Setups
from learnsched.io.workbooks.storage.xlsx import Sheets
from learnsched.problem.errors import InputError, show
from learnsched.problem.learning import as_learning

# What each sheet holds, by its title. The sheet of jobs and unused sheets have the kind "".
Kinds = dict[str, str]


def read_workbook(file: InputFile, hints: Hints) -> Reading:
    """Read the instance in an xlsx or ods file. A sheet's title says what the sheet holds."""
    sheets = file.sheets
    kinds = {title: _kind(title, sheets[title]) if len(sheets) > 1 else "" for title in sheets}
    stated = layout(_settings(sheets, kinds))
    exact, day_first = stated.pop("exact_machines", None), stated.pop("day_first", None)
    main = _jobs_sheet(sheets, kinds, hints)
    with located(f"sheet {show(main)}"):
        if exact is None:
            hints = replace(hints, **{k: x for k, x in stated.items() if getattr(hints, k) is None})
            reading = read_table(file.sheet_table(main, hints.header), hints)
        else:
            hints.allow_only("sheet", kind="a workbook with the setting exact machines")
            sheets = {title: [*map(_unquoted, rows)] for title, rows in sheets.items()}
            reading = read_exactly(sheets[main], exact, hints.blank or stated.get("blank"))
    _name_the_sheet(reading, f"sheet {show(main)}")
    del kinds[main]
    try:
        _read_other_sheets(sheets, kinds, reading, hints.decimal, exact is not None)
    except InputError:
        # The other sheets may call the jobs by their products, and not by their orders.
        if reading.product_column is not None and hints.job_column is None:
            with suppress(InputError):
                return read_workbook(file, replace(hints, job_column=reading.product_column))
        raise
    reading.warnings += _cell_warnings(sheets, [main, *filter(kinds.__getitem__, kinds)])
    if unused := [show(title) for title, kind in kinds.items() if not kind]:
        reading.notes.append(f"sheets not used: {listing(unused)}")
    return replace(reading, layout=f"sheet {show(main)}, {reading.layout}", day_first=day_first)


def _cell_warnings(sheets: Sheets, titles: list[str]) -> list[str]:
    """The first few warnings that the loader attached to numbers on the sheets with `titles`."""
    found = (
        f"sheet {show(title)}: {cell.warning}"
        for title in titles
        for row in sheets[title]
        for cell in row.cells
        if isinstance(cell, SheetNumber) and cell.warning
    )
    return [*dict.fromkeys(found)][:5]


def _name_the_sheet(reading: Reading, sheet: str) -> None:
    """Put `sheet` before the places in the faults and dates of `reading`, for later messages."""
    reading.faults = {key: f"{sheet}: {text}" for key, text in reading.faults.items()}
    for entries in (reading.keys.get("due", ()), reading.keys.get("release", ())):
        for i, entry in enumerate(entries):
            if isinstance(entry, WrittenDate):
                entries[i] = replace(entry, source=f"{sheet}: {entry.source}")


def _read_other_sheets(
    sheets: Sheets, kinds: Kinds, reading: Reading, decimal: str | None, exact: bool
) -> None:
    """Add the setups, settings, parameters, precedence and curves of the sheets to `reading`."""
    keys = reading.keys
    jobs = keys.get("jobs") or [str(j) for j in range(1, len(keys["processing"]) + 1)]
    settings = _settings(sheets, kinds)
    unit = reading.unit or stated_unit(settings)
    setups = Setups(reading, jobs, decimal, exact, unit)
    for title in [title for title, kind in kinds.items() if kind == "setup"]:
        with located(f"sheet {show(title)}"):
            setups.read(title, sheets[title])
    keys |= setups.keys()
    apply_settings(settings, keys, jobs, unit)
    for title, kind in kinds.items():
        with located(f"sheet {show(title)}"):
            if kind == "parameters":
                lists.read_parameters(sheets[title], keys, jobs, decimal)
            elif kind == "precedence":
                keys[kind] = keys.get(kind, []) + lists.read_precedence(sheets[title], jobs)
            elif kind in CURVES.values():
                curve = read_curve(sheets[title], keys["machines"], decimal)
                if twice := set(curve) & set(keys.get(kind, {})):
                    raise InputError(f"the {kind} {twice.pop()} is also given on another sheet")
                keys[kind] = keys.get(kind, {}) | curve
    curves = {kind: title for title, kind in kinds.items() if kind in CURVES.values()}
    for key, title in curves.items():
        with located(f"sheet {show(title)}"):
            keys[key] = _checked_curve(keys[key])


def _checked_curve(curve: dict[str, Any]) -> dict[str, Any]:
    """The keys of a curve, checked.

    A curve with only a scale gets the rate 1: its machines are slower or faster, but do not learn.
    """
    if "scale" in curve and curve.keys() <= {"scale", "basis"}:
        curve = {"rate": 1.0} | curve
    # A formula is not checked here, since flags may still give its parameters.
    if "formula" not in curve:
        as_learning(curve)
    return curve


def _unquoted(row: Row) -> Row:
    return row._replace(cells=[*map(unquoted, row.cells)])


def _settings(sheets: Sheets, kinds: Kinds) -> list[Setting]:
    titles = [title for title, kind in kinds.items() if kind == "settings"]
    return [setting for title in titles for setting in read_settings(title, sheets[title])]


def _kind(title: str, rows: list[Row]) -> str:
    """What a sheet holds, such as "settings" or "setup"; "" for the jobs and for unknown sheets."""
    parts, headings = words(title), [text.casefold() for text in rows[0].texts if text]
    if parts == ("settings",):
        return "settings"
    if "learning" in parts and set(parts) <= {"learning", "setup", "curve", "curves", "rates"}:
        return "setup_learning" if "setup" in parts else "learning"
    if listed := [kind for kind, own in lists.HEADINGS.items() if own == headings]:
        return listed[0]
    return "setup" if role(title) == "setup" else ""


def _jobs_sheet(sheets: Sheets, kinds: Kinds, hints: Hints) -> str:
    """The title of the sheet of jobs. If several sheets could be it, the user must choose."""
    titles = list(sheets)
    if hints.sheet is not None:
        return titles[choose(titles, hints.sheet, "sheet")]
    plain = [title for title in titles if not kinds[title]]
    named = [title for title in plain if words(title) == ("jobs",)]
    tables = [title for title in plain if sum(row.numbers > 0 for row in sheets[title][:99]) > 1]
    orders = [title for title in tables if words(title) in (("orders",), ("order", "book"))]
    candidates = named or orders or tables or plain
    return candidates[0] if len(candidates) == 1 else titles[choose(titles, None, "sheet")]
