"""The command `learnsched methods`."""

import inspect
import textwrap
from typing import Annotated, Any

import typer

from learnsched.cli.shared import AsJson, print_json
from learnsched.problem.features import CORE, GENERAL
from learnsched.runtime.method import Method
from learnsched.solve import METHODS, find_method


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[METHOD]", help="Show this method's options.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the methods and what each supports."""
    if name is None:
        if as_json:
            return print_json({"methods": [*map(_describe, METHODS.values())]})
        for method in METHODS.values():
            _print_row(method, _short_needs(method))
        papers = f"The papers' problem: {', '.join(CORE.needs())}."
        more = "`learnsched methods NAME` shows a method's needs in full, and its options."
        return print(f"\n{textwrap.fill(papers, 80)}\n\n{more}")
    method = find_method(name)
    defaults = {key: parameter.default for key, parameter in method.options().items()}
    if as_json:
        return print_json(_describe(method) | {"options": defaults})
    _print_row(method, method.supports.needs())
    print(f"\n{inspect.getdoc(method.load()) or ''}\n")
    for key, default in defaults.items():
        print(f"  --option {key}={'...' if default is None else default}")


def _describe(method: Method) -> dict[str, Any]:
    return {
        "name": method.name,
        "kind": "exact" if method.exact else "heuristic",
        "summary": method.summary,
        "needs": method.supports.needs(),
    }


def _short_needs(method: Method) -> list[str]:
    """A method's needs for the list. Those that all papers share become "the papers' problem"."""
    if not method.supports.features <= CORE.features:
        return method.supports.needs()
    as_if_general = method.supports.plus(*GENERAL.features - CORE.features)
    return ["the papers' problem", *as_if_general.needs()]


def _print_row(method: Method, needs: list[str]) -> None:
    scope = f"needs {', '.join(needs)}" if needs else "any instance"
    head = f"{method.name:<19} {_describe(method)['kind']:<10}"
    text = f"{method.summary}; {scope}"
    print(textwrap.fill(text, 80, initial_indent=head, subsequent_indent=" " * len(head)))
