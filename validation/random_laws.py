"""Laws whose parameters are drawn from ranges, for `verify`, studies and the reference set."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import RandomState

from learnsched.io.tables.cells import plain_digits
from learnsched.problem.arrays import number, thawed
from learnsched.problem.errors import InputError, check_known, show
from learnsched.problem.evaluator import evaluate
from learnsched.problem.instance import Instance, precedence_of
from learnsched.problem.keys.deterioration import as_deterioration
from learnsched.problem.learning import Learning

MIXED_FAMILIES = ("mixed", "any")  # the families that draw an instance's features at random

# The laws of the literature. The ranges are learnsched's own, and the reference set uses them.
NAMED_LAWS: dict[str, dict[str, Any]] = {
    "position": {"formula": "r ** a", "parameters": {"a": "-0.5..0"}},
    "dejong": {"formula": "M + (1 - M) * r ** a", "parameters": {"M": "0..1", "a": "-0.5..0"}},
    "exponential": {"formula": "b ** (r - 1)", "parameters": {"b": "0.7..1"}},
    "job_dependent": {"formula": "r ** a", "parameters": {"a": "-0.5..0/job"}},
    "sum_of_times": {"formula": "(1 + S) ** a", "parameters": {"a": "-0.5..0"}},
    "truncated_sum": {
        "formula": "max((1 + S) ** a, b)",
        "parameters": {"a": "-0.5..0", "b": "0.1..0.7"},
    },
    "share_of_work": {"formula": "(1 - S / P) ** a", "parameters": {"a": "1..3"}},
    "share_and_position": {
        "formula": "(1 - S / P) ** a * r ** b",
        "parameters": {"a": "1..3", "b": "-0.5..0"},
    },
    "sum_of_logarithms": {
        "formula": "(1 + S) ** a",
        "parameters": {"a": "-0.5..0"},
        "experience": "log(p)",
    },
}

_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_RANGE = re.compile(
    rf"({_NUMBER})(?: *\.\.(?!\.) *({_NUMBER})(?: *(?:/|per) *(job|machine|operation))?)?", re.ASCII
)


class Range(NamedTuple):
    """The range, from `low` to `high`, from which a parameter is drawn.

    `per` is None for one draw, or "job", "machine" or "operation" for a draw for each.
    """

    low: float
    high: float
    per: str | None = None

    def draw(self, rng: RandomState, n: int, m: int, end_share: float) -> Any:
        """A random parameter for n jobs and m machines, rounded to about three digits.

        Each value is exactly `low` or `high` with the total probability `end_share`.
        """
        shape = {None: (), "job": (n,), "machine": (m,), "operation": (n, m)}[self.per]
        share = (rng.random_sample(shape) - end_share / 2) / (1 - end_share)
        width = self.high - self.low
        decimals = min(300, 2 - math.floor(math.log10(width or 1)))
        values = np.clip(np.round(self.low + share * width, decimals), self.low, self.high) + 0.0
        return {f"per_{self.per}": values.tolist()} if self.per else float(values)


def as_range(value: Any, place: str) -> Any:
    """Text such as ``-0.5..0/job`` as a `Range`, and the text of one number as a float.

    A list is refused, and any other value is returned unchanged.
    """
    if isinstance(value, tuple | list):
        raise InputError(f'{place} is {show(value)}; write a range as text, such as "-0.5..0"')
    if not isinstance(value, str):
        return value
    if not (match := _RANGE.fullmatch(plain_digits(value).strip())):
        raise InputError(
            f"{place} is {show(value)}; write a number, a range such as -0.5..0, or for a draw "
            "each -0.5..0/job, -0.5..0/machine or -0.5..0/operation"
        )
    low, high = (number(float(end or match[1]), place) for end in match.group(1, 2))
    if low > high:
        raise InputError(f"{place} is {show(value)}; a range starts with its lower end")
    return Range(low, high, match[3]) if match[2] else low


@dataclass(frozen=True)
class RandomLaw:
    """A formula and a deterioration to put on instances, with values that may be drawn at random.

    `random_law` makes and checks one. A random law that sets nothing is false in a condition.

    Attributes
    ----------
    texts
        The keys ``formula`` and ``experience``, where they are given.
    parameters, deterioration
        The formula's parameters and the deterioration, as in an instance, except that a value may
        be a `Range`.
    """

    texts: Mapping[str, str]
    parameters: Mapping[str, Any]
    deterioration: Mapping[str, Any]

    def __bool__(self) -> bool:
        return bool(self.texts or self.parameters or self.deterioration)

    @property
    def has_ranges(self) -> bool:
        """Whether any parameter or the deterioration is drawn from a `Range`."""
        values = (*self.parameters.values(), *self.deterioration.values())
        return any(isinstance(value, Range) for value in values)

    def changes(self, instance: Instance, rng: RandomState, end_share: float = 0) -> dict[str, Any]:
        """The arguments of `Instance.replace` that put one draw of this law on `instance`.

        If this law has parameters but no formula, the instance keeps its own formula.
        """

        def drawn(values: Mapping[str, Any]) -> dict[str, Any]:
            n, m = instance.processing.shape
            return {
                name: x.draw(rng, n, m, end_share) if isinstance(x, Range) else x
                for name, x in sorted(values.items())
            }

        changes: dict[str, Any] = {}
        if self.texts or self.parameters:
            own = instance.learning
            curve = own.to_dict() if own and "formula" not in self.texts else {}
            parameters = curve.get("parameters", {}) | drawn(self.parameters)
            changes["learning"] = curve | dict(self.texts) | {"parameters": parameters}
            if "formula" not in changes["learning"]:
                raise InputError("parameters and experience go with a formula, which is missing")
        if self.deterioration:
            changes["deterioration"] = drawn(self.deterioration)
        return changes

    def __str__(self) -> str:
        def text(value: Any) -> str:
            if not isinstance(value, Range):
                return show(thawed(value))
            return f"{show(value.low)}..{show(value.high)}{f'/{value.per}' if value.per else ''}"

        parts = [f"{key} {x}" for key, x in self.texts.items()]
        parts += [f"{name}={text(x)}" for name, x in self.parameters.items()]
        parts += [f"deterioration {form}={text(x)}" for form, x in self.deterioration.items()]
        return ", ".join(parts)


def random_law(
    name: str | None = None,
    formula: str | None = None,
    parameters: Any = None,
    experience: str | None = None,
    deterioration: Any = None,
) -> RandomLaw:
    """A `RandomLaw` from a name in `NAMED_LAWS` or from a formula.

    The law is checked as far as is possible without an instance.
    """
    named: dict[str, Any] = {}
    if name is not None:
        check_known("law", name, NAMED_LAWS)
        if formula is not None:
            raise InputError(f"the law {name} is a formula; give a law or a formula, not both")
        named = NAMED_LAWS[name]
    given = {"formula": formula, "experience": experience}
    texts: dict[str, Any] = {
        k: x for k, own in given.items() if (x := named.get(k) if own is None else own) is not None
    }
    for key, text in texts.items():
        if not isinstance(text, str):
            raise InputError(f"{key} is {show(text)}; it must be a formula, as text")
    values = _ranges(named.get("parameters"), "parameter") | _ranges(parameters, "parameter")
    law = RandomLaw(texts, values, _ranges(deterioration, "deterioration"))
    if named:
        for key in values:
            check_known(f"parameter of {name},", key, values if experience else named["parameters"])
    if "formula" in texts:
        Learning(**texts, parameters=_lower_ends(values))
    if law.deterioration:
        ((form, least),) = as_deterioration(_lower_ends(law.deterioration)).items()
        if isinstance(least, float) and least < 0:
            raise InputError(f"deterioration {form} reaches {show(least)}; it must be 0 or more")
    return law


def without_clash(instance: Instance, changes: Mapping[str, Any]) -> dict[str, Any]:
    """`changes` to a random `instance`, extended so that no-wait and deterioration do not meet.

    The two features exclude each other. If `changes` asks for one of them, the other is removed
    from the instance.
    """
    if changes.get("no_wait") and instance.num_machines > 1:
        return {"deterioration": None, **changes}
    return {"no_wait": False, **changes} if "deterioration" in changes else dict(changes)


def with_dates_in_step(instance: Instance, recipe: Instance) -> Instance:
    """`instance`, with its release times and due dates scaled to suit its law.

    `recipe` is the same instance before its law was replaced. The scale is the ratio of the two
    makespans, without release times, for the jobs in their listed order.
    """
    order = precedence_of(instance).repaired(range(instance.num_jobs))
    new, old = (evaluate(x.replace(release=None), order).makespan for x in (instance, recipe))
    dates = {"release": instance.release, "due": instance.due}
    scale = new / old if old else 1.0
    return instance.replace(**{k: np.round(x * scale) for k, x in dates.items() if x is not None})


def _ranges(values: Any, kind: str) -> dict[str, Any]:
    """The mapping `values`, with each text read by `as_range`. `kind` names it in an error."""
    if values is not None and not isinstance(values, Mapping):
        example = '{"a": "-0.5..0"}' if kind == "parameter" else '{"slope": "0..0.05"}'
        raise InputError(f"{kind} is {show(values)}; give a name and a value, as in {example}")
    return {name: as_range(x, f"{kind} {name}") for name, x in (values or {}).items()}


def _lower_ends(values: Mapping[str, Any]) -> dict[str, Any]:
    """`values`, with each `Range` replaced by its lower end."""
    return {name: x.low if isinstance(x, Range) else x for name, x in values.items()}
