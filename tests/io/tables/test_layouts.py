"""Comments, headings of several words or rows, size lines, and the advice when in doubt."""

import pytest

import learnsched as ls
from tests.io.advice.following import assert_advice_works, offers
from tests.support import SHARED, needs_shared, run_cli

TIMES = [[12, 30, 7], [25, 9, 19], [8, 17, 26], [14, 6, 21]]
BARE = "12 30 7 / 25 9 19 / 8 17 26 / 14 6 21"
NAMED = "J1 12 30 7 / J2 25 9 19 / J3 8 17 26 / J4 14 6 21"
NUMBERED = NAMED.replace("J", "")
BY_MACHINE = "M1: 12 25 8 14 / M2: 30 9 17 6 / M3: 7 19 26 21"
TWO = "A 6 9 / B 2 7 / C 9 18 / D 5 13"
ONE_MACHINE = ls.Instance([[6], [2], [9], [5]], due=[9, 7, 18, 13], jobs=list("ABCD"))


def commas(rows):
    return " / ".join(row.replace(" ", ",") for row in rows.split(" / "))


@pytest.mark.parametrize(
    "text",
    [
        *(f"{mark}times for four jobs / {BY_MACHINE}" for mark in ("# ", "#", "// ", "% ")),
        f"# measured durations yesterday afternoon / {BY_MACHINE}",
        f"# times by machine, and job /  / # a machine, then its times / {BY_MACHINE}",
        BY_MACHINE.replace(" / ", "\n").replace(" ", ", ").replace(":,", ":"),
        f"# week twelve plan / {NUMBERED}",
        f"# flow shop data / {BARE}",
        f"# 4 3 / {BARE}",
        f"# 12 30 8 / {BARE}",
        f"# four jobs, three machines, minutes / {commas(BARE)}",
        f"# press line data / Job M1 M2 M3 / # first batch here / {NUMBERED} / # 5 1 2 3",
        f"Job,M1,M2,M3 / # first, second / {commas(NUMBERED)} / # 5,1,2,3",
        BARE.replace(" / 25", " # rush, ask Kim / 25"),
        f"4 3 # jobs, machines / {BARE}",
        f"Plan for the week of May / Job M1 M2 M3 / {NUMBERED}",
        f"Job\xa0M1\xa0M2\xa0M3 / {NUMBERED}",
    ],
)
def test_comments_and_titles_name_nothing(read, text):
    assert read(text, "x.txt") == ls.Instance(TIMES)


@pytest.mark.parametrize(
    "text",
    [
        f"# cut weld due / {NUMBERED}",
        f"#,cut,weld,due / {commas(NUMBERED)}",
        f"# cut weld due / {BARE}",
        f"# cut,weld,due / {commas(BARE)}",
        f"# job cut weld due / {NUMBERED}",
        f"#job,cut,weld,due / ,min,min,min / {commas(NUMBERED)}",
        f"# cut weld due date / {NUMBERED}",
        f"cut weld due date / {NUMBERED}",
        f"Plan for week 12 / # cut weld due / min min min / {NUMBERED}",
        f"#,cut,weld,due / Unit,min,min,min / {commas(NUMBERED)}",
        f"# An export / # job, cut, weld, due date / {NUMBERED}",
    ],
)
def test_a_mark_may_start_the_headings(read, text):
    times, due = [row[:2] for row in TIMES], [row[2] for row in TIMES]
    assert read(text, "x.txt") == ls.Instance(times, due=due, machines=["cut", "weld"])


def test_header_makes_headings_of_a_sentence(read):
    assert read(f"# in two out / {BARE}", "x.txt", header=True).machines == ("in", "two", "out")


@pytest.mark.parametrize(("rows", "mark"), [(NAMED, "#10"), (commas(NAMED), "# J")])
def test_a_mark_may_start_the_names_of_jobs(read, rows, mark):
    found = read(rows.replace("J", mark), "x.txt")
    assert found == ls.Instance(TIMES, jobs=[f"{mark}{j}" for j in range(1, 5)])


