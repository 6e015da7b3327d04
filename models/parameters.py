"""The tuning constants of the models, each with what it trades. No proof rests on them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModelParameters:
    """The limits on the models' sizes, and the margins for solving them.

    The values were chosen by judgement. A model's "size" is its estimated number of coefficients.

    Attributes
    ----------
    bytes_per_coefficient
        The memory that one coefficient is assumed to take, given that Python, the matrix and the
        solver each hold a copy. More refuses models that would fit; less risks running out.
    coefficients_per_second
        The assumed speed of building a model. A model that would outlast the time limit at this
        speed is not begun. The value is above the speeds that we have seen, so that only hopeless
        attempts are skipped.
    in_process_size
        The largest MILP that is built without a child process, and so without interruption.
        Building one takes about a quarter of a second. Less would make small solves pay for
        starting a child.
    practical_size
        The size above which not even the first relaxation is solved within minutes, so that a
        weaker but smaller formulation is the better choice.
    most_subset_arcs
        The most arcs in a network of subsets: enough for 13 jobs without order rules. Each further
        job doubles the network, and at this size a solver rarely gets far beyond the first
        relaxation.
    horizon_factor
        The horizon of a model that is not lean, as a multiple of the latest end without needless
        idle time. More leaves room for idle time that added constraints force, and weakens every
        big-M.
    gap_share
        The share of the tolerance of "optimal" at which a MILP solver's gaps are set. The rest is
        left for the solver's own tolerances; less would only lengthen the search.
    deadline_error
        The error in an end time, as a share of the makespan, that CP-SAT's first scale may cause
        where the objective counts tardy jobs. More lets more tardy jobs seem on time, which takes
        further rounds; less is slower.
    grace_seconds
        How long a solver has after a limit to hand over its best solution. More saves the answers
        of larger models, and overshoots the limit further.
    retiming_seconds
        The least time allowed for the LP with which `solve_model` recomputes a solution's times.
        More saves the answers of larger models, and overshoots the time limit further.
    """

    bytes_per_coefficient: int = 500
    coefficients_per_second: float = 500_000
    in_process_size: int = 50_000
    practical_size: int = 2_000_000
    most_subset_arcs: int = 60_000
    horizon_factor: float = 10
    gap_share: float = 0.2
    deadline_error: float = 1e-4
    grace_seconds: float = 0.5
    retiming_seconds: float = 1.0


MODEL = ModelParameters()
