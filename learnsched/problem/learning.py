"""Learning curves as users state them: how much of its normal time an operation takes."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from learnsched.problem.arrays import (
    LARGEST,
    Axis,
    Floats,
    FrozenMapping,
    as_list,
    frozen,
    is_list,
    number,
    thawed,
    whole_number,
)
from learnsched.problem.errors import InputError, check_known, show
from learnsched.problem.keys.parameter_forms import (
    Operations,
    Parameter,
    as_parameter,
    by_operation,
)
from learnsched.problem.laws.factors import FormulaLaw, Law, PieceLaw, TableLaw
from learnsched.problem.laws.formula import FUNCTIONS, NAME, Formula, Operation, parse
from learnsched.problem.laws.range_check import checked_limits, checked_table

PerMachine = float | Sequence[float]

VARIABLES = ("r", "n", "p", "S", "P")
BASES = ("position", "pieces")

_RULES: dict[str, tuple[Callable[[float], bool], str]] = {
    "rate": (lambda x: 0 < x <= 2, "a rate is a fraction above 0, at most 2 (0.8 for 80 %)"),
    "index": (lambda x: True, ""),
    "floor": (lambda x: 0 <= x <= 1, "a floor is a fraction from 0 to 1"),
    "factors": (lambda x: x > 0, "factors must be above 0"),
    "scale": (lambda x: x > 0, "a scale must be above 0"),
    "prior": (lambda x: x >= 0, "prior experience must be 0 or more"),
}
# The four forms of a curve, and the other keys that go with each.
_FORMS = {
    "rate": ("floor", "prior", "basis"),
    "index": ("floor", "prior", "basis"),
    "factors": (),
    "formula": ("parameters", "experience"),
}


@dataclass(frozen=True, kw_only=True)
class Learning:
    """A learning curve: a power curve, a table of factors, or a formula.

    The curve gives the factor that multiplies an operation's normal time. Give exactly one of
    `rate`, `index`, `factors` and `formula`. A rate or an index gives the power curve
    ``scale * max((r + prior) ** index, floor)``. r is a job's place, from 1, among the machine's
    visitors, which are the jobs that do not skip the machine. Without skips, r is the job's
    position.

    Parameters
    ----------
    rate
        The share of a time that is left whenever r doubles, such as 0.8: ``index = log2(rate)``.
        Each of `rate`, `index`, `floor`, `scale` and `prior` is one number, or one per machine.
    index
        The exponent of the power curve: negative for learning, positive for fatigue.
    floor
        The least value of the power curve before `scale` is applied, from 0 to 1.
    factors
        A table with a row per place. A row is one factor, or one per machine. Rows past the last
        job are unused.
    formula
        The factor as text, such as ``"max((1 + S) ** a, 0.6)"``. The formula may use r; n, the
        number of visitors; p, the job's normal time; S, the experience from the earlier visitors;
        P, the experience from all visitors; and the `parameters`.
    parameters
        A value for each of the formula's own names: a number, ``{"per_job": [...]}``,
        ``{"per_machine": [...]}`` or ``{"per_operation": [[...]]}``.
    experience
        A formula over p and the parameters, for what a job adds to S. The default is ``"p"``.
    scale
        A multiplier of the factor, for any form of curve.
    prior
        Experience from before the plan, in the unit of `basis`.
    basis
        What the curve counts: "position", or "pieces" by the instance's `quantity`.
    """

    rate: PerMachine | None = None
    index: PerMachine | None = None
    floor: PerMachine | None = None
    factors: Sequence[PerMachine] | None = None
    formula: str | None = None
    parameters: Mapping[str, Parameter] | None = None
    experience: str | None = None
    scale: PerMachine | None = None
    prior: PerMachine | None = None
    basis: str = "position"

    def __post_init__(self) -> None:
        check_known("basis", self.basis, BASES)
        self._check_keys()
        for key in ("rate", "index", "floor", "scale", "prior"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, _per_machine(getattr(self, key), key, key))
        if self.factors is not None:
            if not is_list(self.factors):
                raise InputError(
                    f"factors is {show(self.factors)}; it must list a row per position"
                )
            rows = enumerate(as_list(self.factors), start=1)
            table = tuple(_per_machine(row, "factors", f"factors row {r}") for r, row in rows)
            object.__setattr__(self, "factors", table)
        if self.formula is not None:
            object.__setattr__(self, "parameters", _parameters(self.parameters))
            _formulas(self)
            # Files hold a formula on one line, and some take no control character.
            for key in ("formula", "experience"):
                if text := getattr(self, key):
                    object.__setattr__(self, key, re.sub(r"\s", " ", text))

    def table(self, num_positions: int, num_machines: int) -> Floats:
        """The curve's factors as an array, ``[position from 0, machine]``, of the given size.

        A formula that depends on more than the position and the machine is refused.
        """
        whole_number(num_positions, "num_positions", 1)
        whole_number(num_machines, "num_machines", 1)
        job = Axis("job", [str(j + 1) for j in range(num_positions)])
        machine = Axis("machine", [f"M{k + 1}" for k in range(num_machines)], "on")
        ones = np.ones((num_positions, num_machines))
        return place_table(self, Operations(job, machine, ones, ones > 0), "a table of factors")

    def to_dict(self) -> dict[str, Any]:
        """The curve as it stands in an instance file."""
        given = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: thawed(value) for field, value in given if value != field.default}

    def _check_keys(self) -> None:
        """Refuse a curve without exactly one form, or with a key that belongs to another form."""
        forms = [key for key in _FORMS if getattr(self, key) is not None]
        if len(forms) != 1:
            found = " and ".join(forms) or "none"
            raise InputError(f"give exactly one of rate, index, factors and formula; found {found}")
        for field in fields(self):
            fitting = [form for form, keys in _FORMS.items() if field.name in keys]
            value = getattr(self, field.name)
            is_given = value is not None and not (field.name == "basis" and value == field.default)
            if is_given and fitting and forms[0] not in fitting:
                own = {"factors": "; a table of factors", "formula": "; a formula"}.get(forms[0])
                reason = f"{own} holds its own" if own and field.name in ("floor", "prior") else ""
                raise InputError(f"{field.name} goes with {' or '.join(fitting)}{reason}")


def as_learning(value: object) -> Learning:
    """`value` as a `Learning`. A mapping, as in an instance file, is checked and converted."""
    if isinstance(value, Learning):
        return value
    if not isinstance(value, Mapping):
        raise InputError(f'{show(value)} is not a curve; write one like {{"rate": 0.8}}')
    keys = [field.name for field in fields(Learning)]
    for key in value:
        check_known("key", key, keys)
    return Learning(**value)


def make_law(curve: Learning | None, operations: Operations, quantity: Floats) -> Law:
    """The law that `curve` gives `operations`; without a curve, every factor is 1.

    Any curve whose factors depend only on the place and the machine becomes a `TableLaw`, even a
    formula.
    """
    visits = operations.visits
    n, m = visits.shape
    if curve is None:
        return TableLaw(visits, frozen(np.ones((n, m))))
    if curve.formula is not None:
        return _formula_law(curve, operations)
    scale = _spread(1 if curve.scale is None else curve.scale, "scale", m)
    # The rows past a machine's last visitor repeat the last visitor's factor.
    place = np.minimum(np.arange(1, n + 1)[:, None], np.maximum(1, visits.sum(axis=0)))
    if curve.factors is not None:
        table = scale * _rows(curve.factors, int(place.max()), m)[place - 1, np.arange(m)]
    else:
        counts_pieces = curve.basis == "pieces" and (quantity != 1).any()
        count = quantity.sum() if counts_pieces else n
        index, floor, prior = _power_curve(curve, m, count)
        if counts_pieces and index.any():
            _check_scale(curve, scale * (count + prior) ** index)
            return PieceLaw(visits, quantity, index=index, floor=floor, prior=prior, scale=scale)
        table = scale * np.maximum((place + prior) ** index, floor)
    _check_scale(curve, table)
    return TableLaw(visits, frozen(table))


def place_table(curve: Learning, operations: Operations, subject: str) -> Floats:
    """The factors of `curve`, ``[r - 1, machine]``, for a use that allows only such a table.

    A formula that uses p, S, P or a parameter that differs by job is refused. `subject`, such as
    "setups", names the use in the error.
    """
    if curve.formula is not None:
        values = (curve.parameters or {}).items()
        by_job = {name for name, x in values if isinstance(x, Mapping) and "per_machine" not in x}
        if used := _formulas(curve)[0].names & {"p", "S", "P", *by_job}:
            raise InputError(
                f"the formula uses {min(used)}; that of {subject} may use r, n, numbers and "
                "per-machine parameters"
            )
    table = make_law(curve, operations, np.ones(len(operations.visits))).table
    assert table is not None
    return table


def _check_scale(curve: Learning, factors: Floats) -> None:
    if curve.scale is not None and factors.max() > LARGEST:
        raise InputError(f"scale is {show(curve.scale)}; a factor must stay below {LARGEST:g}")


def _formulas(curve: Learning) -> tuple[Formula, Formula]:
    """The formulas of the factor and of the experience, parsed."""
    own = list(curve.parameters or {})
    experience = "p" if curve.experience is None else curve.experience
    return parse(curve.formula, [*VARIABLES, *own]), parse(experience, ["p", *own], "experience")


def _formula_law(curve: Learning, operations: Operations) -> Law:
    """The law of a curve that is a formula, after proving its factors finite and 0 or more."""
    formula, gain = _formulas(curve)
    visits = operations.visits
    values = {"p": operations.processing}
    for name, parameter in (curve.parameters or {}).items():
        values[name] = by_operation(parameter, f"parameter {name}", operations)
    experience = np.broadcast_to(gain.value(values), visits.shape)
    for j, k in np.argwhere(visits & ~((experience >= 0) & (experience <= LARGEST)))[:1]:
        raise InputError(
            f"the experience{operations.place(j, k)} is {show(float(experience[j, k]))} at p = "
            f"{show(float(operations.processing[j, k]))}; it must be finite and 0 or more"
        )
    if curve.scale is not None:
        hidden = "(scale)"  # no parameter can have this name
        values[hidden] = _spread(curve.scale, "scale", visits.shape[1])
        formula = Formula((*formula.steps, hidden, Operation("*", 2)))
    law = FormulaLaw(visits, experience, formula, values)
    if not (law.depends_on_job or law.depends_on_experience):
        return TableLaw(visits, frozen(checked_table(law, operations)))
    law.limits = checked_limits(law, operations)
    return law


def _power_curve(curve: Learning, m: int, count: float) -> tuple[Floats, Floats, Floats]:
    """The index, floor and prior of each machine, for `count` jobs or pieces."""
    if curve.rate is not None:
        index = np.log2(_spread(curve.rate, "rate", m))
    else:
        index = _spread(curve.index, "index", m)
    prior = _spread(0 if curve.prior is None else curve.prior, "prior", m)
    if (index * np.log(count + prior)).max() > np.log(LARGEST):
        raise InputError(
            f"index is {show(float(index.max()))}; "
            f"the factor in position {count:.0f} must stay below {LARGEST:g}"
        )
    return index, _spread(0 if curve.floor is None else curve.floor, "floor", m), prior


def _rows(factors: Sequence[PerMachine], count: int, m: int) -> Floats:
    """The first `count` rows of a table of factors, each with an entry for all m machines."""
    if len(factors) < count:
        raise InputError(f"factors has {len(factors)} rows; it needs one per position ({count})")
    rows = enumerate(factors[:count], start=1)
    return np.array([_spread(row, f"factors row {r}", m) for r, row in rows])


def _parameters(given: object) -> Mapping[str, Parameter] | None:
    """A formula's parameters, checked and made immutable; None if there are none."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f'parameters is {show(given)}; write them like {{"a": -0.2}}')
    for name in given or ():
        if not isinstance(name, str) or not NAME.fullmatch(name):
            raise InputError(
                f"a parameter is named {show(name)}; a name is a letter, then letters, digits or _"
            )
        if name in (*VARIABLES, *FUNCTIONS):
            raise InputError(f"a parameter is named {show(name)}, which has a meaning of its own")
    checked = {name: as_parameter(x, f"parameter {name}") for name, x in (given or {}).items()}
    return FrozenMapping(checked) or None


def _per_machine(value: Any, key: str, place: str) -> float | tuple[float, ...]:
    """One number or a list of numbers, checked against the rule for `key` in `_RULES`."""

    def checked(entry: Any, where: str) -> float:
        holds, rule = _RULES[key]
        if not holds(converted := number(entry, where)):
            raise InputError(f"{where} is {show(converted)}; {rule}")
        return converted

    if not is_list(value):
        return checked(value, place)
    return tuple(checked(x, f"{place} on machine {k}") for k, x in enumerate(as_list(value), 1))


def _spread(value: Any, place: str, num_machines: int) -> Floats:
    """An array with an entry per machine, from one number or from a tuple of that length."""
    if isinstance(value, tuple) and len(value) != num_machines:
        raise InputError(
            f"{place} has {len(value)} entries; give one number or one per machine ({num_machines})"
        )
    return np.full(num_machines, value, dtype=float)
