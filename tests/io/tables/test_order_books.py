"""Order books: times per piece, skips, dates, families and predecessors, in any kind of table."""

import datetime
import json
import logging
from itertools import permutations

import pytest

import learnsched as ls
from tests.io.workbooks.test_workbooks import book
from tests.support import ROOT

WEEK = {"start": "2027-01-11T06:00", "shifts": "06:00-14:00", "days": "Mon-Fri"}
HEADINGS = "Order,Customer,Family,Qty,Cut (min/pc),Fit (min/pc),Due date,After"
CSV = f"""{HEADINGS}
A1,Ada,Pump,60,0.5,2.2,13.01.2027,
A2,Bo,Valve,10,-,3,11.01.2027 09:30,"A1, A3"
A3,,Pump,20,1.5,n/a,12 Jan 2027,"""
ORDERS = [
    HEADINGS.split(","),
    ["A1", "Ada", "Pump", 60, 0.5, 2.2, datetime.datetime(2027, 1, 13), None],
    ["A2", "Bo", "Valve", 10, None, 3, datetime.datetime(2027, 1, 11, 9, 30), "A1, A3"],
    ["A3", None, "Pump", 20, 1.5, None, datetime.date(2027, 1, 12), None],
]
BY_OPERATION = """Order,Customer,Family,Qty,Machine,Time (min/pc),Due date,After
A1,Ada,Pump,60,Cut,0.5,2027-01-13,
A1,Ada,Pump,60,Fit,2.2,2027-01-13,
A2,Bo,Valve,10,Fit,3,2027-01-11T09:30,A1;A3
A3,,Pump,20,Cut,1.5,2027-01-12,"""
BOOK = ls.Instance(
    [[30, 132], [None, 30], [30, None]],
    jobs=["A1", "A2", "A3"],
    machines=["Cut", "Fit"],
    quantity=[60, 10, 20],
    family=["Pump", "Valve", "Pump"],
    labels={"Customer": ["Ada", "Bo", ""]},
    precedence=[["A1", "A2"], ["A3", "A2"]],
    due=[1440, 210, 960],
    calendar={
        "start": WEEK["start"],
        "shifts": [WEEK["shifts"]],
        "days": ["Mon", "Tue", "Wed", "Thu", "Fri"],
    },
)
SETTINGS = [*map(list, WEEK.items()), ["blank", "skip"]]
MATRIX = [["from/to", "Pump", "Valve"], ["Pump", None, 20], ["Valve", 25, 0]]
CHANGEOVER = {"families": ["Pump", "Valve"], "times": [[0, 20], [25, 0]]}


def warnings(caplog):
    return " ".join(x.getMessage() for x in caplog.records if x.levelno == logging.WARNING)


def test_an_order_book_reads_the_same_in_every_form(read):
    assert read(CSV, **WEEK) == BOOK
    assert read(CSV, machines="Cut (min/pc),Fit", **WEEK) == BOOK
    assert read(BY_OPERATION, blank="skip", **WEEK) == BOOK
    assert read(book(Orders=ORDERS), blank="skip", **WEEK) == BOOK
    assert (
        read(book(Orders=[*zip(*ORDERS, strict=True)], Settings=SETTINGS), transpose=True) == BOOK
    )
    frame = pytest.importorskip("pandas").DataFrame(ORDERS[1:], columns=ORDERS[0])
    assert ls.read(frame, blank="skip", **WEEK) == BOOK


def test_each_error_shows_the_flags_to_add(read):
    with pytest.raises(ls.InputError, match=r'row 3, column "Cut.* is empty; .*use --blank skip'):
        read(book(Orders=ORDERS))
    with pytest.raises(
        ls.InputError, match="use --start 2027-01-11T06:00 --shifts 06:00-14:00 --d"
    ):
        read(book(Orders=ORDERS), blank="skip")


