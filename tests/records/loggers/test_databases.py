"""Databases' exports, and stamps that are spread over several columns."""

import datetime

import pytest

from support.field_files import check
from wellflow import InputError

# The water falls by 0.25 m and then by 0.75 m, through the last midnight of a leap year.
T, DRAWDOWN = [60, 180], [0.25, 0.75]
STAMPS = [datetime.datetime(2024, 12, 31, 22) + datetime.timedelta(minutes=t) for t in (0, *T)]
DEPTHS, HEIGHTS = (4.5, 4.75, 5.25), (4.5, 4.25, 3.75)


def rows(form, levels=DEPTHS):
    return "".join(form.format(d=d, v=v) + "\n" for d, v in zip(STAMPS, levels, strict=True))


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Year,Month,Day,Hour,Minute", "{d.year},{d.month},{d.day},{d.hour},{d.minute}"),
        ("Tag,Monat,Jahr,Stunde,Minute,Sekunde", "{d:%d,%m,%y,%H,%M,%S}"),
        ("Minute,Year,Hour,Day,Month", "{d:%M,%Y,%H,%d,%m}"),
        ("YYYY,MM,DD,hh,mm", "{d:%Y,%m,%d,%H,%M}"),
        ("Month,Day,Year,Time", "{d:%b,%d,%Y,%H:%M}"),
        ("Year,Month,Day,Hour", "{d.year}.0,{d.month}.0,{d.day}.0,{d.hour}.0"),
        ("Year,DOY,HHMM", "{d:%Y,%j},{d.hour}00"),
        ("Year,Julian day,Hour", "{d:%Y,%j,%H%M}"),
        ("Date,Hour,Minute", "{d:%Y-%m-%d},{d.hour},{d.minute}"),
        ("Date,Hour", "{d:%Y-%m-%d},{d.hour}"),
        ("Date,Time", "{d:%Y-%m-%d,%H%M}"),
        ("Date/Time,Year,Month,Day,Time", "{d:%Y-%m-%d %H:%M,%Y,%m,%d,%H:%M}"),
    ],
)
def test_a_stamp_in_parts(read, header, form):
    text = f"{header},Depth to water (m)\n" + rows(form + ",{v}")
    check(read(text), T, DRAWDOWN)
    check(read(text.replace(",", ";"), start="2024-12-31 22:30"), [30, 150], DRAWDOWN)


def test_parts_may_be_given_only_where_they_change(read):
    text = "Year,Month,Day,Hour,Minute,DTW (m)\n2024,2,28,23,0,1\n,,29,0,0,2\n,3,1,0,30,3\n"
    check(read(text), [60, 1530], [1, 2])


@pytest.mark.parametrize("row", ["2023,2,29,0,0", "2023,3,1,0,", "2023,3,x,0,0"])
def test_an_impossible_part_is_refused_by_its_line(read, row):
    with pytest.raises(InputError, match="line 4"):
        read(f"Year,Month,Day,Hour,Minute,DTW (m)\n2023,2,28,1,0,1\n2023,2,28,2,0,2\n{row},3\n")


def test_elapsed_times_beside_a_date_are_not_parts_of_it(read):
    check(read("Date,Hour,s (m)\n2024-06-14,1,0.25\n2024-06-14,3,0.75\n"), T, DRAWDOWN)
    text = "Year,Month,Day,Hour,s (m)\n2024,6,14,1,0.25\n2024,6,14,3,0.75\n"
    check(read(text, time_column="Hour"), T, DRAWDOWN)


AQUARIUS = {
    "series": (
        "# Time series identifier: {0}.Logger@W1\n# Value units: m\n# Value parameter: {0}\n# \n"
        "ISO 8601 UTC,Timestamp (UTC+00:00),Value,Approval Level,Grade,Qualifiers\n",
        "{d:%Y-%m-%dT%H:%M:%SZ},{d},{v},Working,200,",
    ),
    "version 3": (
        ",{0}.Logger@W1,{0}.Logger@W1,{0}.Logger@W1\nmm/dd/yyyy HH:MM:SS,m,,\n"
        "Date-Time,Value,Grade,Approval\n",
        "{d:%m/%d/%Y %H:%M:%S},{v},200,1",
    ),
    "bulk": (
        "#Bulk Export - Points as recorded,,\n,W1,\n,{0}.Logger,Grade Code\n"
        "Timestamp (UTC-08:00),Value (m),\n",
        "{d},{v},-1",
    ),
    "data set": (
        "#Data Set Export - {0}.Logger@W1 - Town,,,\n"
        "Timestamp (UTC-08:00),Event Timestamp (UTC-08:00),Value (m),Approval Level\n",
        "{d},,{v},800",
    ),
}


@pytest.mark.parametrize("layout", AQUARIUS)
@pytest.mark.parametrize(("parameter", "sign"), [("Depth to Water", 1), ("Elevation", -1)])
def test_aquarius_says_which_way_is_up(read, layout, parameter, sign):
    header, form = AQUARIUS[layout]
    readings = read(header.format(parameter) + rows(form))
    check(readings, T, [sign * s for s in DRAWDOWN])
    assert not readings.warnings


@pytest.mark.parametrize("layout", AQUARIUS)
def test_an_aquarius_series_that_is_no_level_is_refused(read, layout):
    header, form = AQUARIUS[layout]
    with pytest.raises(InputError, match="the name of a level"):
        read(header.format("Precipitation") + rows(form))


WATER_DATA = "x,y,monitoring_location_id,parameter_code,time,value,unit_of_measure,last_modified\n"


@pytest.mark.parametrize(("code", "sign"), [(72019, 1), (62611, -1)])
def test_water_data(read, code, sign):
    text = WATER_DATA + rows(f"-77.1,38.9,USGS-1,{code},{{d}}+00:00,{{v}},ft,2025-02-01 09:00:00")
    check(read(text), T, [sign * 0.3048 * s for s in DRAWDOWN])
    quoted = "".join('"' + line.replace(",", '","') + '"\n' for line in text.upper().splitlines())
    check(read(quoted), T, [sign * 0.3048 * s for s in DRAWDOWN])
    with pytest.raises(InputError, match="choose with well"):
        read(text + "-77.1,38.9,USGS-1,72020,2025-01-02 00:00:00+00:00,9,ft,\n")


def test_a_level_of_approval_is_not_the_water(read):
    text = "Timestamp,Value,Count,Approval Level\n" + rows("{d},{v},3,800")
    check(read(text, level_unit="m", measure="depth"), T, DRAWDOWN)


@pytest.mark.parametrize("name", ["WaterTableDepth_Avg", "GW_Depth", "SWL"])
@pytest.mark.parametrize("levels", [DEPTHS, HEIGHTS])
def test_a_name_that_may_count_either_way_is_not_taken_for_a_height(read, name, levels):
    header = f'"TOA5","CR300"\n"TIMESTAMP","RECORD","{name}"\n"TS","RN","m"\n"","","Avg"\n'
    content = header + rows('"{d}",1,{v}', levels)
    with pytest.raises(InputError, match="which way is down"):
        read(content)
    check(read(content, start="0 s"), T, DRAWDOWN)


def test_swedish_halves_of_the_day_and_decibars(read):
    text = "Date Time,Pressure (dbar)\n07/19/18 11:00:00 fm,2\n07/19/18 01:00:00 em,1.019335\n"
    check(read(text), [120], [1])


def test_rows_that_spaces_cut_into_more_cells_than_names_are_refused(read):
    row = "USGS-1 62611 2024-12-31 {}:00:00 4.5 ft 2025-02-01 09:00:00\n"
    header = "monitoring_location_id parameter_code time value unit_of_measure last_modified\n"
    with pytest.raises(InputError, match=r"well\.txt"):
        read(header + "".join(map(row.format, (10, 11, 12))))
