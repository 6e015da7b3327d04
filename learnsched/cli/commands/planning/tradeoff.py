"""The command `learnsched tradeoff`."""

from typing import TYPE_CHECKING, Annotated

from learnsched.cli.answers import Plots, check_files, deliver, status_fact
from learnsched.cli.instance_flags import InstanceFlags, with_instance_flags
from learnsched.cli.progress import live_progress
from learnsched.cli.report import aligned
from learnsched.cli.shared import AsJson, File, MethodName, Seed, Threads, TimeLimit, flag
from learnsched.display import figure, table
from learnsched.io.plans.instance_summary import sequence_text
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.errors import InputError

if TYPE_CHECKING:
    from learnsched.planning import Tradeoff


@with_instance_flags
def command(
    file: File,
    flags: InstanceFlags,
    between: Annotated[
        str, flag("--between", "A,B", f"Two of {', '.join(CRITERIA)}.")
    ] = "makespan,total_completion",
    method: MethodName = "auto",
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = 1,
    as_json: AsJson = False,
    plots: Plots = None,
) -> None:
    """List the best compromises between two objectives."""
    from learnsched.planning import tradeoff

    if flags.objective is not None:
        raise InputError("--objective does not apply; name two objectives with --between A,B")
    check_files(file, plots)
    instance = flags.read_aloud(file, err=as_json)
    with live_progress():
        answer = tradeoff(
            instance, between, method=method, time_limit=time_limit, seed=seed, threads=threads
        )
    deliver(answer, _describe, as_json, plots)


def _describe(answer: "Tradeoff") -> list[str]:
    first, second = answer.between
    proven = "the list is exact; for every weight, one of these is best"
    if len(answer.points) == 1:
        proven = "one sequence is best in both, so there is no trade-off"
    facts = [
        status_fact(answer, proven, "the best points found; others may be missing or better"),
        ("Weighing", f"(1 - w) x {first} + w x {second}, in place of the objective above"),
        ("Time", f"{answer.seconds:.2f} s"),
    ]
    rows, sequences = [["point", first, second, "w from", "w to"]], []
    for number, point in enumerate(answer.points, start=1):
        rows.append([str(number), *map(figure, (point.first, point.second, *point.weights))])
        sequences.append((f"Point {number}", sequence_text(answer.instance, point.sequence)))
    return [*aligned(facts), "", *table(rows), "", *aligned(sequences)]
