"""The command `learnsched sensitivity`."""

from itertools import compress
from typing import TYPE_CHECKING, Annotated

from learnsched.cli.answers import Plots, check_files, deliver, loss_text, status_fact
from learnsched.cli.instance_flags import InstanceFlags, with_instance_flags
from learnsched.cli.progress import live_progress
from learnsched.cli.report import aligned
from learnsched.cli.shared import AsJson, File, MethodName, Seed, Threads, TimeLimit, flag
from learnsched.display import figure, listing, table
from learnsched.io.plans.instance_summary import sequence_text
from learnsched.problem.errors import InputError, show

if TYPE_CHECKING:
    from learnsched.planning import Sensitivity


@with_instance_flags
def command(
    file: File,
    flags: InstanceFlags,
    points: Annotated[
        str, flag("--points", "P,P,...", "Errors in the rate, tried both ways.")
    ] = "2,5",
    method: MethodName = "auto",
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = 1,
    as_json: AsJson = False,
    plots: Plots = None,
) -> None:
    """Show what ignoring or misjudging learning costs."""
    from learnsched.planning import sensitivity

    try:
        errors = [float(part.strip().removesuffix("%")) for part in points.split(",")]
    except ValueError:
        raise InputError(
            f"--points is {show(points)}; list percentage points, such as 2,5"
        ) from None
    check_files(file, plots)
    instance = flags.read_aloud(file, err=as_json)
    with live_progress():
        answer = sensitivity(
            instance, errors, method=method, time_limit=time_limit, seed=seed, threads=threads
        )
    deliver(answer, _describe, as_json, plots)


def _describe(answer: "Sensitivity") -> list[str]:
    from learnsched.planning.rate_errors import shifted_machines

    plan, blind, ignoring = answer.plan, answer.plan_without_learning, answer.ignoring_learning
    blind_order = sequence_text(blind.instance, blind.sequence)
    facts = [
        status_fact(
            answer,
            "every sequence is proven, so the losses are exact",
            "not every sequence is proven optimal, so the losses are estimates",
        ),
        (
            "Plan",
            f"{sequence_text(plan.instance, plan.sequence)}: objective {figure(plan.objective)}",
        ),
        (
            "Ignoring",
            f"a plan made as if nobody learned ({blind_order}) expects {figure(blind.objective)} "
            f"and gets {figure(ignoring.objective)}; "
            f"it loses {loss_text(plan.instance, ignoring.objective, plan.objective)}",
        ),
        ("Time", f"{answer.seconds:.2f} s"),
    ]
    best_heading = "best" if answer.status == "optimal" else "best found"
    rows = [["true rate", "the plan gets", best_heading, "the plan loses"]]
    cases = {x: (o.objective, o.best.objective) for x, o in answer.rate_errors.items()}
    for error, (got, best) in sorted((cases | {0: (plan.objective, plan.objective)}).items()):
        label = f"{error:+g} points" if error else "as assumed"
        rows.append([label, figure(got), figure(best), loss_text(plan.instance, got, best)])
    shifted = [
        f"{'processing' if key == 'learning' else 'setups'} on "
        + ("all machines" if own.all() else listing([*compress(plan.instance.machines, own)], 60))
        for key, own in shifted_machines(plan.instance).items()
        if own.any()
    ]
    key = f"the rates of {'; '.join(shifted)}. A higher rate means slower learning."
    return [*aligned(facts), "", *table(rows), "", *aligned([("Shifted", key)])]
