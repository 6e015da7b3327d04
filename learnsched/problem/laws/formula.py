"""Formulas as data: a parser for a short list of operations, and their values on arrays.

A formula's text is never run as code. The parser turns the text into steps in postfix order, and
the rest of the package sees only the steps. The grammar is:

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed}
    signed  = ("+" | "-") signed | atom [("**" | "^") signed]
    atom    = number | name | function "(" sum {"," sum} ")" | "(" sum ")"
"""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from learnsched.problem.errors import InputError, show

T = TypeVar("T")

MOST_CHARACTERS = 500
MOST_DEPTH = 30
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
FUNCTIONS = ("min", "max", "exp", "log", "sqrt")

# Adding 0 turns -0 into 0, so that the sign of a zero never decides that of an infinity.
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda x, y: np.divide(x, y + 0.0),
    "**": lambda x, y: np.power(x + 0.0, y),
    "min": np.minimum,
    "max": np.maximum,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
}

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|\S")
_ALLOWED = f"numbers, names, + - * / ** ^, brackets, and {', '.join(FUNCTIONS)}"


class Operation(NamedTuple):
    """A step that applies one of `OPERATIONS` to the last `operands` values."""

    name: str
    operands: int


class Formula(NamedTuple):
    """A parsed formula, as steps in postfix order: numbers, names and `Operation`s.

    For example, ``r ** a`` has the steps ``("r", "a", Operation("**", 2))``.
    """

    steps: tuple[float | str | Operation, ...]

    @property
    def names(self) -> set[str]:
        """The names of the variables and parameters that the formula uses."""
        return {step for step in self.steps if isinstance(step, str)}

    def has_factor(self, name: str) -> bool:
        """Whether the formula is a product with `name`, or a `min` or a `max` of such products."""
        rules = {"*": any, "min": all, "max": all}
        return self.fold(lambda leaf: leaf == name, lambda x, *has: x in rules and rules[x](has))

    def fold(self, leaf: Callable[[float | str], T], apply: Callable[..., T]) -> T:
        """Evaluate the formula in an arithmetic of the caller's choice, such as intervals.

        ``leaf(step)`` gives the value of a number or a name, and ``apply(name, *operands)`` gives
        the value of an operation.
        """
        stack: list[T] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, Operation):
                    stack[-step.operands :] = [apply(step.name, *stack[-step.operands :])]
                else:
                    stack.append(leaf(step))
        return stack[0]

    def value(self, values: Mapping[str, Any]) -> Any:
        """The formula's value, given a float or an array for each name; NaN where undefined."""
        return self.fold(
            lambda leaf: values[leaf] if isinstance(leaf, str) else np.float64(leaf),
            lambda name, *operands: OPERATIONS[name](*operands),
        )


def parse(text: object, names: Collection[str], key: str = "formula") -> Formula:
    """Parse the formula in `text`, which may use `names`. `key` names the text in an error."""
    if not isinstance(text, str) or not text.strip():
        raise InputError(f'{key} is {show(text)}; it must be text, such as "r ** -0.3"')
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"{key} has {len(text)} characters; it may have {MOST_CHARACTERS}")
    return _Parser(text, names, key).formula()


