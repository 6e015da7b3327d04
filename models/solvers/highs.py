"""HiGHS."""

import math
import threading
from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from learnsched.models.solvers.matrix import Matrix, Outcome, Task
from learnsched.models.worker import Worker
from learnsched.problem.errors import InputError, show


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
    if status == highspy.HighsStatus.kError or highs.getNumRow() != rows.shape[0]:
        raise InputError(
            f"the model has a coefficient of {np.abs(rows.data).max():.3g} after scaling; "
            "HiGHS takes less than 1e15"
        )
    return highs


def solve(task: Task) -> Outcome:
    run, highs = task.run, load(task.matrix)
    settings = {
        "time_limit": run.remaining,
        "mip_rel_gap": task.gap,
        "mip_abs_gap": task.absolute_gap,
        "threads": min(run.threads, 256),
        "random_seed": run.seed % 2**31,
        # On these models, sub-MIP heuristics and restarts cost more time than they save.
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_allow_restart": False,
    }
    _set_options(highs, {**settings, **task.options})
    if task.start is not None:
        start = highspy.HighsSolution()
        start.col_value, start.value_valid = task.start.tolist(), True
        highs.setSolution(start)

    worker, cancelled = Worker(run), threading.Event()
    reported = -math.inf

    def on_pause(event: Any) -> None:
        nonlocal reported
        event.interrupt(cancelled.is_set())
        if reported < event.data_out.mip_dual_bound < event.data_out.mip_primal_bound:
            reported = event.data_out.mip_dual_bound
            worker.post(task.on_bound, reported)

    highs.cbMipInterrupt.subscribe(on_pause)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: worker.post(task.on_solution, np.array(event.data_out.mip_solution))
    )
    worker.wait_for(highs.run, cancelled.set)

    status, info = highs.getModelStatus(), highs.getInfo()
    solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    bound = None
    if not task.matrix.integer.any():
        bound = info.objective_function_value if status == Status.kOptimal else None
    elif status in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit):
        bound = info.mip_dual_bound
    return Outcome(
        values=np.array(highs.getSolution().col_value) if solved else None,
        bound=bound,
        finished=status in (Status.kOptimal, Status.kInfeasible),
        infeasible=status == Status.kInfeasible,
        nodes=max(0, info.mip_node_count),
        version=highs.version(),
    )


def _set_options(highs: highspy.Highs, options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS has no option {show(name)} that takes {show(value)}")
