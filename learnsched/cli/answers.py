"""Printing, saving and drawing the answer of a command such as `solve` or `tradeoff`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from learnsched.cli.outputs import Output, write_all
from learnsched.cli.shared import INTERRUPTED, Paths, flag, notice, print_json, print_lines
from learnsched.display import figure, percent
from learnsched.io.plans.summary import status_text
from learnsched.io.writer import check_output, write
from learnsched.plots.figures import CHART_SIZE, check_picture, new_axes, save
from learnsched.plots.gantt_chart import gantt_figure, gantt_size
from learnsched.problem.errors import InputError
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import least_tolerance
from learnsched.problem.records.timetable import timetable_of
from learnsched.problem.result import Result

Plots = Annotated[Paths, flag("--plot", "PICTURE", "Draw it: .png, .svg or .pdf; may be repeated.")]
# `Outputs` and `Gantts` are the flags of a command whose answer is a `Result`. The command passes
# their values to `check_files` before its work, and to `deliver` afterwards.
Outputs = Annotated[
    Paths, flag("--output", "OUT", "Save as .json, .csv, .xlsx or .html; may be repeated.")
]
Gantts = Annotated[
    Paths, flag("--gantt", "PICTURE", "Draw a chart: .png, .svg or .pdf; may be repeated.")
]


def check_files(source: Path, pictures: Paths, outputs: Paths = None) -> None:
    """Refuse, before any work, an output that cannot be written or that is the input `source`."""
    for path in outputs or ():
        check_output(path, "a result", [source])
    for path in pictures or ():
        check_picture(path, [source])


def deliver(
    answer: Any,
    describe: Callable[[Any], list[str]],
    as_json: bool,
    pictures: Paths,
    outputs: Paths = None,
) -> None:
    """Print an answer and write its files; exit with 130 if Ctrl-C cut the work short.

    The answer is printed as JSON, or as the lines that ``describe(answer)`` returns.
    """

    def print_answer(_: None) -> None:
        if as_json:
            print_json(answer.to_dict())
        else:
            print_lines(["", *describe(answer)])

    try:
        write_all([Output(None, print_answer), *files_of(answer, pictures, outputs)])
    except InputError as error:
        if answer.stopped_by != "interrupt":
            raise
        notice(f"error: {error}")
    if answer.stopped_by == "interrupt":
        raise typer.Exit(INTERRUPTED)


def files_of(answer: Any, pictures: Paths, outputs: Paths) -> list[Output]:
    """The files of ``--output``, and the pictures of ``--gantt`` or ``--plot``, for `write_all`."""
    return [
        *(Output(path, partial(write, answer)) for path in outputs or ()),
        *(Output(path, partial(_draw, answer)) for path in pictures or ()),
    ]


def _draw(answer: Any, path: Path) -> None:
    if type(answer) is Result:
        save(gantt_figure(answer), path)
    else:
        is_plan = isinstance(answer, Result)
        size = gantt_size(timetable_of(answer.schedule)) if is_plan else CHART_SIZE
        save(answer.plot(new_axes(size, pyplot=False)), path)


def status_fact(answer: Any, proven: str, unproven: str) -> tuple[str, str]:
    """The line "Status" of an answer, as a label and a text.

    `proven` explains the status if it is optimal, and `unproven` if it is not.
    """
    return "Status", status_text(answer, proven if answer.status == "optimal" else unproven)


def loss_text(instance: Instance, objective: float, best: float) -> str:
    """By how much an `objective` of `instance` exceeds `best`, such as "12.5 (3.10 %)"."""
    if (loss := objective - best) <= min(1e-12 * abs(objective), least_tolerance(instance)):
        return "0"
    return figure(loss) + (f" ({percent(loss / abs(best))})" if best else "")
