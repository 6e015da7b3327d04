"""The Settings sheet: a name and a value in each row."""

import re
from typing import Any, NamedTuple

from learnsched.io.flags import parsing as overrides
from learnsched.io.flags.calendars import CALENDAR_KEYS, calendar_value
from learnsched.io.reader_types import BLANKS, NEUTRAL, located
from learnsched.io.tables.cells import CLOCK, Cell, SheetNumber, text_of
from learnsched.io.tables.columns.headings import words
from learnsched.io.tables.number_parser import SECONDS
from learnsched.io.tables.table import Row
from learnsched.io.text.dates import written_date
from learnsched.problem.errors import InputError, check_known, show, unknown
from learnsched.problem.keys.deterioration import FORMS
from learnsched.problem.learning import BASES

WORKBOOK_FORMAT = "learnsched-workbook/1"
CURVES = {"learning": "learning", "setup learning": "setup_learning"}
NO_FAMILY = "-"
_CURVE_KEYS = (*NEUTRAL, "basis", "formula", "parameters", "experience")
_LAYOUT = ("format", "exact machines", "blank", "per piece", "day first")
_NAMES = (
    *_LAYOUT,
    *("name", "objective", "no wait", "first", "available", "changeover start"),
    *CALENDAR_KEYS,
    *(f"{curve} {key}" for curve in CURVES for key in _CURVE_KEYS),
    *(f"deterioration {form}" for form in FORMS),
)
_OTHER_NAMES = {key: f"learning {key}" for key in ("formula", "parameters", "experience", "basis")}
_OTHER_NAMES |= {"parameter": "learning parameters", "shift": "shifts", "holiday": "holidays"}
_OTHER_NAMES |= {"start date": "start", "working days": "days", "time unit": "unit"}
# The settings whose name goes on with that of a machine or a parameter.
_WITH_SUBJECT = re.compile(
    r"(?is)(available|changeover[ _]start|(?:(?:setup[ _])?learning[ _])?parameter) (.+)"
)
_LISTS = ("first", "shifts", "days", "holidays")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_REMARK = re.compile(r"[^\W\d]{2,} (?!to )[^\W\d]{2,}")


class Setting(NamedTuple):
    """One row of the Settings sheet.

    `place` names the row in messages. `subject` is the machine or the parameter that follows the
    name, such as "Weld" in "available Weld", or "".
    """

    place: str
    name: str
    subject: str
    cells: list[Cell]

    @property
    def values(self) -> list[str]:
        """The cells after the name, as text."""
        return [text_of(cell) for cell in self.cells]


def read_settings(title: str, rows: list[Row]) -> list[Setting]:
    """The settings on a sheet. An unknown setting, and a setting given twice, are refused."""
    found: dict[tuple[str, str], Setting] = {}
    previous = ("", 0)
    for row in rows:
        written, *values = filter(None, row.texts)
        cells = [cell for cell in row.cells if cell != ""][1:]
        written, subject = x.groups() if (x := _WITH_SUBJECT.fullmatch(written)) else (written, "")
        name = " ".join(words(written))
        name = _OTHER_NAMES.get(name, name + "s" * name.endswith(" parameter"))
        if not values or (name not in _NAMES and values[0].casefold() == "value"):
            continue
        place = f"sheet {show(title)}: row {row.number}"
        with located(place):
            if name not in _NAMES:
                raise unknown("setting", name, _NAMES)
            if name == "format" and values[0] != WORKBOOK_FORMAT:
                raise InputError(
                    f"format is {show(values[0])}; "
                    f'this version of learnsched reads "{WORKBOOK_FORMAT}"'
                )
            # A list may go on in the next rows, under a name that is repeated or merged down.
            if name in _LISTS and previous == (name, row.number - 1):
                cells = found[name, subject].cells + cells
            elif (name, subject) in found:
                raise InputError(f"{name} {subject}".strip() + " is set twice")
        found[name, subject] = Setting(place, name, subject, cells)
        previous = (name, row.number)
    return list(found.values())


def layout(settings: list[Setting]) -> dict[str, Any]:
    """The settings that say how to read the workbook, as a dict.

    The possible keys are exact_machines, blank, per_piece and day_first.
    """
    found: dict[str, Any] = {}
    for setting in settings:
        name, value = setting.name, setting.values[0]
        with located(setting.place):
            if name == "exact machines":
                if not value.isdecimal() or len(value) > 6 or not int(value):
                    raise InputError(f"exact machines is {show(value)}; it must be a count")
                found["exact_machines"] = int(value)
            elif name == "blank":
                check_known("value of blank", value.casefold(), BLANKS)
                found["blank"] = value.casefold()
            elif name in ("per piece", "day first"):
                found[name.replace(" ", "_")] = _truth(name, value)
    return found


def stated_unit(settings: list[Setting]) -> str | None:
    """The unit of time that the setting "unit" names, or None without that setting."""
    return next((_calendar_value(x) for x in settings if x.name == "unit"), None)


