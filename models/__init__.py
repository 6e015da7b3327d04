"""MILP and CP-SAT formulations: build one, change it, solve it, export it, compare them."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from learnsched.models.changed import solve_model
    from learnsched.models.comparison import lp_bound
    from learnsched.models.cpsat.arcs import cpsat_arcs
    from learnsched.models.cpsat.circuit import cpsat_circuit
    from learnsched.models.cpsat.interval import cpsat_interval
    from learnsched.models.cpsat.positional import cpsat_positional
    from learnsched.models.exporting import export
    from learnsched.models.milp.arcs import milp_arcs
    from learnsched.models.milp.azizi2016 import milp_azizi2016
    from learnsched.models.milp.disjunctive import milp_disjunctive
    from learnsched.models.milp.positional import milp_positional
    from learnsched.models.result import ModelResult

__all__ = [
    "ModelResult",
    "cpsat_arcs",
    "cpsat_circuit",
    "cpsat_interval",
    "cpsat_positional",
    "export",
    "lp_bound",
    "milp_arcs",
    "milp_azizi2016",
    "milp_disjunctive",
    "milp_positional",
    "solve_model",
]

_HOMES = {
    "ModelResult": "result",
    "export": "exporting",
    "lp_bound": "comparison",
    "solve_model": "changed",
}


def __getattr__(name: str) -> Any:
    """Pyomo and OR-Tools are slow to import, so each name is loaded on first use."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = _HOMES.get(name, name.replace("_", "."))
    return getattr(importlib.import_module(f"{__name__}.{home}"), name)


def __dir__() -> list[str]:
    return __all__
