"""`learnsched assign`."""

from typing import TYPE_CHECKING, Annotated

from learnsched.cli.answers import Plots, check_files, deliver, loss_text, status_fact
from learnsched.cli.instance_flags import InstanceFlags, with_instance_flags
from learnsched.cli.progress import live_progress
from learnsched.cli.report import aligned
from learnsched.cli.shared import AsJson, File, Seed, Threads, TimeLimit, flag
from learnsched.display import figure, table
from learnsched.io.overrides import numbers
from learnsched.io.plans.summary import result_facts
from learnsched.io.reading import located
from learnsched.io.wording import sequence_text
from learnsched.problem.errors import InputError

if TYPE_CHECKING:
    from learnsched.planning import Assignment


@with_instance_flags
def command(
    file: File,
    flags: InstanceFlags,
    rates: Annotated[str, flag("--rates", "R,R,...", "A rate per operator: 0.7,0.8,95%.")],
    operators: Annotated[str | None, flag("--operators", "A,B,...", "Their names.")] = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = 1,
    as_json: AsJson = False,
    plots: Plots = None,
) -> None:
    """Find which operator should work on which machine."""
    from learnsched.planning import assign

    if flags.learning_rate is not None or flags.learning_index is not None:
        raise InputError(
            "--rates replaces the learning curve; leave out --learning-rate and -index"
        )
    with located("--rates"):
        given = numbers(rates)
    names = None if operators is None else [name.strip() for name in operators.split(",")]
    check_files(file, plots)
    instance = flags.read_aloud(file, err=as_json)
    with live_progress():
        answer = assign(
            instance, given, operators=names, time_limit=time_limit, seed=seed, threads=threads
        )
    deliver(answer, _describe, as_json, plots)


def _describe(answer: "Assignment") -> list[str]:
    instance, thumb = answer.instance, answer.rule_of_thumb
    loss = loss_text(thumb.objective, answer.objective)
    verdict = "as good as the above" if loss == "0" else f"worse by {loss}"
    found = "" if thumb.status == "optimal" else " with the best sequence found for it"
    facts = [
        status_fact(
            answer,
            "no assignment and sequence are better",
            "the best assignment and sequence found, not proven optimal",
        ),
        *result_facts(answer)[1:-1],
        ("Sequence", sequence_text(instance, answer.sequence)),
        (
            "Compare",
            f"the rule of thumb (more work, faster learner) gives "
            f"{figure(thumb.objective)}{found}: {verdict}",
        ),
        ("Time", f"{answer.seconds:.2f} s"),
    ]
    rows = zip(
        instance.machines,
        answer.operators,
        map(_rate, answer.rates),
        map(figure, instance.processing.sum(axis=0)),
        map(_rate, answer.rule_of_thumb_rates),
        strict=True,
    )
    return [
        *aligned(facts),
        "",
        *table([["machine", "operator", "rate", "work", "rule of thumb"], *rows], left=2),
    ]


def _rate(rate: float) -> str:
    return f"{100 * rate:.6g} %"
