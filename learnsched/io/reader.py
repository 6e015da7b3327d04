"""`read`: recognises a file by its content, and hands it to the reader for its kind."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from datetime import date
from numbers import Real
from typing import Any

import numpy as np

from learnsched.display import printable
from learnsched.io.files import open_file
from learnsched.io.flags.applying import Changes
from learnsched.io.reader_types import Hints, OpenChoice, Reading, Refusal, located
from learnsched.io.recognition import read_source
from learnsched.io.tables.frames import frame_table
from learnsched.problem.errors import InputError, show
from learnsched.problem.instance import Instance
from learnsched.problem.keys.frames import is_frame
from learnsched.problem.learning import PerMachine
from learnsched.problem.objective import Objective

logger = logging.getLogger(__name__)
Moment = float | date | str
Attempt = Callable[[dict[str, Any]], object]
# How many flags in a row are tried to see whether the first is good advice. Each try reads the
# file again, and a table seldom leaves more open than its headings, its rows and one column.
MOST_FLAGS = 3

_COLUMNS = ("job", "due", "release", "weight", "quantity", "tail")
_TYPES: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(("encoding", "decimal", "unit"), (str, "text")),
    **dict.fromkeys(("header", "transpose", "per_piece"), (Real | np.bool_, "True or False")),
    **{f"{role}_column": (str | Real, "a column's heading or number") for role in _COLUMNS},
    "machines": (Iterable, "a list of columns"),
    "parameters": (Mapping | Sequence, "a dictionary of names and values"),
}


def read(
    path: str | os.PathLike[str] | Any,
    *,
    instance: str | int | None = None,
    format: str | None = None,
    learning_rate: PerMachine | str | None = None,
    learning_index: PerMachine | str | None = None,
    learning_formula: str | None = None,
    parameters: Mapping[str, Any] | Sequence[str] | str | None = None,
    experience: str | None = None,
    learning_basis: str | None = None,
    setup_learning_rate: PerMachine | str | None = None,
    objective: Objective | Mapping[str, float] | str | None = None,
    no_wait: bool | None = None,
    first: Sequence[str] | str | None = None,
    available: Mapping[str, Moment] | Sequence[Moment] | Moment | None = None,
    start: date | str | None = None,
    unit: str | None = None,
    shifts: Sequence[str] | str | None = None,
    days: Sequence[str] | str | None = None,
    holidays: Sequence[date | str] | str | None = None,
    day_first: bool | None = None,
    sheet: str | int | None = None,
    transpose: bool | None = None,
    header: bool | None = None,
    job_column: str | int | None = None,
    machines: str | Sequence[str | int] | None = None,
    due_column: str | int | None = None,
    release_column: str | int | None = None,
    weight_column: str | int | None = None,
    quantity_column: str | int | None = None,
    tail_column: str | int | None = None,
    blank: str | None = None,
    per_piece: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read the instance in a JSON file, a job table, a workbook, a benchmark file or a DataFrame.

    Each keyword is the command line's flag of the same name. Decisions about a table, such as
    leaving out a column of totals, go to the logger ``learnsched`` at level INFO, and those
    that may well be wrong at level WARNING.

    Parameters
    ----------
    path
        The file, or a pandas DataFrame that holds a job table.
    instance
        Which of the file's instances, by name or by number from 1.
    format
        The layout, where the content does not tell: ``"json"``, ``"table"``, ``"taillard"``,
        ``"pairs"``, ``"job-rows"``, ``"machine-rows"``, ``"orlib-wt"``, ``"orlib-wt:N"``,
        ``"cicirello"`` or ``"rpq"``.
    learning_rate
        A rate such as 0.8 or ``"80%"``, or one per machine, in place of the file's curve.
        A curve with a scale, a prior or a basis keeps those and its floor.
    learning_index
        The same as an exponent, such as -0.322. Give the rate or the index, not both.
    learning_formula
        A formula in place of the file's curve, such as ``"(1 + S) ** a"``; see `Learning`.
    parameters
        Values for the names in that formula, or in the file's: ``{"a": -0.2}`` or ``"a=-0.2"``.
        The flag is ``--parameter``.
    experience
        A formula for what a job adds to S, such as ``"log(p)"``.
    learning_basis
        What a rate or an index counts: ``"position"`` or ``"pieces"``.
    setup_learning_rate
        A rate in place of the file's curve for the setups.
    objective
        A criterion's name, or a coefficient for each, in place of the file's objective.
    no_wait
        Whether jobs must pass the machines without a pause, whatever the file says.
    first
        The names of the jobs that open the sequence: a list, or text with commas.
    available
        When the machines become free, as times or dates: one for all, one for each, or some by
        name, such as ``{"weld": 30}`` or ``"weld=30"``.
    start, unit, shifts, days, holidays
        Each replaces that key of the file's calendar, before any date is converted. For example
        ``"2027-01-11T06:00"``, ``"min"``, ``"06:00-10:00,10:30-14:30"``, ``"Mon-Fri"`` and
        ``"2027-01-15"``; the last three may be lists.
    day_first
        True if 11/01/2027 is in January, False if in November. By default other dates must show it.
    sheet
        The workbook's sheet with the jobs, by name or by number from 1.
    transpose
        True if the rows are machines, False if they are jobs.
    header
        Whether a table's first row holds headings.
    job_column
        The column with the jobs' names, or ``"none"``. Text is a heading, or else a number
        from 1; an integer or ``"column:2"`` is a number whatever the headings are.
    machines
        The columns that are machines, in the order of the visits: a list, or text with commas.
    due_column, release_column, weight_column
        The columns with the due dates, the release times and the weights, given as `job_column` is.
    quantity_column
        The column with each job's number of pieces.
    tail_column
        The column with each job's tail q. It gives ``due = -q`` and the objective `max_lateness`.
    blank
        ``"skip"`` if an empty cell means that the job skips the machine; by default ``"error"``.
    per_piece
        Whether a table's times are multiplied by its quantities. By default the headings decide.
    decimal
        ``"point"`` or ``"comma"``, for a table whose numbers all look like 1,250.
    encoding
        The code page of a text file that is not Unicode, such as ``"cp1250"``.

    Returns
    -------
    Instance
        What the file holds, with the replacements that the keywords ask for.

    Raises
    ------
    InputError
        If the file has a fault, or can be read in several ways. The message then offers flags.
    """
    found, reading = load(**locals())
    for note in reading.notes:
        logger.info("%s: %s", _name(path), note)
    for warning in reading.warnings:
        logger.warning("warning: %s: %s", _name(path), warning)
    return found