@pytest.mark.parametrize(
    "headings",
    [
        "Job Processing Time Due Date",
        "Job Time Due Date",
        "Job ID Proc. Time Due Date",
        "Job No. Time (min) Due (min)",
        "# job processing time due date",
        "Job Processing Due / Time Date",
        "Job,Processing,Due / ,Time,Date",
        "Job,Processing,Due / No.,Time,Date",
        ",Processing,Due / Job,M1,Date",
    ],
)
def test_due_dates_under_several_words_or_rows_are_no_machine(read, headings):
    found = read(f"{headings} / {commas(TWO) if ',' in headings else TWO}", "x.txt")
    assert found.replace(machines=None) == ONE_MACHINE


@pytest.mark.parametrize(
    ("headings", "machines"),
    [
        ("Job Machine 1 Machine 2", "Machine 1,Machine 2"),
        ("Machine A Machine B", "Machine A,Machine B"),
        ("Job Oven 1 Oven 2", "Oven 1,Oven 2"),
        ('Job "Press fit" "Leak test"', "Press fit,Leak test"),
        ("Job A B Notes", "A,B"),
        ("Job Proc. Time Proc. Time / Machine 1 Machine 2", "Machine 1,Machine 2"),
        ("Job,Proc. Time,Proc. Time / ,Machine 1,Machine 2", "Machine 1,Machine 2"),
        ("Job,Machine 1,Machine 2 / ,Time,Time", "Machine 1,Machine 2"),
        ("Job,Time,Time / Job,M1,M2", "M1,M2"),
        ("Job,Time,Time / Name,Galv,Lack", "Galv,Lack"),
        ("Job,Machine,Machine / ,1,2", "1,2"),
        ("Job,Time,Time / ,Cut,Weld / ,min,min", "Cut,Weld"),
        (",time,time / ,M1,M2 / job,,", "M1,M2"),
        *((f"{corner},O1,O2", "O1,O2") for corner in ("Time", "t", "Processing time (min)")),
    ],
)
def test_machines_keep_their_names(read, headings, machines):
    found = read(f"{headings} / {commas(TWO) if ',' in headings else TWO}", "x.txt")
    times = [[6, 9], [2, 7], [9, 18], [5, 13]]
    assert found == ls.Instance(times, jobs=list("ABCD"), machines=machines.split(","))


def test_an_upper_heading_gives_its_machine_or_unit_to_the_columns_that_it_spans(read):
    found = read("Job,M1,,M2, / ,Setup,Run,Setup,Run / A,1,5,2,7 / B,2,6,1,9")
    assert found.processing.tolist() == [[5, 7], [6, 9]]
    assert found.setup[:, 0].tolist() == [[1, 2], [2, 1]]
    found = read("Job,Time (h),,Due (min) / ,Cut,Weld, / A,1,2,200")
    assert (found.processing.tolist(), found.due.tolist()) == ([[60, 120]], [200])


@pytest.mark.parametrize(
    "text",
    [
        f"4,3 / {commas(BARE)}",
        f"4 3 / {NAMED}",
        f"3 4 / {BY_MACHINE}",
        f"4 3 0.5 / {BARE}",
        "4 3 0.2 0.6 / 12 25 8 14 / 30 9 17 6 / 7 19 26 21",
    ],
)
def test_a_size_line_is_no_job(read, text):
    assert read(text, "x.txt").processing.tolist() == TIMES


