"""Every Pyomo construct is honoured or refused, and a model without an optimum says why."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import learnsched as ls
from learnsched import models
from tests.models.support import SOLVERS
from tests.support import AZIZI, CHUNG, optimum


def with_wait(**keywords):
    """A model whose first job starts at the variable `wait`, 128 or later."""
    m = models.milp_positional(CHUNG)
    m.wait = pyo.Var(**keywords)
    m.waited = pyo.Constraint(expr=m.start[0, 0] == m.wait)
    m.late = pyo.Constraint(expr=m.wait >= 127.5)
    return m


def fix_sequence(m, sequence):
    for (j, r), chosen in m.assign.items():
        chosen.fix(int(sequence[r] == j))


@pytest.mark.parametrize(
    "domain",
    [
        pyo.RangeSet(0, 480, 60),
        [0, 100, 200],
        [127.5, 128.5],
        pyo.RangeSet(0, 100, 0) | pyo.RangeSet(200, 300, 0),
        pyo.Integers - pyo.RangeSet(128, 128),
        pyo.Any,
    ],
    ids=["steps", "values", "halves", "two intervals", "a hole", "any"],
)
def test_a_domain_with_holes_is_refused_everywhere(domain, tmp_path):
    model = with_wait(domain=domain)
    for use in (models.solve_model, models.lp_bound, lambda m: models.export(m, tmp_path / "m.lp")):
        with pytest.raises(ls.InputError, match="variable wait has the domain"):
            use(model)


@pytest.mark.parametrize("solver", SOLVERS[:4])
def test_a_range_of_integers_with_fractional_bounds_is_honoured(solver):
    model = with_wait(domain=pyo.RangeSet(0, 480), bounds=(130.2, 200.5))
    assert models.solve_model(model, solver=solver).objective == pytest.approx(optimum(CHUNG) + 131)


def test_the_open_end_of_a_domain_is_no_solution():
    model = with_wait(domain=pyo.PositiveReals)
    assert models.solve_model(model).status == "optimal"
    model.late.deactivate()
    with pytest.raises(ls.InputError, match="wait is best at 0, the open end"):
        models.solve_model(model)


@pytest.mark.parametrize(
    ("value", "keywords"),
    [
        (150.5, {"domain": pyo.Integers}),
        (150, {"domain": pyo.RangeSet(0, 480, 60)}),
        (150, {"bounds": (0, 140)}),
        (150, {"domain": pyo.Binary}),
    ],
)
def test_a_fixed_value_outside_its_domain_is_refused(value, keywords):
    model = with_wait(**keywords)
    model.wait.fix(value, skip_validation=True)
    with pytest.raises(ls.InputError, match=f"variable wait is fixed at {value}"):
        models.solve_model(model)


def add_disjunction(m):
    m.added = Disjunction(expr=[[m.wait <= 100], [m.wait >= 180]])


def add_logic(m):
    m.yes = pyo.BooleanVar()
    m.added = pyo.LogicalConstraint(expr=m.yes.implies(~m.yes))


def add_piecewise(m, form="SOS2"):
    m.fee = pyo.Var(bounds=(0, 0))
    m.added = pyo.Piecewise(
        m.fee,
        m.wait,
        pw_pts=[0, 100, 180, 480],
        f_rule=[1, 5, 0, 9],
        pw_constr_type="EQ",
        pw_repn=form,
    )


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (add_disjunction, "added.* is a Disjunct"),
        (add_logic, "added is a LogicalConstraint"),
        (add_piecewise, "added.* is a SOSConstraint"),
        (lambda m: m.late.set_value(abs(m.wait) >= 1), "late is not linear"),
        (lambda m: m.late.set_value(m.wait * m.end[0, 0] >= 1), "late is not linear"),
        (lambda m: m.late.set_value(float("nan") * m.wait >= 1), "late holds a number"),
        (
            lambda m: m.late.set_value((m.end[0, 0], m.wait, m.end[1, 1])),
            "late cannot be",
        ),
        (lambda m: m.wait.fix(None), "waited cannot be evaluated"),
        (lambda m: m.objective.deactivate(), "0 active objectives"),
    ],
)
def test_what_is_no_linear_row_is_refused_by_name(add, message):
    model = with_wait(bounds=(0, 480))
    add(model)
    with pytest.raises(ls.InputError, match=message):
        models.solve_model(model)


def test_what_pyomo_has_turned_into_rows_is_honoured():
    disjunctive, piecewise = with_wait(bounds=(0, 480)), with_wait(bounds=(0, 480))
    add_disjunction(disjunctive)
    pyo.TransformationFactory("gdp.bigm").apply_to(disjunctive)
    add_piecewise(piecewise, "INC")
    for model in (disjunctive, piecewise):
        assert models.solve_model(model).objective == pytest.approx(optimum(CHUNG) + 180)
    add_logic(logical := with_wait())
    logical.contradiction = pyo.LogicalConstraint(expr=logical.yes)
    pyo.TransformationFactory("core.logical_to_linear").apply_to(logical)
    assert models.solve_model(logical).status == "infeasible"


@pytest.mark.parametrize("solver", SOLVERS)
def test_unbounded_is_told_from_infeasible(solver):
    model = models.milp_positional(CHUNG)
    model.bonus = pyo.Var()
    model.objective.expr -= model.bonus
    result = models.solve_model(model, solver=solver)
    assert (result.status, result.stopped_by, result.objective) == ("unbounded", "finished", None)
    assert models.lp_bound(model) is None
    model.deadline = pyo.Constraint(expr=model.makespan <= 285)
    assert models.solve_model(model, solver=solver).status == "infeasible"


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_model_is_solved_with_its_sequence_fixed_and_then_with_everything(solver):
    model, value = models.milp_positional(CHUNG), ls.evaluate(CHUNG, [3, 0, 2, 1]).objective
    fix_sequence(model, [3, 0, 2, 1])
    for _ in range(2):
        result = models.solve_model(model, solver=solver)
        assert (result.status, result.stopped_by) == ("optimal", "finished")
        assert result.objective == pytest.approx(value)
        model.fix_all_vars()


def test_bounds_or_fixed_values_that_conflict_are_infeasible():
    fixed = models.milp_positional(CHUNG)
    fix_sequence(fixed, [0, 0, 1, 2])
    for model in (fixed, with_wait(domain=pyo.Integers, bounds=(130.2, 130.8))):
        assert models.solve_model(model).status == "infeasible"
        assert models.lp_bound(model) is None


def with_penalty(cost, coefficient=1):
    """A model with a soft deadline that every good schedule meets."""
    m = models.milp_positional(CHUNG)
    m.excess = pyo.Var(domain=pyo.NonNegativeReals)
    m.deadline = pyo.Constraint(expr=m.completion[0] <= 1000 + coefficient * m.excess)
    m.objective.expr = m.makespan + cost * m.excess
    return m


@pytest.mark.slow
@pytest.mark.parametrize("cost", [1e6, 1e9, 1e12])
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_huge_penalty_does_not_hide_the_other_costs(solver, cost):
    result = models.solve_model(with_penalty(cost), solver=solver)
    if solver == "glpk" and cost > 1e7:
        assert (result.status, result.lower_bound) == ("feasible", None)
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(CHUNG)))
    assert models.lp_bound(with_penalty(cost)) == pytest.approx(models.lp_bound(with_penalty(1)))


def test_numbers_that_no_scaling_can_show_leave_no_claim():
    unreachable = with_penalty(0, 1e-10)
    unreachable.tight = pyo.Constraint(expr=unreachable.makespan <= 1e-10 * unreachable.excess)
    for model in (with_penalty(1e19), with_penalty(1, 1e10), unreachable):
        result = models.solve_model(model)
        assert result.status in ("feasible", "unknown") and result.lower_bound is None
        assert "differ so widely" in result.stats["solver_status"]


def test_a_variable_fixed_without_a_value_is_refused_only_where_it_is_used(tmp_path):
    model = models.milp_positional(CHUNG)
    model.spare = pyo.Var()
    model.spare.fix()
    assert models.solve_model(model).status == "optimal"
    model.used = pyo.Constraint(expr=model.makespan >= model.spare)
    for use in (models.solve_model, lambda m: models.export(m, tmp_path / "m.lp")):
        with pytest.raises(ls.InputError, match=r"used|spare"):
            use(model)


def test_the_released_names_of_the_no_wait_flow_model_still_work():
    model = models.milp_arcs(AZIZI).clone()
    model.late = pyo.Constraint(expr=model.launch[0] >= 100)
    assert models.solve_model(model).schedule.start[0, 0] == pytest.approx(100)
    assert model.tail is model.cumulative
