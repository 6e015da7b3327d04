"""Parameters of formulas and of deterioration: a number, or one per job, machine or operation."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.problem.arrays import (
    Axis,
    Floats,
    FrozenMapping,
    as_list,
    is_list,
    number,
    number_array,
)
from learnsched.problem.errors import InputError, check_known, show

FORMS = ("per_job", "per_machine", "per_operation")

Parameter = float | Mapping[str, Any]


class Operations(NamedTuple):
    """An instance's operations: the job and machine names, the normal times, and the visits.

    ``visits[job, machine]`` is False where the job skips the machine.
    """

    job: Axis
    machine: Axis
    processing: Floats
    visits: NDArray[np.bool_]

    def place(self, job: int, machine: int) -> str:
        """The words that point to one operation, such as ' of job "A" on machine "cut"'."""
        return self.job.place(job) + self.machine.place(machine)


def as_parameter(value: object, place: str) -> Parameter:
    """`value` as an immutable parameter, checked as far as is possible without the instance."""
    if not isinstance(value, Mapping) and not is_list(value):
        return number(value, place)
    if not isinstance(value, Mapping) or len(value) != 1:
        raise InputError(
            f"{place} is {show(value)}; say what it lists, as one of "
            '{"per_job": [...]}, {"per_machine": [...]} and {"per_operation": [[...]]}'
        )
    ((form, entries),) = value.items()
    check_known(f"form of {place},", form, FORMS)

    def numbers(row: object, where: str, depth: int) -> tuple[Any, ...]:
        if not is_list(row):
            raise InputError(f"{where} is {show(row)}; it must be a list")
        numbered = enumerate(as_list(row), start=1)
        if depth > 1:
            return tuple(numbers(x, f"row {i} of {where}", 1) for i, x in numbered)
        return tuple(
            None if x is None and form == "per_operation" else number(x, f"entry {i} of {where}")
            for i, x in numbered
        )

    depth = 2 if form == "per_operation" else 1
    return FrozenMapping({form: numbers(entries, f"{form} of {place}", depth)})


def by_operation(parameter: Parameter, place: str, operations: Operations) -> Floats:
    """The parameter's value for each operation, ``[job, machine]``.

    In the form ``per_operation``, the entry of a skipped operation may be None, and becomes 0.
    """
    job, machine, shape = operations.job, operations.machine, operations.visits.shape
    if not isinstance(parameter, Mapping):
        return np.broadcast_to(parameter, shape)
    ((form, entries),) = parameter.items()
    if form == "per_job":
        return np.broadcast_to(number_array(entries, place, [job])[:, None], shape)
    if form == "per_machine":
        return np.broadcast_to(number_array(entries, place, [machine]), shape)
    filled = [[x or 0.0 for x in row] for row in entries]
    values = number_array(filled, place, [job, machine])
    for j, k in np.argwhere(operations.visits & np.isnan(np.array(entries, dtype=float)))[:1]:
        raise InputError(f"{place}{operations.place(j, k)} is None; it must be a number")
    return values