@pytest.mark.parametrize(
    ("text", "shape", "doubt"),
    [
        ("3 / 5 / 2 / 7", (4, 1), "if it is the table's size, delete it"),
        ("4 4 7 8 / 6 8 5 3 / 2 2 7 6 / 3 4 4 5 / 3 4 3 6", (5, 4), "if it is the table's size"),
        ("1;2 / 9;11 / 12;18 / 4;20", (4, 2), "if it numbers the machines, use --header"),
        ("Line 3 / J1 5 / J2 7", (3, 1), "if it is a title, delete it"),
        ("1 8 6 11 11", (1, 5), "if it numbers the job, use --job-column 1"),
        ("Plan,galv,lack /  / A,9,2 / B,1,2", (2, 2), "if it is a title, use --no-header"),
    ],
)
def test_the_likelier_reading_of_a_first_row_is_taken_and_the_other_is_named(
    read, caplog, text, shape, doubt
):
    with caplog.at_level("INFO", "learnsched"):
        assert read(text, "x.txt").processing.shape == shape
    assert doubt in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "Week 4 / gear 20 / shaft 10 / plate 18",
        "Orders for May 2027 / gear 20 / shaft 10 / plate 18",
        "# Machine 1 / gear 20 / shaft 10 / plate 18",
        "Week;4 / gear;20 / shaft;10 / plate;18",
        "Week 4 / # A / gear 20 / shaft 10 / plate 18",
        "Plan,Month,May /  / gear,20 / shaft,10 / plate,18",
        "Line North / No. 1 / gear 20 / shaft 10 / plate 18",
    ],
)
def test_a_title_as_wide_as_the_table_is_neither_a_job_nor_headings(read, text):
    found = read(text, "x.txt")
    assert found.jobs == ("gear", "shaft", "plate")
    assert found.processing.tolist() == [[20], [10], [18]]


@pytest.mark.parametrize("title", ["Plan for week 12", "Press shop north 2027", "Plan of May 27"])
def test_a_title_may_end_in_a_number(read, title):
    found = read(f"{title} / A B Due date / 18 18 68 / 9 5 46 / 5 8 59", "x.txt")
    assert found == ls.Instance([[18, 18], [9, 5], [5, 8]], machines=["A", "B"], due=[68, 46, 59])


def test_a_wider_row_of_words_is_a_title_but_a_long_name_is_not(read):
    assert read(f"Plant North, hall 2 / {BARE}", "x.txt") == ls.Instance(TIMES)
    with pytest.raises(ls.InputError, match="row 1"):
        read("Lid for pump 12 / shaft 10 / plate 18", "x.txt")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Time,Cut,Weld / 1,18,12", "may number the only job"),
        ("1 / gear 3 / shaft 3", "the size line does not say whether"),
        ("|1 / gear|6 / shaft|6 / plate|7", "may number the machines"),
    ],
)
def test_a_lone_1_is_asked_about(read, text, message):
    with pytest.raises(ls.InputError, match=message):
        read(text)


@pytest.mark.parametrize("mark", ["", "# "])
def test_a_lone_numbered_machine_is_no_corner(read, mark):
    found = read(f"{mark}Machine 1 Due / {TWO}", "x.txt")
    assert found == ls.Instance.from_dict(ONE_MACHINE.to_dict() | {"machines": ["Machine 1"]})


def test_a_job_under_headings_is_no_size_line(read):
    assert read("Job,M1,M2,Notes / 3,3,5,x / 4,1,2 / 5,2,2 / 6,1,1").num_jobs == 4


@pytest.mark.parametrize(
    "text",
    [
        f"4 3 / Processing times / {BARE} / Weights / 1 2 1 3 / Due time / 60 70 50 90",
        f"4 3 / Times / {BARE} / Deadlines / 60 / 70 / 50 / 90 / Weights: 1 2 1 3",
        f"{BY_MACHINE} / Due dates: 60 70 50 90 / Weights: 1 2 1 3",
    ],
)
def test_labelled_numbers_may_follow_the_times(read, text):
    assert read(text, "x.txt") == ls.Instance(TIMES, due=[60, 70, 50, 90], weight=[1, 2, 1, 3])


