"""DataFrames, through `read` and as `processing`."""

import pytest

import learnsched as ls

pd = pytest.importorskip("pandas")

TIMES = pd.DataFrame({"Cut": [12, 25, 8], "Weld": [30, 9, 14]}, index=["A", "B", "C"])
NAMED = ls.Instance(TIMES.to_numpy(), jobs=["A", "B", "C"], machines=["Cut", "Weld"])


def test_labels_become_names():
    assert ls.Instance(TIMES) == ls.read(TIMES) == NAMED
    bare = pd.DataFrame(TIMES.to_numpy())
    assert ls.Instance(bare) == ls.read(bare) == ls.Instance(TIMES.to_numpy())


def test_read_gives_each_column_its_role():
    frame = TIMES.assign(due=[40, 50, 60], all=TIMES.sum(axis=1)).reset_index(names="job")
    assert ls.read(frame) == NAMED.replace(due=[40, 50, 60])
    assert ls.read(TIMES.T.rename_axis("machine")) == NAMED
    assert ls.read(TIMES.reset_index(names="job").melt("job", var_name="machine")) == NAMED


def test_durations_become_minutes_and_gaps_are_refused():
    assert ls.read(TIMES.apply(pd.to_timedelta, unit="min")) == NAMED
    with pytest.raises(ls.InputError, match='row 2, column "Weld" is empty'):
        ls.read(TIMES.replace(9, float("nan")))


@pytest.mark.parametrize(
    "frame",
    [
        TIMES.assign(due_date=[40, 50, 60]),
        TIMES.assign(due_after_kickoff=[40, 50, 60]),
        TIMES.assign(total=TIMES.sum(axis=1)),
        TIMES.rename(index={"C": "Total"}),
        pd.DataFrame({"A": [12, 30], "B": [25, 9]}, index=["M1", "M2"]),
    ],
)
def test_processing_may_hold_only_machines(frame):
    with pytest.raises(ls.InputError, match=r"learnsched\.read|frame\.T"):
        ls.Instance(frame)
    assert ls.Instance(frame, machines=list(frame.columns)).processing.shape == frame.shape


@pytest.mark.parametrize(
    "column",
    [
        {"Galvanise": [900, 1200, 1500]},
        {"Lack": [42, 34, 22]},
        {"Lack": [1, 2, 3]},
        {"Line": [3, 9, 4]},
    ],
)
def test_a_machine_may_have_any_times(column):
    frame = TIMES.assign(**column)
    for ordered in (frame, frame.iloc[:, ::-1]):
        assert ls.Instance(ordered).processing.tolist() == ordered.to_numpy().tolist()


def test_a_series_is_matched_to_the_rows_by_label():
    due = pd.Series({"C": 60, "A": 40, "B": 50})
    assert ls.Instance(TIMES, due=due).due.tolist() == [40, 50, 60]
    with pytest.raises(ls.InputError, match="the index of due differs"):
        ls.Instance(TIMES, due=due.rename({"C": "D"}))