def list_instances(path: str | os.PathLike[str], **keywords: Any) -> list[str]:
    """List the instances in a file.

    Parameters
    ----------
    path
        The file.
    **keywords
        Those of `read` that the file needs, such as `format` or `encoding`.

    Returns
    -------
    list of str
        In the file's order, each instance's name, or its number from 1 where it has none.
        `read` takes any of them as `instance`.
    """
    keywords["instance"] = 1
    first, reading = load(path, **keywords)
    names = reading.instance_names or [first.name]
    return [name or str(i) for i, name in enumerate(names, start=1)]


def load(path: Any, **keywords: Any) -> tuple[Instance, Reading]:
    """Read an instance as `read` does, and also return the `Reading` with its notes."""
    if not isinstance(path, str | os.PathLike) and not is_frame(path):
        raise InputError(
            f"cannot read {show(path)}; pass a path or a DataFrame, or give arrays to Instance"
        )

    _check_types(keywords)
    if not isinstance(machines := keywords.get("machines"), str | None):
        # An array has no truth value, and an iterator could not be read a second time.
        plain = np.atleast_1d(machines).tolist() if isinstance(machines, np.ndarray) else machines
        keywords["machines"] = list(plain)

    def attempt(offer: dict[str, Any]) -> tuple[Instance, Reading]:
        hints = keywords | offer
        changes = Changes(**{field.name: hints.pop(field.name, None) for field in fields(Changes)})
        reading = read_source(source, Hints(**hints))
        return changes.instance(reading), reading

    with located(_name(path)):
        try:
            source = frame_table(path) if is_frame(path) else open_file(path)
            return attempt({})
        except MemoryError:
            raise InputError("there is not enough memory to read it") from None
        except Refusal as refusal:
            raise InputError(_with_working_offers(refusal, attempt)) from None


def _check_types(keywords: dict[str, Any]) -> None:
    """Refuse the keywords whose type no reader could make sense of."""
    for key, value in keywords.items():
        kind, rule = _TYPES.get(key, (object, ""))
        if value is not None and not isinstance(value, kind):
            raise InputError(f"{key} is {show(value)}; it must be {rule}")


def _with_working_offers(refusal: Refusal, attempt: Attempt) -> str:
    """The message of a refusal, with only those offers that lead to an instance.

    Each offer is tried by reading the file again, through `attempt`.
    """
    if refusal.certain:
        return str(refusal)
    faults = {case: _fault(offer, attempt) for case, offer in refusal.offers.items()}
    working = {case: offer for case, offer in refusal.offers.items() if not faults[case]}
    problem = refusal.args[0]
    if len(faults) > 1 and not working:
        problem += f"; besides, {next(iter(faults.values()))}"
    return str(Refusal(problem, working))


def _fault(offer: dict[str, Any], attempt: Attempt, tries: int = 1) -> str | None:
    """The error that remains if the user follows `offer`; None if the file can then be read.

    A further question is no error if one of its own offers works, up to `MOST_FLAGS` flags in a
    row.
    """
    try:
        attempt(offer)
    except OpenChoice:
        pass
    except InputError as error:
        more = error.offers if isinstance(error, Refusal) else {}
        tries += not (isinstance(error, Refusal) and error.certain)
        new = [x for x in more.values() if x.keys().isdisjoint(offer) and tries <= MOST_FLAGS]
        if all(_fault(offer | x, attempt, tries) for x in new):
            return str(error.args[0])
    return None


def _name(source: Any) -> str:
    return "DataFrame" if is_frame(source) else printable(str(source))
