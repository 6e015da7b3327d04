"""The constants that trade one good against another in the models. No proof rests on them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModelParameters:
    """All are set by hand. A model's size is its estimated number of coefficients.

    Attributes
    ----------
    bytes_per_coefficient
        Python, the matrix and the solver all hold a copy. More refuses models that would fit; less
        risks the memory.
    coefficients_per_second
        A model that would outlast the time limit at this speed is not begun. It is above the
        speeds that we have seen, so that only hopeless attempts are skipped.
    in_process_size
        A MILP up to this size is built without a child process, and so without interruption, in
        about a quarter of a second. Less would make small solves pay for starting a child.
    practical_size
        Above this not even the first relaxation is solved within minutes, so a weaker but smaller
        formulation is the better choice.
    most_subset_arcs
        The largest flow through subsets: 13 jobs in free order. Each further job doubles it, and
        at this size a solver rarely gets far beyond the first relaxation.
    horizon_factor
        The horizon of a model that is not lean, over the latest end without needless idle time.
        More leaves room for idle time that added constraints force, and weakens every big-M.
    gap_share
        How much of the tolerance of "optimal" a MILP solver's gaps may take. The rest is for the
        solver's own tolerances; less would only lengthen the search.
    deadline_error
        By what share of the makespan CP-SAT's first scale may miss an end time, where tardy jobs
        count. More lets more jobs seem on time, which takes further rounds; less is slower.
    grace_seconds
        How long a solver has after a limit to hand over its best solution. More saves the answers
        of larger models, and overshoots the limit further.
    retiming_seconds
        The least time for the LP that re-times a solution of `solve_model`, with the same trade.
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
