"""`learnsched fit`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from learnsched.cli.answers import Plots, check_files, deliver
from learnsched.cli.report import aligned
from learnsched.cli.shared import AsJson, TimeLimit, flag, print_lines
from learnsched.display import figure, table

if TYPE_CHECKING:
    from learnsched.planning import Fit


Text = str | None


def command(
    file: Annotated[
        Path, typer.Argument(metavar="TIMES", help="A table with a row per observed time.")
    ],
    unit_column: Annotated[
        Text, flag("--unit-column", "COLUMN", "Numbers or dates; or none.")
    ] = None,
    time_column: Annotated[Text, flag("--time-column", "COLUMN", "Observed times.")] = None,
    machine_column: Annotated[
        Text, flag("--machine-column", "COLUMN", "A curve for each; or none.")
    ] = None,
    normal_column: Annotated[
        Text, flag("--normal-column", "COLUMN", "The jobs' normal times; or none.")
    ] = None,
    quantity_column: Annotated[
        Text, flag("--quantity-column", "COLUMN", "Pieces: each row is then a lot.")
    ] = None,
    start_column: Annotated[
        Text, flag("--start-column", "COLUMN", "When each unit began; or none.")
    ] = None,
    end_column: Annotated[Text, flag("--end-column", "COLUMN", "When each unit ended.")] = None,
    trials_across: Annotated[
        bool | None,
        typer.Option(
            "--trials-across/--trials-down",
            help="Whether each row holds one person's trials, or each column does.",
        ),
    ] = None,
    per_piece: Annotated[
        Text, flag("--per-piece", "WHICH", "Of a lot's times: time, normal, both or none.")
    ] = None,
    confidence: Annotated[float, flag("--confidence", "C", "The level of the intervals.")] = 0.95,
    sheet: Annotated[Text, flag("--sheet", "NAME|NUMBER", "The sheet with the times.")] = None,
    decimal: Annotated[Text, flag("--decimal", "point|comma", "The decimal mark.")] = None,
    encoding: Annotated[Text, flag("--encoding", "NAME", "A code page, such as cp1250.")] = None,
    header: Annotated[
        bool | None, typer.Option("--header/--no-header", help="Whether the table has headings.")
    ] = None,
    day_first: Annotated[
        bool | None,
        typer.Option("--day-first/--month-first", help="Whether 11/01/2027 is in January."),
    ] = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
    plots: Plots = None,
) -> None:
    """Estimate the learning rate from observed times."""
    from learnsched.planning import fit

    check_files(file, plots)
    answer = fit(
        file,
        unit_column=unit_column,
        time_column=time_column,
        machine_column=machine_column,
        normal_column=normal_column,
        quantity_column=quantity_column,
        start_column=start_column,
        end_column=end_column,
        trials_across=trials_across,
        per_piece=per_piece,
        confidence=confidence,
        time_limit=time_limit,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        header=header,
        day_first=day_first,
    )
    notes = answer.notes + (answer.findings if as_json else [])
    print_lines(aligned([("Read", str(file)), *(("Note", note) for note in notes)]), as_json)
    deliver(answer, _describe, as_json, plots)


def _describe(answer: "Fit") -> list[str]:
    level = f"{100 * answer.confidence:g} % interval"
    rows_are, first = (
        ("lots", "piece 1") if answer.learning.basis == "pieces" else ("times", "unit 1")
    )
    first_unit = ["scale", level] if answer.has_normal_times else [first]
    rows = [["machine", rows_are, "rate", level, "floor", *first_unit, "R2"]]
    for curve in answer.curves:
        low, high = curve.rate_interval
        first_unit = [figure(curve.first_unit)]
        if answer.has_normal_times:
            first_unit.append(" to ".join(f"{x:.3g}" for x in curve.first_unit_interval))
        rows.append(
            [
                curve.machine or "",
                str(len(curve.units)),
                f"{_per_cent(curve.rate)} %",
                f"{_per_cent(low)} to {_per_cent(high)} %",
                f"{curve.floor:.3f}" if curve.floor else "none",
                *first_unit,
                f"{curve.r_squared:.2f}",
            ]
        )
    named = answer.curves[0].machine is not None
    findings = aligned([("Finding", text) for text in answer.findings])
    order = ", machines in the order above" if len(answer.curves) > 1 else ""
    return [
        *(table(rows) if named else table([row[1:] for row in rows], left=0)),
        *(["", *findings] if findings else []),
        f"\nFor an instance file{order}:",
        f'"learning": {json.dumps(answer.learning.to_dict())}',
    ]


def _per_cent(rate: float) -> str:
    return f"{100 * rate:.1f}" if rate < 100 else f"{100 * rate:.2g}"
