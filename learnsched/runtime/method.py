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

    The function offers its sequences to the run. If it has just one, it may return it instead.

    Attributes
    ----------
    name, summary
        As ``learnsched methods`` lists them.
    target
        The function, or ``"module:function"`` so that listing methods imports nothing.
    exact
        Whether it proves bounds.
    supports
        The instances that it is right for. It is never given any other.
    """

    name: str
    summary: str
    target: str | Callable[..., Sequence[int] | None]
    exact: bool = False
    supports: Support = CORE

    def refusal(self, instance: Instance) -> str | None:
        """Why the method does not fit `instance`; None when it does."""
        return self.supports.refusal(instance, f"method {self.name}")

    def check(self, instance: Instance) -> None:
        """Raise the `refusal`, if there is one, as an `InputError`."""
        self.supports.check(instance, f"method {self.name}")

    def load(self) -> Callable[..., Sequence[int] | None]:
        """The function, imported if need be."""
        if callable(self.target):
            return self.target
        module, function = self.target.split(":")
        with postponing_ctrl_c():
            return getattr(importlib.import_module(module), function)

    def options(self) -> dict[str, inspect.Parameter]:
        """The function's keyword-only parameters."""
        parameters = inspect.signature(self.load(), eval_str=True).parameters
        return {name: p for name, p in parameters.items() if p.kind is p.KEYWORD_ONLY}

    def checked_options(self, given: Mapping[str, object] | None) -> dict[str, Any]:
        """`given`, with text converted and each value checked against its annotation."""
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
    """Lets a count be written as 1e8."""
    try:
        return float(value) if isinstance(value, str) and "e" in value.lower() else value
    except ValueError:
        return value
