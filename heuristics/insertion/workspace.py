"""The tables and the scratch space that `best_slot` needs to score the slots of a block."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.heuristics.insertion.slots import Allowances
from learnsched.heuristics.parameters import INSERTION, LOCAL_SEARCH
from learnsched.kernels.histories import LawArrays, make_law_arrays
from learnsched.kernels.problem_arrays import ProblemArrays, make_problem_arrays, order_rules
from learnsched.kernels.timing import no_wait_delays
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.bounds.horizon import greatest_growth
from learnsched.problem.features import CORE, GENERAL, LATENESS
from learnsched.problem.instance import Instance

# The instances that each shortcut is right for. With no shortcut, every slot is timed to the end.
_CORE_TAILS_SUPPORT = CORE.only_criteria("makespan")
_DELAYS_SUPPORT = CORE.only_criteria("makespan").without("releases")
_TAILS_SUPPORTS = [
    GENERAL.without("skips", "deterioration", "no_wait").only_criteria(*criteria)
    for criteria in (["makespan"], LATENESS)
]
_PRUNING_SUPPORT = GENERAL


class InsertionWorkspace(NamedTuple):
    """An instance within `CORE`, with the arrays that the kernels of `product_form` need.

    The kernels write to the arrays, so each search needs its own workspace.
    """

    problem: ProblemArrays
    delays: Floats  # [position, job, previous job]: weighted no-wait delays; empty if unused
    heads: Floats  # [candidate slot, column]: the rows that the module `slots` describes
    tails: Floats  # [position, machine], then a column for the longest path from a release
    future: Floats  # [position, column]: the jobs from that position on; see `slots`
    steps: Ints  # the work done so far; a step is about one job timed on one machine
    most_candidates: int  # the most candidate slots that are timed side by side
    uses_tails: bool  # whether a slot is scored at once, from heads and tails
    weighs_ties: bool  # whether the sum of all machines' paths breaks a tie in the makespan


class GeneralWorkspace(NamedTuple):
    """Any instance, with the arrays that the kernel of the module `general` needs.

    The kernel writes to the arrays, so each search needs its own workspace.
    """

    problem: ProblemArrays
    heads: Floats  # [candidate slot, column]: the rows that the module `slots` describes
    tails: Floats  # [position, machine], then a column for the longest path from a release
    future: Floats  # [position, column]: the jobs from that position on; see `slots`
    steps: Ints  # the work done so far; a step is about one job timed on one machine
    most_candidates: int  # the most candidate slots that are timed side by side
    uses_tails: bool  # whether a slot is scored at once, from heads and tails
    prunes_slots: bool  # whether `prune_slots` is right for the instance
    allowances: Allowances
    law: LawArrays
    histories: Floats  # [history, row, machine]; see `kernels.histories`
    next_jobs: Ints  # [history]: the job that comes after the history
    steps_per_factor: int  # the steps that computing one factor counts for
    before: NDArray[np.bool_]  # [i, j]: whether job i must precede job j; empty without rules
    delay_growth: Floats  # [jobs to come]: the most that deterioration multiplies a delay by
    typical_time: float  # about the length of a schedule


Workspace = InsertionWorkspace | GeneralWorkspace


def make_workspace(
    instance: Instance, *, exact: bool = False, long_search: bool = False
) -> Workspace:
    """A workspace for `instance`, with every shortcut that is right for the instance.

    With `exact`, no slot that could be best is dropped, unless one insertion would then take too
    long to wait for, and a formula's factors are not approximated. Set `long_search` for a search
    of many insertions: it gets a table of no-wait delays where that applies, and `weighs_ties`.
    """
    if CORE.covers(instance):
        return _core_workspace(instance, exact, long_search)
    (n, m), features = instance.processing.shape, instance.features
    problem, law = make_problem_arrays(instance), make_law_arrays(instance, approximates=not exact)
    histories = (2 + LOCAL_SEARCH.longest_block) * (n + 1)
    return GeneralWorkspace(
        problem=problem,
        heads=np.zeros((n + 2, 2 * m + 3)),
        **_shared_fields(n, m, exact),
        uses_tails=any(support.covers(instance) for support in _TAILS_SUPPORTS),
        prunes_slots=_PRUNING_SUPPORT.covers(instance),
        allowances=Allowances(
            carries_maximum=bool(features & set(LATENESS)),
            cost_jumps="tardy_jobs" in features,
            setups_differ={"skips", "setups"} <= features,
        ),
        law=law,
        histories=np.zeros((histories, 3, m)),
        next_jobs=np.zeros(histories, np.int64),
        steps_per_factor=30 if len(law.pieces) else 1 + len(law.program.code) // 2,
        before=order_rules(instance),
        delay_growth=greatest_growth(instance),
        typical_time=float(instance.processing.sum(axis=0).max()) or 1.0,
    )


def _core_workspace(instance: Instance, exact: bool, long_search: bool) -> InsertionWorkspace:
    problem = make_problem_arrays(instance)
    n, m = problem.processing.shape
    learns = np.ptp(problem.factor, axis=0).any() or np.ptp(problem.setup_factor, axis=0).any()
    positions = range(n if learns else 1)
    delays = np.zeros((0, 0, 0))
    affordable = long_search and len(positions) * n * n * m <= INSERTION.most_delay_terms
    if affordable and problem.no_wait and _DELAYS_SUPPORT.covers(instance):
        delays = problem.makespan_weight * np.stack([no_wait_delays(problem, r) for r in positions])
    return InsertionWorkspace(
        problem=problem,
        delays=delays,
        heads=np.zeros((n + 2, m + 2)),
        **_shared_fields(n, m, exact),
        uses_tails=_CORE_TAILS_SUPPORT.covers(instance),
        weighs_ties=long_search,
    )


def _shared_fields(n: int, m: int, exact: bool) -> dict[str, Any]:
    """The fields that both kinds of workspace have, for n jobs and m machines."""
    exact_candidates = INSERTION.most_exact_steps // (n * m) if exact else 0
    return {
        "tails": np.zeros((n + 2, m + 1)),
        "future": np.zeros((n + 2, 3)),
        "steps": np.zeros(1, dtype=np.int64),
        "most_candidates": max(INSERTION.most_candidates, exact_candidates),
    }
