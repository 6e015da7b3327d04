"""Flags, exit statuses and printing that several commands share."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from learnsched.cli.process import DISAGREEMENT as DISAGREEMENT
from learnsched.cli.process import INTERRUPTED as INTERRUPTED
from learnsched.cli.process import notice as notice
from learnsched.io.flags import parsing as overrides
from learnsched.problem.errors import InputError, show
from learnsched.solve import DEFAULT_TIME_LIMIT


def flag(name: str, metavar: str, help: str) -> Any:
    """A typer option that takes a value, for use in `Annotated`."""
    return typer.Option(name, metavar=metavar, help=help)


# The type of a flag that may be repeated to name several files.
# Any other repeated path is refused.
Paths = list[Path] | None

FILE_HELP = "The jobs: a spreadsheet (.xlsx or .csv), a JSON instance, or a benchmark file."
File = Annotated[Path, typer.Argument(metavar="FILE", help=FILE_HELP)]
MethodName = Annotated[str, flag("--method", "M", "A name that `learnsched methods` lists.")]
TIME_LIMIT_HELP = f"Seconds, {DEFAULT_TIME_LIMIT:g} by default; inf for no limit."
TimeLimit = Annotated[float | None, flag("--time-limit", "S", TIME_LIMIT_HELP)]
Seed = Annotated[int, flag("--seed", "N", "Seed for random choices.")]
Threads = Annotated[int, flag("--threads", "N", "Threads to use.")]
Options = Annotated[list[str] | None, flag("--option", "KEY=VALUE", "Tuning; may be repeated.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def key_values(pairs: list[str] | None, name: str = "--option") -> dict[str, str]:
    """The values of a repeated KEY=VALUE flag as a dictionary, with "_" for "-" in the keys.

    `name` is the flag's name, for the error message.
    """
    options = {}
    for pair in pairs or []:
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{name} is {show(pair)}; write it as KEY=VALUE")
        options[key.strip().replace("-", "_")] = value.strip()
    return options


def family_options(pairs: list[str] | None) -> dict[str, Any]:
    """A generator family's parameters from ``--option``, as numbers, truth values or text."""

    def value(text: str) -> Any:
        try:
            return overrides.numbers(text)
        except InputError:
            return {"true": True, "yes": True, "false": False, "no": False}.get(text.lower(), text)

    return {key: value(text) for key, text in key_values(pairs).items()}


def print_lines(lines: list[str], err: bool = False) -> None:
    """Print lines to standard output, or with `err` to standard error."""
    print("\n".join(lines), file=sys.stderr if err else sys.stdout, flush=True)


def print_json(data: Any) -> None:
    """Print `data` as one line of strict JSON."""
    print(json.dumps(data, allow_nan=False))
