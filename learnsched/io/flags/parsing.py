"""Parses what a user types after a flag or in a setting: numbers, curves, objectives and names."""

import csv
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from learnsched.display import listing
from learnsched.io.reader_types import located
from learnsched.io.text.dates import DATE_RULE, written_date
from learnsched.problem.arrays import as_list, is_list
from learnsched.problem.errors import InputError, show
from learnsched.problem.instance import Instance, precedence_of
from learnsched.problem.learning import Learning
from learnsched.problem.objective import Objective, as_objective


def curve(rate: Any, index: Any, flag: str = "--learning") -> Learning | None:
    """The learning curve with this rate or this index; None if neither is given."""
    if rate is not None and index is not None:
        raise InputError(f"give {flag}-rate or {flag}-index, not both")
    if rate is None and index is None:
        return None
    key, value = ("rate", rate) if index is None else ("index", index)
    with located(f"{flag}-{key}"):
        return Learning(**{key: numbers(value) if isinstance(value, str) else value})


def numbers(text: str) -> Any:
    """Parse text such as ``0.8``, ``80%`` or ``0.8,0.9`` as one number, or as a list of them."""
    text = text.strip().replace("\u2212", "-")
    if re.fullmatch(r"-?0,\d+", text):
        text = text.replace(",", ".")
    try:
        parts = [part.strip() for part in text.split(",")]
        values = [float(Decimal(p[:-1]) / 100 if p.endswith("%") else p) for p in parts]
    except (ValueError, ArithmeticError):
        raise InputError(f"{show(text)} is not a number, or numbers between commas") from None
    return values if len(values) > 1 else values[0]


def objective(value: Any) -> Objective:
    """Convert a value to an objective. Text may be like ``makespan=1,total_tardiness=0.5``."""
    if not isinstance(value, str):
        return as_objective(value)
    coefficients = {}
    for term in value.split(","):
        name, equals, coefficient = term.partition("=")
        name = re.sub(r"[- ]", "_", name.strip().lower())
        if name in coefficients:
            raise InputError(f"the objective names {name} twice")
        coefficients[name] = numbers(coefficient) if equals else 1.0
    return as_objective(coefficients)


def parameters(value: Any, read: Callable[[str], Any] = numbers) -> dict[str, Any]:
    """A formula's parameters by name, from a mapping, text like ``a=-0.2, b=3``, or a list."""
    if isinstance(value, Mapping):
        return dict(value)
    text = ";".join(map(str, value)) if is_list(value) else str(value)
    found = {}
    for pair in re.split(r"[;,\n] *(?=[^\W\d])", text):
        name, equals, written = (part.strip() for part in pair.partition("="))
        if not equals or isinstance(number := read(written), list):
            raise InputError(f"{show(pair)} is not a name and one number; write it like a=-0.2")
        if name in found:
            raise InputError(f"{show(name)} is given twice")
        found[name] = number
    return found


def available(value: Any, machines: Sequence[str], old: Any, place: str) -> list[Any]:
    """The time or date at which each machine becomes free.

    `value` holds one entry for all machines, one for each, or entries for some by name. A machine
    that is not named keeps its entry in `old`. `place` names the flag or the setting in messages.
    """
    if isinstance(value, str):
        value = value if written_date(value, place) else _by_machine(value, place)
    if isinstance(value, Mapping):
        times = dict(zip(machines, as_list(old) if is_list(old) else (), strict=False))
        for name, entry in value.items():
            times[machine(name, machines, place)] = _time_or_date(entry, place)
        return [times.get(name, 0) for name in machines]
    entries = as_list(value) if is_list(value) else [value] * len(machines)
    return [_time_or_date(entry, place) for entry in entries]


def _by_machine(text: str, place: str) -> Any:
    """Split text like ``30``, ``0,30`` or ``weld=30`` into one entry, a list, or a dictionary."""
    entries = _split(text)
    if not any("=" in entry for entry in entries):
        return entries[0] if len(entries) == 1 else entries
    named = {name.strip(): value for name, _, value in (x.rpartition("=") for x in entries)}
    if "" in named or len(named) < len(entries):
        raise InputError(f"{place} is {show(text)}; name a machine once in each entry, or in none")
    return named


def _time_or_date(value: Any, place: str) -> Any:
    """Parse text as a number or a `WrittenDate`. Other values are left for `Instance` to check."""
    if not isinstance(value, str):
        return value
    try:
        return float(value)
    except ValueError:
        if (found := written_date(value, place)) is None:
            raise InputError(
                f"{place} holds {show(value)}; give a number, or {DATE_RULE}"
            ) from None
        return found


def machine(name: str, machines: Sequence[str], place: str) -> str:
    """The machine that `name` stands for: by name in any letter case, or by number, as "#2"."""
    known = {own.casefold(): own for own in machines} | {own: own for own in machines}
    known |= {f"#{k}": own for k, own in enumerate(machines, start=1)}
    if (found := known.get(name, known.get(str(name).casefold()))) is None:
        raise InputError(f"{place} names {show(name)}; the machines are {listing(machines)}")
    return found


def job_names(text: str, jobs: Sequence[str], place: str) -> list[str]:
    """The `jobs` that `text` names. A name that holds a comma goes in double quotes."""
    known = {name.strip(): name for name in jobs} | {name: name for name in jobs}
    names = _split(text)
    if len(names) == 1 and names[0] not in known:
        names = names[0].split()
    order: dict[str, None] = {}
    for name in names:
        job = known.get(name, known.get(name.strip()))
        if job is None:
            raise InputError(f"{place} names {show(name)}; the jobs are {listing(jobs)}")
        if job in order:
            raise InputError(f"{place} names job {show(name)} twice; each job comes once")
        order[job] = None
    return list(order)


def job_indices(instance: Instance, text: str, flag: str) -> list[int]:
    """The jobs' indices in the sequence that `text` lists by name.

    The sequence must hold every job, and obey the instance's `first` and `precedence`.
    """
    index = {name: job for job, name in enumerate(instance.jobs)}
    order = [index.pop(name) for name in job_names(text, instance.jobs, flag)]
    if index:
        raise InputError(f"{flag} lacks {listing(list(index))}; it must name every job")
    if broken := precedence_of(instance).violation(order):
        raise InputError(f"{flag} {broken}")
    return order


def _split(text: str) -> list[str]:
    try:
        return next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"{show(text)} is not a list between commas ({error})") from None
