"""The sheets Parameters and Precedence, for data that fit neither a setting nor a column.

These sheets are recognised by their headings, since unrelated sheets may have the same titles.
"""

from collections.abc import Mapping
from typing import Any

from learnsched.io.tables.number_parser import NumberParser
from learnsched.io.tables.table import Row, Table
from learnsched.io.workbooks.settings import CURVES
from learnsched.io.workbooks.sheets import indices, plain_table
from learnsched.problem.errors import InputError, show
from learnsched.problem.instance import Instance

HEADINGS = {
    "parameters": ["parameter", "job", "machine", "value"],
    "precedence": ["earlier job", "later job"],
}
# The form of a parameter, by whether its rows name a job and whether they name a machine.
_FORMS = {
    (False, False): None,
    (True, False): "per_job",
    (False, True): "per_machine",
    (True, True): "per_operation",
}


def read_precedence(rows: list[Row], jobs: list[str]) -> list[list[str]]:
    """The pairs of job names, earlier and later, on a Precedence sheet."""
    table = plain_table(rows)
    pairs = zip(*(indices(table.texts(c), jobs, "job") for c in (0, 1)), strict=True)
    return [[jobs[earlier], jobs[later]] for earlier, later in pairs]


def read_parameters(
    rows: list[Row], keys: dict[str, Any], jobs: list[str], decimal: str | None
) -> None:
    """Add the parameters on a sheet to `keys`, the keys of the instance.

    An empty job or machine stands for all jobs or all machines. A name such as "a" is a parameter
    of the learning formula; other names are like "setup learning a" and "deterioration slope".
    """
    table = plain_table(rows)
    values = NumberParser(table, decimal, []).numbers(table, 3, "values", signed=True).tolist()
    by_name: dict[str, list[int]] = {}
    for r, name in enumerate(table.texts(0)):
        by_name.setdefault(name, []).append(r)
    for written, own in by_name.items():
        group, _, name = written.rpartition(" ")
        if group.casefold() == "deterioration":
            target = keys.setdefault("deterioration", {})
        elif key := CURVES.get(group.casefold() or "learning"):
            target = keys.setdefault(key, {}).setdefault("parameters", {})
        else:
            raise table.refusal(own[0], 0, 'write a name like "a" or "deterioration slope"')
        if name in target:
            raise table.refusal(own[0], 0, "the settings give it too")
        part = table.with_rows(own)
        target[name] = _parameter(part, [values[r] for r in own], jobs, keys["machines"])


def _parameter(table: Table, values: list[float], jobs: list[str], machines: list[str]) -> Any:
    """One parameter from its rows in `table`: a number, or numbers by job, machine or operation.

    An operation without a row gets None, which is valid only if the job skips that machine.
    """
    named = (table.columns[1][0] != "", table.columns[2][0] != "")
    axes = [(jobs, "job"), (machines, "machine")]
    at = [
        indices(table.texts(c), *axes[c - 1]) if named[c - 1] else [0] * table.height
        for c in (1, 2)
    ]
    found: dict[tuple[int, int], float] = {}
    for r, (j, k) in enumerate(zip(*at, strict=True)):
        if (table.columns[1][r] != "", table.columns[2][r] != "") != named or (j, k) in found:
            rule = "its rows must all name a job, or a machine, or both, and each one once"
            raise table.refusal(r, 0, rule)
        found[j, k] = values[r]
    if (form := _FORMS[named]) is None:
        return values[0]
    if all(named):
        return {form: [[found.get((j, k)) for k in range(len(machines))] for j in range(len(jobs))]}
    names, noun = axes[named[1]]
    given = {j + k: value for (j, k), value in found.items()}
    for name in [name for i, name in enumerate(names) if i not in given][:1]:
        raise InputError(f"{show(table.columns[0][0])} has no row for {noun} {show(name)}")
    return {form: [given[i] for i in range(len(names))]}


def _parameters_of(instance: Instance) -> dict[str, Any]:
    """Every parameter of an instance, by its name on the sheet."""
    found = {f"deterioration {form}": x for form, x in (instance.deterioration or {}).items()}
    for prefix, curve in (("", instance.learning), ("setup learning ", instance.setup_learning)):
        found |= {prefix + name: x for name, x in ((curve and curve.parameters) or {}).items()}
    return found


def parameter_rows(instance: Instance, jobs: list[str], machines: list[str]) -> list[list[Any]]:
    """The rows of the Parameters sheet, for each parameter that differs by job or machine."""
    rows: list[list[Any]] = []
    for name, parameter in _parameters_of(instance).items():
        for form, values in parameter.items() if isinstance(parameter, Mapping) else ():
            if form == "per_job":
                rows += [[name, job, None, x] for job, x in zip(jobs, values, strict=True)]
            elif form == "per_machine":
                rows += [[name, None, on, x] for on, x in zip(machines, values, strict=True)]
            else:
                for job, row in zip(jobs, values, strict=True):
                    pairs = zip(machines, row, strict=True)
                    rows += [[name, job, on, x] for on, x in pairs if x is not None]
    return rows