class _Parser:
    """A recursive-descent parser, with a method for each rule of the formulas' grammar."""

    def __init__(self, text: str, names: Collection[str], key: str) -> None:
        self._text, self._names, self._key = text, names, key
        # A formula copied from a paper has typeset signs.
        plain = text.translate(str.maketrans("\u2212\u00d7\u00b7", "-**"))
        self._tokens = [(x[0], x.start()) for x in _TOKEN.finditer(plain)] + [("", len(text))]
        self._at = self._depth = 0
        self._steps: list[float | str | Operation] = []

    def formula(self) -> Formula:
        self._sum()
        self._expect("", "an operator")
        return Formula(tuple(self._steps))

    def _sum(self) -> None:
        self._product()
        while sign := self._accept("+", "-"):
            at = self._at - 1
            self._product()
            self._apply(sign, 2, at)

    def _product(self) -> None:
        self._signed()
        while sign := self._accept("*", "/"):
            at = self._at - 1
            self._signed()
            self._apply(sign, 2, at)

    def _signed(self) -> None:
        self._depth += 1
        if self._depth > MOST_DEPTH:
            self._fail(f"brackets, signs and powers may be nested {MOST_DEPTH} deep")
        at = self._at
        if sign := self._accept("+", "-"):
            self._steps.append(0.0)
            self._signed()
            self._apply(sign, 2, at)
        else:
            self._atom()
            if self._accept("**", "^"):
                at = self._at - 1
                self._signed()
                self._apply("**", 2, at)
        self._depth -= 1

    def _atom(self) -> None:
        token = self._tokens[self._at][0]
        if self._accept("("):
            self._sum()
            self._expect(")", 'an operator or ")"')
        elif _NUMBER.fullmatch(token):
            self._constant(float(token), self._at)
            self._at += 1
        elif not NAME.fullmatch(token):
            self._unexpected('a number, a name or "("')
        elif token in FUNCTIONS:
            self._call(token)
        elif token in self._names:
            self._steps.append(token)
            self._at += 1
        elif self._tokens[self._at + 1][0] == "(":
            self._fail(f"unknown function {show(token)}; there are {', '.join(FUNCTIONS)}")
        else:
            known = ", ".join(self._names)
            self._fail(f"unknown name {show(token)}; use {known}, or give it as a parameter")

    def _call(self, function: str) -> None:
        at, takes_several = self._at, function in ("min", "max")
        self._at += 1
        self._expect("(", '"("')
        self._sum()
        if takes_several != (self._tokens[self._at][0] == ","):
            self._fail(f"{function} takes {'two values or more' if takes_several else 'one value'}")
        if not takes_several:
            self._apply(function, 1, at)
        while self._accept(","):
            self._sum()
            self._apply(function, 2, at)
        self._expect(")", 'an operator or ")"')

    def _apply(self, name: str, count: int, at: int) -> None:
        """Append the operation `name`, of `count` operands, whose token has the index `at`.

        An operation on numbers alone is computed at once, so that the error for an overflow can
        point to the operator.
        """
        self._steps.append(Operation(name, count))
        part = self._steps[-count - 1 :]
        if all(isinstance(step, float) for step in part[:-1]):
            del self._steps[-count - 1 :]
            self._constant(float(Formula(tuple(part)).value({})), at)

    def _constant(self, value: float, at: int) -> None:
        if not np.isfinite(value):
            self._fail(f"this comes to {value}; every number must be finite", at)
        self._steps.append(value)

    def _accept(self, *wanted: str) -> str:
        """Consume and return the next token if it is one of `wanted`; otherwise return ""."""
        token = self._tokens[self._at][0]
        self._at += token in wanted
        return token if token in wanted else ""

    def _expect(self, wanted: str, description: str) -> None:
        if self._tokens[self._at][0] != wanted:
            self._unexpected(description)
        self._at += 1

    def _unexpected(self, description: str) -> NoReturn:
        token = self._tokens[self._at][0]
        if not token:
            self._fail(f"it ends where {description} must follow")
        if NAME.fullmatch(token) or _NUMBER.fullmatch(token) or token in "**+-/^(),":
            self._fail(f"{description} must come here, not {show(token)}")
        self._fail(f"{show(token)} is not allowed; a formula holds only {_ALLOWED}")

    def _fail(self, rule: str, at: int | None = None) -> NoReturn:
        """Raise an `InputError` that points to the token `at`, by default the next token."""
        start = self._tokens[self._at if at is None else at][1]
        rest = self._text[start:]
        place = f" ({show(rest if len(rest) <= 20 else rest[:17] + '...')})" if rest else ""
        raise InputError(f"{self._key} {show(self._text)}, at character {start + 1}{place}: {rule}")
