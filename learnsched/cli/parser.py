"""The typer application, which parses the command line and calls a subcommand."""

import importlib
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer

from learnsched import __version__
from learnsched.cli import commands

# In the order of `--help`.
COMMANDS = (
    *("solve", "evaluate", "methods", "generate", "convert"),
    *("fit", "assign", "sensitivity", "tradeoff"),
    *("validate", "verify", "experiment"),
    *("compare", "export", "precompile"),
)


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
for name in COMMANDS:
    app.command(name, cls=_Command)(importlib.import_module(f"{commands.__name__}.{name}").command)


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
