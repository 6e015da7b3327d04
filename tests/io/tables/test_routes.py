"""Steps and machine numbers are never read as machines or times, and routes must fit one line."""

import pytest

import learnsched as ls
from tests.io.advice.following import offers

TIMES = [[12, 30], [25, 9], [7, 18]]
DIFFER = 'job "A" visits .*, but job "B" visits .*; in a flow shop all take one route'


def operations(head, row, steps=("10", "20"), machines=("Corte", "Solda"), swapped=""):
    """A row per operation of `TIMES`. The jobs in `swapped` visit the machines in reverse."""
    rows = [
        row.format(job=job, step=steps[k], machine=machines[k - (job in swapped)], time=time)
        for job, times in zip("ABC", TIMES, strict=True)
        for k, time in enumerate(times)
    ]
    return " / ".join([head, *rows])


ROW = "{job},{step},{machine},{time}"
HEADS = [
    "Ref,Op,Posto,Tempo",
    "Job,Step,Gép,Time",
    "Job,Op No,Dept,Minutes",
    "Job,Seq,Description,Time",
    "Job,Stage,Machine,Time",
    "Job,Operation,Cell ID,Time",
    "Job,Task,Machine,Time",
    "Job,Position,Machine,Time",
    "Job,Művelet,Machine,Time",
    "Munka,Művelet,Gép,Idő",
]
STEPS = [("10", "20"), ("1", "2"), ("0010", "0020"), ("Op 10", "Op 20")]


@pytest.mark.parametrize("steps", STEPS)
@pytest.mark.parametrize("head", HEADS)
def test_steps_order_the_machines_and_do_not_name_them(read, head, steps):
    head, *rows = operations(head, ROW, steps).split(" / ")
    for ordered in (rows, [rows[i ^ 1] for i in range(6)]):
        found = read(" / ".join([head, *ordered]))
        assert found == ls.Instance(TIMES, jobs=list("ABC"), machines=["Corte", "Solda"])


def test_the_line_of_numbered_steps_has_its_makespan(read):
    assert ls.solve(read(operations(HEADS[0], ROW)), "enumerate").objective == 64


@pytest.mark.parametrize("machines", [("Corte", "Solda"), ("1", "2"), ("310", "120")])
@pytest.mark.parametrize("head", HEADS[:-1])
def test_routes_that_differ_are_refused(read, head, machines):
    with pytest.raises(ls.InputError, match=DIFFER):
        read(operations(head, ROW, machines=machines, swapped="B"))


@pytest.mark.parametrize("head", ["Job,Operation,Machine,Time", "Job,Stage,Machine,Time"])
@pytest.mark.parametrize("steps", [("1", "2"), ("Op1", "Op2"), ("cut", "weld")])
def test_the_numbers_of_machines_do_not_order_them(read, head, steps):
    assert read(operations(head, ROW, steps, ("2", "1"))).processing.tolist() == TIMES


def test_steps_are_the_machines_where_nothing_else_names_them(read):
    text = operations("Job,Op,Operator,Time", ROW, machines=("Ann", "Bo"), swapped="B")
    assert read(text) == ls.Instance(TIMES, jobs=list("ABC"), machines=["10", "20"])


def test_steps_that_are_the_machines_are_visited_in_their_order(read):
    found = read("Job,Step,Time / A,20,30 / A,10,12 / B,20,9 / B,10,25")
    assert found.processing.tolist() == TIMES[:2]


def test_jobs_may_number_their_steps_differently(read):
    found = read("Job,Op,Gép,Time / A,10,X,12 / A,20,Y,30 / B,5,X,25 / B,7,Y,9")
    assert (found.machines, found.processing.tolist()) == (("X", "Y"), TIMES[:2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Job,Op,Gép,Time / A,1,X,4 / A,2,Y,5 / A,3,X,6 / B,1,X,2 / B,2,Y,3 / B,3,X,1", "once"),
        ("Job,Step,Machine,Time / A,1,X,2 / A,,Y,4 / B,2,X,5 / B,1,Y,1", "each needs its step"),
        ("Job,Op,Gép,Time / A,10,X,2 / A,20,Y,4 / B,10,Z,5 / B,20,W,1", "may name the machines"),
        ("Job,Op,Gép,Time / A,10,7,2 / A,20,8,4 / B,10,7,5 / B,20,9,1", "may name the machines"),
        ("Job,Op,Gép,Time / A,Cut,X,1 / A,Weld,Y,2 / B,Cut,Y,3 / B,Weld,X,4", DIFFER),
        ("Job,Op1,Time1,Op2,Time2 / A,1,5,2,7 / B,2,4,1,3", DIFFER),
        ("Job,Op,Machine,Time / A,1,X,4 / A,2,Y,5 / A,3,X,6", "each machine once"),
        ("Job,Op,Machine,Time / A,1,X,4 / A,1,Y,5 / A,2,Z,6", "no choice between machines"),
        ("Job,Machine,Time / A,X,4 / A,Y,5 / B,Y,6 / B,X,2 / B,Z,1", DIFFER),
        ("Job,Machine 1,Time 1,Machine 2,Time 2 / A,7,4,9,5 / B,8,2,3,3", "if they are times"),
        ("Job,Op,Machine 1,Time 1,Machine 2,Time 2 / A,1,X,4,Y,5 / A,2,Z,2,,", "no choice"),
        ("Job,Machine 1,Time 1,Machine 2,Time 2 / A,X,4,X,5", "each machine once"),
        ("Job,Machine 1,Time 1,Machine 2,Time 2 / A,X,4,,5 / B,X,2,Y,3", "needs a machine"),
        ("Job,Machine 1,Time 1,Machine 2,Time 2 / A,X,4,Y,x / B,X,2,Y,3", '"Time 2" is "x"'),
    ],
)
def test_what_no_line_can_hold_is_named(read, text, message):
    with pytest.raises(ls.InputError, match=message):
        read(text)


