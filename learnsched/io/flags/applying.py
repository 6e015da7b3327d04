"""Applies the flags that replace what a file or a generator says, such as ``--learning-rate``."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from learnsched.display import listing
from learnsched.io.doubts import instance_doubts
from learnsched.io.flags import parsing as overrides
from learnsched.io.flags.calendars import CALENDAR_KEYS, calendar_value
from learnsched.io.reader_types import Reading, Refusal, located
from learnsched.io.text.dates import with_iso_dates
from learnsched.problem.arrays import name_list
from learnsched.problem.calendar import SECONDS
from learnsched.problem.errors import InputError, check_known, show
from learnsched.problem.instance import Instance
from learnsched.problem.keys.columns import shape
from learnsched.problem.laws.formula import NAME
from learnsched.problem.learning import BASES


@dataclass(frozen=True, kw_only=True)
class Changes:
    """The user's replacements for what a file says. `learnsched.read` explains each field."""

    learning_rate: Any = None
    learning_index: Any = None
    learning_formula: str | None = None
    parameters: Any = None
    experience: str | None = None
    learning_basis: str | None = None
    setup_learning_rate: Any = None
    objective: Any = None
    no_wait: bool | None = None
    first: Any = None
    available: Any = None
    start: Any = None
    unit: str | None = None
    shifts: Any = None
    days: Any = None
    holidays: Any = None
    day_first: bool | None = None

    def instance(self, reading: Reading) -> Instance:
        """Build the instance from the keys of `reading`, with the replacements applied.

        Dates are converted last, so that they use the calendar as the flags leave it.
        """
        keys = reading.keys
        setup_curve = overrides.curve(self.setup_learning_rate, None, "--setup-learning")
        if setup_curve and keys.get("setup") is None and keys.get("changeover") is None:
            raise InputError("--setup-learning-rate does not apply: there are no setups")
        changed = {
            "learning": self._learning(keys.get("learning"), reading),
            "setup_learning": setup_curve,
            "objective": None if self.objective is None else overrides.objective(self.objective),
            "no_wait": self.no_wait,
            "first": self._first(keys),
            "available": self._available(reading),
            "calendar": self._calendar(keys.get("calendar"), reading.unit),
        }
        keys = keys | {key: value for key, value in changed.items() if value is not None}
        day_first = reading.day_first if self.day_first is None else self.day_first
        instance = Instance.from_dict(with_iso_dates(keys, day_first, reading.notes))
        if instance.learning and instance.learning.basis == "pieces" and "quantity" not in keys:
            if "quantity" in reading.faults:
                raise InputError(reading.faults["quantity"])
            reading.warnings.append("learning counts pieces, but there are no quantities")
        reading.warnings += instance_doubts(instance)
        return instance

    def _learning(self, given: Any, reading: Reading) -> Any:
        if given is not None and not isinstance(given, Mapping):
            return overrides.curve(self.learning_rate, self.learning_index)
        curve = self._new_curve(dict(given or {}), reading)
        if self.experience is not None:
            if curve.get("formula") is None:
                raise InputError("--experience does not apply: give --learning-formula too")
            curve["experience"] = self.experience
        if self.parameters:
            curve["parameters"] = self._parameters(curve)
        if self.learning_formula is not None and isinstance(curve["parameters"], Mapping):
            used = _names_in(curve)
            curve["parameters"] = {k: x for k, x in curve["parameters"].items() if k in used}
        if self.learning_basis is not None:
            check_known("--learning-basis", self.learning_basis, BASES)
            curve["basis"] = self.learning_basis
        # A basis without a curve is kept, for `assign` to give the rates.
        return {"rate": 1} | curve if set(curve) == {"basis"} else curve or None

    def _new_curve(self, old: dict[str, Any], reading: Reading) -> dict[str, Any]:
        """The learning curve that the flags' rate, index or formula asks for.

        Without any of those flags, the file's curve `old` is returned.
        """
        power = overrides.curve(self.learning_rate, self.learning_index)
        if power is None and self.learning_formula is None:
            return old
        if power is not None and self.learning_formula is not None:
            raise InputError("give --learning-formula, or a rate or an index, but not both")
        own = [key for key in ("scale", "prior", "basis") if old.get(key) is not None]
        if power is None:
            own += ["experience"] * ("experience" in old and self.experience is None)
            if own:
                reading.warnings.append(
                    f"the formula replaces the file's whole curve, with its {listing(own)}"
                )
            return {"formula": self.learning_formula, "parameters": old.get("parameters") or {}}
        # A scale, a prior and a basis describe the workers whatever their rate, so they are kept.
        # The floor is kept with them, since it matters most when learning counts pieces.
        own += ["floor"] * bool(own and old.get("floor") is not None)
        if self.learning_basis is not None:
            own = [key for key in own if key != "basis"]
        if own:
            reading.notes.append(
                f"each machine takes the flag's rate, and keeps its {listing(own)}"
            )
        return power.to_dict() | {key: old[key] for key in own}

    def _parameters(self, curve: dict[str, Any]) -> Any:
        if curve.get("formula") is None:
            raise InputError("--parameter does not apply: give --learning-formula too")
        with located("--parameter"):
            values = overrides.parameters(self.parameters)
        own = curve.get("parameters") or {}
        for name in [name for name in values if name not in _names_in(curve)][:1]:
            formula = show(curve["formula"])
            raise InputError(f"--parameter names {show(name)}, which {formula} does not use")
        return {**own, **values} if isinstance(own, Mapping) else own

    def _first(self, keys: dict[str, Any]) -> Any:
        if not isinstance(self.first, str):
            return self.first
        return overrides.job_names(self.first, _names(keys, "jobs"), "--first")

    def _available(self, reading: Reading) -> Any:
        if self.available is None:
            if reading.availability_question is not None:
                raise reading.availability_question
            return None
        keys = reading.keys
        machines = _names(keys, "machines")
        return overrides.available(self.available, machines, keys.get("available"), "--available")

    def _calendar(self, given: Any, unit: str | None) -> Any:
        """The file's calendar, with the keys that flags replace; None if there is no calendar.

        `unit` is the unit of time that the file's table names, if any.
        """
        asked = {key: getattr(self, key) for key in CALENDAR_KEYS if getattr(self, key) is not None}
        if (given is None and not asked) or not isinstance(given, Mapping | None):
            return None
        calendar = {
            **(given or {}),
            **{k: calendar_value(k, x, f"--{k}") for k, x in asked.items()},
        }
        if calendar.get("start") is None:
            offers = {"with your own date": {"start": "2027-01-11T06:00"}}
            raise Refusal(
                "the calendar needs the moment when the plan starts", offers, certain=True
            )
        if unit is not None and unit not in SECONDS:
            raise InputError(
                f"the times are in {unit}, which have no set length; a calendar needs s, min or h"
            )
        if unit is not None and calendar.setdefault("unit", unit) != unit:
            raise InputError(
                f"the calendar's unit is {calendar['unit']}, but the table gives its times in "
                f"{unit}; leave the calendar's out"
            )
        return calendar


def _names_in(curve: dict[str, Any]) -> set[str]:
    return set(NAME.findall(f"{curve['formula']} {curve.get('experience') or ''}"))


def _names(keys: dict[str, Any], key: str) -> tuple[str, ...]:
    """The names of the jobs or the machines that the instance will have."""
    n, m = shape(keys.get("processing"))
    return name_list(keys.get(key), key, *((n, "") if key == "jobs" else (m, "M")))
