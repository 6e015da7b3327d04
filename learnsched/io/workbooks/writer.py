"""Writing an instance as a workbook that reads back as the same instance."""

import re
from typing import Any

import numpy as np

from learnsched.io.files import InputFile
from learnsched.io.flags.applying import Changes
from learnsched.io.limits import MOST_CELLS
from learnsched.io.reader_types import Hints
from learnsched.io.tables.shapes.job_rows import machine_named
from learnsched.io.workbooks import lists
from learnsched.io.workbooks.curves import curve_sheets
from learnsched.io.workbooks.exact import LABEL, quoted
from learnsched.io.workbooks.reader import read_workbook
from learnsched.io.workbooks.settings import CURVES, NO_FAMILY, WORKBOOK_FORMAT
from learnsched.io.workbooks.storage.xlsx import workbook_bytes
from learnsched.problem.calendar import as_date, is_date
from learnsched.problem.errors import InputError
from learnsched.problem.instance import Instance, dates_of

Rows = list[list[Any]]


def instance_workbook(instance: Instance) -> bytes:
    """The bytes of an xlsx file that holds `instance`.

    A plain workbook is written and read back first. If the result differs, as when a machine is
    called "Total", the workbook is written again with the setting "exact machines".
    """
    setups = (instance.changeover or {}).get("times", instance.setup)
    if instance.processing.size + np.size(setups) < MOST_CELLS:
        for exact in (False, True):
            try:
                data = workbook_bytes(_sheets(instance, exact))
                again = Changes().instance(read_workbook(InputFile(data, ".xlsx"), Hints()))
            except InputError:
                continue
            dated = (dates_of(again, key) == dates_of(instance, key) for key in ("due", "release"))
            if again == instance and all(dated):
                return data
    raise InputError(
        f"a workbook holds {MOST_CELLS:,} cells of 32,767 letters each at most, "
        "which is too little for this instance; write it as .json"
    )


def _sheets(instance: Instance, exact: bool) -> dict[str, Rows]:
    jobs, machines = list(instance.jobs), list(instance.machines)
    after = None if exact else _after(instance)
    sheets = {
        "Jobs": _jobs(instance, after, exact),
        "Settings": [["setting", "value"], *_settings(instance, exact)],
        **curve_sheets("Learning", instance.learning, machines),
        **curve_sheets("Setup learning", instance.setup_learning, machines),
        **_setups(instance, exact),
    }
    pairs = [] if after else [list(pair) for pair in instance.precedence]
    listed = {"parameters": lists.parameter_rows(instance, jobs, machines), "precedence": pairs}
    sheets |= {kind.title(): [lists.HEADINGS[kind], *rows] for kind, rows in listed.items() if rows}
    if not exact:
        return sheets
    return {
        title: [[quoted(x) if isinstance(x, str) else x for x in row] for row in rows]
        for title, rows in sheets.items()
    }


def _jobs(instance: Instance, after: list[str] | None, exact: bool) -> Rows:
    times = np.where(instance.visits, instance.processing.astype(object), "-").T.tolist()
    labels = [(LABEL * exact + heading, x) for heading, x in (instance.labels or {}).items()]
    order = {"family": instance.family, "quantity": _unless(instance.quantity, 1)}
    timing = {
        "release": _dates(instance, "release", exact) or _unless(instance.release, 0),
        "due": _dates(instance, "due", exact) or _unless(instance.due, None),
        "weight": _unless(instance.weight, 1),
        "after": after,
    }
    machines, details = [*zip(instance.machines, times, strict=True)], [*labels, *order.items()]
    middle = machines + details if exact else details + machines
    columns = [
        (heading, x) for heading, x in [("job", instance.jobs), *middle, *timing.items()] if x
    ]
    return [list(row) for row in zip(*([heading, *x] for heading, x in columns), strict=True)]


def _unless(values: Any, default: float | None) -> list[float] | None:
    """`values` as a list; None if `values` is None, or if every value equals `default`."""
    return None if values is None or (values == default).all() else values.tolist()


