"""Several wells in one table are never merged, and the remarks on one well never divide it."""

import numpy as np
import pytest

from support.field_files import check
from wellflow import InputError

TIMES = (5, 10, 20, 40, 80, 160, 320)


def rounds(heading, names, apart=0.3):
    """Wells that are dipped in turn, a minute apart."""
    rows = (
        f"{name},{t + k},{0.2 * np.log(t) + apart * k:.3f}\n"
        for t in TIMES
        for k, name in enumerate(names)
    )
    return f"{heading},time (min),drawdown (m)\n" + "".join(rows)


@pytest.mark.parametrize("heading", ["Name", "ID", "MW", "Tube no.", "Kútszám", ""])
@pytest.mark.parametrize("names", [("P1", "P2", "P3"), ("North", "South"), ("4", "7", "9")])
def test_wells_dipped_in_turn_are_told_apart_whatever_the_heading(read, heading, names):
    content = rounds(heading, names, apart=2)
    with pytest.raises(InputError, match=f"'{names[0]}', '{names[1]}'.*choose with well"):
        read(content)
    second = np.round(0.2 * np.log(TIMES) + 2, 3)
    check(read(content, well=names[1].lower()), np.add(TIMES, 1), second)


def test_wells_with_nearly_the_same_levels_are_told_apart(read):
    with pytest.raises(InputError, match="'North', 'South'"):
        read(rounds("X", ("North", "South"), apart=0.02))


@pytest.mark.parametrize("later", [0, 100])
def test_a_block_for_each_well(read, later):
    blocks = (("Mill", 0, 7), ("Farm", later, 9))
    rows = (f"{name};{t + t0};{top - t / 100}\n" for name, t0, top in blocks for t in range(6))
    content = "X;t (min);head (m)\n" + "".join(rows)
    with pytest.raises(InputError, match="'Farm', 'Mill'"):
        read(content)
    check(read(content, well="Mill"), [1, 2, 3, 4, 5], np.arange(1, 6) / 100)


def test_a_series_that_two_columns_name(read):
    rows = (f"{w},{f},{t},{t * f}\n" for w in ("B1", "B2") for f in (1, 2) for t in (1, 2, 3))
    content = "Code,F,t (min),s (m)\n" + "".join(rows)
    with pytest.raises(InputError, match="column 'F': it holds"):
        read(content, well="B2")
    check(read(content, well="B2, 2"), [1, 2, 3], [2, 4, 6])


def test_a_well_with_a_column_of_its_own(read):
    check(read("t (min),A (m),B (m)\n1,9,0.5\n2,9,0.75\n", well="B"), [1, 2], [0.5, 0.75])


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Step", "1 1 1 2 2 2 3 3"),
        ("X", "1 1 1 1 0 0 0 0"),
        ("X", "pumping pumping pumping pumping pumping recovery recovery recovery"),
        ("X", "A A P A A A P P"),
        ("Read by", "JS AB JS AB JS AB JS AB"),
        ("Remarks", "_ cloudy _ _ cloudy _ clear _"),
    ],
)
def test_labels_that_annotate_one_series(read, heading, labels):
    t, s = np.arange(1, 9), np.arange(1, 9) / 8
    rows = map("{},{},{}\n".format, t, s, (label.strip("_") for label in labels.split()))
    check(read(f"t (min),s (m),{heading}\n" + "".join(rows)), t, s)


def test_labels_can_be_overruled(read):
    assert read(rounds("Meter", ("M1", "M2"), apart=0), roles="meter=skip").t.size == 14


def _network(header, row):
    depths = (4.0, 4.3, 4.1, 4.6, 4.2, 4.4)
    return header + "".join(
        row.format(well=well, day=day, ground=ground, depth=depth, head=round(ground - depth, 2))
        for well, ground in (("A", 100), ("B", 140), ("C", 180))
        for day, depth in enumerate(depths, 1)
    )


@pytest.mark.parametrize(
    ("names", "cells"),
    [("Water level (m)", "{head}"), ("head (m),Water level (m)", "{head},{depth}")],
)
def test_the_ground_at_each_of_several_wells_is_not_the_level(read, names, cells):
    text = _network(
        f"Well,Date,Elevation (m),{names}\n", "{well},2031-01-0{day},{ground}," + cells + "\n"
    )
    found = read(text, well="B", measure="head")
    assert found.drawdown == pytest.approx([0.3, 0.1, 0.6, 0.2, 0.4])


def test_wells_with_numbers_that_follow_one_another_are_not_merged(read):
    rows = (f"{4517 + (n > 5)},2031-01-{n:02},{4 + n / 50 + 3 * (n > 5)}\n" for n in range(1, 11))
    with pytest.raises(InputError, match="holds the wells '4517', '4518'"):
        read("MKZ,Date,DTW (m)\n" + "".join(rows))


@pytest.mark.parametrize(("name", "mark"), [("Dew point (C)", ""), ("Meter version", "v")])
def test_a_column_beside_one_well_names_no_others(read, name, mark):
    rows = (f"2031-01-{n + 1:02},{4 + n / 10},{mark}{n // 3}\n" for n in range(9))
    assert read(f"Date,DTW (m),{name}\n" + "".join(rows)).drawdown[-1] == pytest.approx(0.8)