@pytest.mark.parametrize(
    "text",
    [
        "2 4 0.2 0.6 / 50 / 70 / 40 / 90 /  / 12 30 7 21 / 25 9 19 14",
        "4 2 0.2 0.6 / 12 30 7 21 / 25 9 19 14 / 50 70 40 90",
        "5 / 12 7 18 5 / 20 15 40 25",
        "[processing] / 12 7 / 8 9 / [due] / 30 40",
        f"Jobs: 4 / Machines: 3 / Times: / {BARE} / Due dates: / 60 70 50 90",
    ],
)
def test_an_unknown_layout_is_refused_with_one_that_is_known(read, text):
    with pytest.raises(ls.InputError, match="the layout is unknown") as refusal:
        read(text, "x.txt")
    headings, row = str(refusal.value).partition("such as")[2].split('"')[1:4:2]
    assert read(f"{headings} / {row}") == ls.Instance([[4, 7]], jobs=["A"], due=[30])


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        ("4 / 6 2 9 5 / 9 7 18 13", "row 3 .* counts only the jobs", {"due_column": "3"}),
        (f"4 / {TWO}", "column 3 .* counts only the jobs", {"due_column": "3"}),
        (f"# columns: job time due / {TWO}", "speaks of due dates", {"due_column": "3"}),
        (f"Job Time Due Date / {commas(TWO)}", "speaks of due dates", {"due_column": "3"}),
        ("p q / 6 21 / 2 15 / 9 30 / 5 8", '"q" .* tails', {"machines": "p"}),
        ("r_j p_j q_j / 0 6 21 / 7 2 15 / 3 9 30 / 12 5 8", "tails", {"machines": "p_j"}),
    ],
)
def test_numbers_that_nothing_explains_are_asked_about(read, text, message, remedy):
    with pytest.raises(ls.InputError, match=message) as refusal:
        read(text, "x.txt")
    assert [remedy] in offers(str(refusal.value))
    assert read(text, "x.txt", **remedy).processing.tolist() == [[6], [2], [9], [5]]


@pytest.mark.parametrize("headings", ["Job Press fit Leak test", "Job Cut Weld Due"])
def test_more_headings_than_cells_are_refused(read, headings):
    with pytest.raises(ls.InputError, match=r"headings .* over rows of 3 cells"):
        read(f"{headings} / {TWO}", "x.txt")


@pytest.mark.parametrize("time", ["processing_time", "Galvanise"])
def test_the_cost_is_doubted_and_not_the_time_beside_it(read, time):
    rows = "1,42,3,60 / 2,17,9,45 / 3,88,1,150 / 4,35,6,70 / 5,61,10,110"
    text = f"job_index,{time},late_cost_per_time_unit,due_date / {rows}"
    with pytest.raises(ls.InputError, match=f'"late_cost.* --machines {time} if not'):
        read(text)
    found = read(text, objective="total_tardiness", weight_column="late_cost_per_time_unit")
    assert ls.solve(found, "enumerate").objective == 408


def test_one_column_of_small_numbers_is_doubted_and_not_the_times_beside_it(read):
    with pytest.raises(ls.InputError, match=r'"Fontos" .* --machines X,Y if not'):
        read("Job,X,Y,Fontos / A,12,30,1 / B,25,19,2 / C,18,14,1")


def test_advice_says_what_it_would_lose(read):
    text = "Job,Setup M1,M1,M2,Darab / A,1,4,5,9 / B,2,5,6,7"
    with pytest.raises(ls.InputError, match=r"--machines M1,M2 if not \(the setups are then"):
        read(text)
    assert read(text, machines="M1,M2").setup is None


