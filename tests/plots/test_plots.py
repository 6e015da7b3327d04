"""The pictures hold the schedule's own numbers, and names as they are written."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import example, given, settings
from matplotlib.figure import Figure

import learnsched as ls
from learnsched import plots
from learnsched.plots.figures import render
from learnsched.plots.gantt_chart import gantt_figure
from learnsched.problem.features import GENERAL
from tests.order_book import CALENDAR, as_listed, order_book
from tests.strategies import instances
from tests.support import AZIZI, CHUNG, any_mix


@pytest.fixture
def ax():
    return Figure(figsize=(10, 5)).add_subplot()


def spans(collection):
    return [(path.vertices[0, 0], path.vertices[1, 0]) for path in collection.get_paths()]


def test_gantt_draws_operations_setups_dates_and_the_saving(ax):
    plan = ls.evaluate(AZIZI.replace(release=[0, 5, 9], due=[100, 200, 250]), [2, 1, 0])
    assert plots.gantt(plan, ax) is ax
    assert spans(ax.collections[0]) == list(zip(plan.start.flat, plan.end.flat, strict=True))
    assert [end for _, end in spans(ax.collections[1])] == list(plan.setup_end.flat)
    plain = ls.evaluate(plan.instance.replace(setup_learning=None), [2, 1, 0])
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert {"setup", "release", "due date", "late: 1 job"} < set(legend)
    assert any(text.endswith(f"ends at {plain.makespan:g}") for text in legend)


@pytest.mark.filterwarnings("error")
@settings(max_examples=5)
@given(instances(GENERAL))
@example(ls.Instance([[0]], due=[-1]))
def test_any_instance_can_be_drawn(instance):
    ax = plots.gantt(ls.evaluate(instance, range(instance.num_jobs)), Figure().add_subplot())
    assert render(ax, ".png").startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error")
def test_the_curves_of_any_instance_stay_within_the_chart():
    ax = Figure().add_subplot()
    for instance in map(any_mix, range(16)):
        ax.clear()
        lines = plots.learning_curves(instance, ax).lines
        assert all(0 <= y <= ax.get_ylim()[1] for line in lines for y in line.get_ydata())


@pytest.mark.parametrize(("suffix", "mark"), [(".svg", b"$\\no{$"), (".PDF", b"%PDF")])
def test_names_are_never_mathtext(suffix, mark, tmp_path):
    names = ["$\\no{$", "_b", "$c$"]
    instance = AZIZI.replace(jobs=names, machines=names, name=names[0], due=[1, 2, 3], family=names)
    left, right = (figure := Figure(figsize=(14, 4))).subplots(1, 2)
    plots.gantt(ls.evaluate(instance, [0, 1, 2]), left)
    plots.learning_curves(instance, right)
    plots.save(figure, tmp_path / f"x{suffix}")
    assert mark in (tmp_path / f"x{suffix}").read_bytes()


def test_machines_with_one_curve_share_a_line(ax):
    (line,) = plots.learning_curves(CHUNG, ax).lines
    assert np.allclose(line.get_ydata(), np.arange(1, 5) ** -0.152)


def test_progress_ends_at_the_result(ax):
    result = ls.solve(CHUNG, "enumerate")
    best, bound = plots.progress(result, ax).lines
    assert (best.get_ydata()[-1], bound.get_ydata()[-1]) == (result.objective, result.lower_bound)


def test_a_late_timetable_without_learning_has_no_second_lane(ax):
    plan = ls.evaluate(CHUNG.replace(learning=None), range(4))
    plots.gantt(replace(plan, start=plan.start + 5, end=plan.end + 5), ax)
    assert not any("learning" in text.get_text() for text in ax.get_legend().get_texts())


def test_a_long_plan_names_its_late_jobs_and_claims_no_saving_from_rounding(ax):
    times = np.random.default_rng(0).uniform(1, 9, (25, 4))
    due = [1e3] * 24 + [5]
    instance = ls.Instance(times, due=due, learning={"rate": [0.8, 1, 1, 1]})
    plots.gantt(ls.evaluate(instance, range(25)), ax)
    delay = ls.evaluate(instance, range(25)).total_tardiness
    assert [x.get_text() for x in ax.texts if "late" in x.get_text()] == [f"25, {delay:.3f} late"]
    savings = [label.get_text() for label in ax.child_axes[0].get_yticklabels()]
    assert savings[0].startswith("saved") and savings[1:] == ["", "", ""]


def test_a_job_keeps_its_colour_in_any_position():
    def colours(sequence):
        ax = plots.gantt(ls.evaluate(CHUNG, sequence), Figure().add_subplot())
        return dict(zip(sequence, ax.collections[0].get_facecolor()[::3].tolist(), strict=True))

    assert colours([0, 1, 2, 3]) == colours([2, 0, 3, 1])


def test_a_dated_chart_has_days_breaks_and_family_colours_and_nothing_for_a_skip(ax):
    plots.gantt(as_listed(order_book()), ax)
    days = dict(zip(ax.get_xticks(), (x.get_text() for x in ax.get_xticklabels()), strict=True))
    assert days == {0: "Fri 08 Jan 2027", 240: "Mon 11 Jan"}
    hours = [x.get_text().strip() for x in ax.get_xticklabels(minor=True)]
    assert dict(zip(ax.get_xticks(minor=True), hours, strict=True))[120] == "10:30"
    marks = {x.get_label(): x for x in ax.collections}
    assert [line[0, 0] for line in marks["break"].get_segments()] == [120]
    assert [line[0, 0] for line in marks["days off"].get_segments()] == [240]
    assert len(spans(ax.collections[0])) == 10
    assert [end - start for start, end in spans(marks["changeover"])] == pytest.approx([15] * 3)
    colours = [tuple(colour) for colour in ax.collections[0].get_facecolor()]
    assert len(set(colours[:6])) == len(set(colours[6:])) == 1 < len(set(colours))
    assert [x.get_text() for x in ax.get_legend().get_texts()][:2] == ["pump", "valve"]
    assert {"WO-102, 30 min late", "WO-104, 45 min late"} < {x.get_text() for x in ax.texts}


@pytest.mark.parametrize(
    "calendar",
    [
        {"unit": "s"},
        {"shifts": ["22:00-06:00"], "start": "2027-01-08T05:50"},
        {"unit": "h", "shifts": ["08:00-08:30"], "days": ["Mon"]},
    ],
)
def test_the_labels_of_a_date_axis_do_not_overlap(calendar, ax):
    plots.gantt(as_listed(order_book(calendar=CALENDAR | calendar)), ax)
    for minor in (False, True):
        boxes = [label.get_window_extent() for label in ax.get_xticklabels(minor=minor)]
        assert boxes or minor
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_hundred_jobs_are_cut_into_strips_that_name_each_late_job_once():
    instance = order_book(25, due=[1e5, 1e5, 1e5, 0] * 25)
    strips = gantt_figure(result := as_listed(instance)).axes
    edges = [ax.get_xlim() for ax in strips]
    assert [left for left, _ in edges] == [0, edges[0][1], edges[1][1]]
    assert edges[2][1] >= result.schedule.makespan
    texts = [x.get_text() for ax in strips for x in ax.texts]
    assert sorted(x[:6] for x in texts if x.endswith("late")) == list(instance.jobs[3::4])
    assert all(any(x.endswith(job[3:]) for x in texts) for job in instance.jobs[:2])


def test_an_operation_that_takes_no_time_leaves_no_mark(ax):
    plots.gantt(ls.evaluate(ls.Instance([[3, 0], [0, 2]]), [0, 1]), ax)
    assert spans(ax.collections[0]) == [(0, 3), (3, 5)]


def test_curves_follow_pieces_and_formulas(ax):
    pieces = order_book(learning={"rate": 0.8, "basis": "pieces", "prior": 3})
    line = plots.learning_curves(pieces, ax).lines[0]
    assert line.get_xdata()[-1] == 43
    assert np.allclose(line.get_ydata(), (line.get_xdata() + 3) ** np.log2(0.8))
    ax.clear()
    law = ls.Instance([[3], [5], [8]], learning={"formula": "1 / (1 + S)"})
    assert np.allclose(plots.learning_curves(law, ax).lines[0].get_ydata(), [1, 1 / 4, 1 / 9])
    assert ax.collections[0].get_paths()[0].vertices[:, 1].min() == pytest.approx(1 / 14)