STEP_HEADS = [
    "Job,Step 1 machine,Step 1 time,Step 2 machine,Step 2 time",
    "Job,Machine 1,Time 1,Machine 2,Time 2",
    "Job,op1_machine,op1_duration,op2_machine,op2_duration",
    "Job,1st machine,1st time,2nd machine,2nd time",
    "Job,Machine,Time,Machine,Time",
    "Job,Machine,Time,Machine.1,Time.1",
    "Job,WC 1,Minutes 1,WC 2,Minutes 2",
    "Job,M1,T1,M2,T2",
    "Job,Step 1,,Step 2, / ,Machine,Time,Machine,Time",
]


@pytest.mark.parametrize(("a", "b"), ["12", "21", "01", ("Saw", "Galv")])
@pytest.mark.parametrize("head", STEP_HEADS)
def test_a_machine_and_a_time_for_each_step(read, head, a, b):
    text = f"{head} / A,{a},12,{b},30 / B,{a},25,{b},9 / C,{a},7,{b},18"
    assert read(text) == ls.Instance(TIMES, jobs=list("ABC"), machines=[a, b])
    with pytest.raises(ls.InputError, match=DIFFER) as refusal:
        read(text.replace(f"B,{a},25,{b}", f"B,{b},25,{a}"))
    assert not [*offers(str(refusal.value))]


@pytest.mark.parametrize("saw", ["SAW", "Saw.", "\uff33aw"])
def test_a_machine_may_be_spelled_in_several_ways(read, saw):
    for text in (
        f"{STEP_HEADS[0]} / A,{saw},12,Galv,30 / B,Saw,25,Galv,9 / C,Saw,7,Galv,18",
        operations(HEADS[0], ROW, machines=("Saw", "Galv")).replace("Saw", saw, 1),
    ):
        assert read(text) == ls.Instance(TIMES, jobs=list("ABC"), machines=["Saw", "Galv"])


def test_the_number_of_a_machine_may_have_a_decimal_point(read):
    found = read(f"{STEP_HEADS[0]} / A,2.0,12,1.0,30 / B,2.0,25,1.0,9")
    assert (found.machines, found.processing.tolist()) == (("2", "1"), TIMES[:2])


def test_steps_may_have_skips_setups_and_times_per_piece(read):
    found = read(
        "Order,Qty,Machine 1,Setup 1,Time 1 (min/pc),Machine 2,Setup 2,Time 2 (min/pc),Due"
        " / A,2,Saw,1,12,Galv,3,30,90 / B,3,Galv,4,9,,,,50 / Total,5,,5,21,,3,30,"
    )
    assert found.to_dict()["processing"] == [[24, 60], [None, 27]]
    assert (found.due.tolist(), found.setup[1, 0].tolist()) == ([90, 50], [3, 4])


@pytest.mark.parametrize(
    "text",
    [
        "1,12,2,30 / 2,25,1,9 / 1,7,2,18",
        "Munka,Gép 1,Idő 1,Gép 2,Idő 2 / A,1,12,2,30 / B,2,25,1,9 / C,1,7,2,18",
        "Job,Cut seq,Cut time,Weld seq,Weld time / A,1,12,2,30 / B,2,25,1,9 / C,1,7,2,18",
        "Job,Time 1,Time 2,Machine 1,Machine 2 / A,12,30,1,2 / B,25,9,2,1 / C,7,18,1,2",
        "Job,Cut,Weld,Route / A,12,30,Cut > Weld / B,25,9,Weld > Cut",
        "Job,Cut,Weld,Útvonal / A,12,30,cut-weld / B,25,9,weld-cut",
        "Job,M1,M2,Machine order / A,12,30,1-2 / B,25,9,2-1",
        'Job,Op 1,Op 2,Routing / A,12,30,"X, Y" / B,25,9,"Y, X"',
    ],
)
def test_routes_that_differ_are_found_in_other_layouts(read, text):
    with pytest.raises(ls.InputError, match="in a flow shop all take one route"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Job,Cut,Weld,Route / A,12,30,Cut > Weld / B,25,9,Cut > Weld / C,7,18,",
        "Job,Cut,Weld,Routing / A,12,30,R-10-10 / B,25,9,R-20-10 / C,7,18,R-10-20",
        "Job,Operator 1,Time 1,Operator 2,Time 2 / A,Al,12,Bo,30 / B,Bo,25,Al,9 / C,Al,7,Bo,18",
    ],
)
def test_columns_that_contradict_no_line_are_labels(read, text):
    assert read(text).processing.tolist() == TIMES
