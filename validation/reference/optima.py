"""The reference set: instances with proven optima.

The set's files hold each instance's arguments to `generate`, not the instance's times.
"""

import json
from pathlib import Path
from typing import Any, NamedTuple

from learnsched.generators.families import FAMILIES, generate
from learnsched.problem.errors import InputError, check_format, check_known
from learnsched.problem.evaluator import evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import tolerance
from learnsched.validation.random_laws import NAMED_LAWS

REFERENCE_FORMAT = "learnsched-reference/1"
SHIPPED = Path(__file__).with_name("optima.json")
# The instances with other laws have their own file, so that a user's function that was written for
# the instances of `SHIPPED` meets them only on request.
SHIPPED_LAWS = SHIPPED.with_name("laws.json")
LAW_FAMILY = "line"


class Reference(NamedTuple):
    """An instance with a proven optimum.

    Attributes
    ----------
    instance, optimum
        The problem, and its least objective.
    sequence
        An optimal sequence, as job indices.
    proved_by
        The methods that proved the optimum, each alone.
    """

    instance: Instance
    optimum: float
    sequence: list[int]
    proved_by: list[str]


def reference_set(family: str | None = None, *, law: str | None = None) -> list[Reference]:
    """The instances with proven optima that come with learnsched.

    Parameters
    ----------
    family
        A family's name, such as ``tardiness``. By default, the papers' families and ``mixed``.
        The instances of ``line`` cover the laws of the literature, each with every criterion.
    law
        A law's name, such as ``sum_of_times``, to get only the instances of ``line`` with that law.

    Returns
    -------
    list of Reference
        Tuples ``(instance, optimum, sequence, proved_by)``, fewest jobs first within a family
        or a law.
    """
    if family is not None:
        check_known("family", family, FAMILIES)
    if law is not None:
        check_known("law", law, NAMED_LAWS)
    rows = read_rows(SHIPPED_LAWS if law or family == LAW_FAMILY else SHIPPED)
    rows = [row for row in rows if law in (None, row.get("law"))]
    return [_reference(row) for row in rows if family in (None, row["generate"]["family"])]


def read_rows(path: Path) -> list[dict[str, Any]]:
    """The entries of a reference file, as they are stored."""
    data = json.loads(path.read_text(encoding="utf-8"))
    check_format(data.get("format"), REFERENCE_FORMAT, path)
    return data["instances"]


def instance_of(recipe: dict[str, Any]) -> Instance:
    """The instance of an entry: what ``generate`` gives, with the keys in ``replace``."""
    instance = generate(**recipe["generate"])
    return instance.replace(**recipe["replace"]) if "replace" in recipe else instance


def _reference(row: dict[str, Any]) -> Reference:
    """A stored entry as a `Reference`, after checking that its sequence gives its optimum."""
    instance, optimum = instance_of(row), row["optimum"]
    sequence = [instance.jobs.index(name) for name in row["sequence"].split(",")]
    if abs(evaluate(instance, sequence).objective - optimum) > tolerance(instance, optimum):
        raise InputError(f"the reference set's {instance.name} is not the instance that was proved")
    methods = row["proved_by"]
    return Reference(instance=instance, optimum=optimum, sequence=sequence, proved_by=methods)
