"""The adapter for SCIP, through PySCIPOpt."""

import numpy as np
import pyscipopt

from learnsched.models.solvers import options
from learnsched.models.solvers.interface import Outcome, Task
from learnsched.models.solvers.programs import problem_file
from learnsched.models.stopping import SolverThread


def solve(task: Task) -> Outcome:
    """Solve `task` with SCIP."""
    run, scip = task.run, pyscipopt.Model()
    scip.hideOutput()
    with problem_file(task) as path:
        scip.readProblem(str(path))
    named = {variable.name: variable for variable in scip.getVars()}
    variables = [named[f"c{i}"] for i in range(len(task.matrix.cost))]
    settings = {
        "limits/time": min(run.remaining, 1e20),
        "limits/gap": task.gap,
        "limits/absgap": task.absolute_gap,
        "randomization/randomseedshift": run.seed % 2**30,
        "misc/catchctrlc": False,
        # SCIP's tolerance is relative, and its default would use up the whole tolerance of our
        # status "optimal".
        "numerics/feastol": 1e-7,
    } | options.scaled(task.options, task.matrix.cost_unit)
    options.apply("SCIP", scip.setParam, settings)
    if task.start is not None:
        start = scip.createSol()
        for variable, value in zip(variables, task.start, strict=True):
            scip.setSolVal(start, variable, value)
        scip.addSol(start)

    SolverThread(run).wait_for(scip.optimizeNogil, scip.interruptSolve)
    values = np.array([scip.getVal(v) for v in variables]) if scip.getNSols() else None
    status, nodes = scip.getStatus(), scip.getNTotalNodes()
    bound = -np.inf if scip.isInfinity(abs(scip.getDualbound())) else scip.getDualbound()
    version = f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"
    return Outcome(status=status, solution=values, bound=bound, nodes=nodes, version=version)
