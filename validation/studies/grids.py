"""From axes to the points of a design: full grids and orthogonal arrays."""

import itertools
import json
import math
from collections.abc import Mapping
from typing import Any

from learnsched.problem.arrays import number
from learnsched.problem.errors import InputError, show

Factors = dict[str, Any]
MOST_POINTS = 100_000

# The columns of Taguchi's orthogonal arrays. Rows and columns are vectors over the integers modulo
# 3, and a row's level in a column is the dot product of the two. Any two columns then show every
# pair of levels equally often.
# fmt: off
_COLUMNS: dict[str, list[tuple[int, ...]]] = {
    "L9": [(1, 0), (0, 1), (1, 1), (2, 1)],
    # In this order the first four factors are also free of each other's two-way interactions.
    "L27": [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1), (2, 1, 0), (2, 0, 1), (0, 2, 1),
            (1, 1, 0), (1, 0, 1), (0, 1, 1), (2, 2, 1), (2, 1, 1), (1, 2, 1)],
}
# fmt: on


def full_grid(axes: Mapping[str, Any]) -> list[Factors]:
    """Every combination of the levels of `axes`.

    An axis is one value, a list or a range. The axis `cases` is a list of tables, each of which
    sets several keys together.
    """
    choices = [
        _cases(value, axes) if key == "cases" else [{key: x} for x in _levels(key, value)]
        for key, value in axes.items()
    ]
    if (size := math.prod(map(len, choices))) > MOST_POINTS:
        raise InputError(f"the grid has {size:,} points; the most is {MOST_POINTS:,}")
    return [
        {key: value for part in parts for key, value in part.items()}
        for parts in itertools.product(*choices)
    ]


def dotted(axes: Any) -> Any:
    """`axes` with its tables `parameters` and `deterioration` flattened into dotted keys.

    For example, ``{"parameters": {"a": 1}}`` becomes ``{"parameters.a": 1}``.
    """
    if not isinstance(axes, dict):
        return axes
    flat: Factors = {}
    for key, value in axes.items():
        if key in ("parameters", "deterioration") and isinstance(value, dict):
            flat |= {f"{key}.{name}": entry for name, entry in value.items()}
        else:
            flat[key] = (
                list(map(dotted, value)) if key == "cases" and isinstance(value, list) else value
            )
    return flat


def orthogonal_array(name: str, levels: Mapping[str, list[Any]]) -> list[Factors]:
    """The points of Taguchi's design `name`, for options that have three `levels` each."""
    columns = _COLUMNS[name]
    base = len(columns[0])
    if not base <= len(levels) <= len(columns):
        raise InputError(
            f"levels has {len(levels)} options; design {name} takes {base} to {len(columns)}"
        )
    for key, values in levels.items():
        if len(values) != 3:
            raise InputError(f"levels of {key} is {show(values)}; design {name} needs three")
    return [
        {
            key: values[sum(a * b for a, b in zip(row, column, strict=True)) % 3]
            for (key, values), column in zip(levels.items(), columns, strict=False)
        }
        for row in itertools.product(range(3), repeat=base)
    ]


def matches(factors: Factors, where: Mapping[str, list[Any]]) -> bool:
    """Whether each factor that `where` names has one of the levels that it lists."""
    return all(factors.get(key) in wanted for key, wanted in where.items())


def as_text(value: Any) -> str:
    """A factor's level as text for a label. Both 1 and 1.0 give "1"."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return value if isinstance(value, str) else json.dumps(value, default=str)


def _levels(key: str, value: Any) -> list[Any]:
    if isinstance(value, dict) and value.keys() & {"from", "to", "step"}:
        return _range(key, value)
    if value == []:
        raise InputError(f"{key} is an empty list; give it at least one value")
    return value if isinstance(value, list) else [value]


def _range(key: str, value: dict[str, Any]) -> list[Any]:
    if value.keys() != {"from", "to", "step"}:
        raise InputError(f"{key} is {show(value)}; a range has the keys from, to and step")
    low, high, step = (number(value[part], f"{part} of {key}") for part in ("from", "to", "step"))
    if step <= 0 or not 0 <= (high - low) / step <= MOST_POINTS:
        raise InputError(f"{key} is {show(value)}; a range rises, in at most {MOST_POINTS:,} steps")
    count = math.floor((high - low) / step + 1e-9) + 1
    return [round(value["from"] + i * value["step"], 12) for i in range(count)]


def _cases(cases: Any, axes: Mapping[str, Any]) -> list[Factors]:
    if not cases or not isinstance(cases, list) or not all(isinstance(c, dict) for c in cases):
        raise InputError(f"cases is {show(cases)}; write it like [{{jobs = 5, machines = 8}}]")
    for key in (key for case in cases for key in case if key in axes):
        raise InputError(f"{key} is given both in cases and beside them; give it once")
    return [point for case in cases for point in full_grid(case)]