@pytest.mark.parametrize("apart", [0.02, 0.1, 0.3])
def test_wells_with_one_digit_dipped_in_turn_are_not_merged(read, apart):
    content = rounds("Kút", "123", apart)
    with pytest.raises(InputError, match="holds the wells '1', '2', '3'"):
        read(content)
    check(read(content, well="1"), TIMES, np.round(0.2 * np.log(TIMES), 3))


def test_wells_with_one_digit_that_follow_one_another_are_not_merged(read):
    rows = (f"{1 + n // 5},2031-01-{n + 1:02},{4 + n / 50 + 3 * (n // 5)}\n" for n in range(15))
    with pytest.raises(InputError, match="holds the wells '1', '2', '3'"):
        read("MKZ,Date,DTW (m)\n" + "".join(rows))


def test_the_numbered_steps_of_a_test_are_one_series(read):
    t = np.add.outer([0, 60, 120], [1, 2, 5, 10, 30, 60]).ravel()
    s = sum((t > on) * (2 + 0.2 * np.log(np.maximum(t - on, 1))) for on in (0, 60, 120))
    rows = map("{},{},{}\n".format, np.repeat([1, 2, 3], 6), t, s)
    check(read("Lépcső,t (min),s (m)\n" + "".join(rows)), t, s)


@pytest.mark.parametrize(
    ("heading", "names", "drawdowns"),
    [
        ("X", "P1 P2 P3 P4 P5", "0.9 0.7 0.5 0.4 0.3"),
        ("X", "Mill Farm Church School Ford", "0.9 0.7 0.5 0.4 0.3"),
        ("Tube no.", "1 2 3 4 5", "0.9 0.7 0.5 0.4 0.3"),
        ("X", "1 2 3 4 5", "0.9 0.2 1.5 0.4 0.8"),
        ("X", "B31H042 B31H107 B32C011 B32C012 B32C250", "0.9 0.2 1.5 0.4 0.8"),
    ],
)
def test_wells_with_one_dip_each_are_not_merged(read, heading, names, drawdowns):
    rows = map("{},{},{}\n".format, names.split(), range(100, 125, 5), drawdowns.split())
    content = f"{heading},t (min),s (m)\n" + "".join(rows)
    with pytest.raises(InputError, match="holds the wells"):
        read(content)
    check(read(content, well=names.split()[0]), [100], [0.9])


@pytest.mark.parametrize("heading", ["X", "ID", ""])
@pytest.mark.parametrize("labels", ["1 2 3 4 5", "R01 R02 R03 R04 R05", "Mon Tue Wed Thu Fri"])
def test_a_label_for_each_reading_names_no_wells(read, heading, labels):
    t, s = [1, 2, 5, 10, 20], [0.4, 0.9, 1.5, 1.9, 0.6]
    rows = map("{},{},{}\n".format, t, s, labels.split())
    check(read(f"t (min),s (m),{heading}\n" + "".join(rows)), t, s)


def test_the_numbered_rows_of_a_tide_name_no_wells(read):
    t = np.arange(1, 30) * 180
    s = 2 + np.sin(2 * np.pi * t / 745).round(3)
    check(read("No,t (min),s (m)\n" + "".join(map("{},{},{}\n".format, t // 180, t, s))), t, s)


def labelled(read, heading, labels, t, s):
    """One well's readings must be read whole, whatever stands beside them."""
    rows = map("{},{},{}\n".format, labels, t, s)
    check(read(f"{heading},t (min),s (m)\n" + "".join(rows)), t, s)


@pytest.mark.parametrize("heading", ["Point", "Point no", "Data point ID"])
def test_points_that_count_the_readings_name_no_wells(read, heading):
    labelled(read, heading, range(1, 8), TIMES, np.log(TIMES).round(3))


@pytest.mark.parametrize("t", [np.arange(1, 8) * 5, TIMES])
def test_a_remark_on_each_reading_names_no_wells(read, t):
    remarks = ["Start", "clear", "cloudy", "sandy", "sample taken", "rain", "steady"]
    labelled(read, "Info", remarks, t, np.log(t).round(3))


def test_remarks_with_capitals_beside_one_curve_name_no_wells(read):
    remarks = ["Start", "Clear", "Cloudy", "Sandy", "Sample taken", "Rain", "Steady"]
    labelled(read, "Info", remarks, TIMES, np.log(TIMES).round(3))


def test_the_numbered_rows_of_an_underdamped_slug_name_no_wells(read):
    n = np.arange(1, 40)
    labelled(read, "Rec", n, n / 32, (np.exp(-n / 20) * np.cos(1.5 * n)).round(3))


def test_the_numbered_rows_of_a_turbulent_well_name_no_wells(read):
    t = np.arange(1, 200)
    noise = np.random.default_rng(0).normal(0, 0.2, t.size)
    labelled(read, "Rec", t, t, (2 + np.log(t) + noise).round(3))


@pytest.mark.parametrize("each", [2, 12])
def test_numbered_steps_that_steady_at_once_are_one_series(read, each):
    step, t = np.repeat([1, 2, 3, 4], each), np.arange(1, 4 * each + 1) * 60 // each
    noise = np.random.default_rng(0).normal(0, 0.01, t.size)
    labelled(read, "Run", step, t, (1.5 * step + noise).round(3))
