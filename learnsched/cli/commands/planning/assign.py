"""The command `learnsched assign`."""

from collections.abc import Container
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from learnsched.cli.answers import (
    Gantts,
    Outputs,
    Plots,
    check_files,
    deliver,
    loss_text,
    status_fact,
)
from learnsched.cli.instance_flags import InstanceFlags, with_instance_flags
from learnsched.cli.progress import live_progress
from learnsched.cli.report import aligned
from learnsched.cli.shared import AsJson, File, Seed, Threads, TimeLimit, flag, print_lines
from learnsched.display import figure, table
from learnsched.io.flags.parsing import numbers
from learnsched.io.plans.instance_summary import sequence_text
from learnsched.io.plans.summary import result_facts
from learnsched.io.reader_types import located
from learnsched.problem.errors import InputError
from learnsched.problem.instance import Instance
from learnsched.time_format import objective_text

if TYPE_CHECKING:
    from learnsched.planning import Assignment


@with_instance_flags
def command(
    file: File,
    flags: InstanceFlags,
    rates: Annotated[str, flag("--rates", "R,R,...", "A rate per operator: 0.7,0.8,95%.")],
    operators: Annotated[str | None, flag("--operators", "A,B,...", "Their names.")] = None,
    scales: Annotated[
        str | None, flag("--scales", "S,S,...", "Each one's first unit, in normal times: 1.4,1,1.")
    ] = None,
    floors: Annotated[str | None, flag("--floors", "F,F,...", "Each one's floor.")] = None,
    priors: Annotated[
        str | None, flag("--priors", "N,N,...", "The jobs or pieces that each has done before.")
    ] = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = 1,
    as_json: AsJson = False,
    outputs: Outputs = None,
    gantts: Gantts = None,
    plots: Plots = None,
) -> None:
    """Find which operator should work on which machine."""
    from learnsched.planning import assign

    if (flags.learning_rate, flags.learning_index, flags.learning_formula) != (None, None, None):
        raise InputError(
            "--rates replaces the learning curve; leave out --learning-rate, -index and -formula"
        )
    names = None if operators is None else [name.strip() for name in operators.split(",")]
    pictures = [*(gantts or ()), *(plots or ())]
    check_files(file, pictures, outputs)
    instance = flags.read_aloud(file, err=as_json)
    texts = {"rates": rates, "scales": scales, "floors": floors, "priors": priors}
    values = {key: _values(text, key, instance) for key, text in texts.items() if text is not None}
    if notes := _notes(instance, values, flags.learning_basis):
        print_lines(aligned([("Note", note) for note in notes]), as_json)
    with live_progress():
        answer = assign(
            instance,
            **values,
            operators=names,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
        )
    deliver(answer, _describe, as_json, pictures, outputs)


def _values(text: str, key: str, instance: Instance) -> Any:
    """The numbers of the flag `key`. With several operators, "0,500" is two numbers, not 0.5."""
    with located(f"--{key}"):
        is_list = instance.num_machines > 1 and "," in text
        return [numbers(part) for part in text.split(",")] if is_list else numbers(text)


def _notes(instance: Instance, given: Container[str], basis: str | None) -> list[str]:
    """Notes on how the file's curve combines with the operators', where that may surprise."""
    curve = instance.learning.to_dict() if instance.learning else {}
    notes = [
        f"the file's {key} stays with its machine; if it is the operator's, give --{key}s"
        for key in ("scale", "floor", "prior")
        if key in curve and f"{key}s" not in given and len(np.unique(curve[key])) > 1
    ]
    if basis is None and "basis" not in curve and (instance.quantity != 1).any():
        notes.append(
            "the operators learn by jobs; to count the pieces, use --learning-basis pieces"
        )
    return notes


def _describe(answer: "Assignment") -> list[str]:
    from learnsched.planning.staffing import own_values

    instance, thumb = answer.instance, answer.rule_of_thumb
    loss = loss_text(instance, thumb.objective, answer.objective)
    verdict = "as good as the above" if loss == "0" else f"worse by {loss}"
    found = "" if thumb.status == "optimal" else " with the best sequence found for it"
    facts = [
        status_fact(
            answer,
            "no assignment and sequence are better",
            "the best assignment and sequence found, not proven optimal",
        ),
        # The proof about late jobs holds only for this assignment of the operators.
        *(
            (label, f"with the operators placed so, {text}" if label == "Avoidable?" else text)
            for label, text in result_facts(answer)[1:-1]
        ),
        ("Sequence", sequence_text(instance, answer.sequence)),
        (
            "Compare",
            f"the rule of thumb (more work, faster operator) gives "
            f"{objective_text(instance, thumb.objective)}{found}: {verdict}",
        ),
        ("Time", f"{answer.seconds:.2f} s"),
    ]
    columns: dict[str, Any] = {"machine": instance.machines, "operator": answer.operators}
    for key, values in own_values(answer).items():
        columns[key] = map(_rate if key == "rate" else figure, values)
    columns["work"] = map(figure, instance.processing.sum(axis=0))
    columns["rule of thumb"] = answer.rule_of_thumb_operators
    return [*aligned(facts), "", *table([[*columns], *zip(*columns.values(), strict=True)], left=2)]


def _rate(rate: float) -> str:
    return f"{100 * rate:.6g} %"
