"""Logs with dates in words, starts and ends, trials side by side, and good and scrap pieces."""

import re
import shlex
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

import learnsched as ls
from learnsched.planning import fit

MINUTES = 60 * np.arange(1, 13) ** np.log2(0.8)
DAYS = [datetime(2027, 1, 25, 8) + timedelta(days=3 * k) for k in range(12)]
SHUFFLE = [5, 0, 9, 3, 11, 7, 1, 8, 2, 10, 4, 6]
ORDERS = {"oldest first": range(12), "newest first": range(11, -1, -1), "shuffled": SHUFFLE}


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, tmp_path):
    """Saves rows in a file. A workbook stores numbers, dates and clock times as such."""

    def saved(*rows):
        path = tmp_path / f"log.{request.param}"
        if request.param == "csv":
            lines = (";".join("" if x is None else str(x) for x in row) for row in rows)
            path.write_text("\n".join(lines), encoding="utf-8")
        else:
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(list(row))
            book.save(path)
        return path

    return saved


def rates(log, **keywords):
    return {curve.machine: round(curve.rate, 2) for curve in fit(log, **keywords).curves}


def reordered(log, order):
    return {heading: [cells[r] for r in ORDERS[order]] for heading, cells in log.items()}


def written(moments, form):
    return [moment.strftime(form) for moment in moments]


def keywords_offered(error):
    """The flags for columns in a message, as keywords of `fit`."""
    flags = re.findall(r'--(\w+)-column ("[^"]*")', str(error.value))
    return {f"{part}_column": shlex.split(name)[0] for part, name in flags}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    "form",
    [
        "%d %B %Y %H:%M",
        "%b %d %Y",
        "%a %d/%m/%Y",
        "%d %b %Y, %H:%M",
        "%A, %B %d, %Y",
        "%m/%d/%y %I:%M %p",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.%f+01:00",
        "%Y年%m月%d日",
    ],
)
def test_dates_order_the_rows_however_they_are_written(form, order):
    log = {"Erfasst": written(DAYS, form), "Minutes": MINUTES}
    assert rates(reordered(log, order)) == {None: 0.8}


def test_years_of_two_digits_pass_from_1999_to_2000():
    dates = [datetime(1999, 12, 14) + timedelta(days=3 * k) for k in range(12)]
    log = {"Date": written(dates, "%d.%m.%y"), "Minutes": MINUTES}
    assert rates(reordered(log, "shuffled")) == {None: 0.8}


def test_dates_that_can_be_read_two_ways_need_a_flag():
    dates = [datetime(2027, 1 + k // 4, 1 + k % 4) for k in range(12)]
    for form, day_first in (("%d/%m/%Y", True), ("%m/%d/%Y", False)):
        log = reordered({"Date": written(dates, form), "Minutes": MINUTES}, "shuffled")
        with pytest.raises(ls.InputError, match="--day-first or --month-first"):
            fit(log)
        assert rates(log, day_first=day_first) == {None: 0.8}


def test_dates_that_a_spreadsheet_converted_in_part_are_asked_about():
    dates = [f"{d:%d/%m/%Y}" if d.day > 12 else datetime(2027, d.day, d.month) for d in DAYS]
    with pytest.raises(ls.InputError, match="--day-first"):
        fit({"Date": dates, "Minutes": MINUTES})
    assert rates({"Date": dates, "Minutes": MINUTES}, day_first=True) == {None: 0.8}


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("Date", "%d %b"),
        ("Datum", "%d.%m"),
        ("Datum", "%d.%m."),
        ("Date", "%d%m%Y"),
        ("Logged", "%d/%m"),
        ("Period", "%G-W%V"),
        ("Recorded", "Week %V"),
    ],
)
def test_an_order_that_cannot_be_read_is_never_passed_over(heading, form):
    log = {heading: written(DAYS, form), "Minutes": MINUTES}
    assert rates(log) == {None: 0.8}
    assert f'column "{heading}" may give their order' in fit(log).findings[0]
    assert "their order" not in str(fit(log, unit_column="none").findings)
    for order in ("newest first", "shuffled"):
        with pytest.raises(ls.InputError, match=r"order of the rows.*--unit-column none"):
            fit(reordered(log, order))