def test_a_number_may_be_both_a_heading_and_a_place(read, caplog):
    text = f"i,1,2,3 / {commas(NUMBERED)}"
    with pytest.raises(ls.InputError, match="1 is both the heading of column 2 and a place"):
        read(text, job_column="1")
    with pytest.raises(ls.InputError, match="use --machines column:2,column:3,column:4"):
        read(text, machines="2,3,4")
    for keywords in ({"job_column": 1}, {"job_column": "column:1"}, {"machines": "1,2,3"}):
        assert read(text, **keywords).processing.tolist() == TIMES
    with caplog.at_level("INFO", "learnsched"):
        assert read(text, due_column="3").due.tolist() == [7, 19, 26, 21]
    assert "3 is both the heading of column 4 and a place; --due-column takes" in caplog.text


def test_a_flag_that_would_fail_is_not_offered(read):
    with pytest.raises(ls.InputError) as refusal:
        read("4 / 6 2 9 5 / 9 7 18 13", "x.txt", objective="total_tardiness")
    assert [*offers(str(refusal.value))] == [[{"due_column": "3"}]]
    with pytest.raises(ls.InputError, match=r'may not be a machine.*; besides, .* is "x"[^-]*$'):
        read("Job,M1,M2,Darab / A,4,x,9 / B,5,6,7")


def test_advice_that_fails_is_caught(tmp_path):
    (tmp_path / "x.txt").write_text("5\n12 7 18 5\n20 15 40 25")
    with pytest.raises(AssertionError):
        assert_advice_works(tmp_path / "x.txt", "use --format table", {})


def test_advice_works_on_the_command_line(tmp_path):
    (tmp_path / "x.txt").write_text("4\n12 7 18 5\n20 15 40 25\n")
    command = ["solve", tmp_path / "x.txt", "--objective", "total_tardiness"]
    refused = run_cli(*command)
    assert refused.returncode == 2
    advice = " ".join(refused.stderr.split()).partition("; use ")[2].split()[:2]
    assert "2 (total_tardiness)" in run_cli(*command, "--method", "enumerate", *advice).stdout


@needs_shared
def test_each_public_file_is_read_or_refused_with_advice_that_works():
    refused = set()
    for path in sorted((SHARED / "data").glob("*/*")):
        try:
            ls.read(path, instance=1)
        except ls.InputError as error:
            assert_advice_works(path, str(error), {"instance": 1})
            refused.add(path.name)
    others = {"machines-first.txt", "liberty-ships.csv", "published_sequences.csv"}
    assert refused == others | {"carl.data.txt"}


@pytest.mark.parametrize("trailer", ["38", "-1", "Optimum: 38", "opt / 38", "38 / 2 1 4 3"])
def test_a_number_may_follow_the_rows_that_a_count_announces(read, caplog, trailer):
    rows = f"12 3 20 / 7 1 15 / 18 5 40 / 5 2 25 / {trailer}"
    with pytest.raises(ls.InputError, match="--weight-column 2 --due-column 3 for time, weight"):
        read(f"4 / {rows}", "x.txt", objective="total_tardiness")
    with caplog.at_level("INFO", "learnsched"):
        found = read(f"4 / {rows}", "x.txt", weight_column=2, due_column=3)
    assert "is not used: it follows all rows that row 1" in caplog.text
    assert found == ls.Instance([[12], [7], [18], [5]], weight=[3, 1, 5, 2], due=[20, 15, 40, 25])
    assert ls.solve(found.replace(objective="total_tardiness"), "enumerate").objective == 10
    assert read(f"4 / p w d / {rows}", "x.txt").replace(machines=None) == found


@pytest.mark.parametrize("size", ["4 3", "4 / 3"])
def test_a_number_may_follow_a_benchmark_instance(read, size):
    assert read(f"{size} / {BARE} / 106", "x.txt") == ls.Instance(TIMES)


@pytest.mark.parametrize("rest", ["38 / 4 5 6", "38 2", "Due 38"])
def test_rows_that_may_matter_are_not_dropped_as_a_trailer(read, rest):
    with pytest.raises(ls.InputError):
        read(f"4 / {BARE} / {rest}", "x.txt", machines="1,2,3")
