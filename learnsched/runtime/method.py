"""A row of the method table, and the checking of a method's options."""

import importlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from annotated_types import Ge, Gt, Le

from learnsched.problem.errors import InputError, check_known, show
from learnsched.problem.features import CORE, Support
from learnsched.problem.instance import Instance
from learnsched.runtime.interrupts import postponing_ctrl_c

# Types for options. The upper limits keep a value inside a kernel's 64 bits.
Count = Annotated[int, Ge(1), Le(2**62)]
Fraction = Annotated[float, Ge(0), Le(1)]
Positive = Annotated[float, Gt(0), Le(1e300)]


@dataclass(frozen=True)
class Method:
    """A named algorithm: a function ``f(run, *, option=default, ...)`` of a `Run`.

    The function offers its sequences to the run. A function with just one may return it instead.

    Attributes
    ----------
    name, summary
        The name and the one-line description that ``learnsched methods`` lists.
    target
        The function, or ``"module:function"`` so that listing methods imports nothing.
    exact
        Whether the method proves bounds.
    supports
        The features that the method is right for. It is never given an instance with any other.
    """

    name: str
    summary: str
    target: str | Callable[..., Sequence[int] | None]
    exact: bool = False
    supports: Support = CORE

    def refusal(self, instance: Instance) -> str | None:
        """The message that says why the method cannot solve `instance`; None if it can."""
        return self.supports.refusal(instance, f"method {self.name}")

    def check(self, instance: Instance) -> None:
        """Raise an `InputError` if the method cannot solve `instance`."""
        self.supports.check(instance, f"method {self.name}")

    def load(self) -> Callable[..., Sequence[int] | None]:
        """The method's function, whose module is imported if need be."""
        if callable(self.target):
            return self.target
        module, function = self.target.split(":")
        with postponing_ctrl_c():
            return getattr(importlib.import_module(module), function)

    def options(self) -> dict[str, inspect.Parameter]:
        """The method's options by name, which are its function's keyword-only parameters."""
        parameters = inspect.signature(self.load(), eval_str=True).parameters
        return {name: p for name, p in parameters.items() if p.kind is p.KEYWORD_ONLY}

    def checked_options(self, given: Mapping[str, object] | None) -> dict[str, Any]:
        """The options `given`, with text converted and values checked against the annotations."""
        if given is not None and not isinstance(given, Mapping):
            raise InputError(
                f"options is {show(given)}; it must be a dictionary of option names and values"
            )
        if not given:
            return {}
        from pydantic import TypeAdapter, ValidationError

        known = self.options()
        checked = {}
        for key, value in given.items():
            check_known(f"{self.name} option", key, known)
            try:
                adapter: TypeAdapter[Any] = TypeAdapter(known[key].annotation)
                checked[key] = adapter.validate_python(_scientific(value))
            except ValidationError as error:
                rule = error.errors()[0]["msg"].replace("Input", "it").split(", unable")[0]
                raise InputError(f"option {key} of {self.name} is {show(value)}; {rule}") from None
        return checked


def _scientific(value: object) -> object:
    """Text such as "1e8" as a float, so that a count may be written so; else `value` itself."""
    try:
        return float(value) if isinstance(value, str) and "e" in value.lower() else value
    except ValueError:
        return value
