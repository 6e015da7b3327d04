"""The positional model for CP-SAT: the positional MILP, in ticks."""

from learnsched.models.cpsat.parts import Model, minimise_by_position
from learnsched.problem.instance import Instance


def cpsat_positional(
    instance: Instance,
    *,
    scale: float | None = None,
    horizon: float | None = None,
    lean: bool = False,
) -> Model:
    """A CP-SAT model over ``assign[job, position]`` and ``end[position, machine]``.

    `scale` is the number of ticks in a unit of time. No job ends after `horizon`.
    A `lean` model leaves out what only added constraints need.
    """
    m = Model("cpsat:positional", instance, scale, horizon, lean)
    if m.times.no_wait:
        # A shorter operation can delay a no-wait job. So offsets from the job's start are rounded,
        # not operations: ends down and starts up.
        launch = add_launches(m)
        for r in m.positions[1:]:
            for k in m.machines:
                start = launch[r] + m.for_position(r, m.up(m.times.head[r, :, k]))
                m.require(f"machine_free[{r},{k}]", start >= m.end[r - 1, k])
    else:
        starts = add_operations(m)
        for r in m.positions[1:]:
            for k in m.machines:
                m.require(f"machine_free[{r},{k}]", starts[r, k] >= m.end[r - 1, k])
    minimise_by_position(m)
    return m


def add_operations(m: Model) -> dict:
    """Jobs that may wait have an end per operation. Returns the starts."""
    m.end, start = {}, {}
    for r in m.positions:
        for k in m.machines:
            m.end[r, k] = m.new_time(f"end[{r},{k}]", m.times.latest[r, k])
            start[r, k] = m.end[r, k] - m.for_position(r, m.down(m.times.duration[r, :, k]))
            if k:
                m.require(f"job_arrived[{r},{k}]", start[r, k] >= m.end[r, k - 1])
        m.require(f"released[{r}]", start[r, 0] >= m.for_position(r, m.release))
    return start


def add_launches(m: Model) -> list:
    """Under no-wait one start fixes a whole job. Returns those starts."""
    launch = [m.new_time(f"launch[{r}]", m.times.latest[r, 0]) for r in m.positions]
    m.end = {}
    for r in m.positions:
        m.require(f"released[{r}]", launch[r] >= m.for_position(r, m.release))
        for k in m.machines:
            m.end[r, k] = launch[r] + m.for_position(r, m.down(m.times.tail[r, :, k]))
    return launch
