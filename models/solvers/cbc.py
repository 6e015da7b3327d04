"""CBC. Pyomo's interface can neither interrupt it nor keep it to the wall clock."""

import numpy as np

from learnsched.models.solvers.files import last_match, problem_file, run_program
from learnsched.models.solvers.matrix import Outcome, Task
from learnsched.problem.errors import InputError


def solve(task: Task) -> Outcome:
    run, matrix = task.run, task.matrix
    with problem_file(task) as path:
        answer = path.with_name("answer.txt")
        settings = {
            "timeMode": "elapsed",
            "seconds": min(run.remaining, 1e9),
            "ratioGap": task.gap,
            "allowableGap": task.absolute_gap,
            "randomCbcSeed": 1 + run.seed % 2**30,
            **({"threads": min(run.threads, 99)} if run.threads > 1 else {}),
            **task.options,
        }
        flags = [word for name, value in settings.items() for word in (f"-{name}", value)]
        log = run_program(task, ["cbc", path, *flags, "-solve", "-solution", answer], answer)
        verdict, *lines = (answer.read_text() if answer.exists() else "").split("\n")
    if unknown := last_match(r"^No match for (\S+)", log):
        raise InputError(f'CBC has no option "{unknown}"')

    finished = verdict.startswith("Optimal")
    # Cut short in preprocessing, CBC calls any model infeasible.
    infeasible = "nfeasible" in verdict and run.remaining > 0 and run.stopped_by is None
    values, bound = None, None
    if finished or (verdict.startswith("Stopped") and "no integer solution" not in verdict):
        values = np.zeros(len(matrix.cost))
        for line in filter(None, lines):
            name, value = line.split()[-3:-1]
            values[int(name[1:])] = float(value)
    if printed := last_match(r"^Lower bound:\s+(-?[\d.]+)$", log):
        bound = float(printed) - 5e-4  # three decimals are printed
    if finished:
        objective = float(verdict.split()[-1])
        promised = objective - max(task.gap * abs(objective), task.absolute_gap)
        bound = max(promised, -np.inf if bound is None else min(bound, objective))
    nodes = last_match(r"^Enumerated nodes:\s+(\d+)", log)
    version = last_match(r"^Version: (\S+)", log)
    return Outcome(values, bound, finished or infeasible, infeasible, int(nodes or 0), version)
