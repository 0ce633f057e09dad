"""Exports that leave their unit out of the header, or have no header."""

import pytest

from support.field_files import check
from wellflow import InputError

MIS = "<STATION>00000WELL7</STATION><SENSOR>{}</SENSOR><DATEFORMAT>{}</DATEFORMAT>\n"
HEIGHTS = (("00", 5), ("01", 4.75), ("05", 4.5))


def rows(form):
    return "".join(form.format(*row) + "\n" for row in HEIGHTS)


@pytest.mark.parametrize(
    ("form", "row"),
    [
        ("YYYYMMDD", "20240603;10{}00;{}"),
        ("YYYYMMDD", '"20240603;10:{}:00;{}"'),
        ("DDMMYYYY", "03062024;10{}00;{}"),
        ("MMDDYYYY", "06032024;10{}00;{}"),
    ],
)
def test_ott(read, form, row):
    content = MIS.format("0001", form) + rows(row)
    check(read(content, level_unit="m", start="2024-06-03 10:00"), [1, 5], [0.25, 0.5])


def test_ott_with_two_sensors(read):
    content = MIS.format("0002", "YYYYMMDD") + "20240603;100000;12.1\n20240603;100500;12.4\n"
    content += MIS.format("0001", "YYYYMMDD") + rows("20240603;10{}00;{}")
    with pytest.raises(InputError, match=r"'0001', '0002'; choose with well"):
        read(content, level_unit="m")
    check(read(content, level_unit="m", well="0001", start="10:00"), [1, 5], [0.25, 0.5])


def test_ott_with_dates_of_an_unknown_form(read):
    with pytest.raises(InputError, match=r"line 2: dates in the form 'YYDDD'"):
        read(MIS.format("0001", "YYDDD") + rows("24155;10{}00;{}"), level_unit="m")


@pytest.mark.parametrize(("reference", "fall"), [("MV", -1), ("MP", -1), ("NAP", 1)])
def test_dino_with_only_a_reference(read, reference, fall):
    content = f"LOCATIE,FILTERNUMMER,PEIL DATUM TIJD,STAND ({reference}),BIJZONDERHEID\n"
    content += rows("B00A0001,001,2001/02/03 00:{}:00,{},")
    check(read(content, units=("cm", "min")), [1, 5], [0.25 * fall, 0.5 * fall])


@pytest.mark.parametrize(
    "content",
    [
        "Data file for DataLogger.\n[Channel 1]\nIdentification=LEVEL\nUnit=ft\n[Data]\n"
        "Date Time Level\n" + rows("2024/06/18 10:{}:00 {}"),
        "Serial_number: 1\nChannel 1: LEVEL\nUNIT: ft\nDate,Time,ms,LEVEL\n"
        + rows("2024/06/18,10:{}:00,0,{}"),
        rows("06/18/2024,10:{}:00,Stage,{},ft,G"),
        rows("06/18/2024,10:{0}:00,Stage,{1},ft,G\n06/18/2024,10:{0}:00,Battery,12.5,V,G"),
    ],
)
def test_a_unit_that_is_not_in_a_header(read, content):
    check(read(content, units=("ft", "min")), [1, 5], [0.25, 0.5])


def test_a_flag_is_not_a_unit(read):
    with pytest.raises(InputError, match="no unit is stated"):
        read(rows("06/18/2024,10:{}:00,{},M"))


def test_taped_levels_with_no_colon_in_their_times(read):
    content = "agency_cd\tsite_no\tlev_dt\tlev_tm\tlev_va\n5s\t15s\t10d\t4s\t12s\n"
    content += rows("USGS\t1\t1999-05-16\t09{}\t{}")
    check(read(content, units=("ft", "min")), [1, 5], [-0.25, -0.5])


def test_taped_levels_whose_cells_are_all_blank_are_refused(read):
    content = "agency_cd\tlev_dt\tlev_va\tdate\tother\n5s\t10d\t12s\t10d\t5s\n"
    with pytest.raises(InputError, match="no row has a date or a level"):
        read(content + rows("USGS\t\t\t1999-05-16 09:{}\t{}"))