def apply_settings(
    settings: list[Setting], keys: dict[str, Any], jobs: list[str], unit: str | None
) -> None:
    """Add all settings but those of `layout` to `keys`, which hold the jobs and their setups.

    `unit` is the unit of the jobs' times, if the workbook names it.
    """
    # A setting for one machine is applied last, so that it overrules a setting for all machines.
    for setting in sorted(settings, key=lambda setting: bool(setting.subject)):
        if setting.name in CALENDAR_KEYS:
            keys.setdefault("calendar", {})[setting.name] = _calendar_value(setting)
        elif setting.name == "available":
            keys["available"] = _available(_in_unit(setting, unit), keys)
        elif setting.name not in _LAYOUT:
            with located(setting.place):
                _set(setting, keys, jobs)


def _set(setting: Setting, keys: dict[str, Any], jobs: list[str]) -> None:
    name, value = setting.name, setting.values[0]
    group, _, key = name.rpartition(" ")
    if name == "name":
        keys["name"] = value
    elif name == "objective":
        keys["objective"] = overrides.objective(value)
    elif name == "no wait":
        keys["no_wait"] = _truth(name, value)
    elif name == "first":
        cells = [x for i, x in enumerate(setting.values) if not (i and _is_remark(x, jobs))]
        parts = ([x] if x in jobs else overrides.job_names(x, jobs, name) for x in cells)
        keys["first"] = [job for part in parts for job in part]
    elif name == "changeover start":
        _set_start(setting, keys)
    elif group == "deterioration":
        keys.setdefault(group, {})[key] = overrides.numbers(value)
    else:
        _set_curve(setting, keys.setdefault(CURVES[group], {}), key)


def _set_curve(setting: Setting, curve: dict[str, Any], key: str) -> None:
    value = setting.values[0]
    if key in NEUTRAL:
        curve[key] = overrides.numbers(value)
    elif key == "basis":
        check_known("basis", value.casefold(), BASES)
        curve[key] = value.casefold()
    elif key == "parameters":
        given = [f"{setting.subject}={value}"] if setting.subject else setting.values[:1]
        given += [x for x in setting.values[1:] if "=" in x and not setting.subject]
        for name, number in overrides.parameters(given).items():
            if name in curve.setdefault(key, {}):
                raise InputError(f"parameter {name} is set twice")
            curve[key][name] = number
    elif value.startswith(("#", "=formula in")):
        raise InputError(
            f"the spreadsheet took the {key} for one of its own; "
            "type it without =, or after an apostrophe"
        )
    else:
        curve[key] = value.removeprefix("=")


def _set_start(setting: Setting, keys: dict[str, Any]) -> None:
    """Set the family that a machine is set up for at the start, or that all machines are."""
    if "changeover" not in keys:
        raise InputError("changeover start needs a sheet Changeovers with families on its edges")
    families = keys["changeover"]["families"]
    known = {NO_FAMILY: None} | {x.casefold(): x for x in families} | {x: x for x in families}
    value = setting.values[0]
    if value not in known and value.casefold() not in known:
        raise unknown("family", value, families)
    family = known[value if value in known else value.casefold()]
    if not setting.subject:
        keys["changeover"]["start"] = family
        return
    machines = keys["machines"]
    start = keys["changeover"].get("start")
    start = keys["changeover"]["start"] = (
        start if isinstance(start, list) else [start] * len(machines)
    )
    start[machines.index(overrides.machine(setting.subject, machines, setting.name))] = family


def _in_unit(setting: Setting, unit: str | None) -> Setting:
    """The setting with its numbers in `unit`, where their number format shows another unit."""
    cells = list(setting.cells)
    for i, cell in enumerate(cells):
        if not isinstance(cell, SheetNumber) or cell.unit in (None, unit or "min"):
            continue
        if cell.unit not in SECONDS or unit not in SECONDS:
            raise InputError(
                f"{setting.place}: {setting.name} is {text_of(cell)} {cell.unit}, which cannot be "
                "converted to the jobs' unit; give both in s, min or h, like Weld (min)"
            )
        cells[i] = cell * SECONDS[cell.unit] / SECONDS[unit]
    return setting._replace(cells=cells)


def _available(setting: Setting, keys: dict[str, Any]) -> list[Any]:
    place, value = f"{setting.place}: available", setting.values[0]
    given: Any = {setting.subject: value}
    if not setting.subject:
        cells = [x for x in setting.values if not _REMARK.search(x)]
        given = cells if len(cells) > 1 else value
    return overrides.available(given, keys["machines"], keys.get("available"), place)


def _calendar_value(setting: Setting) -> Any:
    """The value of one of the calendar's settings.

    A list may go on in the cells to the right. The start may have its time of day in the next cell.
    """
    place, (value, *more) = f"{setting.place}: {setting.name}", setting.values
    if setting.name == "start":
        value = " ".join([value, *filter(CLOCK.fullmatch, more[:1])])
    if setting.name in ("start", "unit"):
        return calendar_value(setting.name, value, place)
    more = [x for x in more if written_date(x, place) or not _REMARK.search(x)]
    return calendar_value(setting.name, [value, *more], place)


def _is_remark(text: str, jobs: list[str]) -> bool:
    """Whether `text` is a remark of several words that mentions none of the `jobs`."""
    return bool(_REMARK.search(text)) and not any(job in text for job in jobs if len(job) > 2)


def _truth(name: str, value: str) -> bool:
    if value.casefold() not in _TRUTHS:
        raise InputError(f"{name} is {show(value)}; it must be yes or no")
    return _TRUTHS[value.casefold()]
