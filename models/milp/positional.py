"""The positional MILP. A position fixes the learning factor, so every duration is linear."""

from pyomo.environ import Constraint

from learnsched.models.milp.common import Model, add_operations, positional_model
from learnsched.models.milp.deterioration import deteriorate_by_position
from learnsched.models.milp.objective import minimise_by_position
from learnsched.problem.instance import Instance


def milp_positional(
    instance: Instance, *, horizon: float | None = None, lean: bool = False
) -> Model:
    """Build the positional MILP: a binary for each job and position.

    Parameters
    ----------
    instance
        The problem to model, without setups, skips or a law of experience.
    horizon
        No job ends later. The default leaves room for idle time that added constraints force.
    lean
        Leave out what only added constraints need: that room, and `completion` if it is unused.

    Returns
    -------
    ConcreteModel
        For `solve_model`. Besides `assign`, `position`, `completion` and `makespan` it has
        ``end[position, machine]``.
    """
    m = positional_model("milp:positional", instance, horizon, lean)
    available = instance.available.tolist()
    add_operations(m)

    @m.Constraint(m.jobs)
    def one_position(m, j):
        return sum(m.assign[j, r] for r in m.positions) == 1

    @m.Constraint(m.positions)
    def one_job(m, r):
        return sum(m.assign[j, r] for j in m.jobs) == 1

    @m.Constraint(m.positions)
    def released(m, r):
        return m.start[r, 0] >= sum(m.release[j] * m.assign[j, r] for j in m.jobs)

    @m.Constraint(m.positions, m.machines)
    def machine_free(m, r, k):
        if r == 0:
            return m.start[0, k] >= available[k] if available[k] else Constraint.Skip
        return m.start[r, k] >= m.end[r - 1, k]

    @m.Constraint(m.positions, m.machines - {0})
    def job_arrived(m, r, k):
        wait = m.start[r, k] - m.end[r, k - 1]
        return wait == 0 if instance.no_wait else wait >= 0

    deteriorate_by_position(m)
    minimise_by_position(m)
    return m