def test_months_in_an_unknown_language_are_not_passed_over():
    log = {"Pvm": [f"{day} tammikuuta 2027" for day in range(12, 0, -1)], "Aika": MINUTES[::-1]}
    with pytest.raises(ls.InputError, match="order of the rows"):
        fit(log)


def test_days_of_the_month_beside_months_do_not_sort_the_rows():
    log = {"Month": written(DAYS, "%b"), "Day": written(DAYS, "%d"), "Minutes": MINUTES}
    assert rates(log) == {None: 0.8}


def test_names_that_count_down_raise_a_finding():
    log = reordered({"Order": [f"WO-{k + 95}" for k in range(12)], "Time": MINUTES}, "newest first")
    assert 'column "Order" counts down' in fit(log).findings[0]


def test_unit_numbers_may_have_a_label():
    log = {"Trial": [f"Trial {k + 1}" for k in range(12)], "Time": MINUTES}
    assert rates(reordered(log, "shuffled")) == {None: 0.8}


@pytest.mark.parametrize("order", ORDERS)
def test_a_column_of_clock_times_orders_the_rows_of_a_day(order):
    moments = [datetime(2027, 1, 25 + k // 6, 8 + k % 6) for k in range(12)]
    log = {"Date": written(moments, "%F"), "Time": written(moments, "%R"), "Minutes": MINUTES}
    assert rates(reordered(log, order)) == {None: 0.8}


def test_the_numbers_of_shifts_are_no_unit_numbers():
    log = {"Date": written(DAYS, "%F"), "Shift": [1, 2, 3] * 4, "Minutes": MINUTES}
    assert rates(log) == {None: 0.8}


# The second unit runs over midnight.
STARTS = [datetime(2027, 1, 25, 22) + timedelta(minutes=90 * k) for k in range(12)]
ENDS = [s + timedelta(seconds=round(60 * m)) for s, m in zip(STARTS, MINUTES, strict=True)]
DATES = [start.date() for start in STARTS]
CLOCKS = [start.time() for start in STARTS], [end.time() for end in ENDS]
SPANS = {
    "stamps": {"Start": STARTS, "End": ENDS},
    "ISO": {"Start": written(STARTS, "%FT%T"), "End": written(ENDS, "%FT%T")},
    "words": {"Began": written(STARTS, "%d %b %Y, %T"), "Finished": written(ENDS, "%d %b %Y, %T")},
    "clocks": {"Date": DATES, "Start time": CLOCKS[0], "Finish time": CLOCKS[1]},
    "am and pm": {"Date": DATES, "In": written(STARTS, "%r"), "Out": written(ENDS, "%r")},
    "four columns": {
        "Start date": DATES,
        "Start time": CLOCKS[0],
        "End date": [end.date() for end in ENDS],
        "End time": CLOCKS[1],
    },
    "stamp and clock": {"Start": STARTS, "Stop": CLOCKS[1]},
    "German": {"Datum": written(STARTS, "%d.%m.%Y"), "Startzeit": CLOCKS[0], "Endzeit": CLOCKS[1]},
    "Spanish": {"Fecha": DATES, "Hora de inicio": CLOCKS[0], "Hora de fin": CLOCKS[1]},
    "French": {"Heure de début": STARTS, "Heure de fin": ENDS, "Rebuts": [0, 1, 2] * 4},
    "Chinese": {"开始时间": STARTS, "结束时间": ENDS},
    "planned too": {"Planned start": DAYS, "Planned end": DAYS, "Start": STARTS, "End": ENDS},
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("kind", SPANS)
def test_a_time_is_the_end_minus_the_start(saved, kind, order):
    log = reordered(SPANS[kind], order)
    (curve,) = fit(saved(log, *zip(*log.values(), strict=True))).curves
    assert (curve.rate, curve.first_unit) == pytest.approx((0.8, 60), rel=1e-3)


@pytest.mark.parametrize("order", ["oldest first", "newest first"])
@pytest.mark.parametrize(
    "log",
    [
        {"Von": CLOCKS[0], "Bis": CLOCKS[1]},
        {"Shift date": ["2027-01-25"] * 12, "Start": CLOCKS[0], "End": CLOCKS[1]},
        {"Start": written(STARTS, "%H%M"), "End": written(ENDS, "%H%M")},
        {"Début": written(STARTS, "%Hh%M"), "Fin": written(ENDS, "%Hh%M")},
        {"Start (s)": MINUTES.cumsum() - MINUTES, "End (s)": MINUTES.cumsum()},
        {"Start": 46400 + np.arange(12) / 8, "End": 46400 + np.arange(12) / 8 + MINUTES / 1440},
        {"Start": CLOCKS[0], "Minutes": MINUTES},
    ],
)
def test_clock_times_show_which_way_the_rows_run(log, order):
    assert fit(reordered(log, order)).learning.rate == pytest.approx(0.8, abs=0.01)


def test_a_date_may_stand_only_in_the_first_row_of_its_day():
    dates = [day if DATES.index(day) == r else None for r, day in enumerate(DATES)]
    (curve,) = fit({"Date": dates, "Start": CLOCKS[0], "End": CLOCKS[1]}).curves
    assert (len(curve.units), round(curve.rate, 3)) == (12, 0.8)


def test_breaks_are_subtracted_and_normal_times_converted():
    breaks = [0, 15, None, 30] * 3
    ends = [end + timedelta(minutes=b or 0) for end, b in zip(ENDS, breaks, strict=True)]
    log = {"Start": STARTS, "End": ends, "Break (min)": breaks, "Standard (h)": [0.5] * 12}
    assert fit(log).learning.to_dict() == pytest.approx({"rate": 0.8, "scale": 2}, rel=1e-3)


def test_each_pair_of_a_start_and_an_end_has_its_own_curve():
    later = [end + timedelta(hours=(k + 1) ** np.log2(0.7)) for k, end in enumerate(ENDS)]
    log = {"Cut start": STARTS, "Cut end": ENDS, "Weld start": ENDS, "Weld end": later}
    assert rates(log) == {"cut (min)": 0.8, "weld (min)": 0.7}


def test_a_column_of_times_wins_over_starts_and_ends_unless_they_are_named():
    log = reordered({"Start": STARTS, "End": ENDS, "Hours": MINUTES**2}, "shuffled")
    assert rates(log) == {None: 0.64}
    assert rates(log, start_column="Start") == {None: 0.8}


def test_two_columns_of_stamps_under_unknown_headings_are_offered():
    log = {"Aloitus": STARTS, "Lopetus": ENDS}
    with pytest.raises(ls.InputError) as error:
        fit(log)
    assert rates(log, **keywords_offered(error)) == {None: 0.8}


def test_work_that_runs_through_a_night_raises_a_finding():
    ends = [*ENDS[:-1], ENDS[-1] + timedelta(hours=16)]
    assert "through a night in 1 row (row 12)" in fit({"Start": STARTS, "End": ends}).findings[0]


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        (STARTS[:3], [ENDS[0], ENDS[0], ENDS[2]], 'row 2, column "End".*after the start'),
        (["11:00", "12:30", "2:00"], ["12:00", "1:18", "2:42"], "24-hour clock"),
        ([800, 930, 1100], [900, 1018, 1142], "a clock time or a plain number"),
        ([8.0, 9.3, 11.0], [9.0, 10.18, 11.42], "a clock time or a plain number"),
        (["8:00", "9:30", "11:00"], ["9:00", "late", "11:42"], 'row 2, column "End" is "late"'),
    ],
)
def test_doubtful_starts_and_ends_are_refused(start, end, message):
    with pytest.raises(ls.InputError, match=message):
        fit({"Start": start, "End": end})


PEOPLE = {"Ana": (60, 0.8), "Ben": (72, 0.7), "Cy": (54, 0.9), "Di": (66, 0.85)}
ROWS = [[name, *(a * k ** np.log2(r) for k in range(1, 7))] for name, (a, r) in PEOPLE.items()]
ROWS = [[name, *(round(float(x), 2) for x in times)] for name, *times in ROWS]
RATES = {name: rate for name, (_, rate) in PEOPLE.items()}


def numbered(form):
    return [form.format(k) for k in range(1, 7)]


@pytest.mark.parametrize(
    "headings",
    [
        ["Person", *numbered("Trial {}")],
        ["Operator", *numbered("T{}")],
        ["Machine", *numbered("Unit {} (s)")],
        ["Name", *numbered("time_{}")],
        ["Mitarbeiter", *numbered("{}. Versuch")],
        ["Kuka", *numbered("Kierros {}")],
        ["姓名", *numbered("第{}次")],
        ["Subject", 1, 2, 3, 4, 5, 6],
        [None, 1, 2, 3, 4, 5, 6],
        ["Person", "1st", "2nd", "3rd", "4th", "5th", "6th"],
        ["Person", "First", "Second", "Third", "Fourth", "Fifth", "Sixth"],
        ["Person", "I", "II", "III", "IV", "V", "VI"],
        ["Person", *(f"Week {k}" for k in range(14, 20))],
        ["Person", *DAYS[:6]],
        [],
    ],
)
def test_trials_across_the_columns_give_a_curve_for_each_row(saved, headings):
    assert rates(saved(headings, *ROWS)) == RATES


def test_summaries_gaps_and_other_columns_around_the_trials(saved):
    rows = [[k, row[0], 30 + k, *row[:0:-1], np.mean(row[1:])] for k, row in enumerate(ROWS, 1)]
    rows[1][4], rows[2][3] = None, "-"
    headings = ["No.", "Person", "Age", *numbered("Trial {}")[::-1], "Average"]
    assert rates(saved(["Time study"], headings, *rows, ["Mean", None, None, *[9] * 7])) == RATES


def test_numbered_people_and_rows_without_names(saved):
    rows = [[k, *row[1:]] for k, row in enumerate(ROWS, 1)]
    assert rates(saved(["Subject", *numbered("Trial {}")], *rows))["2"] == 0.7
    assert rates(saved(numbered("Trial {}"), *(row[1:] for row in ROWS)))["row 3"] == 0.7
    assert rates(saved(["Trial", 1, 2, 3, 4, 5, 6], ROWS[0])) == {"Ana": 0.8}
    pooled = rates(saved(["Person", *numbered("Trial {}")], *ROWS), machine_column="none")
    assert pooled == {None: 0.81}


@pytest.mark.parametrize("first", [None, "Unit", "Trial", "Name"])
@pytest.mark.parametrize("form", ["Operator {}", "M{}", "P{}", "Weld {}", "{}"])
def test_people_or_machines_across_the_columns_keep_a_curve_each(first, form):
    names = [*PEOPLE] if form == "{}" else [form.format(k) for k in range(1, 5)]
    log = {first: [*"uvwxyz"] if first == "Name" else range(1, 7)} if first else {}
    log |= {name: row[1:] for name, row in zip(names, ROWS, strict=True)}
    if (first, form) == ("Name", "P{}"):
        with pytest.raises(ls.InputError, match="--trials-across or --trials-down"):
            fit(log)
    else:
        assert [*rates(log).values()] == [*RATES.values()]
    assert [*rates(log, trials_across=False).values()] == [*RATES.values()]


SIZES = np.array([5, 20, 10, 60, 15, 100, 30, 50])
HOURS = np.add.reduceat(np.arange(1, SIZES.sum() + 1) ** np.log2(0.85), SIZES.cumsum() - SIZES)
SCRAP = [1, 2, 3, 1, 2, 3, 1, 2]


@pytest.mark.parametrize(
    "counts",
    [
        {"Qty Good": SIZES, "Qty Scrap": SCRAP},
        {"Scrap": SCRAP, "Good": SIZES},
        {"No.": range(1, 9), "OK": SIZES, "Not OK": SCRAP},
        {"Good units": SIZES, "Rejected units": SCRAP},
        {"Planned qty": SIZES + 7, "Yield": SIZES, "Scrap %": np.divide(SCRAP, SIZES)},
        {"Planned qty": SIZES + 7, "Actual qty": SIZES},
        {"Qty": SIZES, "Scrap qty": SCRAP},
        {"Gutmenge": SIZES, "Ausschuss": SCRAP},
        {"Stück i.O.": SIZES, "Stück n.i.O.": SCRAP},
        {"Piezas buenas": SIZES, "Rechazos": SCRAP},
        {"良品数": SIZES, "不良数": SCRAP},
    ],
)
def test_good_pieces_are_counted_and_scrap_is_not(counts):
    answer = fit(counts | {"Actual hours": HOURS})
    assert answer.learning.to_dict() == {"rate": 0.85, "basis": "pieces"}
    assert not answer.findings


def test_rising_lots_are_no_running_totals_beside_scrap_that_falls():
    sizes = np.sort(SIZES)
    hours = np.add.reduceat(np.arange(1, sizes.sum() + 1) ** np.log2(0.85), sizes.cumsum() - sizes)
    assert rates({"Good": sizes, "Scrap": SCRAP, "Hours": hours}) == {None: 0.85}


def test_lots_with_starts_and_ends_newest_first(saved):
    starts = DAYS[:8]
    ends = [start + timedelta(minutes=10 * x) for start, x in zip(starts, HOURS, strict=True)]
    rows = [*zip(starts, ends, SIZES.tolist(), SCRAP, strict=True)][::-1]
    answer = fit(saved(["Start", "End", "Good", "Scrap"], *rows))
    assert answer.learning.rate == pytest.approx(0.85, abs=1e-4)
    assert any('"Scrap" are not added' in note for note in answer.notes)


def test_numbers_as_headings_may_skip_trials_or_have_decimals(saved):
    rows = [[row[k] for k in (0, 2, 3, 4, 6)] for row in ROWS]
    assert rates(saved(["Person", "2.0", "3.0", "4.0", "6.0"], *rows)) == RATES


def test_a_first_row_with_only_stamps_is_no_row_of_headings(saved):
    rows = zip([None, *range(11)], STARTS, ENDS, strict=True)
    (curve,) = fit(saved(["Scrap", "Start", "End"], *rows)).curves
    assert (len(curve.units), round(curve.rate, 3)) == (12, 0.8)


def test_a_row_of_units_may_stand_under_the_headings(saved):
    rows = zip(STARTS, ENDS, [0] * 12, strict=True)
    assert rates(saved(["Start", "End", "Break"], [None, None, "min"], *rows)) == {None: 0.8}


def test_a_sheet_of_remarks_is_passed_over(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Timed by the night shift"])
    sheet = book.create_sheet("Log")
    for minutes in MINUTES:
        sheet.append([minutes])
    book.save(tmp_path / "log.xlsx")
    assert rates(tmp_path / "log.xlsx") == {None: 0.8}


@pytest.mark.parametrize(
    ("headings", "units"),
    [
        ([None, 1, 2, 4, 8], [1, 2, 4, 8]),
        (["n/a", 0, 1, 2, 3], [1, 2, 3, 4]),
        (["Dolgozo", 2, 3, 5, 8], [2, 3, 5, 8]),
        (["Dolgozo", None, 2, 3, 4], [1, 2, 3, 4]),
        (["Person", "n/a", 2, 3, 4], [1, 2, 3, 4]),
        ([None, 2, 3, 4], [1, 2, 3, 4]),
    ],
)
def test_bare_trial_numbers_are_headings_whatever_comes_first(saved, headings, units):
    times = 1.01 * MINUTES[np.array(units) - 1]
    rows = [[name, *(times * pace)][-len(headings) :] for name, pace in [("Ana", 1), ("Ben", 1.2)]]
    curves = fit(saved(headings, *rows)).to_dict()["curves"]
    assert [(round(x["rate"], 2), x["observations"]) for x in curves] == [(0.8, 4)] * 2
