"""The rows of the method table for "milp", "cpsat" and each of their formulations."""

from collections.abc import Callable

from learnsched.models.formulations import FORMULATIONS, choose
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.method import Method, Positive
from learnsched.runtime.run import Run


def _milp(name: str) -> Callable[..., None]:
    """The function of the MILP method `name`, which is "milp" or a formulation's full name."""

    def solve(run: Run, *, solver: str = "highs", warm_start: bool = True) -> None:
        """Build a mixed-integer model in Pyomo and solve it.

        solver: highs, scip, cbc, glpk, or any other that Pyomo knows.
        warm_start: hand the solver the initial sequence, or else a quick heuristic's.
        """
        with CLOCK.paused():
            from learnsched.models.milp import driver
        driver.solve_instance(run, choose(name, run.instance), solver, warm_start)

    return solve


def _cpsat(name: str) -> Callable[..., None]:
    """The function of the CP-SAT method `name`, which is "cpsat" or a formulation's full name."""

    def solve(run: Run, *, scale: Positive | None = None, warm_start: bool = True) -> None:
        """Build an integer model, rounded so that its bound holds, and solve it with CP-SAT.

        scale: multiplies the times before the first rounding; by default just enough for a proof.
        warm_start: hand the solver the initial sequence, or else a quick heuristic's.
        """
        with CLOCK.paused():
            from learnsched.models.cpsat import driver
        driver.solve_instance(run, choose(name, run.instance), scale, warm_start)

    return solve


def _rows(family: str, summary: str, load: Callable[[str], Callable[..., None]]) -> list[Method]:
    """The methods of one family: its plain name, such as "milp", and then each formulation.

    The plain name supports whatever the family's most general formulation supports. `load` makes a
    method's function from its name.
    """
    plain = FORMULATIONS[f"{family}:subsets"]._replace(name=family, summary=summary)
    rows = [plain, *(f for f in FORMULATIONS.values() if f.family == family)]
    return [Method(f.name, f.summary, load(f.name), exact=True, supports=f.supports) for f in rows]


METHODS = (
    *_rows("milp", "the strongest mixed-integer formulation that fits", _milp),
    *_rows("cpsat", "the strongest CP-SAT formulation that fits", _cpsat),
)
