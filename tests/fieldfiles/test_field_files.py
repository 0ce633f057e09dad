"""Every file here is spelled out, so what it holds is known without reading it."""

import datetime
import pickle

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wellflow import InputError
from wellflow.pumptest import read_field_file

T, DRAWDOWN = [1, 2.5, 1440], [0.125, 0.5, 1.25]
BOTH = {"time_unit": "min", "level_unit": "m"}


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "well.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_field_file(path, **{"units": ("m", "min"), **options})

    return run


def check(readings, t=T, drawdown=DRAWDOWN):
    # Only rounding, in a subtraction or a change of units, may differ.
    np.testing.assert_allclose(readings.t, t, rtol=1e-12)
    np.testing.assert_allclose(readings.drawdown, drawdown, rtol=1e-12)
    return " ".join(readings.notes)


CSV = "1,0.125\n2.5,0.5\n1440,1.25\n"
SPACED = CSV.replace(",", "  ")
HEADER = "time (min),drawdown (m)\n"


@pytest.mark.parametrize(
    "content",
    [
        HEADER + CSV,
        (HEADER + CSV).replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        (HEADER + CSV).replace(",", ";").replace(".", ",").replace("1440", "1.440"),
        (HEADER + CSV).replace(",", " ").replace(".", ","),
        (HEADER + CSV).replace(",", " | "),
        (HEADER + CSV).replace("1440", '"1,440"'),
        (HEADER + CSV).replace("\n", ",\n") + ",,\n",
        "# time (min), drawdown (m)\n" + SPACED,
        "% t/min s/m\n" + SPACED,
        "#time_min,drawdown_m\n" + CSV,
        "Elapsed time [min]   Draw down [m]   Remarks\n" + SPACED.replace("0.5", "0.5 cloudy"),
        "Time in minutes,Drawdown in metres\n" + CSV,
        "TimeMinutes,DrawdownMetres\n" + CSV,
        "time (min),time (s),s (m)\n1,60,0.125\n2.5,150,0.5\n1440,86400,1.25\n",
        "Minutes,OW1 (m)\n" + CSV,
        "Zeit (min),Absenkung (m)\n" + CSV,
        "Время (min),Понижение (m)\n" + CSV,
        '"Time\n(min)","Drawdown\n(m)"\n' + CSV,
        "time,drawdown\nmin,m\n" + CSV,
        "time drawdown\n(min) (m)\n" + SPACED,
        "t,s\n[min],[m]\n" + CSV,
        "Site,Dalem\nRate (m3/d),788\nStart time,10:00\n12,1972\n\n" + HEADER + CSV,
        "Pumped 788 m3/d from 30 m away\ntime (min)  drawdown (m)\n" + SPACED,
        "time,drawdown\n1 min,0.125 m\n2.5 min,0.5 m\n1440 min,1.25 m\n",
        "drawdown (cm),temperature (C),time (s)\n12.5,9,60\n50,9,150\n125,9,86400\n",
        "no.,time (min),rate (L/s),dd (m)\n1,1,9,0.125\n2,2.5,9,0.5\n3,1440,9,1.25\n",
        'time (min),drawdown (m),remarks\n1,0.125,"\n2.5,0.5,"\n1440,1.25,"a, b"\n',
        "time (min)\tdrawdown (m)\n1\t\t0.125\n2.5\t\t0.5\n1440\t1.25\n",
        "site,t (min),s (m)\n,1,0.125\n,2.5,0.5\n,1440,1.25\nTotal,1443.5,1.875\n",
        HEADER + "1440,1.25\n2.5,0.5\n1,0.125\n",
        HEADER + "1,0.125\n# 2,9.9\n2.5,0.5\n1440,1.25\n",
        "time (min),head (m)\n1,\u22120.125\n2.5,-0.5\n1440,-1.25\n",
        HEADER + CSV.replace(",", ",-"),
        "time (min),depth to water (m)\n0,10\n1,10.125\n2.5,10.5\n1440,11.25\n",
        "time (min),level (m bgl)\n0,10\n1,10.125\n2.5,10.5\n1440,11.25\n",
        "time (min),head (m AHD)\n-2,-3\n0,-3\n1,-3.125\n2.5,-3.5\n1440,-4.25\n",
        "time (min),water level (m)\n0,10\n1,10.125\n2.5,10.5\n1440,11.25\n",
        "time (min),water level (m)\n0,10\n1,9.875\n2.5,9.5\n1440,8.75\n",
        "elapsed time,drawdown (m)\n0:01:00,0.125\n0:02:30,0.5\n24:00:00,1.25\n",
        "time (mm:ss),drawdown (m)\n01:00,0.125\n02:30,0.5\n1440:00,1.25\n",
    ],
)
def test_a_file_that_says_enough_needs_no_option(read, content):
    check(read(content))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (CSV, BOTH),
        ("Time-drawdown data for well 3\n" + SPACED, BOTH),
        (SPACED.replace("  ", "\t-"), BOTH),
        ("1 9 0.125\n2.5 9 0.5\n1440 9 1.25\n", BOTH | {"column": 3}),
        ("0.125 1\n0.5 2.5\n1.25 1440\n", BOTH | {"time_column": 2}),
        ("t (min),A (m),B (m)\n1,9,0.125\n2.5,9,0.5\n1440,9,1.25\n", {"column": "b"}),
        ("t (min),30,2\n1,0.125,9\n2.5,0.5,9\n1440,1.25,9\n", BOTH | {"column": "30"}),
        ("well,t (min),s (m)\nA,1,9\nB,1,0.125\n,2.5,0.5\nA,3,9\nB,1440,1.25\n", {"well": "B"}),
        ("t (min),depth (m)\n1,1.125\n2.5,1.5\n1440,2.25\n", {"static": "100 cm"}),
        ("1,9.875\n2.5,9.5\n1440,8.75\n", BOTH | {"static": "10 m", "measure": "Head"}),
        ("Seconds since start,s (m)\n0,0.125\n90,0.5\n86340,1.25\n", {"start": "-1 min"}),
        ("t (min),s (m)\n11,0.125\n12.5,0.5\n1450,1.25\n", {"start": "600 s"}),
    ],
)
def test_options_say_the_rest(read, content, options):
    check(read(content, **options))


