"""Describes an instance in plain words, for the terminal, a page or a workbook."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from learnsched.display import count, figure, listing
from learnsched.io.reader_types import NEUTRAL
from learnsched.problem.calendar import DAYS, Calendar, iso
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.instance import Instance, dates_of
from learnsched.problem.learning import Learning

Facts = list[tuple[str, str]]  # Pairs of a label and a text.


def instance_facts(instance: Instance) -> Facts:
    """A label and a text for the objective, and for each key that is not at its default."""
    learning = _curve(instance.learning, instance.machines)
    if instance.setup is not None or instance.changeover or instance.setup_learning:
        learning += f"; on setups, {_curve(instance.setup_learning, instance.machines)}"
    goal = str(instance.objective)
    uses_due = any(CRITERIA[name].needs_due_dates for name in instance.objective.to_dict())
    if instance.due is not None and not uses_due:
        goal += " (the due dates play no part in it)"
    facts = [
        ("Jobs", f"{instance.num_jobs}: {listing(instance.jobs)}"),
        ("Machines", f"{instance.num_machines}: {listing(instance.machines, 60)}"),
        ("With", _features(instance)),
        ("Families", _families(instance)),
        ("Labels", listing(list(instance.labels or ()))),
        ("Learning", learning),
        ("First", listing(instance.first)),
        ("Precedence", listing([f"{a} before {b}" for a, b in instance.precedence], 5)),
        ("Available", _available(instance)),
        ("Calendar", _calendar(instance.calendar) if instance.calendar else ""),
        ("Minimise", goal),
    ]
    return [fact for fact in facts if fact[1]]


def sequence_text(instance: Instance, sequence: list[int]) -> str:
    """The names of the jobs of `sequence`, joined by commas."""
    return ", ".join(instance.jobs[job] for job in sequence)


def _features(instance: Instance) -> str:
    """The text of the line "With": the instance's features that have no line of their own."""
    skips = int((~instance.visits).sum())
    pieces = count(int(instance.quantity.sum()), "piece")
    deterioration = [
        f"{form} {_parameter(b)}" for form, b in (instance.deterioration or {}).items()
    ]
    features = {
        "release times": instance.release.any(),
        "due dates": instance.due is not None,
        "weights": (instance.weight != 1).any(),
        f"quantities ({pieces})": (instance.quantity != 1).any(),
        count(skips, "skipped operation"): skips,
        "setups": instance.setup is not None,
        f"deterioration ({''.join(deterioration)})": deterioration,
        "no waiting between machines": instance.no_wait,
    }
    return ", ".join(name for name, present in features.items() if present)


def _families(instance: Instance) -> str:
    if instance.family is None:
        return ""
    names = list(dict.fromkeys(instance.family))
    text = f"{len(names)}: {listing(names)}"
    if (changeover := instance.changeover) is None:
        return text
    shared = not isinstance(changeover["times"][0][0], tuple)
    text += f"; changeovers {'alike on all machines' if shared else 'by machine'}"
    start = changeover.get("start")
    starts = [start] if isinstance(start, str) else [name or "none" for name in start or ()]
    return text + f", starting from {listing(starts, 20)}" * bool(starts)


def _available(instance: Instance) -> str:
    given = dates_of(instance, "available") or instance.available.tolist()
    texts = [x.replace("T", " ") if isinstance(x, str) else figure(x) for x in given]
    busy = np.flatnonzero(instance.available)
    return listing([f"{instance.machines[k]} from {texts[k]}" for k in busy], 20)


def _calendar(calendar: Calendar) -> str:
    days = ", ".join(calendar.days)
    if len(calendar.days) > 2 and days in ", ".join(DAYS):
        days = "every day" if calendar.days == DAYS else f"{days[:3]}-{days[-3:]}"
    shifts = "all day" if calendar.shifts == Calendar.shifts else listing(calendar.shifts)
    start = f"{DAYS[calendar.start.weekday()]} {iso(calendar.start).replace('T', ' ')}"
    holidays = f"; not on {listing([*map(iso, calendar.holidays)])}" * bool(calendar.holidays)
    return f"from {start}; {days}, {shifts}{holidays}; times in working {calendar.unit}"


def _curve(curve: Learning | None, machines: Sequence[str]) -> str:
    """A learning curve in words, such as "rate 80%, floor 0.5"."""
    if curve is None:
        return "none"
    keys = curve.to_dict()
    by_machine = [key for key in NEUTRAL if isinstance(keys.get(key), list)]
    changed = [k for k in range(len(machines)) if any(keys[x][k] != NEUTRAL[x] for x in by_machine)]
    # If only some machines learn, they are named, and the rates of 100% are left out.
    named = 0 < len(changed) < len(machines) and not {"rate", "index"}.isdisjoint(by_machine)
    parts = []
    for key, value in keys.items():
        if key == "factors":
            parts.append(f"a table of factors for {count(len(value), 'position')}")
        elif key == "parameters":
            parts += [f"{name} = {_parameter(x)}" for name, x in value.items()]
        elif isinstance(value, str):
            parts.append(f"{key} {value}")
        else:
            values = value if isinstance(value, list) else [value]
            values = [values[k] for k in changed] if named and key in by_machine else values
            words = [f"{100 * x:.6g}%" if key == "rate" else f"{x:.6g}" for x in values]
            parts.append(f"{key} {listing(words, 20)}")
    return f"on {listing([machines[k] for k in changed], 20)}: " * named + ", ".join(parts)


def _parameter(value: Any) -> str:
    """A parameter's value, or its range if it is given per job, machine or operation."""
    if not isinstance(value, Mapping):
        return f"{value:.6g}"
    ((form, entries),) = value.items()
    numbers = np.array(entries, dtype=float)
    return f"{np.nanmin(numbers):.6g} to {np.nanmax(numbers):.6g} {form.replace('_', ' ')}"
