"""The flags that every command which reads a FILE takes."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from learnsched.io import read
from learnsched.problem.instance import Instance


@dataclass(frozen=True)
class InstanceFlags:
    """Each field is a flag."""

    no_wait: Annotated[bool, typer.Option("--no-wait", help="Jobs may not wait.")] = False

    def read(self, path: Path) -> Instance:
        instance = read(path)
        return instance.replace(no_wait=True) if self.no_wait else instance


def with_instance_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `InstanceFlags` in place of a command's parameter `flags`."""
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "flags"]
    added = inspect.signature(InstanceFlags).parameters

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        flags = InstanceFlags(**{name: arguments.pop(name) for name in added})
        command(flags=flags, **arguments)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *added.values())]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper
