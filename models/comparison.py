"""Compares the formulations on one instance: size, LP bound, nodes and time."""

from collections.abc import Callable
from typing import Any

from learnsched.models.formulations import FORMULATIONS, Formulation, choose
from learnsched.models.milp.driver import build_matrix, relaxation_bound
from learnsched.models.rounds import Round
from learnsched.models.stopping import ending_at_limits
from learnsched.problem.errors import InputError
from learnsched.problem.instance import Instance
from learnsched.problem.result import Result, relative_gap
from learnsched.runtime.run import Run


def compare(
    instance: Instance, solve: Callable[[str], Result], methods: list[str] | None, seconds: float
) -> dict[str, Any]:
    """Solve `instance` with each formulation, and return a report with a row for each.

    `solve` takes a method's name and returns its result. Each LP bound may take a further
    `seconds`. Ctrl-C ends the comparison early, with the rows so far.

    A formulation named in `methods` that cannot take the instance raises `InputError`. Without
    `methods`, such a formulation is listed under "skipped" with the reason.
    """
    chosen, skipped = {}, {}
    for name in methods or _default_names(instance):
        try:
            formulation = choose(name, instance)
            formulation.check(instance)
            chosen[formulation.name] = formulation
        except InputError as error:
            if methods:
                raise
            skipped[name] = str(error)
    if not chosen:
        raise InputError(skipped[choose("milp", instance).name])

    rows: list[dict[str, Any]] = []
    for name, formulation in chosen.items():
        result, run = solve(name), Run(instance, time_limit=seconds)
        counts = {key: result.stats.get(key) for key in ("variables", "constraints", "nodes")}
        values = {k: getattr(result, k) for k in ("status", "objective", "lower_bound", "seconds")}
        lp_bound = _timed_lp_bound(formulation, result, run)
        rows.append({"method": name, **counts, "lp_bound": lp_bound, **values})
        if interrupted := "interrupt" in (result.stopped_by, run.stopped_by):
            break
    best = min(row["objective"] for row in rows)
    return {
        "format": "learnsched-comparison/1",
        "best": best,
        "proven": any(row["status"] == "optimal" for row in rows),
        "formulations": [row | {"lp_gap": relative_gap(best, row["lp_bound"])} for row in rows],
        "skipped": skipped,
        "interrupted": interrupted,
    }


def _default_names(instance: Instance) -> list[str]:
    """The formulations to compare when the user names none.

    The visit and subset formulations are far larger than the others, so they are included only if
    the instance needs one of them.
    """
    needs_flows = choose("milp", instance).has_flows
    return [name for name, entry in FORMULATIONS.items() if needs_flows or not entry.has_flows]


def _timed_lp_bound(formulation: Formulation, result: Result, run: Run) -> float | None:
    """The optimum of the formulation's LP relaxation, before presolve and cuts.

    The value is None for a CP-SAT formulation, after Ctrl-C, and if the time of `run` runs out.
    `result` supplies the known schedule that conditioning the instance needs.
    """
    is_wanted = formulation.family == "milp" and result.stopped_by != "interrupt"
    if is_wanted and formulation.can_be_built(run):
        run.offer(result.sequence)
        first = Round(run, excluded=[], tardy=[], warm_start=False)
        with ending_at_limits(run):
            bound = relaxation_bound(build_matrix(formulation, first), run)
            return None if bound is None else bound + first.offset
    return None
