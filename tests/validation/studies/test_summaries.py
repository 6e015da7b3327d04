"""Tables, tests and pictures, on runs whose figures can be worked out by hand."""

import math
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

from learnsched.plots.figures import render
from learnsched.validation.studies import schema
from learnsched.validation.studies.measures import Observation
from learnsched.validation.studies.reporting.figures import make_plot, profile_ratios
from learnsched.validation.studies.reporting.formats import as_csv, as_latex, as_markdown, shown
from learnsched.validation.studies.reporting.significance import make_test
from learnsched.validation.studies.reporting.summaries import select
from learnsched.validation.studies.reporting.tables import make_table

ANY_VARIANT = SimpleNamespace()


def run(
    method="A",
    replication=1,
    *,
    objective=100,
    seconds=1.0,
    optimum=None,
    unproven=False,
    stats=None,
    **factors,
):
    result = {"objective": objective, "seconds": seconds, "gap": None, "stats": stats or {}}
    instance, factors = (
        f"{replication} {factors}",
        factors | {"method": method, "replication": replication},
    )
    return Observation(instance, factors, "done", result, unproven, optimum, 1e-9)


def chosen(entry, runs):
    return select(entry, [(ANY_VARIANT, one) for one in runs])


def table(runs, values, rows="method", **keys):
    entry = schema.TableEntry(name="t", rows=rows, values=values, **keys)
    return make_table(entry, chosen(entry, runs))


def significance(runs, kind="anova", measure="objective", **keys):
    entry = schema.TestEntry(name="t", kind=kind, measure=measure, **keys)
    return make_test(entry, chosen(entry, runs))


def test_quartiles_outliers_and_their_removal():
    runs = [run(replication=i, stats={"nodes": x}) for i, x in enumerate([1, 2, 3, 4, 90])]
    values = [f"{s} nodes" for s in ("mean", "sd", "q1", "median", "q3", "max", "outliers")]
    assert table(runs, values).rows == [["A", 20, pytest.approx(math.sqrt(1532.5)), 2, 3, 4, 90, 1]]
    assert table(runs, "mean nodes", drop_outliers="nodes").rows == [["A", 2.5]]


def test_a_time_out_is_counted_unasked_and_marks_the_figures_that_it_could_change():
    runs = [run(replication=x, stats={"nodes": x}, unproven=x == 9) for x in (1, 2, 9)]
    made = table(runs, ["mean nodes", "median nodes", "max nodes"])
    assert [shown(cell) for cell in made.rows[0]] == ["A", "≥4", "2", "≥9", "1"]
    assert made.headings[-1] == ("", "unproven")


def test_error_is_in_per_cent_and_counts_what_it_must_leave_out():
    pairs = [(102, 100), (100, 100), (5, 0), (0, 0), (7, None)]
    runs = [run(replication=i, objective=x, optimum=best) for i, (x, best) in enumerate(pairs)]
    made = table(runs, ["mean error", "optimal"])
    assert [name for _, name in made.headings[3:]] == ["no optimum", "zero misses"]
    assert made.rows == [["A", pytest.approx(2 / 3), 2, 1, 1]]


def test_rpd_imp_and_ratio():
    runs = [
        run("A", objective=110, stats={"initial_objective": 200, "nodes": 8}),
        run("B", objective=100, stats={"initial_objective": 100, "nodes": 2}),
    ]
    made = table(runs, ["mean rpd", "mean imp", "ratio objective"])
    assert made.rows == [["A", 10, 45, 1], ["B", 0, 0, 100 / 110]]


def test_a_ratio_of_effort_is_a_lower_bound_after_a_time_out_and_blank_after_a_miss():
    runs = [
        run("A", stats={"nodes": 8}),
        run("B", stats={"nodes": 2}),
        run("cut", stats={"nodes": 4}, unproven=True),
        run("wrong", stats={"nodes": 1}, objective=114),
    ]
    rows = table(runs, ["ratio nodes", "sn nodes"]).rows
    assert [shown(row[1]) for row in rows] == ["1", "0.2500", "≥0.5000", ""]
    assert [row[2] is None for row in rows] == [False, False, True, True]
    assert [row[1] for row in table(runs[::-1], "ratio nodes").rows] == [None] * 4


def test_rpd_can_compare_the_levels_of_a_factor():
    runs = [run(pattern="inc", objective=60), run(pattern="sl", objective=50)]
    assert table(runs, "mean rpd", "pattern", best_of="pattern").rows == [["inc", 20], ["sl", 0]]


