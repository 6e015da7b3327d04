"""When a machine becomes free is neither a job nor a release time."""

import pytest

import learnsched as ls

LINE = ls.Instance([[12, 30], [25, 9]], jobs=["A", "B"], machines=["Cut", "Weld"])
SHAPES = [
    "Job,Cut,Weld / A,12,30 / B,25,9 / {0},{1},{2}",
    "Job,Cut,Weld / {0},{1},{2} / A,12,30 / B,25,9",
    "Machine,A,B,{0} / Cut,12,25,{1} / Weld,30,9,{2}",
    "Machine,{0},A,B / Cut,{1},12,25 / Weld,{2},30,9",
    "Job,Machine,Time,{0} / A,Cut,12,{1} / A,Weld,30,{2} / B,Cut,25,{1} / B,Weld,9,{2}",
]
MOMENTS = ["Available from", "Ready time", "Machine ready", "Free at", "Busy until"]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("heading", [*MOMENTS, "Available", "Machine availability", "Release"])
def test_each_machine_has_its_time(read, shape, heading):
    assert read(shape.format(heading, 0, 20)) == LINE.replace(available=[0, 20])


@pytest.mark.parametrize("shape", SHAPES)
def test_what_may_be_a_capacity_is_asked_about(read, shape):
    assert read(shape.format("Available from", 480, 420)).available.tolist() == [480, 420]
    text = shape.format("Availability", 480, 420)
    with pytest.raises(ls.InputError, match=r"--available Cut=480,Weld=420 if .* --available 0 if"):
        read(text)
    assert read(text, available="0") == LINE


@pytest.mark.parametrize("shape", SHAPES)
def test_a_share_is_left_out_with_a_warning(read, caplog, shape):
    assert read(shape.format("Availability", "95%", "80%")) == LINE
    assert "is not used: a machine works all of its time" in caplog.text


@pytest.mark.parametrize("shape", SHAPES)
def test_a_machine_may_become_free_on_a_date(read, shape):
    text = shape.format("Available", "2027-01-11 06:00", "2027-01-11 06:20")
    assert read(text, start="2027-01-11T06:00").available.tolist() == [0, 20]


def test_the_times_are_converted_to_the_unit_of_the_table(read):
    found = read("Machine,A,B,Ready (h) / Cut (min),12,25,0.5 / Weld (min),30,9,2")
    assert found == LINE.replace(available=[30, 120])


@pytest.mark.parametrize(
    ("heading", "available"),
    [("Weld available from", [0, 20]), ("Ready M2", [0, 20]), ("Machine ready", [20, 20])],
)
def test_a_column_beside_the_jobs_may_describe_a_machine(read, heading, available):
    found = read(f"Job,Cut,Weld,{heading} / A,12,30,20 / B,25,9,20")
    assert found == LINE.replace(available=available)


@pytest.mark.parametrize(
    "text",
    [
        "Job,Cut,Weld,Available / A,12,30,0 / B,25,9,20",
        "Machine,A,B / Cut,12,25 / Weld,30,9 / Available,0,20",
        "Job,A,B / Cut,12,25 / Weld,30,9 / Ready,0,20",
        "Job,Machine,Time,Available / A,Cut,12,0 / A,Weld,30,0 / B,Cut,25,20 / B,Weld,9,20",
        "Job,Machine,Time,Ready / A,Cut,12,0 / A,Weld,30, / B,Cut,25,20 / B,Weld,9,",
    ],
)
def test_a_time_for_each_job_is_a_release(read, text):
    assert read(text) == LINE.replace(release=[0, 20])


@pytest.mark.parametrize(
    "text",
    [
        "Job,Cut,Weld,Availability / A,12,30,0.9 / B,25,9,0.85",
        "Job,Cut,Weld,Machine availability / A,12,30,5 / B,25,9,8",
        SHAPES[-1].format("Available", 480, 480),
    ],
)
def test_a_doubtful_release_is_asked_about(read, text):
    with pytest.raises(ls.InputError, match="--release-column none to leave it out"):
        read(text)
    assert read(text, release_column="none") == LINE


def test_a_row_of_availabilities_does_not_make_the_rows_machines(read):
    text = "Job,Galv,Lack / A,12,30 / B,25,9 / Available,0,20"
    with pytest.raises(ls.InputError, match="--no-transpose if they are jobs"):
        read(text)
    assert read(text, transpose=False).available.tolist() == [0, 20]


def test_a_job_may_be_called_release(read):
    assert read("Job,Cut,Weld / Build,12,30 / Release,25,9").jobs == ("Build", "Release")
