"""Dates become working time, and working time becomes dates."""

import bisect
import random
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import learnsched as ls
from learnsched.problem.calendar import as_calendar
from tests.problem import naive

# The 11th is a Monday.
WEEK = {
    "start": "2027-01-11T06:00",
    "shifts": ["06:00-10:00", "10:30-14:30"],
    "days": ["Mon", "Tue", "Wed", "Thu", "Fri"],
    "holidays": ["2027-01-15"],
}
NIGHTS = {"start": "2027-01-11T22:00", "shifts": ["22:00-06:00"], "days": ["Mon", "Fri"]}
MINUTE = timedelta(minutes=1)


def dated(calendar, **keys):
    return ls.Instance([[1]], calendar=calendar, **{key: [x] for key, x in keys.items()})


@pytest.mark.parametrize(
    "calendar",
    [
        WEEK,
        NIGHTS,
        WEEK | {"start": "2027-01-10T12:00"},
        WEEK | {"start": "2027-01-11T10:10"},
        NIGHTS | {"start": "2027-01-12T01:30", "holidays": ["2027-01-12", "2027-01-15"]},
        {"start": "2027-01-11", "shifts": ["23:00-00:00", "00:00-01:00"], "days": ["Sun", "Mon"]},
        {"start": "2027-01-11T07:00", "shifts": ["20:00-02:00", "02:00-03:00"], "unit": "h"},
        {"start": "2027-01-11T07:00", "shifts": ["06:00-06:00"], "days": ["Wed"], "unit": "s"},
        {"start": "2027-01-11T07:00", "days": ["Sat", "Mon"]},
    ],
)
def test_against_a_walk_minute_by_minute(calendar):
    days = [date(2027, 1, day) for day in range(1, 25)]
    shifts = {day: naive.working_minutes(calendar, day) for day in days}
    minutes = [minute for day in days for minute in shifts[day]]
    origin = bisect.bisect_left(minutes, datetime.fromisoformat(calendar["start"]))
    unit = {"s": 60, "min": 1, "h": 1 / 60}[calendar.get("unit", "min")]
    ours, rng = as_calendar(calendar), random.Random(0)

    def worked(moment):
        return pytest.approx((bisect.bisect_left(minutes, moment) - origin) * unit)

    for day in days[1:]:
        midnight = datetime(day.year, day.month, day.day)
        moment = midnight + rng.randrange(1440) * MINUTE
        assert ours.working_time(moment) == ours.working_time(moment, is_due=True) == worked(moment)
        assert ours.working_time(day) == worked(midnight)
        by_its_end = sum(len(shifts[other]) for other in days if other <= day)
        assert ours.working_time(day, is_due=True) == pytest.approx((by_its_end - origin) * unit)
    breaks = [i for i in range(1, len(minutes)) if minutes[i] - minutes[i - 1] > MINUTE]
    for i in [*breaks, *rng.sample(range(1, len(minutes)), 20)]:
        assert ours.moment((i - origin) * unit, "start") == minutes[i]
        assert ours.moment((i - origin) * unit, "end") == minutes[i - 1] + MINUTE


@pytest.mark.parametrize(
    ("calendar", "moment", "due", "release"),
    [
        (WEEK, "2027-01-12", 960, 480),
        (WEEK, "2027-01-12T00:00", 480, 480),
        (WEEK, date(2027, 1, 12), 960, 480),
        (WEEK, datetime(2027, 1, 12), 960, 480),
        (WEEK, np.datetime64("2027-01-12T00:00:00", "ns"), 960, 480),
        (WEEK, pd.Timestamp("2027-01-12 06:30"), 510, 510),
        (WEEK, "2027-01-11 10:15", 240, 240),
        (WEEK, "2027-01-11T06:00:30", 0.5, 0.5),
        (WEEK, "2027-01-15", 1920, 1920),
        (WEEK, "2027-01-18T07:00", 1980, 1980),
        (WEEK, "2027-01-07", -480, 0),
        (WEEK, 17.5, 17.5, 17.5),
        (NIGHTS, "2027-01-11", 480, 0),
        (NIGHTS, "2027-01-12", 480, 120),
        ({"start": "2027-01-11T06:00", "unit": "h"}, "2027-01-11", 18, 0),
    ],
)
def test_dates_worked_by_hand(calendar, moment, due, release):
    instance = dated(calendar, due=moment, release=moment, available=moment)
    assert (instance.due[0], instance.release[0], instance.available[0]) == (due, release, release)
    assert ls.Instance.from_dict(instance.to_dict()) == instance


