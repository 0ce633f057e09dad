"""Every public model and result shows as a table, in which users' text stays text."""

import dataclasses
import pickle
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import wellflow as wf
from modflow_common import write_simulation
from wellflow import stresses
from wellflow.records import corrections, read_record

ROOT = Path(__file__).parent.parent
MODULES = ["", ".audit", ".pumptest", ".stresses", ".modflow", ".records.corrections"]
MARKUP = '<script>alert("a & b")</script>'
CELL = [(0, 0, 0)]


def parsed(item):
    """Strictly, so that a tag left open or a bare ampersand fails."""
    return ElementTree.fromstring(item._repr_html_().replace("<br>", " "))


def rows(item):
    return [["".join(cell.itertext()) for cell in row] for row in parsed(item).iter("tr")]


def released(name):
    return pickle.loads((ROOT / f"tests/release/0.1.0/{name}.pickle").read_bytes())


def wells():
    rock, clay = wf.Confined(500, 1e-4), wf.Aquitard(0.1, 1e-4, 10, "fixed")
    field = wf.WellField(rock, [wf.Well(0, 0, 0)])
    return [
        wf.DoublePorosity(500, 1e-4, 0.01, 0.3),
        wf.FractionalFlow(500, 1e-4, 1.5, 10),
        wf.Composite(rock, rock, 50),
        wf.Layered([clay, rock]),
        wf.Stream((9, 0), (9, 1), 2.0),
        wf.FracturedWell(rock, 10.0),
        wf.Slug(1.0),
        wf.ConstantHead(1.0),
        wf.Discharge([1, 2], [5, 4]),
        field.best_rates([1.0], [5.0], [0.0], most_drawdown=1.0),
    ]


def layers():
    held = stresses.FixedHeads(CELL, 8.0)
    grid = wf.LayeredGrid(10.0, [0.0], 5.0, dx=10.0, shape=(2, 3), stresses=[held])
    state = grid.steady(recharge=1e-3)
    run = grid.simulate([1.0], recharge=1e-3, initial_head=8.0, steady=[0])
    return [
        *(grid, held, state, state.budget, run, run.budget),
        stresses.Wells(CELL, wf.Schedule([0, 1], [5, 0])),
        stresses.Recharge(CELL, 1e-3),
        stresses.Evapotranspiration(CELL, 1e-3, 10.0, 2.0),
        stresses.GeneralHeads(CELL, 8.0, 1.0),
        stresses.Rivers(CELL, 8.0, 1.0, 7.0),
        stresses.Drains(CELL, 8.0, 1.0),
        stresses.Barriers(CELL, [(0, 0, 1)], 0.1),
    ]


def soils():
    loam = wf.soil("loam", units=("m", "d"))
    column = wf.SoilColumn([(1.0, loam)])
    run = column.simulate([0.1, 0.2], initial_head=-1.0, rain=0.01)
    return [
        *(loam, column, run, run.budget),
        wf.BrooksCorey(1.0, 0.2, 0.5, 0.05, 0.4),
        wf.Gardner(1.0, 2.0, 0.05, 0.4),
        wf.TabulatedSoil([-10, -1, -0.1, 0], [0.1, 0.2, 0.3, 0.4], [1e-6, 1e-3, 0.1, 1]),
        wf.Roots(0.5, stress=(-0.1, -0.25, -4, -80)),
    ]


def records():
    record = read_record(ROOT / "examples/logger/first_download.csv", measure="head")
    record = corrections.in_zone(record, "Europe/Amsterdam")
    onset = corrections.find_start(record)
    test = wf.pumptest.read_test(ROOT / "examples/logger/test.toml")
    background = corrections.estimate_background(record, onset.instant, trend="linear")
    return [record, onset, background, test, *test.levels]


@pytest.mark.filterwarnings("ignore::wellflow.errors.WellflowWarning")
def test_every_public_model_and_result_is_a_short_table(tmp_path):
    write_simulation(tmp_path, 1)
    items = [released(path.stem) for path in ROOT.glob("tests/release/0.1.0/*.pickle")]
    items += [*wells(), *layers(), *soils(), *records(), wf.modflow.read_simulation(tmp_path)]
    items = [item for item in items if not isinstance(item, Exception | tuple)]
    for item in items:
        table = rows(item)
        assert table[0] == [type(item).__name__]
        assert len(table) > 1, table
        assert len(item._repr_html_()) < 40_000, table[0]
        assert " at 0x" not in item._repr_html_(), table[0]
    for module in (import_module(f"wellflow{name}") for name in MODULES):
        for kind in (getattr(module, name) for name in module.__all__):
            if isinstance(kind, type) and not issubclass(kind, Exception):
                assert any(isinstance(item, kind) for item in items), f"add a {kind.__name__}"


def test_a_model_shows_its_values_and_those_of_its_parts():
    field = wf.WellField(wf.Leaky(500, 1e-4, 300), [wf.Well(512345.25, 6123456.5, 800)])
    for row in (["Leaky"], ["storativity", "0.0001"], ["x", "512345.25"], ["y", "6123456.5"]):
        assert row in rows(field)


def test_a_fit_shows_what_it_prints():
    result = released("FitResult_ranked")
    printed = [line.split() for line in result.summary().splitlines()]
    shown = [" ".join(row).split() for row in rows(result) if row[0] in result.parameters]
    assert len(shown) == len(result.parameters)
    assert all(row in printed for row in shown)


def test_the_best_model_of_a_stored_ranking_is_not_called_ruled_out():
    assert "ruled out" not in released("FitResult_ranked")._repr_html_()


def test_users_text_stays_text():
    fit, archive = released("HandResult"), released("Archive")
    entry = dataclasses.replace(archive.entries[0], name=MARKUP)
    for item in (
        wf.Observation([1, 2], [1, 2], r=5, name=MARKUP),
        wf.pumptest.UnitNames("m", "d", {MARKUP: (MARKUP, 1.0)}),
        dataclasses.replace(fit, warnings=(MARKUP,)),
        dataclasses.replace(archive, entries=(entry,)),
    ):
        assert not list(parsed(item).iter("script"))
        assert MARKUP in "".join(parsed(item).itertext())


def test_long_things_are_cut_and_say_so():
    field = wf.WellField(wf.Confined(1, 1e-4), [wf.Well(x, 0, 1) for x in range(100)])
    assert "88 more" in field._repr_html_()
    assert "1,000 values, from 0 to 999" in wf.Schedule(np.arange(1000), [1] * 1000)._repr_html_()
    run = wf.Grid(1.0, 1e-3, dx=1.0, shape=(5, 6), fixed_head={(0, 0): 1.0}).steady()
    assert ["… 18 more rows"] in rows(run)
