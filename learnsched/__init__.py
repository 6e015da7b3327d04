"""Flow shop scheduling with learning effects."""

import os

# In a clone without symbolic links, as on Windows, each link to a top-level folder is a text file.
if os.path.isfile(os.path.join(__path__[0], "bnb")):
    __path__.append(os.path.dirname(__path__[0]))

from learnsched.io import read, read_result, write
from learnsched.problem.errors import InputError, SolverFaultWarning
from learnsched.problem.evaluator import Schedule, evaluate, evaluate_prefix
from learnsched.problem.generators import generate
from learnsched.problem.instance import Instance
from learnsched.problem.learning import Learning
from learnsched.problem.objective import Objective
from learnsched.problem.result import Progress, Result
from learnsched.solve import solve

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
