"""The command `learnsched experiment`."""

import sys
import textwrap
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from learnsched.cli.progress import status_line
from learnsched.cli.shared import DISAGREEMENT, INTERRUPTED, flag, notice
from learnsched.display import count, printable
from learnsched.problem.errors import InputError
from learnsched.runtime.clock import CLOCK

if TYPE_CHECKING:
    from learnsched.validation.studies import StudyOutcome, StudyProgress

LOG_EVERY_SECONDS = 10  # between progress lines, if standard error is not a terminal
MOST_PRINTED = 5  # failures or disagreements on the terminal; the report lists more


def command(
    study: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME|CONFIG.toml]", help="A built-in study or a study file. None lists them."
        ),
    ] = None,
    output: Annotated[
        Path | None, flag("--output", "FOLDER", "For the runs and the report.")
    ] = None,
    replications: Annotated[
        int | None, flag("--replications", "N", "Instances per condition; may be raised later.")
    ] = None,
    workers: Annotated[
        int | None, flag("--workers", "N", "Local processes; by default one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, flag("--scheduler", "ADDRESS", "Run on a Dask cluster that you trust.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Run the study's short form.")] = False,
    time_budget: Annotated[
        float | None, flag("--time-budget", "S", "Stop after S seconds; report whole replications.")
    ] = None,
    show: Annotated[
        bool, typer.Option("--show", help="Print a built-in study's file, to adapt it.")
    ] = False,
) -> None:
    """Run or resume a computational study, and write its report."""
    from learnsched.validation.studies import run_study
    from learnsched.validation.studies.catalog import builtin_studies, builtin_text

    if study is None and output is not None:
        raise InputError("name a study or a study file; `learnsched experiment` lists the studies")
    if study is None:
        for builtin in builtin_studies():
            print(f"{builtin.names[0]:<22}{builtin.title}")
            if others := ", ".join(builtin.names[1:]):
                lines = textwrap.fill(f"also {others}", 80 - 22, break_on_hyphens=False)
                print(textwrap.indent(lines, " " * 22))
        return
    if show:
        return print(builtin_text(study), end="")
    if output is None:
        raise InputError("--output is missing; name a folder for the runs and the report")
    next_log = CLOCK.now()

    def on_progress(progress: "StudyProgress") -> None:
        nonlocal next_log
        text = f"{progress.done:,} of {progress.total:,} runs"
        if progress.done == progress.total:
            text += "; writing the report"
        elif progress.seconds_left is not None:
            text += f", about {timedelta(seconds=round(progress.seconds_left))} left"
        show_status(text)
        if not sys.stderr.isatty() and CLOCK.now() >= next_log:
            next_log = CLOCK.now() + LOG_EVERY_SECONDS
            notice(text)

    with status_line() as show_status:
        outcome = run_study(
            study,
            output,
            replications=replications,
            workers=workers,
            scheduler=scheduler,
            quick=quick,
            time_budget=time_budget,
            on_progress=on_progress,
        )
    _print(outcome)
    if outcome.stopped_by == "interrupt":
        raise typer.Exit(INTERRUPTED)
    if outcome.disagreements:
        raise typer.Exit(DISAGREEMENT)


def _print(outcome: "StudyOutcome") -> None:
    for kind, lines in (("failed run", outcome.failures), ("disagreement", outcome.disagreements)):
        if lines:
            print(f"{count(len(lines), kind)}:")
            for line in lines[:MOST_PRINTED]:
                print(f"  {printable(line)}")
            if len(lines) > MOST_PRINTED:
                print(f"  and {len(lines) - MOST_PRINTED:,} more")
    whole = count(outcome.replications, "whole replication")
    print(f"{outcome.runs:,} of {outcome.total_runs:,} runs are recorded: {whole}.")
    if outcome.stopped_by != "finished":
        cause = "Interrupted" if outcome.stopped_by == "interrupt" else "The time budget is spent"
        print(f"{cause}; the same command resumes.")
    print(f"Report: {outcome.report}")
