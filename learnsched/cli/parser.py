"""The typer application, which parses the command line and calls a subcommand."""

import importlib
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer

from learnsched import __version__
from learnsched.cli import commands

# The modules under `commands`, in the order of `--help`. Each is named after its command.
_MODULES = (
    *("solve", "evaluate", "methods", "generate", "convert"),
    *("planning.fit", "planning.assign", "planning.sensitivity", "planning.tradeoff"),
    *("checks.validate", "checks.verify", "checks.experiment"),
    *("compare", "export", "precompile"),
)
COMMANDS = tuple(module.rpartition(".")[2] for module in _MODULES)


class _Command(typer.core.TyperCommand):
    """A command that refuses a repeated flag for one path, where typer would keep only the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(list(args))[2]
        types = get_type_hints(self.callback)
        for option in given:
            if given.count(option) > 1 and types.get(option.name) in (Path, Path | None):
                ctx.fail(f"{option.opts[0]} is given more than once; it takes one path.")
        return super().parse_args(ctx, args)


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for name, module in zip(COMMANDS, _MODULES, strict=True):
    app.command(name, cls=_Command)(
        importlib.import_module(f".{module}", commands.__name__).command
    )


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"learnsched {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Flow shop scheduling with learning effects."""