def test_main_effects_average_over_the_other_options():
    levels = [(1, 5, 10), (1, 6, 20), (2, 5, 30), (2, 6, 80)]
    runs = [run(objective=y, **{"options.a": a, "options.b": b}) for a, b, y in levels]
    rows = table(runs, "mean objective", ["option", "level"]).rows
    assert rows == [["a", "1", 15], ["a", "2", 55], ["b", "5", 20], ["b", "6", 50]]


GROUPS = [run(m, i, objective=x + i) for m, x in (("A", 1), ("B", 2), ("C", 6)) for i in range(3)]


def test_one_way_anova():
    effect, error, total = significance(GROUPS).rows
    # With 2 and 6 degrees of freedom, P(F > f) = (1 + f / 3) ** -3.
    assert effect[1:] == pytest.approx([2, 42, 21, 21, 8**-3])
    assert error[1:4] == pytest.approx([6, 6, 1]) and total[1:3] == pytest.approx([8, 48])


def test_tukeys_intervals():
    half = 4.339 / math.sqrt(3)  # The studentised range for 3 groups and 6 degrees of freedom.
    pair, *figures, p = significance(GROUPS, "tukey").rows[1]
    assert pair == "C - A" and p < 0.05
    assert figures == pytest.approx([5, 5 - half, 5 + half], abs=1e-3)


CROSSED = [
    run(m, i, objective=x + 2 * i, rate=rate)
    for m, rate, x in (("A", 1, 0), ("A", 2, 2), ("B", 1, 4), ("B", 2, 10))
    for i in range(2)
]


def test_two_way_anova():
    pytest.importorskip("statsmodels")
    rows = significance(CROSSED, factors=["method", "rate"]).rows
    assert [row[2] for row in rows] == pytest.approx([72, 32, 8, 8, 120])
    assert [row[4] for row in rows[:3]] == pytest.approx([36, 16, 4])


def test_a_test_on_cell_means_has_their_degrees_of_freedom():
    assert [row[1] for row in significance(CROSSED, cells="rate").rows] == [1, 2, 3]


