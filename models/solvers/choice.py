"""Finds a MILP solver by name, or says how to install it."""

import importlib.util
import shutil
from collections.abc import Callable
from functools import partial

from pyomo.environ import SolverFactory

from learnsched.models.solvers import other
from learnsched.models.solvers.interface import Outcome, Task
from learnsched.problem.errors import InputError, unknown

# For each solver that has an adapter: a test of whether it is installed, and how to install it.
_ADAPTED: dict[str, tuple[Callable[[], object], str]] = {
    "highs": (lambda: importlib.util.find_spec("highspy"), "pip install highspy"),
    "scip": (lambda: importlib.util.find_spec("pyscipopt"), "pip install pyscipopt"),
    "cbc": (lambda: shutil.which("cbc"), "apt install coinor-cbc, or brew install cbc"),
    "glpk": (lambda: shutil.which("glpsol"), "apt install glpk-utils, or brew install glpk"),
}


def find_solver(name: str) -> Callable[[Task], Outcome]:
    """The function that solves a `Task` with the solver `name`."""
    name = str(name).lower()
    if name in _ADAPTED:
        is_installed, command = _ADAPTED[name]
        if not is_installed():
            raise InputError(f"solver {name} is not installed; install it with: {command}")
        return importlib.import_module(f"learnsched.models.solvers.{name}").solve
    known = sorted(known for known in SolverFactory if not known.startswith("_"))
    if name not in known:
        raise unknown("solver", name, dict.fromkeys([*_ADAPTED, *known]))
    if not SolverFactory(name).available(exception_flag=False):
        raise InputError(
            f"solver {name} is not installed, or has no licence; install its Python package or "
            "put its program on the PATH, or use highs, which comes with learnsched"
        )
    return partial(other.solve, name)
