"""Dates and times of day in field files."""

import datetime

import pytest

from support.field_files import DRAWDOWN, STAMPS, check
from wellflow import InputError


def stamped(header, form, stamps=STAMPS):
    rows = zip(stamps, (0, *DRAWDOWN), strict=True)
    return header + "".join(f"{stamp:{form}}".format(level) + "\n" for stamp, level in rows)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("timestamp,drawdown (m)\n", "%Y-%m-%d %H:%M:%S,{}"),
        ("time,drawdown (m)\n", "%Y-%m-%dT%H:%M:%S.000Z,{}"),
        ("time,drawdown (m)\n", "%Y-%m-%dT%H:%M:%S+10:00,{}"),
        ("date,time,drawdown (m)\n", "%d/%m/%Y,%H:%M:%S,{}"),
        ("time,date,drawdown (m)\n", "%I:%M:%S %p,%m/%d/%Y,{}"),
        ("date,time,drawdown (m)\n", "%Y-%m-%d 00:00:00,%H:%M:%S,{}"),
        ("date,time,drawdown (m)\n", "%Y%m%d,%H:%M:%S,{}"),
        ("Datum;Absenkung (m)\n", "%d.%m.%Y %H:%M:%S;{}"),
        ("date time drawdown_m\n", "%m/%d/%y %I:%M:%S %p {}"),
        ("timestamp drawdown_m\n", "%Y/%m/%d %H:%M:%S {}"),
        ("when,drawdown (m)\n", "%d/%m/%Y %Hh%Mmin%Ss,{}"),
        ("when,drawdown (m)\n", "%Y/%m/%d %p %I:%M:%S,{}"),
        ("when,drawdown (m)\n", "%d-%b-%y %H:%M:%S,{}"),
        ("when,drawdown (m)\n", '"%a, %B %d, %Y %H:%M:%S",{}'),
    ],
)
def test_clock_stamps(read, header, form):
    assert "taken to start at the first reading" in check(read(stamped(header, form)))
    for start in ("2024-03-25 23:57", datetime.datetime(2024, 3, 25, 23, 57), "11:57 pm"):
        later = read(stamped(header, form), start=start)
        check(later, [1, 2, 3.5, 1441], [0, *DRAWDOWN])
        assert later.assumed_start is None


def test_an_ambiguous_date_is_never_guessed(read):
    content = "time,s (m)\n01/02/2024 09:00,0\n02/02/2024 09:00,1\n"
    with pytest.raises(InputError, match=r"line 2, .*set date_order .* to dmy or mdy"):
        read(content)
    check(read(content, date_order="dmy"), [1440], [1])
    check(read(content, date_order="mdy"), [31 * 1440], [1])


def test_one_days_order_matters_only_beside_a_start(read):
    content = "time,s (m)\n01/02/2024 09:00,0\n01/02/2024 09:05,1\n"
    check(read(content), [5], [1])
    check(read(content, start="01/02/2024 09:01"), [4], [1])
    with pytest.raises(InputError, match="date_order"):
        read(content, start="2024-02-01 09:01")


def test_zones_carry_a_test_through_a_change_of_the_clocks(read):
    content = "time,s (m)\n2024-10-27 02:50+02:00,0\n2024-10-27 02:10+01:00,1\n"
    check(read(content), [20], [1])
    check(read(content, start="2024-10-27 00:55Z"), [15], [1])


def test_a_sheet_that_gives_its_date_once_or_never(read):
    check(read("date,time,s (m)\n25/3/2024,9:00,0\n,9:05,1\n26/3/2024,9:00,2\n"), [5, 1440], [1, 2])
    undated = "time (hh:mm),s (m)\n23:50,0\n23:55,1\n00:10,2\n"
    assert "pass midnight at line 4" in check(read(undated), [5, 20], [1, 2])
    check(read("time,s (m)\n00:10,1\n00:20,2\n", start="23:50"), [20, 30], [1, 2])


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("10:00,0\n10:05,1", {}, "hours and minutes, or minutes and seconds"),
        ("2024-02-28 10:00,0\n2024-02-30 10:00,1", {}, "line 3, .*not a date"),
        ("2024-02-28 10:00,0\n2024-02-28 10:75,1", {}, "line 3, .*not a time"),
        ("2024-02-28 10:00,0\n2024-02-28 25:00,1", {}, "line 3, .*not a time"),
        ("2024-02-28 10:00,0\n10:05,1", {}, "line 3, .*has no date"),
        ("2024-02-28 10:00Z,0\n2024-02-28 10:05,1", {}, "line 3, .*no time zone"),
        ("13/02/2024 10:00,0\n02/14/2024 10:00,1", {}, "line 3, .*not a date"),
        ("13/02/24 10:00,0\n14/02/24 10:00,1", {}, "dmy or ymd"),
        ("2024-02-28 10:00,0\n2024-02-28 10:05,1", {"start": "soon"}, "start .*must be a number"),
        ("2024-02-28 10:00,0\n2024-02-28 10:05,1", {"start": "2024-02-28"}, "cannot read"),
        ("2024-02-28 10:00,0\n2024-02-28 10:05,1", {"start": "10:00Z"}, "has a time zone"),
    ],
)
def test_bad_stamps_are_refused(read, rows, options, message):
    with pytest.raises(InputError, match=message):
        read(f"time,s (m)\n{rows}\n", **options)


@pytest.mark.parametrize("times", ["11:50 AM,11:55 AM,12:10 PM", "11:50 pm,11:55 pm,12:10 am"])
def test_a_twelve_hour_clock_with_no_date_passes_noon_and_midnight(read, times):
    rows = zip(times.split(","), (2.0, 2.25, 2.5), strict=True)
    content = "Time,Depth to water (m)\n" + "".join(f"{time},{depth}\n" for time, depth in rows)
    check(read(content), [5, 20], [0.25, 0.5])