@pytest.mark.parametrize(
    "heading",
    [
        "Cut/pc",
        "Cut per piece",
        "Cut (per unit)",
        "Cut min/pc",
        "Cut [s each]",
        "Cut \uff08h/Stk\uff09",
    ],
)
def test_a_heading_says_that_times_are_per_piece(read, heading, caplog):
    found = read(f"Job,{heading},Qty (pcs) / A,0.1,3 / B,2,5 pcs")
    assert (found.machines, found.processing.tolist()) == (("Cut",), [[0.3], [10]])
    assert not warnings(caplog)


def test_unmarked_times_beside_quantities_get_a_warning(read, caplog):
    text = "Job,Qty,Cut,Oven (min/batch) / A,3,4,50 / B,5,2,40"
    assert read(text, per_piece=True).processing.tolist() == [[12, 50], [10, 40]]
    assert read(text, per_piece=False).processing.tolist() == [[4, 50], [2, 40]]
    assert not warnings(caplog)
    assert read(text) == read(text, per_piece=False)
    assert "--per-piece" in warnings(caplog)


@pytest.mark.parametrize(
    ("text", "flags", "times"),
    [
        ("Job,Qty,Cut (min/pc) / A,3,4 / B,5,2", {"machines": "Cut"}, [[4], [2]]),
        ("Job,Cut (min/pc) / A,4 / B,2", {}, [[4], [2]]),
        ("Job,Qty (pcs),Control unit / A,3,4 / B,5,2", {}, [[4], [2]]),
        ("Job,Machine,Time,Qty / A,Wash cycle,4,3 / B,Wash cycle,2,5", {}, [[4], [2]]),
        ("Job,Before,After / 1,4,2 / 2,3,1", {}, [[4, 2], [3, 1]]),
        ("Job,Cut,After / A,4,lunch / B,2,", {}, [[4], [2]]),
        ("Job,Cut,After / A,4,Y / B,2,N", {}, [[4], [2]]),
        ("Job,Cut,After / J1,4,M2 / J2,2,", {}, [[4], [2]]),
        ("Job,Cut,Depends on / A1,4,A7 / A2,2,steel / A3,1,", {}, [[4], [2], [1]]),
        ("Job,Family,Qty,Cut / A,,2.5,4 / B,x,,2", {}, [[4], [2]]),
    ],
)
def test_a_table_of_the_first_release_keeps_its_times(read, text, flags, times):
    found = read(text, **flags)
    assert (found.processing.tolist(), found.precedence, found.family) == (times, (), None)


def test_orders_for_one_product_are_no_summary(read):
    rows = " / ".join(f"{x},{q},0.5,1.5,2.5" for x, q in (("Lid", 9), ("Cap", 7), ("Plug", 4)))
    assert read(f"Job,Qty,Cut/pc,Weld/pc,Paint/pc / {rows}").jobs == ("Lid", "Cap", "Plug")


def test_jobs_with_numbers_for_names_may_be_predecessors(read):
    found = read('Job,Cut,After / 101,4, / 102,2,101 / 103,5,"101,102"')
    assert found.precedence == (("101", "102"), ("101", "103"), ("102", "103"))


