"""The insertion heuristic of Nawaz, Enscore and Ham (1983), and a first sequence for any method.

NEH sorts the jobs by a priority, and inserts them one by one, each into the slot of the partial
sequence where the objective is least. A partial sequence takes the first positions, with their
learning factors, and is scored by the instance's objective.
"""

from collections.abc import Callable, Iterable
from typing import Literal

import numpy as np

from learnsched.heuristics.insertion.product_form import best_slot
from learnsched.heuristics.insertion.workspace import Workspace, make_workspace
from learnsched.heuristics.parameters import INSERTION
from learnsched.kernels.problem_arrays import ranking
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.errors import InputError
from learnsched.problem.instance import Instance, law_of, precedence_of
from learnsched.runtime.run import Run

Order = Literal["longest", "shortest", "due", "release"]


def neh(run: Run, *, order: Order | None = None) -> list[int]:
    """Nawaz, Enscore and Ham: insert the jobs one by one, each in the first of its best slots.

    order: which jobs are inserted first: those with the longest or shortest total time, or with the
    earliest due or release date. The default is due if the objective uses due dates, and longest
    otherwise.
    """
    instance = run.instance
    total = instance.processing.sum(axis=1)
    rule = order or ("due" if _due_date_weight(instance) else "longest")
    if rule == "due":
        return neh_by(run, due_dates(instance))
    return neh_by(run, {"longest": -total, "shortest": total, "release": instance.release}[rule])


def neh_by(run: Run, priority: Floats) -> list[int]:
    """The sequence that NEH builds when it inserts the jobs in ascending order of `priority`."""
    workspace = make_workspace(run.instance, exact=True)
    return insert_all(workspace, _allowed(run.instance, priority), run.should_stop).tolist()


def due_dates(instance: Instance) -> Floats:
    """The instance's due dates, for a heuristic that needs them; an `InputError` if it has none."""
    if instance.due is None:
        raise InputError("due is missing; ordering the jobs by due date needs due dates")
    return instance.due


def promising_order(instance: Instance) -> Ints:
    """An order of insertion that suits the objective, and keeps the rules on the order."""
    return _allowed(instance, _promising_priority(instance))


def _promising_priority(instance: Instance) -> Floats:
    """A priority for each job, lowest first, by the criterion that weighs most in the objective."""
    objective, law = instance.objective, law_of(instance)
    factors = law.factors_along(range(instance.num_jobs)) if law.table is None else law.table
    work = instance.processing @ factors.mean(axis=0)
    if _due_date_weight(instance) > objective.total_completion and instance.due is not None:
        return np.maximum(instance.due, instance.release + work)
    if objective.total_completion * instance.weight.sum() > objective.makespan:
        weight = instance.weight / instance.weight.mean()
        return instance.release + work / np.maximum(weight, 1e-9)
    if instance.release.any():
        return instance.release + work
    # Under strong learning, where a job stands matters more than how it fits its neighbours.
    return work if factors[-1].mean() < 0.5 * factors[0].mean() else -work


def _due_date_weight(instance: Instance) -> float:
    """The sum of the coefficients of the criteria that use due dates."""
    terms = instance.objective.to_dict().items()
    return sum(coefficient for name, coefficient in terms if CRITERIA[name].needs_due_dates)


def _allowed(instance: Instance, priority: Floats) -> Ints:
    """The jobs in ascending order of `priority`, as far as the rules on the order allow."""
    return np.array(precedence_of(instance).repaired(ranking(priority)), dtype=np.int64)


def insert(workspace: Workspace, order: Ints, size: int) -> float:
    """Move the job ``order[size]`` to the first of its best slots in ``order[:size]``.

    Returns the objective of the resulting `size` + 1 jobs.
    """
    slot, value = best_slot(workspace, order, size, size + 1, 0, -1)
    order[slot], order[slot + 1 : size + 1] = order[size], order[slot:size].copy()
    return value


def insert_all(workspace: Workspace, order: Ints, should_stop: Callable[[], bool]) -> Ints:
    """Run NEH on `order` in place, inserting the jobs as they are listed, and return `order`.

    If `should_stop` ends the work early, the jobs not yet inserted stay at the end.
    """
    for size in range(1, len(order)):
        if should_stop():
            break
        insert(workspace, order, size)
    return order


def objective_of(workspace: Workspace, sequence: Iterable[int]) -> float:
    """The objective of `sequence`, from the insertion kernel, so that nothing more is compiled."""
    order = np.array(sequence, dtype=np.int64)
    return best_slot(workspace, order, 0, len(order), 0, -1)[1]


def quick_sequence(run: Run, share: float = 0.25) -> list[int]:
    """A first sequence, by a faster and inexact NEH, in at most a `share` of the time left.

    The result is never worse than `run.initial`, if that is given.
    """
    workspace = make_workspace(run.instance)
    reserve = (1 - share) * run.remaining

    def should_stop() -> bool:
        late = run.remaining <= reserve < np.inf
        return late or run.stopped_by is not None or workspace.steps[0] > INSERTION.most_start_steps

    order = promising_order(run.instance)
    sequences = [run.initial] if run.initial else []
    sequences += [order.tolist(), insert_all(workspace, order, should_stop).tolist()]
    return min(sequences, key=lambda sequence: objective_of(workspace, sequence))
