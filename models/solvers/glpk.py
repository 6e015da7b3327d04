"""The adapter for GLPK, which runs the program `glpsol` on a file.

Pyomo's own interface is not used, since it cannot interrupt GLPK, and loses the bound at a time
limit.
"""

import re

import numpy as np

from learnsched.models.solvers.interface import Outcome, Task
from learnsched.models.solvers.programs import last_match, problem_file, run_program

# GLPK drops a node whose bound is within this fraction of its best solution.
PRUNING_TOLERANCE = 1e-7


def solve(task: Task) -> Outcome:
    """Solve `task` with the program glpsol.

    The user's options need no scaling, since no MILP option of GLPK holds an objective value.
    """
    seconds = max(1, int(min(task.run.remaining + 0.2, 2e6)))  # GLPK takes whole seconds.
    flags: list[object] = []
    for name, value in {"tmlim": seconds, "mipgap": task.gap, **task.options}.items():
        flags += [f"--{name}"] * value if isinstance(value, bool) else [f"--{name}", value]
    with problem_file(task) as path:
        log, answer = run_program(task.run, ["glpsol", "--freemps", path, *flags, "--write"], path)

    status = last_match("^[A-Z][A-Z; ]+$", log)  # GLPK logs only its verdicts in capitals.
    # The answer has "s mip ROWS COLUMNS STATUS OBJECTIVE", and then "j COLUMN VALUE" for each. For
    # an LP it has "s bas" with a primal and a dual status, and each value is followed by its dual.
    found = re.search(r"(?m)^s (\w+) \d+ \d+ (o|f|f f) (\S+)$", answer)
    values, bound = None, float(last_match(r"^\+.*>=\s+(-?\d\.\d+e[+-]\d+)", log) or "-inf")
    if found:
        columns = [line.split() for line in answer.splitlines() if line.startswith("j ")]
        values = np.array([float(words[-1 if found[1] == "mip" else -2]) for words in columns])
        bound = bound if found[2] == "f" else float(found[3])
    bound -= PRUNING_TOLERANCE * (1 + abs(bound))
    costs = np.abs(task.matrix.cost[task.matrix.cost != 0])
    if costs.max(initial=0) > max(1000, 1e7 * costs.min(initial=np.inf)):
        bound = -np.inf  # GLPK scales the largest cost down to 1000, which hides the least.
    nodes = int(last_match(r"^\+.*\(\d+; (\d+)\)", log) or 0)
    version = last_match(r"^GLPSOL.*?(\d+\.\d+)", log)
    return Outcome(status=status, solution=values, bound=bound, nodes=nodes, version=version)
