"""Flow shop scheduling with learning effects."""

from learnsched.io import read, read_result, write
from learnsched.problem.errors import InputError, SolverFaultWarning
from learnsched.problem.evaluator import Schedule, evaluate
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
    "generate",
    "read",
    "read_result",
    "solve",
    "write",
]