def _dates(instance: Instance, key: str, exact: bool) -> list[Any] | None:
    given = dates_of(instance, key)
    return given and [_date_cell(entry, exact) for entry in given]


def _date_cell(entry: Any, exact: bool) -> Any:
    """The value to write for an entry that may be an ISO date.

    A date becomes a date cell. With `exact` it stays text, because a date cell cannot tell midnight
    from a date without a time.
    """
    return as_date(entry, "a date") if is_date(entry) and not exact else entry


def _after(instance: Instance) -> list[str] | None:
    """The cells of the column "after", which name each job's predecessors.

    Returns None if there is no precedence, or if that column would change the order of the pairs.
    """
    earlier: dict[str, list[str]] = {job: [] for job in instance.jobs}
    for before, job in instance.precedence:
        earlier[job].append(before)
    pairs = tuple((before, job) for job, names in earlier.items() for before in names)
    return (
        [", ".join(x) for x in earlier.values()] if pairs and pairs == instance.precedence else None
    )


def _settings(instance: Instance, exact: bool) -> Rows:
    terms = instance.objective.to_dict().items()
    rows: Rows = [
        ["format", WORKBOOK_FORMAT],
        ["name", instance.name or None],
        ["objective", ", ".join(term if c == 1 else f"{term}={c!r}" for term, c in terms)],
        ["no wait", "yes" if instance.no_wait else "no"],
    ]
    for name, key in CURVES.items():
        curve = getattr(instance, key).to_dict() if getattr(instance, key) else {}
        rows += [[f"{name} {k}", x] for k, x in curve.items() if isinstance(x, float | str)]
        parameters = curve.get("parameters", {}).items()
        rows += [[f"{name} parameter {k}", x] for k, x in parameters if isinstance(x, float)]
    slopes = (instance.deterioration or {}).items()
    rows += [[f"deterioration {form}", x] for form, x in slopes if isinstance(x, float)]
    for key, value in (instance.calendar.to_dict() if instance.calendar else {}).items():
        cells = [_date_cell(x, exact) for x in (value if isinstance(value, list) else [value])]
        rows.append([key, ", ".join(cells)] if key in ("shifts", "days") else [key, *cells])
    rows += [["first", *instance.first]] * bool(instance.first)
    rows += _by_machine(instance, exact)
    rows += [["per piece", "no"]] * bool((instance.quantity != 1).any() and not exact)
    return rows + [["exact machines", instance.num_machines]] * exact


def _by_machine(instance: Instance, exact: bool) -> Rows:
    """The rows of the settings "available" and "changeover start"."""
    names = [f"#{k}" if exact else name for k, name in enumerate(instance.machines, start=1)]
    free = _dates(instance, "available", exact) or instance.available.tolist()
    rows = [[f"available {name}", x] for name, x in zip(names, free, strict=True) if x]
    start = (instance.changeover or {}).get("start")
    if not isinstance(start, tuple):
        return rows + [["changeover start", start]] * bool(start)
    starts = zip(names, start, strict=True)
    return rows + [[f"changeover start {name}", x or NO_FAMILY] for name, x in starts]


def _setups(instance: Instance, exact: bool) -> dict[str, Rows]:
    word, names, times = "Setup", instance.jobs, instance.setup
    if changeover := instance.changeover:
        word, names = "Changeovers", changeover["families"]
        times = np.array(changeover["times"], dtype=float)
    if times is None:
        return {}

    def matrix(times: Any) -> Rows:
        rows = zip(names, times.tolist(), strict=True)
        return [["from \\ to", *names], *([name, *row] for name, row in rows)]

    if times.ndim == 2:
        return {word: matrix(times)}
    sheets, machines = {}, list(instance.machines)
    for k, machine in enumerate(machines):
        title = f"{word} {machine}"
        fits = re.fullmatch(r"[\w .-]{7,31}", title) and machine_named(title, machines) == k
        sheets[title if fits and not exact else f"{word} #{k + 1}"] = matrix(times[k])
    return sheets