def test_injection_is_not_taken_for_a_change_of_head(read):
    rise = [-value for value in DRAWDOWN]
    check(read(HEADER + CSV.replace(",", ",-"), injection=True), drawdown=rise)
    depths = "t (min),level (m)\n0,10\n1,9.875\n2.5,9.5\n1440,8.75\n"
    check(read(depths, injection=True), drawdown=rise)


def test_every_row_left_out_is_told(read):
    rows = "0.5,\n1,0.125\npump checked\n2,n/a\n2.5,0.5\n,0.7\n3,-9999\n" + HEADER + "1440,1.25"
    notes = check(read(HEADER + rows))
    assert "gaps are left out: lines 2, 5, 8" in notes
    assert "passed over: lines 4, 9" in notes
    assert "no time are left out: line 7" in notes


def test_readings_above_a_remark_are_kept_without_a_header(read):
    check(read("1,0.125\nchecked\n2.5,0.5\n1440,1.25\n", **BOTH))
    rows = "1 0.125 pump on\n2.5 0.5\n1440 1.25\n"
    check(read(rows, **BOTH))


def test_a_smaller_table_above_is_not_dropped_in_silence(read):
    recovery = "t (min),s (m),rate\n" + CSV.replace("\n", ",0\n")
    assert "not read: lines 2, 3" in check(read(HEADER + "0.1,0\n0.2,0\n\n" + recovery))


def test_assumptions_are_told(read):
    assert "change of head, by their sign" in check(read(CSV.replace(",", ",-"), **BOTH))
    levels = "t (min),level (m)\n-30,7\n-2,10.1\n-1,10\n0,9.9\n1,9.875\n2.5,9.5\n1440,8.75\n"
    assert "static head is 10 m, the median of 3 readings" in check(read(levels))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "it is empty"),
        (HEADER, {}, "no readings found"),
        (CSV, {}, "column 1: no unit is stated; give time_unit"),
        (CSV, {"time_unit": "min"}, "column 2: no unit is stated; give level_unit"),
        ("time (m),drawdown (m)\n" + CSV, {}, "'m' is the wrong kind of unit"),
        (HEADER + CSV, {"level_unit": "ft"}, "the file says m and level_unit .* says ft"),
        (HEADER + "1,about 0.1\n" + CSV, {}, "line 2, .*'about 0.1' is not a number"),
        (HEADER + CSV + "2000,inf\n", {}, "line 5, .*too large"),
        (HEADER + CSV + "2000,1_3\n", {}, "line 5, .*not a number"),
        (HEADER + CSV + "2000,4 ft\n", {}, "line 5, .*not a number in m"),
        (HEADER + CSV + "Mean,0.6\n", {}, "line 5, .*'Mean' is not a number"),
        (HEADER + CSV + "5,0.6\n", {}, "line 5, .*earlier than the '1440'"),
        (HEADER + CSV + "2000,1,3\n", {}, "line 5: more values than the 2 columns"),
        (HEADER + "1,0,12\n2,0,25\n3,0,31\n", {}, "line 2: more values"),
        ("t (min);s (m)\n1;1,125\n2;1,250\n", {}, "line 2, .*decimal comma or a comma between"),
        ("t (min);s (m)\n1;0,5\n2;0.75\n", {}, "line 3, .*this file's decimal comma"),
        ("1 9 0.1\n2 0.2\n3 9 0.3\n", BOTH | {"column": 2}, "line 2: 2 values where"),
        ("1 9 0.1\n2 9 0.2\n", BOTH, "more than one of the columns 2, 3"),
        (HEADER + CSV, {"column": "depth"}, r"none of the columns 'time \(min\)'"),
        (HEADER + CSV, {"column": 1}, "both time and level"),
        ("bore,t (min),s (m)\nA,1,0.1\nB,1,0.2\nA,2,0.3\n", {}, "the wells 'A', 'B'"),
        (HEADER + CSV, {"well": "A"}, "no rows are of the well 'A'"),
        ("t (min),depth to water (m)\n" + CSV, {}, "give the level before pumping as static"),
        (HEADER + CSV, {"static": "3 m"}, "has no static level"),
        ("date,s (m)\n45000.1,0\n45000.2,1\n", {}, "a spreadsheet's day numbers"),
        ("date,time,s (m)\n45000,9:00:00,0\n45002,9:05:00,1\n", {}, "'45000' is not a date"),
        (HEADER + CSV, {"start": "2 d"}, "no reading is later"),
        (HEADER + CSV, {"sheet": "A"}, "not a workbook"),
        (HEADER + CSV, {"measure": "up"}, "measure must be one of"),
        (HEADER + CSV, {"units": "m"}, "units must be a length and a time"),
        (HEADER + '1,0.1,"open\n' + CSV * 2, {}, "line 2: a quote is never closed"),
        pytest.param("1," * 60_000, {}, "longer than the limit", id="one long line"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "save it as xlsx"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
    ],
)
def test_doubt_is_refused_with_its_cause(read, content, options, message):
    with pytest.raises(InputError, match=f"{message}"):
        read(content, **options)


