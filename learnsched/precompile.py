"""Compiling every kernel ahead of its first use, by working on tiny instances of every kind."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import active_children, get_context
from operator import call

from learnsched.bnb.bounds.paths.successors import SuccessorBound
from learnsched.bnb.configuration import configure
from learnsched.bnb.papers import lee2010, tardiness2012
from learnsched.bnb.probe import node_at
from learnsched.generators.families import generate
from learnsched.heuristics.iterated_greedy import IteratedGreedy
from learnsched.heuristics.parameters import BLOCK_EXCHANGE
from learnsched.kernels.cache import cache_root
from learnsched.problem.errors import InputError
from learnsched.problem.evaluator import evaluate
from learnsched.problem.instance import Instance
from learnsched.runtime.resources import usable_cores
from learnsched.runtime.run import Run
from learnsched.solve import METHODS, solve

_JOBS = 6
_LAW = {"formula": "(1 + S) ** -0.1"}


def precompile(on_progress: Callable[[int, int], object]) -> None:
    """Compile every kernel into the cache, on several cores.

    `on_progress` is called with the number of tasks done and the number of all tasks.
    """
    with suppress(OSError):
        cache_root().mkdir(parents=True, exist_ok=True)
    if not (cache_root().is_dir() and os.access(cache_root(), os.W_OK)):
        advice = "set LEARNSCHED_CACHE_DIR to a folder that can"
        raise InputError(f"the cache folder {cache_root()} cannot be written; {advice}")
    with ProcessPoolExecutor(min(usable_cores(), len(TASKS)), get_context("spawn")) as pool:
        on_progress(0, len(TASKS))
        try:
            for done, _ in enumerate(pool.map(call, TASKS), 1):
                on_progress(done, len(TASKS))
        except KeyboardInterrupt:  # The workers would go on with the tasks that are queued.
            for worker in active_children():
                worker.terminate()
            raise


def _instances(learning: dict[str, str] | None) -> Iterator[Instance]:
    """Yield tiny instances that together use every bound and every move.

    `learning` is the law to give them. With None, most have a generated learning rate, and the last
    two have no learning.
    """
    for machines in (1, 3):
        for objective in ("makespan", "total_completion", "total_tardiness", "max_lateness"):
            for switch in (False, True):
                options = {"setups": switch, "no_wait": switch, "dated": not switch}
                line = generate("line", _JOBS, machines, objective=objective, **options)
                yield line.replace(learning=learning or line.learning)
    line = generate("line", _JOBS, 1, objective="total_tardiness")
    yield line.replace(learning=learning)
    yield line.replace(learning=learning, first=line.jobs[-1:])


def _searches(learning: dict[str, str] | None) -> None:
    """Compile the kernels of the enumeration and of `bnb`, with every bound and dominance rule."""
    for instance in _instances(learning):
        solve(instance, "enumerate")
        solve(instance, "bnb")
        cutoff = 2 * abs(evaluate(instance, range(_JOBS)[::-1]).objective) + 1e4
        # A tiny search ends before the costlier bounds join it, so each is called directly.
        for context, pruners in configure(instance, 1, 10**8):
            for_long_lines = [SuccessorBound(context)] if SuccessorBound.is_valid(context) else []
            for pruner in [*pruners, *for_long_lines]:
                list(pruner.tune(context.space.root(), cutoff))
                pruner.prune(node_at(context.space, [_JOBS - 1]), cutoff, 0)


def _heuristics(learning: dict[str, str] | None) -> None:
    """Compile the kernels of the general heuristics."""
    for instance in _instances(learning):
        for method in ("neh", "beam"):
            solve(instance, method)
        for method in ("ig", "sa", "ga"):
            solve(instance, method, options={"iterations": 1})
    # Enough jobs, and enough work, for the block exchanges to have a turn.
    line = generate("line", BLOCK_EXCHANGE.least_jobs, no_wait=True)
    line = line.replace(learning=learning, first=line.jobs[:1] if learning else None)
    IteratedGreedy(Run(line)).work_steps(2 * BLOCK_EXCHANGE.first_turn_steps)


def _papers() -> None:
    """Compile the kernels of the papers' methods, and of the rules that users call from Python."""
    families = ("release", "makespan", "bicriteria", "tardiness", "nowait")
    examples = [generate(family, _JOBS) for family in families]
    for method in METHODS.values():
        # The models are left out, since they compile only the kernels that `neh` does.
        if not method.name.startswith(("milp", "cpsat")):
            solve(next(filter(method.supports.covers, examples)), method)
    release, tardiness = examples[0], examples[3]
    lee2010.lb1(release, [0])
    lee2010.property2(release, [0, 1], [1, 0])
    lee2010.property3(release, [0])
    tardiness2012.property1(tardiness, [0, 1], [1, 0])


# Tasks that are adjacent here share few kernels, so that two cores seldom compile the same one.
TASKS: tuple[Callable[[], None], ...] = (
    partial(_searches, None),
    partial(_heuristics, _LAW),
    partial(_heuristics, None),
    partial(_searches, _LAW),
    _papers,
)
