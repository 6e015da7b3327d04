"""The reference set. Its file holds each instance's arguments to `generate`, not its times."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from learnsched.problem.errors import InputError, show, unknown
from learnsched.problem.evaluator import evaluate
from learnsched.problem.generators import FAMILIES, generate
from learnsched.problem.instance import Instance
from learnsched.problem.result import tolerance

REFERENCE_FORMAT = "learnsched-reference/1"
SHIPPED = Path(__file__).with_name("optima.json")


class Reference(NamedTuple):
    """An instance, its optimum, a sequence (job indices) that reaches it, and who proved it."""

    instance: Instance
    optimum: float
    sequence: list[int]
    proved_by: list[str]


def reference_set(family: str | None = None) -> list[Reference]:
    """The reference instances of one family or of all, fewest jobs first within a family."""
    if family is not None and family not in FAMILIES:
        raise unknown("family", family, FAMILIES)
    rows = read_rows(SHIPPED)
    return [_reference(row) for row in rows if family in (None, row["generate"]["family"])]


def read_rows(path: Path) -> list[dict[str, Any]]:
    data = json.loads(path.read_text(encoding="utf-8"))
    if data.get("format") != REFERENCE_FORMAT:
        raise InputError(
            f"{path}: format is {show(data.get('format'))}; "
            f'this version of learnsched reads "{REFERENCE_FORMAT}"'
        )
    return data["instances"]


def _reference(row: dict[str, Any]) -> Reference:
    instance, optimum = generate(**row["generate"]), row["optimum"]
    sequence = [instance.jobs.index(name) for name in row["sequence"].split(",")]
    if abs(evaluate(instance, sequence).objective - optimum) > tolerance(instance, optimum):
        raise InputError(f"{SHIPPED}: {instance.name} is not the instance that was proved")
    return Reference(instance, optimum, sequence, row["proved_by"])
