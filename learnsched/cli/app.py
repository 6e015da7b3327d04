"""The entry point of the `learnsched` command.

This module imports nothing slow at its top, so that `main` has charge of Ctrl-C from the start.
"""

import os
import signal


def main() -> None:
    """Run the command line. Bad input ends the process with one line and the exit status 2."""
    # Ctrl-C inside an import may surface as any error. Nothing can be lost yet, so it just exits.
    handles_ctrl_c = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if handles_ctrl_c:
        signal.signal(signal.SIGINT, lambda *_: os._exit(128 + signal.SIGINT))
    from learnsched.cli.process import command_process

    with command_process():
        try:
            from learnsched.cli.parser import app
        finally:
            if handles_ctrl_c:
                signal.signal(signal.SIGINT, signal.default_int_handler)
        app(prog_name="learnsched")


def __getattr__(name: str) -> object:
    """The typer application `app` and the names `COMMANDS`, which are imported on first use."""
    if name not in ("app", "COMMANDS"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from learnsched.cli import parser

    return getattr(parser, name)