def test_a_test_that_cannot_be_made_says_why(monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels.formula.api", None)
    assert "learnsched[stats]" in significance(CROSSED, factors=["method", "rate"]).notes[1]
    assert "fewer than two levels" in significance(GROUPS[:3]).notes[1]
    assert "do not vary" in significance([run(m, i) for m in "AB" for i in (1, 2)]).notes[1]


def test_a_profile_never_counts_an_unproven_run_as_solved():
    nodes = [("A", 1, 10, False), ("B", 1, 30, False), ("A", 2, 1, True), ("B", 2, 50, False)]
    runs = [run(m, i, stats={"nodes": x}, unproven=cut) for m, i, x, cut in nodes]
    assert list(profile_ratios(runs, "nodes").values()) == [1, 3, 1]
    figure, _ = make_plot(schema.PlotEntry(name="p", kind="profile", measure="nodes"), runs)
    assert [line.get_ydata()[-1] for line in figure.axes[0].lines] == [50, 100]


def test_the_greater_improvement_leads_a_profile():
    runs = [
        run(m, objective=x, stats={"initial_objective": 100}) for m, x in (("A", 80), ("B", 90))
    ]
    assert list(profile_ratios(runs, "imp").values()) == [1, 1.5]


def test_the_box_of_a_method_that_crashed_elsewhere_is_crossed():
    crashed = replace(run("B", 2), outcome="crashed", result=None)
    runs = [run("A", 1), run("A", 2, objective=150), run("B", 1, objective=101), crashed]
    entry = schema.PlotEntry(name="p", kind="box", measure="objective")
    lines = make_plot(entry, chosen(entry, runs))[0].axes[0].lines
    assert [line.get_ydata()[0] for line in lines if line.get_marker() == "x"] == [101]


# The rule is always quicker, and right on two instances of four.
QUICK_AND_WRONG = [
    run(method, i, objective=objective, seconds=seconds, stats={"steps": seconds})
    for i, value in enumerate([100, 100, 114, 114])
    for method, objective, seconds in [("search", 100, 10.0 * (i + 1)), ("rule", value, i + 1.0)]
]


@pytest.mark.parametrize("measure", ["seconds", "seconds_to_goal", "stats.steps"])
def test_a_profile_counts_only_runs_with_the_best_value(measure):
    entry = schema.PlotEntry(name="p", kind="profile", measure=measure)
    runs = chosen(entry, QUICK_AND_WRONG)
    assert list(profile_ratios(runs, measure).values()) == [10, 1, 10, 1, 1, 1]
    figure, notes = make_plot(entry, runs)
    assert [line.get_ydata()[-1] for line in figure.axes[0].lines] == [100, 50]
    assert "rule in 2 of 4 runs" in notes[1]


def test_the_goal_is_set_by_methods_that_a_summary_leaves_out_too():
    made = table(QUICK_AND_WRONG, ["reached", "mean seconds_to_goal"], where={"method": "rule"})
    assert made.rows == [["rule", 2, 1.5]]


def test_plain_seconds_come_with_the_misses():
    made = table(QUICK_AND_WRONG, "mean seconds")
    assert made.headings[-1] == ("", "missed")
    assert made.rows == [["search", 25, 0], ["rule", 2.5, 2]]
    entry = schema.PlotEntry(name="p", kind="interval", measure="seconds")
    lines = make_plot(entry, chosen(entry, QUICK_AND_WRONG))[0].axes[0].lines
    assert [x.get_ydata().tolist() for x in lines if x.get_marker() == "x"] == [[2.5]]


def test_times_are_tested_only_on_instances_that_every_method_solved():
    made = significance(QUICK_AND_WRONG, "tukey", "seconds")
    assert made.rows[0][:2] == ["rule - search", 1.5 - 15] and "4 of 8 runs" in made.notes[2]
    never = significance(QUICK_AND_WRONG[4:], "anova", "seconds")
    assert not never.rows and "on no instance" in never.notes[1]


def test_a_trend_draws_the_means():
    entry = schema.PlotEntry(name="p", kind="trend", measure="objective", x="rate")
    lines = make_plot(entry, CROSSED)[0].axes[0].lines
    assert [x.get_xydata().tolist() for x in lines[::2]] == [[[1, 1], [2, 3]], [[1, 5], [2, 11]]]


def test_a_logarithmic_plot_keeps_its_zeros_and_draws_names_as_written():
    runs = [run(r"$\nonsense$", i, stats={"nodes": x}) for i, x in enumerate([0, 10, 5000])]
    entry = schema.PlotEntry(name="p", kind="box", measure="nodes", log=True)
    figure = make_plot(entry, runs)[0]
    picture = render(figure, ".svg").decode()
    assert figure.axes[0].get_ylim()[0] == 0 and r">$\nonsense$<" in picture
    assert "mathdefault{10^{3}}$<" not in picture


def test_labels_stay_text_in_every_format():
    made = table([run("<b>&_|%")], "runs")
    assert as_csv([["=A1", "-0.3", 1 / 3]]) == f"'=A1,-0.3,{1 / 3}\n"
    assert r"| \<b\>\&\_\|% | 1 |" in as_markdown(made)
    assert r"\textless{}b\textgreater{}\&\_\textbar{}\% & 1 \\" in as_latex(made)


def test_latex_takes_any_name_and_a_table_of_any_length():
    text = as_latex(table([run("*λ é 字", objective=-2)], "mean objective"))
    assert r"{*}$\lambda$ é \ifdefined\Uchar 字\else{[U+5B57]}\fi{} & $-$2 \\" in text
    long = as_latex(table([run(replication=i) for i in range(70)], "runs", "replication"))
    assert [part.count(r" & 1 \\") for part in long.split(r"\clearpage")] == [32, 32, 6]
    assert long.count(r"\caption") == 1


def test_branched_nodes_fall_back_on_nodes():
    runs = [run("A", stats={"nodes": 9, "branched": 0}), run("B", stats={"nodes": 24})]
    assert table(runs, "mean branched").rows == [["A", 0], ["B", 24]]


def test_objectives_of_zero_and_below_give_true_figures_or_none():
    runs = [run("A", objective=-10, optimum=-10), run("B", objective=-5, optimum=-10)]
    made = table(runs, ["mean error", "max deviation", "ratio objective", "sn objective"])
    assert made.rows == [["A", 0, 0, None, None], ["B", 50, 5, None, None]]
    assert list(profile_ratios(runs, "objective").values()) == [1, 1.5]
    improved = [run(objective=-5, stats={"initial_objective": x}) for x in (-4, 0)]
    assert [one.value("imp") for one in improved] == [25, None]
    entry = schema.PlotEntry(name="p", kind="box", measure="objective", log=True)
    low, high = make_plot(entry, chosen(entry, runs))[0].axes[0].get_ylim()
    assert low < -10 < -5 < high
