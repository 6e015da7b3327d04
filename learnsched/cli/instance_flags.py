"""The flags of every command that reads or generates an instance."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from learnsched.cli.report import print_reading
from learnsched.cli.shared import flag, notice
from learnsched.io.reader import load, read
from learnsched.io.recognition import FORMATS
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.instance import Instance

Text = str | None
RATE_HELP = (
    "What is left of a time whenever the number of jobs done doubles: 0.8 or 80%; "
    "or one per machine: 0.8,0.9."
)
OBJECTIVE_HELP = f"{', '.join(CRITERIA)}, or a mix: makespan=1,total_tardiness=2."


@dataclass(frozen=True)
class ChangeFlags:
    """The flags that change an instance. Each field is also a keyword of `learnsched.read`."""

    learning_rate: Annotated[Text, flag("--learning-rate", "RATE", RATE_HELP)] = None
    learning_index: Annotated[
        Text, flag("--learning-index", "INDEX", "The exponent instead, such as -0.322.")
    ] = None
    learning_formula: Annotated[
        Text, flag("--learning-formula", "TEXT", "Any law instead, such as '(1 + S) ** a'.")
    ] = None
    parameters: Annotated[
        list[str] | None,
        flag("--parameter", "NAME=NUMBER", "A value for the formula; may be repeated."),
    ] = None
    experience: Annotated[
        Text, flag("--experience", "TEXT", "What a job adds to the formula's S, such as 'log(p)'.")
    ] = None
    learning_basis: Annotated[
        Text, flag("--learning-basis", "position|pieces", "What a rate or an index counts.")
    ] = None
    setup_learning_rate: Annotated[
        Text, flag("--setup-learning-rate", "RATE", "A learning rate for the setups.")
    ] = None
    objective: Annotated[Text, flag("--objective", "NAME", OBJECTIVE_HELP)] = None
    no_wait: Annotated[
        bool | None, typer.Option("--no-wait/--wait", help="Whether jobs must not wait.")
    ] = None
    first: Annotated[Text, flag("--first", "A,B,...", "The jobs that open the sequence.")] = None
    available: Annotated[
        Text, flag("--available", "TIMES", "When machines become free: 0,30 or weld=30, or dates.")
    ] = None
    start: Annotated[
        Text, flag("--start", "DATE", "When the plan starts, such as 2027-01-11T06:00.")
    ] = None
    unit: Annotated[Text, flag("--unit", "s|min|h", "The unit of times, for the calendar.")] = None
    shifts: Annotated[
        Text, flag("--shifts", "HOURS", "Working hours, such as 06:00-10:00,10:30-14:30.")
    ] = None
    days: Annotated[Text, flag("--days", "DAYS", "Working days, such as Mon-Fri.")] = None
    holidays: Annotated[Text, flag("--holidays", "DATE,...", "Days without work.")] = None
    day_first: Annotated[
        bool | None,
        typer.Option("--day-first/--month-first", help="Whether 11/01/2027 is in January."),
    ] = None


@dataclass(frozen=True)
class InstanceFlags(ChangeFlags):
    """The flags that say how to read a file, together with those that change its instance."""

    instance: Annotated[
        Text, flag("--instance", "NAME|NUMBER", "Which of a file's instances, from 1.")
    ] = None
    format: Annotated[Text, flag("--format", "NAME", f"{', '.join(FORMATS)}.")] = None
    sheet: Annotated[Text, flag("--sheet", "NAME|NUMBER", "The sheet with the jobs.")] = None
    transpose: Annotated[
        bool | None,
        typer.Option("--transpose/--no-transpose", help="Whether the rows are machines."),
    ] = None
    header: Annotated[
        bool | None, typer.Option("--header/--no-header", help="Whether a table has headings.")
    ] = None
    job_column: Annotated[
        Text, flag("--job-column", "COLUMN", "Job names: a heading, a number from 1, or none.")
    ] = None
    machines: Annotated[
        Text, flag("--machines", "A,B,...", "The columns that are machines, in their order.")
    ] = None
    due_column: Annotated[Text, flag("--due-column", "COLUMN", "Due dates.")] = None
    release_column: Annotated[Text, flag("--release-column", "COLUMN", "Release times.")] = None
    weight_column: Annotated[Text, flag("--weight-column", "COLUMN", "Job weights.")] = None
    quantity_column: Annotated[Text, flag("--quantity-column", "COLUMN", "Pieces per job.")] = None
    tail_column: Annotated[
        Text, flag("--tail-column", "COLUMN", "Tails q, for max_lateness with due = -q.")
    ] = None
    blank: Annotated[
        Text, flag("--blank", "skip|error", "Whether an empty cell is a skipped machine.")
    ] = None
    per_piece: Annotated[
        bool | None,
        typer.Option("--per-piece/--no-per-piece", help="Whether times are for one piece."),
    ] = None
    decimal: Annotated[Text, flag("--decimal", "point|comma", "A table's decimal mark.")] = None
    encoding: Annotated[Text, flag("--encoding", "NAME", "A code page, such as cp1250.")] = None

    def read(self, path: Path) -> Instance:
        """Read the instance in `path`, with a notice for each decision that the reader took."""
        return read(path, **vars(self))

    def read_aloud(self, path: Path, *, err: bool = False) -> Instance:
        """Read the instance in `path`, and print in full how it was read.

        The text goes to standard output, or with `err` to standard error.
        """
        instance, reading = load(path, **vars(self))
        print_reading(path, instance, reading, err=err)
        for warning in reading.warnings:
            notice(f"warning: {warning}")
        return instance


def with_instance_flags(command: Callable[..., None]) -> Callable[..., None]:
    """A decorator that turns a command's parameter `flags` into one command-line flag per field.

    The fields are those of `InstanceFlags`, or of `ChangeFlags` if `flags` is annotated so. The
    command receives their values as one object. A field that has the name of one of the command's
    own parameters is left to the command.
    """
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "flags"]
    changes_only = inspect.get_annotations(command).get("flags") is ChangeFlags
    kind = ChangeFlags if changes_only else InstanceFlags
    fields = inspect.signature(kind).parameters
    added = {name: p for name, p in fields.items() if name not in {q.name for q in own}}

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        flags = kind(**{name: arguments.pop(name) for name in added})
        command(flags=flags, **arguments)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *added.values())]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper
