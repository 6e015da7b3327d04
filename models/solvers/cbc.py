"""The adapter for CBC, which runs the program `cbc` on a file.

Pyomo's own interface is not used, since it can neither interrupt CBC nor keep it to the wall clock.
"""

import time
from typing import Any

import numpy as np

from learnsched.models.solvers import options
from learnsched.models.solvers.interface import Outcome, Task
from learnsched.models.solvers.programs import last_match, problem_file, run_program
from learnsched.problem.errors import InputError

# CBC carries on after an option that it cannot read, and only logs a line that matches this.
_COMPLAINT = r"^.*(?:[Mm]atch(?:es)? for|is illegal for|valid range|Possible options for).*"


def solve(task: Task) -> Outcome:
    """Solve `task` with the program cbc."""
    run, started = task.run, time.monotonic()
    with problem_file(task) as path:
        settings = {
            "timeMode": "elapsed",
            "seconds": min(run.remaining, 1e9),
            "ratioGap": task.gap,
            "allowableGap": task.absolute_gap,
            "increment": 0,  # By default CBC skips solutions that only a light job makes better.
            "randomCbcSeed": 1 + run.seed % 2**30,
            **({"threads": min(run.threads, 99)} if run.threads > 1 else {}),
        } | options.scaled(task.options, task.matrix.cost_unit)
        flags = [word for name, value in settings.items() for word in (f"-{name}", value)]
        flags += ["-solve", "-printingOptions", "normal", "-solution"]  # the layout that we read
        log, answer = run_program(run, ["cbc", path, *flags], path)
    if complaint := last_match(_COMPLAINT, log):
        raise InputError(f"CBC refuses the options {dict(task.options)}: {complaint.strip('<')}")

    verdict, *lines = answer.split("\n")
    # The solution file calls most limits "iterations", but the log names the true limit.
    status = last_match("^Result - (Stopped.*)", log) or verdict.partition(" - ")[0]
    is_late = time.monotonic() - started >= min(options.numbers(settings, "sec[a-z]*").values())
    if "nfeasible" in status and (is_late or run.stopped_by):
        status = "Stopped on time"  # Cut short in preprocessing, CBC calls any model infeasible.
    values = None
    if verdict.startswith(("Optimal", "Stopped")) and "no integer solution" not in verdict:
        values = np.zeros(len(task.matrix.cost))
        for line in filter(None, lines):
            name, value = line.split()[-3:-1]
            values[int(name[1:])] = float(value)
    bound = float(last_match(r"^Lower bound:\s+(-?[\d.]+)$", log) or "-inf") - 5e-4  # 3 decimals
    if status.startswith("Optimal"):
        bound = max(bound, _least_within_gaps(float(verdict.split()[-1]), settings))
    nodes = int(last_match(r"^Enumerated nodes:\s+(\d+)", log) or 0)
    version = last_match(r"^Version: (\S+)", log)
    return Outcome(status=status, solution=values, bound=bound, nodes=nodes, version=version)


def _least_within_gaps(objective: float, settings: dict[str, Any]) -> float:
    """The lower bound that CBC has proved when it calls a solution of `objective` "optimal".

    CBC does not always print a bound, and its "optimal" means only that one of the gaps in
    `settings`, ours or the user's, is met. CBC measures the relative gap against the larger of the
    objective and the bound, in absolute value.
    """
    kept = 1 - max(options.numbers(settings, "ratio[a-z]*").values())
    absolute = max(options.numbers(settings, options.ABSOLUTE_GAP).values())
    return min(objective * kept, objective / kept, objective - absolute) if kept > 0 else -np.inf
