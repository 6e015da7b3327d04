"""SCIP, through PySCIPOpt."""

from typing import Any

import numpy as np
import pyscipopt

from learnsched.models.solvers.files import problem_file
from learnsched.models.solvers.matrix import Outcome, Task
from learnsched.models.worker import Worker
from learnsched.problem.errors import InputError, show


def solve(task: Task) -> Outcome:
    run, scip = task.run, pyscipopt.Model()
    scip.hideOutput()
    with problem_file(task) as path:
        scip.readProblem(str(path))
    named = {variable.name: variable for variable in scip.getVars()}
    variables = [named[f"c{i}"] for i in range(len(task.matrix.cost))]
    settings: dict[str, Any] = {
        "limits/time": min(run.remaining, 1e20),
        "limits/gap": task.gap,
        "limits/absgap": task.absolute_gap,
        "randomization/randomseedshift": run.seed % 2**30,
        "misc/catchctrlc": False,
        # SCIP's tolerance is relative, and its default is as wide as all that "optimal" allows.
        "numerics/feastol": 1e-7,
    }
    for name, value in {**settings, **task.options}.items():
        try:
            scip.setParam(name, value)
        except (KeyError, TypeError, ValueError):
            raise InputError(f"SCIP has no option {show(name)} that takes {show(value)}") from None
    if task.start is not None:
        start = scip.createSol()
        for variable, value in zip(variables, task.start, strict=True):
            scip.setSolVal(start, variable, value)
        scip.addSol(start)

    Worker(run).wait_for(scip.optimizeNogil, scip.interruptSolve)
    status, bound = scip.getStatus(), scip.getDualbound()
    return Outcome(
        values=np.array([scip.getVal(v) for v in variables]) if scip.getNSols() else None,
        bound=None if scip.isInfinity(abs(bound)) else bound,
        finished=status in ("optimal", "gaplimit", "infeasible"),
        infeasible=status == "infeasible",
        nodes=scip.getNTotalNodes(),
        version=f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}",
    )
