"""`Setups`: the common form of the keys ``setup`` (by job) and ``changeover`` (by family)."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from learnsched.problem.arrays import (
    Axis,
    Floats,
    FrozenMapping,
    Ints,
    as_list,
    immutable,
    is_list,
    name,
    name_list,
    number_array,
    plain,
)
from learnsched.problem.errors import InputError, check_known, show
from learnsched.problem.keys.frames import in_label_order
from learnsched.problem.keys.parameter_forms import Operations

CHANGEOVER_KEYS = ("families", "times", "start")


class Setups(NamedTuple):
    """Normal setup times. With the key ``setup``, each job is a family of its own.

    Attributes
    ----------
    family
        Each job's family, as an index.
    between
        The setup between two jobs, ``[machine, the previous job's family, the next job's family]``.
    initial
        The setup before the first job on a machine, ``[machine, family]``.
    """

    family: Ints
    between: Floats
    initial: Floats


def job_setups(setup: Floats) -> Setups:
    """The `Setups` of the key ``setup``, whose diagonal holds the setups of a first job."""
    return Setups(np.arange(setup.shape[1]), setup, setup.diagonal(axis1=1, axis2=2))


def family_setups(
    changeover: object, family: Sequence[str] | None, operations: Operations
) -> tuple[Mapping[str, Any], Setups]:
    """The value of the key ``changeover``, checked and made immutable, and its setups."""
    if not isinstance(changeover, Mapping) or not {"families", "times"} <= changeover.keys():
        raise InputError(
            f"changeover is {show(changeover)}; write it like "
            '{"families": ["pump", "valve"], "times": [[0, 20], [25, 0]]}'
        )
    for key in changeover:
        check_known("key of changeover", key, CHANGEOVER_KEYS)
    if family is None:
        raise InputError("family is missing; changeover needs a family for each job")
    listed = changeover["families"]
    if not is_list(listed):
        raise InputError(f"changeover families is {show(listed)}; it must be a list of names")
    families = name_list(listed, "changeover families", len(listed), "")
    numbers = {text: i for i, text in enumerate(families)}

    def index(text: str, place: str) -> int:
        if text not in numbers:
            raise InputError(f"{place} is {show(text)}; changeover lists {show(list(families))}")
        return numbers[text]

    machine, m = operations.machine, len(operations.machine.names)
    of_job = [index(x, f"family{operations.job.place(j)}") for j, x in enumerate(family)]
    axes = [Axis("family", families, "from"), Axis("family", families, "to")]
    matrices = changeover["times"]
    if _depth(matrices) > 2:
        axes, matrices = [machine, *axes], [in_label_order(x, families) for x in as_list(matrices)]
    times = number_array(in_label_order(matrices, families), "changeover", axes, "changeovers")
    between = np.broadcast_to(times, (m, len(families), len(families)))

    start, initial = _start(changeover.get("start"), machine), np.zeros((m, len(families)))
    for k, text in enumerate(start if isinstance(start, tuple) else [start] * m):
        if text is not None:
            initial[k] = between[k, index(text, f"changeover start{machine.place(k)}")]
    given = {"families": families, "times": immutable(plain(times)), "start": start}
    checked = FrozenMapping({key: value for key, value in given.items() if value is not None})
    return checked, Setups(np.array(of_job), between, initial)


def _start(value: Any, machine: Axis) -> str | tuple[str | None, ...] | None:
    """The checked ``start`` of a changeover: one family, a family or None per machine, or None."""
    if not is_list(value):
        return None if value is None else name(value, "changeover start")
    if len(value) != len(machine.names):
        raise InputError(
            f"changeover start has {len(value)} entries; "
            f"give one family, or one per machine ({len(machine.names)})"
        )
    entries = enumerate(as_list(value))
    return tuple(
        x if x is None else name(x, f"changeover start{machine.place(k)}") for k, x in entries
    )


def _depth(value: Any) -> int:
    """How deeply the first entry of a list is nested, up to 3."""
    depth = 0
    while depth < 3 and is_list(value) and len(value):
        depth, value = depth + 1, as_list(value)[0]
    return depth
