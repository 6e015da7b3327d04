"""A linear Pyomo model as LP text that reads as the model was written."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import EqualityExpression, InequalityExpression, is_potentially_variable
from pyomo.repn import generate_standard_repn

from learnsched.models.milp.translation import checked_objective, variable_bounds

LINE_WIDTH = 255  # the longest line that every reader of the format takes
ONE = "ONE_VAR_CONSTANT"  # a column fixed at 1, since GLPK takes no constant in an objective


def lp_text(model: Any, label: Callable[[Any], str]) -> str:
    """The text of `model` in the LP format, with each row and column named by `label`.

    Raises `ValueError` unless the model is linear.
    """
    columns: dict[int, tuple[str, Any]] = {}
    needs_one = False

    def terms(linear: Any, constant: float = 0.0) -> list[str]:
        """The text of each term in `linear`, and of `constant`. New variables join `columns`."""
        nonlocal needs_one
        words = []
        for coefficient, variable in zip(linear.linear_coefs, linear.linear_vars, strict=True):
            if coefficient:
                if id(variable) not in columns:
                    columns[id(variable)] = label(variable), variable
                words.append(_term(coefficient, columns[id(variable)][0]))
        if constant or not words:
            needs_one = True
            words.append(_term(constant, ONE))
        return [words[0].removeprefix("+ "), *words[1:]]

    objective = checked_objective(model)
    cost = _linear(objective.expr)
    lines = ["", "Minimize" if objective.sense == pyo.minimize else "Maximize"]
    lines += _wrapped([f"{label(objective)}:", *terms(cost, cost.constant)])
    lines += ["", "Subject To"]
    for row in model.component_data_objects(pyo.Constraint, active=True):
        body, limits = _as_written(row)
        name, linear = label(row), _linear(body)
        for (sign, limit), end in zip(limits, (".lower", ".upper"), strict=False):
            heading = f"{name}{end if len(limits) > 1 else ''}:"
            lines += _wrapped(
                [heading, *terms(linear), f"{sign} {_number(limit - linear.constant)}"]
            )

    sections: dict[str, list[str]] = {"Bounds": [], "Binary": [], "General": []}
    for name, variable in columns.values():
        low, high = variable_bounds(variable)
        is_binary = variable.is_integer() and (low, high) == (0, 1)
        if variable.is_integer():
            sections["Binary" if is_binary else "General"].append(name)
        if not is_binary and (low, high) != (0, math.inf):
            sections["Bounds"].append(f"{_number(low)} <= {name} <= {_number(high)}")
    sections["Bounds"] += [f"{ONE} = 1"] * needs_one
    for title, entries in sections.items():
        if entries:
            body = [f" {entry}" for entry in entries] if title == "Bounds" else _wrapped(entries)
            lines += ["", title, *body]
    return "\n".join([*lines, "", "End", ""])


def _as_written(row: Any) -> tuple[Any, list[tuple[str, float]]]:
    """A row's expression and its limits, such as ``[(">=", 0)]``, in the author's direction.

    Pyomo stores ``a >= b`` as ``b <= a``, so the direction has to be guessed. Where both sides have
    variables and the greater side is a single variable or a named expression, the row is written as
    ``greater - lesser >= 0``. An equality with variables on both sides is written as
    ``left - right = 0``. Any other row keeps Pyomo's form.
    """
    if isinstance(row.expr, EqualityExpression | InequalityExpression):
        left, right = row.expr.args
        if is_potentially_variable(left) and is_potentially_variable(right):
            if isinstance(row.expr, EqualityExpression):
                return left - right, [("=", 0.0)]
            if right.is_variable_type() or right.is_named_expression_type():
                return right - left, [(">=", 0.0)]
    low, body, high = row.to_bounded_expression(True)
    if low is not None and low == high:
        return body, [("=", low)]
    return body, [(sign, x) for sign, x in ((">=", low), ("<=", high)) if x is not None]


def _linear(expression: Any) -> Any:
    """The linear terms of `expression`; `ValueError` unless it is linear, with finite numbers."""
    linear = generate_standard_repn(expression, quadratic=False)
    if not (linear.is_linear() and math.isfinite(linear.constant + sum(linear.linear_coefs))):
        raise ValueError("not linear")
    return linear


def _term(coefficient: float, name: str) -> str:
    """One signed term as text, such as "- 2.5 x" or "+ y"."""
    size = "" if abs(coefficient) == 1 else f"{_number(abs(coefficient))} "
    return f"{'-' if coefficient < 0 else '+'} {size}{name}"


def _number(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return "+inf" if value == math.inf else repr(float(value) + 0.0).removesuffix(".0")


def _wrapped(words: list[str]) -> Iterator[str]:
    """`words` joined into indented lines of at most `LINE_WIDTH` characters."""
    line = f" {words[0]}"
    for word in words[1:]:
        if len(line) + 1 + len(word) > LINE_WIDTH:
            yield line
            line = "  "
        line += f" {word}"
    yield line
