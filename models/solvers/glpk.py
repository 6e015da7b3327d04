"""GLPK. Pyomo's interface cannot interrupt it, and loses its bound at a time limit."""

import numpy as np

from learnsched.models.solvers.files import last_match, problem_file, run_program
from learnsched.models.solvers.matrix import Outcome, Task

# GLPK drops a node whose bound is within this fraction of its best solution.
PRUNING_TOLERANCE = 1e-7


def solve(task: Task) -> Outcome:
    run = task.run
    with problem_file(task) as path:
        answer = path.with_name("answer.txt")
        settings = {
            "tmlim": max(1, int(min(run.remaining + 0.2, 2e6))),  # whole seconds only
            "mipgap": task.gap,
            **task.options,
        }
        flags = [
            word
            for name, value in settings.items()
            for word in ([f"--{name}"] if value is True else [f"--{name}", value])
        ]
        log = run_program(task, ["glpsol", "--freemps", path, *flags, "--write", answer], answer)
        lines = (
            [line.split() for line in answer.read_text().splitlines()] if answer.exists() else []
        )

    # The line "s mip ROWS COLUMNS STATUS OBJECTIVE" is followed by a line "j COLUMN VALUE" each.
    status, objective = next((x[4:6] for x in lines if x[:2] == ["s", "mip"]), ("u", "0"))
    values, bound = None, None
    if status in "of":
        values = np.array([float(line[2]) for line in lines if line[0] == "j"])
    if status == "o":
        bound = float(objective)
    elif printed := last_match(r"^\+.*>=\s+(-?\d\.\d+e[+-]\d+)", log):
        bound = float(printed)
    infeasible = status == "n" or "HAS NO PRIMAL FEASIBLE SOLUTION" in log
    nodes = last_match(r"^\+.*\(\d+; (\d+)\)", log)
    return Outcome(
        values,
        None if bound is None else bound - PRUNING_TOLERANCE * (1 + abs(bound)),
        finished=status == "o" or infeasible or "GAP TOLERANCE REACHED" in log,
        infeasible=infeasible,
        nodes=int(nodes or 0),
        version=last_match(r"^GLPSOL.*?(\d+\.\d+)", log),
    )
