"""Flow shop scheduling with learning effects."""

# The public names are imported on first use. Every command runs this file before its own code, and
# a Ctrl-C during a slow import here would end in a traceback.

import os
import sys

# In a clone without symbolic links, as on Windows, each link to a top-level folder is a text file.
if os.path.isfile(os.path.join(__path__[0], "bnb")):
    __path__.append(os.path.dirname(__path__[0]))

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "Instance",
    "Learning",
    "Objective",
    "Progress",
    "Result",
    "Schedule",
    "SolverFaultWarning",
    "evaluate",
    "evaluate_prefix",
    "generate",
    "read",
    "read_result",
    "solve",
    "write",
]

TYPE_CHECKING = False  # Type checkers take this name for true; importing `typing` is slow.
if TYPE_CHECKING:
    from learnsched.generators.families import generate
    from learnsched.io import read, read_result, write
    from learnsched.problem.errors import InputError, SolverFaultWarning
    from learnsched.problem.evaluator import Schedule, evaluate, evaluate_prefix
    from learnsched.problem.instance import Instance
    from learnsched.problem.learning import Learning
    from learnsched.problem.objective import Objective
    from learnsched.problem.result import Progress, Result
    from learnsched.solve import solve

_NAMES_BY_MODULE = {
    "io": ("read", "read_result", "write"),
    "problem.errors": ("InputError", "SolverFaultWarning"),
    "problem.evaluator": ("Schedule", "evaluate", "evaluate_prefix"),
    "generators.families": ("generate",),
    "problem.instance": ("Instance",),
    "problem.learning": ("Learning",),
    "problem.objective": ("Objective",),
    "problem.result": ("Progress", "Result"),
    "solve": ("solve",),
}


class _LazyPackage(type(sys)):  # type: ignore[misc]
    """The type of this package, which imports a public name or a subpackage on first use."""

    def __getattr__(self, name: str) -> object:
        from importlib import import_module, util

        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                value = getattr(import_module(f"{__name__}.{module}"), name)
                setattr(self, name, value)
                return value
        if name.isidentifier() and name[0] != "_" and util.find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the module `learnsched.solve` must not hide the function of the same name.
        if name != "solve" or not isinstance(value, type(sys)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*vars(self), *__all__})


sys.modules[__name__].__class__ = _LazyPackage
