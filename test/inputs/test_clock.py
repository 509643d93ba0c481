import math
from datetime import datetime, time

import pytest
from files_support import seeded
from hypothesis import given
from hypothesis import strategies as st

from ffspt_ros.inputs.clock import Clock, parse_duration, parse_moment
from ffspt_ros.inputs.numbers import parse_number

JUNE = Clock.starting("2026-06-01 06:00", "America/Halifax")
# The clocks go back an hour at 02:00 on the next day.
AUTUMN = Clock.starting("2026-10-31 12:00", "America/Halifax")


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("5400", 5400),
        ("90 min", 5400),
        ("1,5 h", 5400),
        ("7:30", 5400),
        ("7h30", 5400),
        ("7:30 a.m.", 5400),
        ("12 PM", 21_600),
        ("2026/6/2 06:00", 86_400),
        ("2026-06-01T10:30:00Z", 5400),
        ("02.06.2026 06:00", 86_400),
        ("13/06/2026 06:00", 12 * 86_400),
        ("6/13/2026 06:00", 12 * 86_400),
        ("2-Jun-2026 06:00", 86_400),
        ("June 2, 2026, 6 am", 86_400),
        ("12:30+02:00", 5400),
    ],
)
def test_moments(text, seconds):
    assert JUNE.seconds(parse_moment(text)) == seconds


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2026 07:30", "day and month"),
        ("25:00", "not a time"),
        ("2026-02-30 07:00", "not a time"),
        ("2026-11-02", "not a time"),
        ("0730", "seconds or a clock time"),
        ("1,200", "thousands or decimals"),
        ("nan", "finite"),
        ("1e999", "finite"),
        ("11:00", "before the mission's start"),
        ("2026-11-01 01:30", "clocks change"),
        ("2027-03-14 02:30", "clocks change"),
    ],
)
def test_what_is_uncertain_or_wrong_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        AUTUMN.seconds(parse_moment(text))


def test_a_day_on_which_the_clocks_go_back_has_25_hours():
    assert AUTUMN.seconds(parse_moment("2026-11-01 12:00")) == 25 * 3600


def test_a_span_that_opens_before_the_start_opens_at_0():
    assert JUNE.seconds(time(5), opens=True) == 0


def test_a_clock_time_needs_a_start_and_a_start_needs_a_zone():
    with pytest.raises(ValueError, match="needs a `start`"):
        Clock().seconds(time(7))
    with pytest.raises(ValueError, match="needs a time_zone"):
        Clock.starting("2026-06-01", None)
    assert Clock.starting("2026-06-01T06:00-03:00", None) == JUNE


def test_durations():
    assert [parse_duration(text, 60) for text in ("2", "120 s", "0:02:00")] == [120] * 3
    with pytest.raises(ValueError, match="hours or minutes"):
        parse_duration("2:00")


@seeded
@given(st.integers(0, 2 * 86_400) | st.integers(0, 366 * 86_400))
def test_a_spelled_time_reads_back(seconds):
    assert AUTUMN.seconds(parse_moment(AUTUMN.spelled(seconds))) == seconds


@seeded
@given(st.integers(-(10**9), 10**9), st.sampled_from([(",", "."), (".", ","), ("\u202f", ","), ("'", "."), ("", ",")]))
def test_numbers_in_any_locale(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
    assert parse_number(text) == hundredths / 100


@seeded
@given(st.text("0123456789 :-/.,+TZhapm", max_size=20) | st.text(max_size=8))
def test_any_text_gives_a_moment_or_a_value_error_that_quotes_it(text):
    try:
        moment = parse_moment(text)
    except ValueError as error:
        assert "'" in str(error) or '"' in str(error)
    else:
        assert isinstance(moment, time | datetime) or not math.isnan(moment)
