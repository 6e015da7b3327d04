"""MILP and CP-SAT formulations: build one, change it, solve it, export it, compare them."""

from typing import TYPE_CHECKING, Any

from learnsched.models.exporting import export
from learnsched.models.formulations import FORMULATIONS
from learnsched.models.result import ModelResult
from learnsched.models.solve_model import lp_bound, solve_model

if TYPE_CHECKING:
    from learnsched.models.cpsat.arcs import cpsat_arcs as cpsat_arcs
    from learnsched.models.cpsat.circuit import cpsat_circuit as cpsat_circuit
    from learnsched.models.cpsat.interval import cpsat_interval as cpsat_interval
    from learnsched.models.cpsat.positional import cpsat_positional as cpsat_positional
    from learnsched.models.cpsat.subsets import cpsat_subsets as cpsat_subsets
    from learnsched.models.cpsat.visits import cpsat_visits as cpsat_visits
    from learnsched.models.milp.arcs import milp_arcs as milp_arcs
    from learnsched.models.milp.azizi2016 import milp_azizi2016 as milp_azizi2016
    from learnsched.models.milp.disjunctive import milp_disjunctive as milp_disjunctive
    from learnsched.models.milp.positional import milp_positional as milp_positional
    from learnsched.models.milp.subsets import milp_subsets as milp_subsets
    from learnsched.models.milp.visits import milp_visits as milp_visits

__all__ = ["ModelResult", "export", "lp_bound", "solve_model"]
__all__ += [name.replace(":", "_") for name in FORMULATIONS]


def __getattr__(name: str) -> Any:
    """Load a build function on first use, since Pyomo and OR-Tools are slow to import."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return FORMULATIONS[name.replace("_", ":")].load()


def __dir__() -> list[str]:
    return __all__