@pytest.mark.parametrize(
    ("cells", "flags", "hours"),
    [
        ("2027/1/12 | 2027-01-12 00:00:00", {}, [48, 48]),
        ("12-Jan-27 | Tue, January 12th, 2027 2:30 PM", {}, [48, 38.5]),
        ("12. Jan. 2027 6.30 | 1. März 2027", {}, [30.5, 1200]),
        ("01/12/2027 | 1/13/27 12:00 am", {}, [48, 72]),
        ("01/02/2027 | 02/02/2027", {"day_first": True}, [528, 552]),
        ("01/02/2027 | 02/02/2027", {"day_first": False}, [-192, 552]),
    ],
)
def test_dates_as_people_write_them(read, cells, flags, hours):
    first, second = cells.split(" | ")
    found = read(f"Job;Weld (h);Due / A;4;{first} / B;2;{second}", start="2027-01-11", **flags)
    assert (found.due.tolist(), found.calendar.unit) == (hours, "h")


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("Job,M1,Due / A,4,11.01.2027 / B,2,12.01.2027", WEEK, "--day-first if it is 11 January"),
        ("Job,M1,Due / A,4,13/01/2027 / B,2,01/14/2027", WEEK, "row 2.* day first, but row 3"),
        ("Job,M1,Due / A,4,2027-01-12 / B,2,46400", WEEK, "row 3.*other rows hold dates"),
        ("Job,M1,Due / A,4,2027-01-12 / B,2,2027-01-12T06:00Z", WEEK, "without a time zone"),
        ("Job,M1 (h),Due / A,4,2027-01-12", WEEK | {"unit": "min"}, "gives its times in h"),
        ("Job,M1,M2 / A,-,- / B,2,3", {}, "row 2.*at least one machine"),
        ("Job M1 M2 / A 4 / B 2 3", {"blank": "skip"}, "row 2.* is empty"),
        ("Job,Qty,Kit (min/pc),Cut / A,2,x,4 / B,2,x,4 / C,3,1,2", {}, r'"Kit .min/pc." is "x"'),
        ("Job,Cut,Due / A,4,12 Jan", WEEK, "write a date like"),
        ("Job Cut Due / A 4 2027-01-12", {}, "dates need a calendar"),
        ("Job,Qty,Cut/pc / A,2.5,4", {}, 'row 2, column "Qty" .* whole number'),
        (
            "Job,Qty,Cut / A,,4 / B,2,3",
            {"learning_basis": "pieces"},
            'row 2, column "Qty" is empty',
        ),
        ("Job,Qty,Open qty,Cut/pc / A,3,2,4", {}, "--quantity-column Qty"),
        ("Job,Qty,Wash cycle / A,3,4", {}, "use --per-piece .* or --no-per-piece"),
        ("Job,Qty,Cut (h/100 pcs) / A,3,4", {"per_piece": True}, "the time of many pieces"),
        ("Job,Cut / A,4", {"per_piece": True}, "need quantities"),
        ("Job,Cut,After / A1,4, / A2,2,A9", {}, 'row 3, column "After" .* "A9" is no job'),
        ("Job,Cut,After / A,4,B / B,2,A", {}, "cycle"),
    ],
)
def test_a_fault_or_a_doubt_is_named(read, text, flags, message):
    with pytest.raises(ls.InputError, match=message):
        read(text, **flags)


@pytest.mark.parametrize(
    ("sheets", "change"),
    [
        ({"Changeovers": MATRIX}, {"changeover": CHANGEOVER}),
        (
            {"Changeovers": [["from", "to", "time"], ["Pump", "valve", 20], ["Valve", "Pump", 25]]},
            {"changeover": CHANGEOVER},
        ),
        (
            {"Changeovers": MATRIX, "Changeovers_cut": [["from/to (h)", "pump"], ["pump", 0.5]]},
            {"changeover": CHANGEOVER | {"times": [[[30, 0], [0, 0]], CHANGEOVER["times"]]}},
        ),
        (
            {"Changeover": [["Changeover times (h)"], *MATRIX]},
            {"changeover": CHANGEOVER | {"times": [[0, 1200], [1500, 0]]}},
        ),
        (
            {"Changeovers": MATRIX, "Settings": [["changeover start Fit", "valve"]]},
            {"changeover": CHANGEOVER | {"start": [None, "Valve"]}},
        ),
        (
            {
                "Learning": [
                    ["Machine", "Operator", "Rate", "Scale", "Prior"],
                    ["fit", "Kim", "85%", 2],
                ],
                "Settings": [["Learning basis", "Pieces"]],
            },
            {"learning": {"rate": [1, 0.85], "scale": [1, 2], "prior": [0, 0], "basis": "pieces"}},
        ),
        (
            {"Settings": [["formula", "M * r ^ a"], ["parameters", "a=-0.2"], ["parameter M", 2]]},
            {"learning": {"formula": "M * r ^ a", "parameters": {"a": -0.2, "M": 2}}},
        ),
        (
            {
                "Settings": [
                    ["first", "A3, A1", "on the line"],
                    ["available fit", "11 Jan 2027 7:00"],
                ]
            },
            {"first": ["A3", "A1"], "available": [0, 60]},
        ),
    ],
)
def test_the_other_sheets(read, sheets, change):
    sheets = sheets | {"Settings": SETTINGS + sheets.get("Settings", [])}
    assert read(book(Orders=ORDERS, **sheets)) == BOOK.replace(**change)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Changeovers": [["", "Pump"], ["Pump", 0]]}, 'lacks the family "Valve" of job "A2"'),
        ({"Changeovers": MATRIX, "Setup_cut": [["from", "to", "time"], ["A1", "A2", 3]]}, "by job"),
        ({"Settings": [["learning formula", "=r^2"]]}, "row 5: .* type it without ="),
        ({"Settings": [["first", "A9"]]}, 'row 5: first names "A9"'),
        ({"Settings": [["holidays", "2027-01-15", "Easter"]]}, 'row 5: holidays is "Easter"'),
    ],
)
def test_a_fault_on_another_sheet_is_named(read, sheets, message):
    sheets = sheets | {"Settings": SETTINGS + sheets.get("Settings", [])}
    with pytest.raises(ls.InputError, match=message):
        read(book(Orders=ORDERS, **sheets))


