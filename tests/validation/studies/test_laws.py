"""Studies of laws, and of objectives that may be 0 or less."""

import pytest

import learnsched as ls
from learnsched.validation.studies import run_study
from learnsched.validation.studies.plan import make_plan
from learnsched.validation.studies.worker import make_run

ENUMERATE = 'methods = ["enumerate"]\n'
LINE = '[instances]\nfamily = "line"\njobs = 4\nmachines = 2\n'


def samples(scratch, instances):
    plan = make_plan(scratch.write(ENUMERATE, instances))
    return {condition.name: condition.sample for condition in plan.conditions}


def test_formulas_parameters_and_deterioration_are_axes(scratch):
    found = samples(
        scratch,
        LINE
        + """
        formula = ["r ** a", "(1 + S) ** a"]
        parameters.a = { from = -0.2, to = -0.1, step = 0.1 }
        deterioration = [{ slope = 0.5 }, { relative = "0.01..0.02/job" }]
        """,
    )
    assert len(found) == len(set(found.values())) == 8
    one = found["line jobs=4 machines=2 deterioration.slope=0.5 formula=r ** a parameters.a=-0.1"]
    assert one.learning == ls.Learning(formula="r ** a", parameters={"a": -0.1})
    assert one.deterioration == {"slope": 0.5}
    drawn = list(found.values())[-1].deterioration["relative"]["per_job"]
    assert len(set(drawn)) > 1 and 0.01 <= min(drawn) <= max(drawn) <= 0.02


def test_a_floor_joins_the_rate_or_the_familys_own_curve(scratch):
    own, given = samples(scratch, LINE + "floor = 0.9\ncases = [{}, { rate = 0.5 }]").values()
    assert (own.learning.to_dict(), given.learning.rate) == ({"rate": 0.85, "floor": 0.9}, 0.5)
    assert given.processing_factor[:, 0].tolist() == [1, 0.9, 0.9, 0.9]


def test_a_files_parameter_is_replaced_and_drawn_afresh_for_each_replication(scratch):
    curve = {"formula": "b * r ** a", "parameters": {"a": 0, "b": 2}}
    ls.write(ls.Instance([[1], [2]], learning=curve), scratch.folder / "one.json")
    plan = make_plan(
        scratch.write(ENUMERATE, 'instances = {files = "one.json", parameters.a = "-1..0"}')
    )
    first, again, second = (next(plan.trials(r)).instance().learning for r in (1, 1, 2))
    assert first == again != second and first.parameters["b"] == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('formula = "r ** a"', 'unknown name "a"'),
        ('formula = "1 / r"\nrate = 0.8', "a rate, an index or a formula"),
        ('formula = "1 / r"\nfloor = 0.5', "in a formula, write max"),
        ("parameters.a = 1", "go with a formula"),
        ("deterioration = 0.1", "deterioration is 0.1; give a name and a value"),
        ('law = "position"\nparameters.a = "-1 to 0"', "a range such as"),
    ],
)
def test_a_fault_in_a_law_is_named_before_anything_runs(scratch, keys, message):
    with pytest.raises(ls.InputError, match=message):
        samples(scratch, LINE + keys)


def test_a_function_runs_under_any_law_and_a_draw_that_the_law_does_not_fit_is_refused(scratch):
    head = 'replications = 8\nmethods = ["enumerate", "mine.py:as_listed"]'
    instances = """
        [[instances]]
        family = "line"
        jobs = 4
        machines = 1
        objective = "max_lateness"
        formula = "(1 + S)^a * 2 ** --b_1"
        parameters = { a = [-0.9, 0], b_1 = 0 }
        [[instances]]
        family = "release"
        jobs = 2
        formula = "sqrt(p - 20)"
    """
    table = """
        [[tables]]
        name = "t"
        rows = ["formula", "method"]
        values = ["min objective", "min error"]
        where.parameters.a = -0.9
    """
    outcome = run_study(scratch.write(head, instances, table), scratch.output, workers=1)
    assert (outcome.replications, outcome.failures, outcome.disagreements) == (8, [], [])
    outcomes = {(r["factors"]["family"], r["outcome"]) for r in scratch.records()}
    assert outcomes == {("line", "done"), ("release", "done"), ("release", "refused")}
    row = (scratch.output / "tables/t.csv").read_text().splitlines()[-1].split(",")
    assert float(row[2]) < 0 <= float(row[3])
    latex = r"(1 + S)\textasciicircum{}a * 2 ** -{}-b\_1 & enumerate"
    assert latex in (scratch.output / "tables/t.tex").read_text()


def test_a_model_that_is_too_large_is_refused_and_has_not_crashed(scratch):
    instances = LINE.replace("jobs = 4", "jobs = 30") + 'law = "sum_of_times"'
    (trial,) = make_plan(scratch.write('methods = ["milp"]', instances)).trials(1)
    record, _ = make_run(trial.variants[0], trial.instance(), trial.seed)
    assert record["outcome"] == "refused"
