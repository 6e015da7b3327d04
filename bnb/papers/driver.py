"""Runs a paper's search within the limits of a solve, and reports what it did."""

from collections.abc import Callable, Sequence

import numpy as np

from learnsched.bnb.papers.compiled.codes import (
    BRANCHED,
    CHUNG_BOUND,
    COMPLETE,
    COROLLARY1,
    PREFIX_COST,
    PROPERTY1,
    bits,
)
from learnsched.bnb.papers.compiled.node import SearchData, make_data
from learnsched.bnb.papers.compiled.search import (
    DEPTH,
    INCUMBENT,
    DepthFirstSearch,
    explore,
    make_search,
)
from learnsched.bnb.papers.paper import Paper
from learnsched.bnb.papers.probe import bound_at, node_at
from learnsched.bnb.papers.trace import Trace, rounded
from learnsched.problem.evaluator import Schedule
from learnsched.runtime.run import UNLIMITED, Run

Heuristic = Callable[[Run], list[int]]

WORK_PER_SLICE = 20_000_000  # some tens of milliseconds, so that a time limit is noticed soon
# The most entries in the table of spans of chung2011. Sorting more would overrun a time limit.
MOST_SPANS = 5_000_000


def branch_and_bound(
    run: Run,
    paper: Paper,
    on: int,
    heuristics: Sequence[Heuristic],
    node_limit: int | None,
    trace: bool,
) -> None:
    """Run the search of `paper`, with the rules and bounds whose bits are set in `on`.

    The first incumbent is `run.initial` or, without one, the best sequence of `heuristics`. With
    `trace`, every node is logged.
    """
    n, m = run.instance.processing.shape
    names = {code: name for name, code in paper.codes.items()} | {PREFIX_COST: "prefix_cost"}
    names = {code: name for code, name in names.items() if on & bits([code])}
    run.stats.update(nodes=0, branched=0, sequences=0, prunes=dict.fromkeys(names.values(), 0))
    if on & bits([CHUNG_BOUND]) and n * m * m > MOST_SPANS:
        run.offer(run.initial or heuristics[0](run))
        return run.stop("memory_limit")
    data = make_data(run.instance, on)
    run.prove(bound_at(data, node_at(data.problem, []), 0))
    start = _start(run, heuristics)
    tracer = Trace(run, names) if trace else None
    if tracer:
        tracer.log(start.sequence, f"start: objective {rounded(start.objective)}")

    fixed = _fix_first_jobs(run, start, on, tracer)
    search = make_search(start.sequence, start.objective, fixed, trace)
    if fixed == n or _search(run, data, search, node_limit or UNLIMITED, tracer):
        run.prove_optimum(search.values[INCUMBENT])
    verdicts = search.verdicts.tolist()
    run.stats.update(nodes=sum(verdicts), branched=verdicts[BRANCHED], sequences=verdicts[COMPLETE])
    for code, name in names.items():
        run.stats["prunes"][name] += verdicts[code]
    if tracer and run.best:
        quality = "optimal" if run.proven else "best found"
        tracer.log(run.best.sequence, f"{quality}: objective {rounded(run.objective)}")


def fixed_by_property1(schedule: Schedule) -> int:
    """How many first jobs of `schedule` Property 1 of lee2010 fixes in their positions.

    The result is the length of the longest prefix, short of the whole sequence, that has ended by
    the time that any other job is released.
    """
    release = schedule.instance.release[schedule.sequence]
    first_release = np.minimum.accumulate(release[::-1])[::-1]
    return int(np.flatnonzero(np.r_[True, schedule.end[:-1, 0] <= first_release[1:]])[-1])


def _start(run: Run, heuristics: Sequence[Heuristic]) -> Schedule:
    """The starting schedule: `run.initial`, or else the best that `heuristics` find in the time."""
    if run.initial:
        run.offer(run.initial)
    else:
        for heuristic in heuristics:
            if run.best is None or not run.should_stop():
                run.offer(heuristic(run))
    assert run.best is not None
    run.stats["start_objective"] = run.objective
    return run.best


def _fix_first_jobs(run: Run, start: Schedule, on: int, tracer: Trace | None) -> int:
    """Apply step 2 of lee2010, and return how many first jobs of `start` keep their positions."""
    n, fixed = run.instance.num_jobs, fixed_by_property1(start)
    if on & bits([COROLLARY1]) and fixed == n - 1:
        name, fixed = "corollary1", n
    elif on & bits([PROPERTY1]) and fixed:
        name = "property1"
    else:
        return 0
    run.stats["prunes"][name] = 1
    run.stats["fixed_jobs"] = fixed
    if tracer:
        tracer.log(start.sequence[:fixed], f"fixed by {name}")
    return fixed


def _search(
    run: Run, data: SearchData, search: DepthFirstSearch, node_limit: int, tracer: Trace | None
) -> bool:
    """Run the search until it ends or meets a limit. Returns whether it covered the whole tree."""
    node = node_at(data.problem, search.best_order[: search.fixed].tolist())
    work = 1 + WORK_PER_SLICE // run.instance.num_machines
    while search.cursor[DEPTH] >= search.fixed:
        allowed, incumbent = node_limit - int(search.verdicts.sum()), search.values[INCUMBENT]
        if allowed == 0:
            run.stop("node_limit")
        if run.should_stop():
            return False
        explore(data, node, search, 1 if tracer else allowed, work)
        if tracer:
            tracer.latest_node(node, search, incumbent)
        if search.values[INCUMBENT] < incumbent:
            run.offer(search.best_order)
    return True
