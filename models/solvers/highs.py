"""The adapter for HiGHS, which also solves every LP that the other adapters need."""

import math
import threading
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status
from highspy import HighsStatus

from learnsched.models.solvers import options
from learnsched.models.solvers.interface import Matrix, Outcome, Task
from learnsched.models.stopping import SolverThread
from learnsched.problem.errors import InputError

VERSION = highspy.Highs().version()
_LIMITS = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kObjectiveTarget)


def load(matrix: Matrix) -> highspy.Highs:
    """A new, silent solver that holds `matrix`."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    rows = matrix.rows
    status = highs.passModel(
        *(len(matrix.cost), rows.shape[0], rows.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(matrix.cost, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        *(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data),
        matrix.integer.astype(np.int32),
    )
    # One huge coefficient makes HiGHS drop every row, and then call anything optimal.
    if status == HighsStatus.kError or highs.getNumRow() != rows.shape[0]:
        raise InputError(
            f"the model's largest coefficient is {np.abs(rows.data).max():.3g} after scaling; "
            "HiGHS takes coefficients below 1e15, and constants below 1e20"
        )
    return highs


def solve(task: Task) -> Outcome:
    """Solve `task` with HiGHS, which reports its solutions and bounds on the way."""
    run, highs = task.run, load(task.matrix)
    settings = {
        "time_limit": run.remaining,
        "mip_rel_gap": task.gap,
        "mip_abs_gap": task.absolute_gap,
        "threads": min(run.threads, 256),
        "random_seed": run.seed % 2**31,
        # On these models, sub-MIP heuristics and restarts cost more time than they save.
        **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")},
        "mip_allow_restart": False,
    } | options.scaled(task.options, task.matrix.cost_unit)
    options.apply("HiGHS", lambda *x: highs.setOptionValue(*x) == HighsStatus.kOk, settings)
    if task.start is not None:
        start = highspy.HighsSolution()
        start.col_value, start.value_valid = task.start.tolist(), True
        highs.setSolution(start)

    thread, cancelled = SolverThread(run), threading.Event()
    reported = -math.inf

    def on_pause(event: Any) -> None:
        nonlocal reported
        event.interrupt(cancelled.is_set())
        if reported < event.data_out.mip_dual_bound < event.data_out.mip_primal_bound:
            reported = event.data_out.mip_dual_bound
            thread.post(task.on_bound, reported)

    def on_solution(event: Any) -> None:
        thread.post(task.on_solution, np.array(event.data_out.mip_solution))

    highs.cbMipInterrupt.subscribe(on_pause)
    highs.cbMipImprovingSolution.subscribe(on_solution)
    thread.wait_for(highs.run, cancelled.set)

    code, info = highs.getModelStatus(), highs.getInfo()
    status, nodes = highs.modelStatusToString(code), max(0, info.mip_node_count)
    if code == Status.kSolutionLimit and nodes >= highs.getOptions().mip_max_nodes:
        status = "Node limit reached"  # HiGHS has one status for node and solution limits.
    solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values, bound = np.array(highs.getSolution().col_value) if solved else None, -math.inf
    if task.matrix.integer.any() and code in (Status.kOptimal, *_LIMITS):
        bound = info.mip_dual_bound
    elif code == Status.kOptimal:
        bound = info.objective_function_value
    return Outcome(status=status, solution=values, bound=bound, nodes=nodes, version=VERSION)