def test_changeovers_without_a_unit_beside_seconds_get_a_warning(read, caplog):
    read(book(Jobs=[["Job", "Family", "Cut (s)"], ["A", "Pump", 4]], Changeovers=MATRIX))
    assert "names no unit" in warnings(caplog)


def test_a_corner_may_be_the_unit_of_the_changeovers(read):
    jobs = [["Job", "Family", "Cut (h)"], ["A", "x", 4], ["B", "y", 2]]
    found = read(book(Jobs=jobs, Changeovers=[["Minutes", "x", "y"], ["x", 0, 30], ["y", 15, 0]]))
    assert found.to_dict()["changeover"]["times"] == [[0, 0.5], [0.25, 0]]


@pytest.mark.parametrize(
    ("heading", "flags", "warning"),
    [
        ("Cut (pcs/h)", {}, "pieces per time"),
        ("Cut", {"learning_formula": "p * r ** -0.2"}, "p counts twice"),
        ("Cut", {"learning_formula": "max(p * r ** -0.2, 0.5 * p)"}, "p counts twice"),
        ("Cut", {"learning_formula": "(1 + S / p) ** -0.2 * r"}, ""),
        ("Cut", WEEK | {"shifts": "22:00-02:00,02:30-06:00"}, "after the night's break"),
        ("Cut", WEEK | {"shifts": "06:00-14:00,14:00-22:00,22:00-06:00"}, ""),
        ("Cut", WEEK | {"shifts": "06:00-10:00,22:00-02:00"}, ""),
    ],
)
def test_what_is_seldom_meant_gets_a_warning(read, caplog, heading, flags, warning):
    read(f"Job,{heading},Weld / A,4,3 / B,2,5", **flags)
    assert warning in warnings(caplog) if warning else not warnings(caplog)


def test_a_sheet_for_the_machine_m2_is_not_in_square_metres(read):
    jobs, setups = [["Job", "M1", "M2"], ["A", 1, 2]], [["from/to", "A"], ["A", 7]]
    assert read(book(Jobs=jobs, Setup_M2=setups)).setup.tolist() == [[[0]], [[7]]]


