"""The command `learnsched evaluate`."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from learnsched.cli.answers import Gantts, Outputs, check_files, files_of
from learnsched.cli.instance_flags import InstanceFlags, Text, with_instance_flags
from learnsched.cli.outputs import Output, write_all
from learnsched.cli.report import aligned, result_lines
from learnsched.cli.shared import DISAGREEMENT, AsJson, File, flag, print_json, print_lines
from learnsched.display import count, printable
from learnsched.io.flags.parsing import job_indices
from learnsched.io.plans.summary import given_result
from learnsched.io.reader_types import located
from learnsched.problem.arrays import check_not_negative
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.errors import InputError
from learnsched.problem.evaluator import as_permutation, evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import rounding_error

EVALUATION_FORMAT = "learnsched-evaluation/1"


@with_instance_flags
def command(
    file: File,
    flags: InstanceFlags,
    sequence: Annotated[Text, flag("--sequence", "A,B,...", "Job names, in order.")] = None,
    plan: Annotated[
        Path | None, flag("--plan", "FILE", "Take the order of this saved or edited plan.")
    ] = None,
    timetable: Annotated[
        Path | None, flag("--timetable", "FILE", "Check these times (CSV, xlsx, JSON).")
    ] = None,
    claimed: Annotated[Text, flag("--claimed", "VALUE", "Check this objective value.")] = None,
    tolerance: Annotated[
        float | None, flag("--tolerance", "T", "Allow this much; default: the rounding.")
    ] = None,
    as_json: AsJson = False,
    outputs: Outputs = None,
    pictures: Gantts = None,
) -> None:
    """Score a sequence or an edited plan, or check a published value or timetable."""
    if [sequence, plan, timetable].count(None) != 2:
        raise InputError("give one of --sequence A,B,..., --plan FILE and --timetable FILE")
    if timetable is not None and (outputs or pictures):
        raise InputError(
            "--output and --gantt show the earliest timetable of an order, not the times of "
            "--timetable; to take only that file's order, give it as --plan"
        )
    if tolerance is not None:
        check_not_negative(tolerance, "--tolerance")
    for source in filter(None, (file, plan)):
        check_files(source, pictures, outputs)
    instance = flags.read_aloud(file, err=as_json)
    data: dict[str, Any] = {"format": EVALUATION_FORMAT}
    result, lines = None, list[str]()
    if timetable is not None:
        lines, rounding = _check_timetable(instance, timetable, tolerance, data)
    else:
        result = given_result(evaluate(instance, _order(instance, sequence, plan, as_json)))
        values = {key: getattr(result.schedule, key) for key in ("objective", *CRITERIA)}
        # Without due dates there is no maximum lateness.
        data |= {key: value if math.isfinite(value) else None for key, value in values.items()}
        data["sequence"] = [instance.jobs[job] for job in result.sequence]
        rounding = rounding_error(result.schedule)
    if claimed is not None:
        lines += _check_claim(instance, claimed, tolerance, rounding, data)
    data["passed"] = not data.get("violations") and data.get("claim_holds", True)

    def print_answer(_: None) -> None:
        if as_json:
            print_json(data | ({"schedule": result.schedule.operations()} if result else {}))
        else:
            for block in filter(None, (result_lines(result) if result else [], lines)):
                print_lines(["", *map(printable, block)])

    write_all([Output(None, print_answer), *files_of(result, pictures, outputs)])
    if not data["passed"]:
        raise typer.Exit(DISAGREEMENT)


def _order(instance: Instance, sequence: Text, plan: Path | None, as_json: bool) -> list[int]:
    """The job indices that ``--sequence`` or ``--plan`` gives."""
    if plan is None:
        order = job_indices(instance, sequence or "", "--sequence")
        return as_permutation(instance, order, "--sequence")
    from learnsched.io.plans.order import read_order

    order, source = read_order(plan, instance)
    print_lines(aligned([("Order", f"{plan}: that of {source}")]), err=as_json)
    return order


def _check_timetable(
    instance: Instance, path: Path, tolerance: float | None, data: dict[str, Any]
) -> tuple[list[str], float]:
    """Check the timetable in `path`. The findings go into `data`, and are returned as lines.

    Also returns how far the rounding of the timetable's times may have moved its objective.
    """
    from learnsched.validation.claims import read_timetable, rounding
    from learnsched.validation.timetable import check_timetable, rounding_of_objective

    operations = read_timetable(path, instance)
    slack = rounding(operations) if tolerance is None else tolerance
    with located(str(path)):
        report = check_timetable(instance, operations, tolerance=slack)
    keeps_order = all(violation.rule != "sequence" for violation in report.violations)
    earliest = evaluate(instance, report.sequence).objective if keeps_order else None
    data |= {
        "objective": report.objective,
        "earliest_objective": earliest,
        "sequence": [instance.jobs[job] for job in report.sequence],
        "tolerance": slack,
        "violations": [violation._asdict() for violation in report.violations],
    }
    within = f", with times compared to within {slack:g}" if slack else ""
    if report.passed:
        lines = [f"The timetable meets every constraint{within}."]
    else:
        lines = [f"FAILED: {count(len(report.violations), 'violation')}{within}."]
        lines += [f"  {violation.rule}: {violation}" for violation in report.violations]
    if report.objective is not None and earliest is not None:
        lines.append(
            f"Its objective is {_digits(report.objective)}; "
            f"the earliest timetable of its sequence gives {_digits(earliest)}."
        )
    return lines, rounding_of_objective(instance, report, slack / 2 if tolerance is None else 0.0)


def _digits(value: float) -> str:
    """An objective with ten digits, or up to 16 if it is so large that ten would be too few."""
    return f"{value:.{10 if abs(value) < 1e7 else 16}g}"


def _check_claim(
    instance: Instance, claimed: str, tolerance: float | None, rounding: float, data: dict[str, Any]
) -> list[str]:
    """Check a claimed objective. The verdict goes into `data`, and is returned as lines.

    `rounding` is how far the objective in `data` may itself be off.
    """
    from learnsched.validation.claims import read_claim

    value, slack = read_claim(instance, claimed, tolerance)
    actual = data["objective"]
    holds = actual is not None and abs(actual - value) <= slack + rounding
    data |= {"claimed": value, "claim_holds": holds}
    if actual is None:
        return [f"FAILED: the claimed {claimed} cannot be checked while operations are missing."]
    if holds:
        return [f"The claimed {claimed} holds: the objective is {_digits(actual)}."]
    return [f"FAILED: {claimed} is claimed, but the objective is {_digits(actual)}."]