def test_the_decimal_mark_can_be_given(read):
    content = "t (min);s (m)\n1;1,125\n2;1,250\n"
    check(read(content, decimal=","), [1, 2], [1.125, 1.25])
    check(read(content, decimal="."), [1, 2], [1125, 1250])


STAMPS = [
    datetime.datetime(2024, 3, 25, 23, 58) + datetime.timedelta(minutes=minutes)
    for minutes in (0, *T)
]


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


LOGS = [("09:00:00", 0, 10.0), ("09:00:30", 500, 9.5), ("09:02:00", 0, 9.25)]
XLE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<Body_xle><File_info><Date>2024/04/01</Date>'
    "</File_info><Instrument_info_data_header><Location>B</Location></Instrument_info_data_header>"
    "<Ch1_data_header><Identification>LEVEL</Identification><Unit>ft</Unit></Ch1_data_header>"
    "<Ch2_data_header><Identification>TEMPERATURE</Identification><Unit>°C</Unit>"
    "</Ch2_data_header>\n<Data>"
    + "".join(
        f"<Log><Date>2024/03/01</Date><Time>{time}</Time><ms>{ms}</ms><ch1>{level}</ch1>"
        "<ch2>9.1</ch2></Log>\n"
        for time, ms, level in LOGS
    )
    + "</Data></Body_xle>"
)
SOLINST_CSV = (
    "Serial_number:\n2001234\nProject ID:\n\nLocation:\nB\nLEVEL\nUNIT: ft\nOffset: 0.000000 ft\n"
    "TEMPERATURE\nUNIT: °C\nDate,Time,ms,LEVEL,TEMPERATURE\n"
    + "".join(f"3/1/2024,{time} am,{ms},{level},9.1\n" for time, ms, level in LOGS)
)


@pytest.mark.parametrize("content", [XLE, SOLINST_CSV])
def test_solinst(read, content):
    notes = check(read(content.encode("cp1252"), units=("ft", "s")), [30.5, 120], [0.5, 0.75])
    assert "Solinst logger's levels are used as they are" in notes


def test_a_cut_xle_is_refused(read):
    with pytest.raises(InputError, match="XML is damaged or cut short"):
        read(XLE[:-40])


def test_diver(read):
    content = (
        "Data file for DataLogger.\n=====\nDATE       : 01/04/2024\n[Logger settings]\n"
        "  Number of channels      =2\n[Channel 1]\n  Identification          =PRESSURE\n"
        "  Range                   =1750,000   cm\n[Data]\n3\n"
        "Date/time;Pressure[cmH2O];Temperature[°C]\n"
        "2024/03/01 09:00:00;1250,000;9,100\n2024/03/01 09:00:30;    ;9,100\n"
        "2024/03/01 09:01:00;1237,500;9,100\nEND OF DATA FILE OF DATALOGGER FOR WINDOWS\n"
    )
    notes = check(read(content.encode("cp1252")), [1], [0.125])
    assert "Diver" in notes
    assert "passed over" not in notes
    check(read(content.replace(";12", ";2")), [1], [0.125])  # 250,000 is not in thousands