def test_a_start_at_a_break_is_shown_after_it_and_an_end_before_it():
    instance = ls.Instance([[0], [240 + 1e-9], [0], [1680], [0.51]], calendar=WEEK)
    records = ls.evaluate(instance, range(5)).operations()
    assert [(x["start_at"][8:], x["end_at"][8:]) for x in records] == [
        ("11T06:00:00", "11T06:00:00"),
        ("11T06:00:00", "11T10:00:00"),
        ("11T10:30:00", "11T10:30:00"),
        ("11T10:30:00", "14T14:30:00"),
        ("18T06:00:00", "18T06:00:31"),
    ]


@pytest.mark.parametrize("time", [3e9, 1e30])
def test_a_time_past_the_year_9999_has_no_date(time):
    (record,) = ls.evaluate(ls.Instance([[time]], calendar=WEEK), [0]).operations()
    assert (record["start_at"], record["end_at"]) == ("2027-01-11T06:00:00", None)


def test_dates_stay_dates_when_the_calendar_changes():
    instance = ls.Instance([[1], [1]], due=[date(2027, 1, 12), 5], calendar=WEEK)
    assert instance.to_dict()["due"] == ["2027-01-12", 5]
    assert instance.to_dict()["calendar"] == WEEK
    tomorrow = instance.replace(calendar=WEEK | {"start": "2027-01-12T06:00"})
    assert tomorrow.due.tolist() == [480, 5]
    assert instance.replace(calendar=None).to_dict()["due"] == [960, 5]


@pytest.mark.parametrize(
    ("changes", "due", "message"),
    [
        ({"start": None}, 0, "it needs a start"),
        ({"start": "11.01.2027"}, 0, 'calendar start is "11.01.2027"; it must be an ISO date'),
        ({"unit": "days"}, 0, 'unknown calendar unit "days"'),
        ({"shift": []}, 0, 'did you mean "shifts"'),
        ({"shifts": []}, 0, "it must be a list of shifts"),
        ({"shifts": ["6-14"]}, 0, 'holds "6-14"; write a shift like'),
        ({"shifts": ["06:00-25:00"]}, 0, "write a shift like"),
        ({"shifts": ["06:00-14:00", "13:00-15:00"]}, 0, "06:00-14:00 and 13:00-15:00 overlap"),
        ({"shifts": ["06:00-14:00", "22:00-06:01"]}, 0, "22:00-06:01 and 06:00-14:00 overlap"),
        ({"days": []}, 0, "it must be a list of days"),
        ({"days": ["Mon-Fri"]}, 0, 'unknown day of the calendar "Mon-Fri"'),
        ({"holidays": ["2027-01-15T12:00"]}, 0, "holiday 1 .* a date without a time"),
        ({}, "2027-02-30", 'due of job "1" is "2027-02-30"; day'),
        ({}, "12.01.2027", 'due of job "1" is "12.01.2027"; it must be an ISO date'),
        ({}, "2027-01-12T06:00+01:00", "without a zone"),
        ({}, datetime(2027, 1, 12, tzinfo=UTC), "without a zone"),
        ({}, pd.NaT, "is NaT; it must be an ISO date"),
        ({}, np.datetime64("NaT", "s"), "is NaT; it must be an ISO date"),
        (None, "2027-01-12", "there is no calendar.*--start"),
    ],
)
def test_bad_calendars_and_dates_are_named(changes, due, message):
    with pytest.raises(ls.InputError, match=message):
        dated(None if changes is None else WEEK | changes, due=due)
