"""Tables and the status line: names stay as they are written, on any terminal."""

import io
import logging
import sys
import threading
from dataclasses import replace

import pytest

import learnsched as ls
from learnsched.cli.progress import progress_line, status_line
from learnsched.cli.report import result_lines
from learnsched.display import printable, shortened, table
from learnsched.time_format import TimeFormat
from tests.order_book import CALENDAR, as_listed, order_book


@pytest.mark.parametrize(
    "environment", [{}, {"COLUMNS": "10"}, {"TERM": "dumb", "FORCE_COLOR": "1"}]
)
def test_a_table_is_never_wrapped_cut_or_read_as_markup(environment, monkeypatch):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    long = "a b " * 50 + "c"
    assert table([["[b]x[/i] :smile:", 1, ""], ["日本\x1b", 22, long]]) == [
        "[b]x[/i] :smile:   1",
        f"日本\\x1b          22  {long}",
    ]


def test_the_spaces_and_joiners_of_ordinary_text_are_not_spelt_out():
    name = "部品\u3000A 10\u202fmm\u2009x نیم\u200cرخ क्\u200dष"
    assert printable(name + "\u202e\u2028\x9b") == name + "\\u202e\\u2028\\x9b"


def test_a_long_name_is_cut_in_the_middle():
    assert [shortened(x, 6) for x in ("abcdef", "abcdefg", "日本語の名前")] == [
        "abcdef",
        "abc…fg",
        "日…前",
    ]


def test_the_status_line_is_literal_starts_no_thread_and_makes_room_for_a_notice(monkeypatch):
    screen, logger = io.StringIO(), logging.getLogger("learnsched")
    screen.isatty = lambda: True
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(logger, "handlers", [logging.StreamHandler(screen)])
    threads = threading.active_count()
    with status_line() as show:
        show("[/b] 3 of 9")
        logger.warning("a notice")
        assert threading.active_count() == threads
    assert "[/b] 3 of 9\r\x1b[2Ka notice\n" in screen.getvalue()


def test_the_status_line_stays_out_of_a_pipe(capsys):
    with status_line() as show:
        show("3 of 9")
    assert capsys.readouterr() == ("", "")


def test_times_are_rounded_as_working_time_and_never_into_a_break():
    times = TimeFormat(order_book())
    assert [times.text(x) for x in times.period(119.8, 240.3)] == [
        "Fri 08 Jan 10:30",
        "Fri 08 Jan 12:30",
    ]
    assert [times.length(x) for x in (0, 0.2, 59.6, 173.88)] == [
        *("0 min", "under 1 min", "1 h", "2 h 54 min")
    ]
    assert times.length(173.88, round_down=True) == "2 h 53 min"
    assert times.end(240 * 260) == "Thu 06 Jan 2028 12:30"
    short = TimeFormat(order_book(calendar=CALENDAR | {"unit": "s"}))
    assert (short.end(75.4), short.length(75.4)) == ("Fri 08 Jan 08:01:15", "1 min 15 s")


def test_a_gap_that_has_no_value_is_not_shown_as_zero():
    assert "bound -2  (Ctrl" in progress_line(1, ls.Progress(1, 0.0, -2.0, [0]))
    result = as_listed(ls.Instance([[2]], due=[2], objective="max_lateness"))
    assert "Bound      -2" in result_lines(replace(result, method="m", lower_bound=-2.0))