WIN_SITU = (
    "Report Date:,3/27/2024 6:02:16 PM\nApplication:,WinSitu.exe\n\nLog Notes:\n"
    "Date and Time,Note\n3/25/2024 8:50:07 AM,Used Battery: 7%\n\nLog Data:\nRecord Count,3\n"
    "Sensors,1\n,1,123456,Pressure/Temp 30 PSIG (21m/69ft)\nTime Zone: Central Standard Time\n\n"
    ",,Sensor: Pres(G) 69ft,Sensor: Pres(G) 69ft,Sensor: Pres(G) 69ft,\n"
    ",Elapsed Time,SN#: 123456,SN#: 123456,SN#: 123456,\n"
    "Date and Time,Seconds     ,Pressure (PSI),Temperature (C),{},\n"
    "3/25/2024 9:00:00 AM  ,   0.000,  10.000,  9.100,  20.000,\n"
    "3/25/2024 9:00:00 AM  ,   0.250,   9.500,  9.100,  {},\n"
    "3/25/2024 9:01:00 AM  ,  60.000,   9.000,  9.100,  {},\n"
)


@pytest.mark.parametrize(
    "cells", [("Level Depth To Water (ft)", 21, 22.5), ("Depth (ft)", 19, 17.5)]
)
def test_in_situ_whose_depth_is_the_sensors_below_the_water(read, cells):
    content = WIN_SITU.format(*cells)
    assert "In-Situ" in check(read(content, units=("ft", "s")), [0.25, 60], [1, 2.5])
    # The stamps are whole seconds, and the column of seconds keeps the fractions.
    earlier = read(content, units=("ft", "s"), start="2024-03-25 08:59:50", static="20 ft")
    np.testing.assert_allclose(earlier.t, [10, 10.25, 70], rtol=1e-12)


def test_pressure_becomes_a_height_of_water(read):
    content = WIN_SITU.format("Depth (ft)", 19, 17.5)
    for static in (None, "10 psi"):
        readings = read(content, column="pressure", static=static, units=("ft", "s"))
        # Tables give 2.3067 ft of water to the psi, to five figures.
        np.testing.assert_allclose(readings.drawdown, [2.3067 / 2, 2.3067], rtol=3e-5)


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the test"])
    sheet = book.create_sheet("OW1")
    sheet.append(["Well 1"])
    sheet.append([None, "Date", "Time", "Depth to water (m)"])
    for stamp, level in zip(STAMPS, (0, *DRAWDOWN), strict=True):
        sheet.append([None, stamp.date(), stamp.time(), 1 + level])
    path = tmp_path / "test.xlsx"
    book.save(path)
    check(read_field_file(path, units=("m", "min")))

    sheet = book.create_sheet("OW2")
    sheet.append(["Elapsed", "Drawdown (m)"])
    for minutes, level in zip(T, DRAWDOWN, strict=True):
        sheet.append([datetime.timedelta(minutes=minutes), level])
    book.save(path)
    check(read_field_file(path, units=("m", "min"), sheet="ow2"))
    with pytest.raises(InputError, match="'OW1', 'OW2' all hold figures"):
        read_field_file(path)
    with pytest.raises(InputError, match="no sheet is named 'OW3'"):
        read_field_file(path, sheet="OW3")


def test_a_file_longer_than_any_block(read):
    t = np.arange(1, 100_001)
    rows = [f"{minute},{minute / 8}" for minute in t]
    rows[70_000] = "70001,NA"
    kept = np.delete(t, 70_000)
    assert "line 70002" in check(read(HEADER + "\n".join(rows)), kept, kept / 8)


def test_readings_are_frozen_and_can_be_pickled(read):
    content = "t (min),s (m),w\n0,0,1\n1,0.125,4\n2.5,0.5,0\n1440,1.25,2\n"
    copy = pickle.loads(pickle.dumps(read(content, weight_column="w")))
    assert copy.weight.tolist() == [4, 0, 2]
    assert not copy.t.flags.writeable
    assert copy.to_frame().to_dict("list") == {"t": T, "drawdown": DRAWDOWN}


@given(
    st.lists(st.floats(1e-3, 1e5), min_size=2, max_size=20),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (" ", ",")]),
    st.booleans(),
)
def test_what_is_written_is_read_back(tmp_path_factory, values, marks, header):
    separator, mark = marks
    t = np.cumsum(values)
    rows = [
        f"{a:.17e}{separator}{b:.17e}".replace(".", mark) for a, b in zip(t, values, strict=True)
    ]
    path = tmp_path_factory.mktemp("written") / "well.csv"
    path.write_text(HEADER.replace(",", separator) * header + "\n".join(rows))
    check(read_field_file(path, units=("m", "min"), **BOTH), t, values)
