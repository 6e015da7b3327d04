"""Finds a MILP solver by name, or says how to install it."""

import importlib
import importlib.util
import shutil
from collections.abc import Callable
from functools import partial

from learnsched.models.solvers import other
from learnsched.models.solvers.matrix import Outcome, Task
from learnsched.problem.errors import InputError, unknown

_OURS: dict[str, tuple[Callable[[], object], str]] = {
    "highs": (lambda: importlib.util.find_spec("highspy"), "pip install highspy"),
    "scip": (lambda: importlib.util.find_spec("pyscipopt"), "pip install pyscipopt"),
    "cbc": (lambda: shutil.which("cbc"), "apt install coinor-cbc, or brew install cbc"),
    "glpk": (lambda: shutil.which("glpsol"), "apt install glpk-utils, or brew install glpk"),
}


def find_solver(name: str) -> Callable[[Task], Outcome]:
    name = str(name).lower()
    if name in _OURS:
        is_installed, command = _OURS[name]
        if not is_installed():
            raise InputError(f"solver {name} is not installed; install it with: {command}")
        return importlib.import_module(f"learnsched.models.solvers.{name}").solve
    if name not in other.names():
        raise unknown("solver", name, dict.fromkeys([*_OURS, *other.names()]))
    if not other.is_available(name):
        raise InputError(
            f"solver {name} is not installed, or has no licence; install its Python package or "
            "put its program on the PATH, or use highs, which comes with learnsched"
        )
    return partial(other.solve, name)