def test_a_formula_that_starts_with_a_sign_stays_text(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    instance = BOOK.replace(learning={"formula": "-1 / r + 2"}, changeover=CHANGEOVER)
    ls.write(instance, tmp_path / "x.xlsx")
    edited = openpyxl.load_workbook(tmp_path / "x.xlsx")
    (cell,) = (row[1] for row in edited["Settings"] if row[0].value == "learning formula")
    assert (cell.data_type, cell.quotePrefix) == ("s", True)
    assert [x.value for x in edited["Jobs"][3]][:6] == ["A2", "Bo", "Valve", 10, "-", 30]
    cell.value, cell.data_type = "=-1 / r + 2", "s"
    edited.save(tmp_path / "x.xlsx")
    assert ls.read(tmp_path / "x.xlsx") == instance


def test_memory_follows_the_families(read):
    """Setups between these jobs would be more times than the limit allows."""
    jobs = [["Job", "Family", "Cut"], *([f"J{j}", "Pump", 1 + j % 7] for j in range(3200))]
    assert read(book(Jobs=jobs, Changeovers=MATRIX)).to_dict()["changeover"] == CHANGEOVER
    many = {"processing": [[1] * 999], "changeover": {"families": [*range(101)]}}
    with pytest.raises(ls.InputError, match="too many changeover times"):
        read(json.dumps(many))


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("r p q / 0 6 21 / 7 2 15 / 3 9 30 / 12 5 8", {"tail_column": "q"}),
        ("4 / 0 6 21 / 7 2 15 / 3 9 30 / 12 5 8", {"format": "rpq"}),
        (
            "a: / 1 / 0 1 1 / x: / 2 / 0 / b: / 4 3 / 0 6 21 / 7 2 15 / 3 9 30 / 12 5 8 / x: / 42",
            {"format": "rpq", "instance": "b"},
        ),
    ],
)
def test_tails_give_maximum_lateness(read, text, flags):
    found = read(text, "x.txt", **flags)
    assert min(ls.evaluate(found, order).objective for order in permutations(range(4))) == 42
    assert (found.due.tolist(), str(found.objective)) == ([-21, -15, -30, -8], "max_lateness")


def test_the_example_needs_no_flag(caplog):
    found = ls.read(ROOT / "examples/order-book.xlsx")
    assert found.processing[1].tolist() == [20, 0, 64, 44, 16] and found.due[1] == 480
    assert not warnings(caplog)


@pytest.mark.parametrize(
    "columns",
    ["Quantity,Due", "Qty,Unit price", "Qty to build,Deadline", "Order qty,Priority", "Pcs,Weight"],
)
def test_an_order_list_without_times_is_told_how_to_add_them(read, columns):
    text = f"Order,Product,{columns} / O1,Pump,40,300 / O2,Valve,25,120"
    with pytest.raises(ls.InputError, match="no column holds processing times; add a") as refusal:
        read(text)
    assert "--" not in str(refusal.value).partition("jobs.csv")[2]


def test_the_heading_that_is_advised_for_an_order_list_works(read):
    with pytest.raises(ls.InputError, match="copy each product's times") as refusal:
        read("Order,Product,Quantity,Due / O1,Pump,40,300 / O2,Valve,25,120")
    heading = str(refusal.value).split('"')[1]
    found = read(f"Order,Product,Quantity,Due,{heading} / O1,Pump,40,300,2 / O2,Valve,25,120,3")
    assert found.processing.tolist() == [[80], [75]]


@pytest.mark.parametrize("product", ["Item", "Part no.", "Artikel", "Customer", "Sales order"])
@pytest.mark.parametrize(
    "order", ["Prod Order", "Mfg. order no.", "WO#", "Job card", "Fertigungsauftrag", "Order"]
)
def test_an_order_names_a_job_better_than_its_product_does(read, product, order):
    for rows in (
        "Cut,Weld / Pump,PO-1,12,30 / Valve,PO-2,25,9",
        "Machine,Time / Pump,PO-1,X,12 / Pump,PO-1,Y,30 / Valve,PO-2,X,25 / Valve,PO-2,Y,9",
    ):
        found = read(f"{product},{order},{rows}")
        assert (found.jobs, found.processing.tolist()) == (("PO-1", "PO-2"), [[12, 30], [25, 9]])
        assert list(found.labels[product]) == ["Pump", "Valve"]


@pytest.mark.parametrize(
    "text",
    [
        "Item,Order,Cut / Pump,SO-1,12 / Valve,SO-1,25",
        "Item,Order,Cut / Pump,2,12 / Valve,1,25",
        "Item,Order,Cut,After / Pump,SO-1,12, / Valve,SO-2,25,Pump",
    ],
)
def test_products_name_the_jobs_where_the_orders_cannot(read, text):
    assert read(text).jobs == ("Pump", "Valve")
