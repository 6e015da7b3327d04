"""The `learnsched` command: gathers the subcommands, and turns errors into exit statuses."""

import atexit
import gc
import importlib
import io
import logging
import sys
from typing import Annotated

import typer

from learnsched import __version__
from learnsched.cli import commands
from learnsched.cli.shared import BAD_INPUT, notice
from learnsched.problem.errors import InputError

# In the order of `--help`.
COMMANDS = (
    *("solve", "evaluate", "methods", "generate", "convert"),
    *("fit", "assign", "sensitivity", "tradeoff"),
    *("validate", "verify", "experiment"),
    *("compare", "export"),
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for name in COMMANDS:
    app.command(name)(importlib.import_module(f"{commands.__name__}.{name}").command)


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


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice(record.getMessage())


def main() -> None:
    # Importing numba makes many objects and no garbage. Scanning them, then and at exit, is slow.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Spell out what its encoding lacks.
            stream.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("learnsched")
    logger.handlers = [_Notices()]
    logger.setLevel(logging.INFO)
    try:
        app(prog_name="learnsched")
    except InputError as error:
        notice(f"error: {error}")
        sys.exit(BAD_INPUT)
