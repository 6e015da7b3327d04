"""The public interface may grow, but nothing in pinned/interface.txt may go or change.

To pin what has been added: python -m tests.test_interface
"""

import dataclasses
import importlib
import inspect
import pkgutil
import re

import typer

from learnsched.cli import commands
from learnsched.cli.app import COMMANDS, app
from learnsched.solve import METHODS
from tests.support import ROOT

PINNED = ROOT / "tests/pinned/interface.txt"
PAPERS = ("lee2010", "chung2011", "thesis2011", "tardiness2012")
PARTS = ("io", "plots", "planning", "models", "validation", "validation.studies", "bnb")
MODULES = ["learnsched", *(f"learnsched.{part}" for part in PARTS)]
MODULES += [f"learnsched.bnb.papers.{paper}" for paper in PAPERS]
# Users only read the other classes, so their constructors are no promise.
CONSTRUCTED = ("Instance", "Learning", "Objective")


def of_function(name, function):
    """The first line also fails when a parameter is added that old calls do not pass."""
    parameters = inspect.signature(function).parameters.values()
    required = [p for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{name}({', '.join(p.name for p in required)})"
    for place, p in enumerate(parameters):
        if p.kind is p.POSITIONAL_OR_KEYWORD and p not in required:
            yield f"{name} argument {place + 1}: {p.name}={p.default!r}"
        elif p.kind is p.KEYWORD_ONLY:
            yield f"{name} keyword {p.name}" + ("" if p in required else f"={p.default!r}")


def of_class(name, kind):
    yield name
    if kind.__name__ in CONSTRUCTED:
        yield from of_function(name, kind)
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for attribute in {*dir(kind), *fields, *inspect.get_annotations(kind)}:
        if not (
            attribute.startswith("_") or hasattr(tuple, attribute) or hasattr(Warning, attribute)
        ):
            yield f"{name}.{attribute}"


def public_names():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield module.__name__, name, getattr(module, name)


def interface():
    lines = set()
    for module, name, value in public_names():
        lines |= {*(of_class if inspect.isclass(value) else of_function)(f"{module}.{name}", value)}
    for name, command in typer.main.get_command(app).commands.items():
        needed = sum(parameter.required for parameter in command.params)
        lines.add(f"command {name} requires {needed}")
        flags = [flag for p in command.params for flag in (*p.opts, *p.secondary_opts)]
        lines |= {f"command {name} {flag}" for flag in flags if flag.startswith("-")}
    for name, method in METHODS.items():
        lines |= {f"method {name}", *(f"method {name} option {key}" for key in method.options())}
    return lines


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


def test_nothing_public_is_removed_or_changed():
    assert len(pinned()) > 500
    assert sorted(pinned() - interface()) == []


def test_an_optional_addition_passes_and_a_break_does_not():
    old = set(of_function("f", lambda a, b=1, *, c=2: None))
    assert old <= set(of_function("f", lambda a, b=1, d=0, *, e=3, c=2: None))
    for broken in (
        lambda a, b=1: None,
        lambda a, d=0, b=1, *, c=2: None,
        lambda a, b=1, *, c=3: None,
        lambda a, b=1, *, c=2, d: None,
    ):
        assert not old <= set(of_function("f", broken))


def test_every_command_is_offered():
    modules = pkgutil.walk_packages(commands.__path__, f"{commands.__name__}.")
    assert sorted(COMMANDS) == sorted(x.name.rpartition(".")[2] for x in modules if not x.ispkg)


def test_every_import_that_the_manual_ever_showed_works():
    for line in (ROOT / "tests/pinned/imports.txt").read_text(encoding="utf-8").splitlines():
        module, *names = line.split()
        assert all(hasattr(importlib.import_module(module), name) for name in names), line


def test_every_method_can_be_loaded():
    assert all(callable(method.load()) for method in METHODS.values())


def test_the_reference_has_every_command_and_name():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    names = {*COMMANDS, *(name for module, name, _ in public_names() if ".papers" not in module)}
    assert names - set(re.findall(r"`(\w+)", page)) == set()
    navigation = (ROOT / "mkdocs.yml").read_text(encoding="utf-8")
    assert re.findall(r"reference/(learnsched\S*)\.md", navigation) == MODULES


def test_every_public_function_documents_each_parameter_and_its_result():
    lacking = []
    for module, name, value in public_names():
        text = inspect.getdoc(value) or ""
        wanted = [] if text else ["a docstring"]
        if ".papers" not in module and (inspect.isfunction(value) or name in CONSTRUCTED):
            signature = inspect.signature(value)
            section = text.partition("Parameters\n----------\n")[2]
            listed = re.findall(r"\w+", " ".join(re.findall(r"^\S.*", section, re.MULTILINE)))
            wanted += [key for key in signature.parameters if key not in listed]
            if signature.return_annotation not in (None, "None") and "Returns\n" not in text:
                wanted.append("its result")
        lacking += [f"{module}.{name}: {entry}" for entry in wanted]
    assert lacking == []


if __name__ == "__main__":
    lines = interface() | (pinned() if PINNED.exists() else set())
    PINNED.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
