"""The four classes: built, changed, written, run, and turned into modern models."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from scipy.special import exp1

import wellflow as wf
from support.random_decks import deck as random_deck
from support.random_decks import model_error
from wellflow.classic import PROGRAMS, registry

pytestmark = pytest.mark.filterwarnings("ignore::wellflow.WellflowWarning")

CASES = Path(__file__).parents[2] / "reference_outputs"
DECKS = sorted(CASES.glob("*/*.dat"))
RUSTON = wf.Ruston(transmissivity=0.01, specific_yield=0.1, storativity=0.001)
GRID = {"columns": 3, "rows": 2, "transmissivity": 5, "storage_factor": 40, "steps": 2}
AQUIFER = {"transmissivity": 7.52, "storativity": 3.83e-4, "rate": 128.2}


def drawn(program, seed):
    return registry.program(program).from_cards(random_deck(program, np.random.default_rng(seed)))


@pytest.mark.parametrize("path", DECKS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_deck_that_is_read_and_written_prints_what_the_listing_did(path, tmp_path):
    kind = registry.program(path.parent.name)
    kind.read(path).write(tmp_path / "new.dat")
    run = kind.read(tmp_path / "new.dat").run(as_printed=True)
    assert run.printout() == path.with_suffix(".out").read_text()


@pytest.mark.parametrize("program", PROGRAMS)
def test_random_decks_survive_being_punched(program):
    for deck in (drawn(program, seed) for seed in range(20)):
        again = type(deck).from_cards(deck.to_cards())
        assert (again, hash(again)) == (deck, hash(deck))


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("seed", range(3))
def test_the_modern_model_gives_the_corrected_run(program, seed):
    assert model_error(drawn(program, seed)) < 1


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_deck_is_frozen_and_its_run_has_a_table_and_a_plot(program):
    deck = drawn(program, 1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        deck.rate = 1.0
    fortran, twin = (deck.run(engine=engine).to_frame() for engine in ("fortran", "numpy"))
    assert fortran.shape == twin.shape > (0, 0)
    assert deck.run().plot().axes[0].has_data()


def test_a_residual_that_is_rounding_noise_is_the_listings_too():
    # One fused multiply-add makes it 0.4517522E-09.
    assert "0.4517238E-09    2" in drawn("adi", 73).run(as_printed=True).printout()


def test_keywords_give_the_reference_deck():
    assert wf.Ruston.read(CASES / "ruston/ratio_100.dat") == RUSTON


def test_a_node_follows_its_deck_in_the_values_that_it_leaves_out():
    deck = wf.Adi(**GRID, first_step=1, nodes=[wf.AdiNode(2, 1, rate=3)])
    changed = dataclasses.replace(deck, transmissivity=9, head=20)
    assert changed.to_cards().splitlines()[3].split() == ["9.0", "9.0", "40.0", "20.0", "3.0"]
    assert wf.Adi.from_cards(changed.to_cards()) == changed != deck


def test_a_value_that_cannot_be_punched_is_refused_and_nothing_is_written(tmp_path):
    deck = dataclasses.replace(RUSTON, rate=-1.23456789e-20)
    with pytest.raises(wf.InputError, match=r"rate is .* columns of QP"):
        deck.write(tmp_path / "new.dat")
    assert not list(tmp_path.iterdir())


def test_write_replaces_a_deck_but_no_other_file(tmp_path):
    (path := tmp_path / "notes.txt").write_text("precious")
    with pytest.raises(wf.InputError, match="force=True"):
        RUSTON.write(path)
    assert path.read_text() == "precious"
    RUSTON.write(path, force=True)
    dataclasses.replace(RUSTON, steps=7).write(path)
    assert wf.Ruston.read(path).steps == 7


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: dataclasses.replace(RUSTON, storativity=0), "storativity must be positive"),
        (lambda: dataclasses.replace(RUSTON, steps=2.5), "steps"),
        (lambda: RUSTON.run(engine="c"), "engine"),
        (lambda: wf.Adi(**GRID, first_step=1, nodes=[wf.AdiNode(4, 1)]), "column"),
        (lambda: wf.Adi(**GRID, first_step=1).to_model(1), "job"),
        (lambda: wf.ImageWells(images=[1, 2], times=[1], observation_wells=[]), "images"),
        (lambda: wf.ObservationWell(1, 2, **AQUIFER, title="two\nlines"), "title"),
    ],
)
def test_a_bad_keyword_is_named(build, words):
    with pytest.raises(wf.InputError, match=words):
        build()


@pytest.mark.parametrize(
    ("images", "sources"),
    [
        ([(0, 0)], [(0, 0)]),
        ([(0, 0), (0, -600), (0, -600)], [(0, 0), (0, -600)]),
        ([(0, 0), (480, 640)], [(480 * n, 640 * n) for n in range(-60, 61)]),
    ],
)
def test_the_model_of_a_pumped_well_on_a_barrier(images, sources):
    """Each source is a well and its coincident image."""
    well = wf.ObservationWell(30, 40, transmissivity=7.5, storativity=4e-4, rate=100)
    field = wf.ImageWells(images=images, times=[1000], observation_wells=[well]).to_model()
    u = ((np.array(sources) - (30, 40)) ** 2).sum(axis=1) * 4e-4 / (4 * 7.5 * 1000)
    expected = 2 * 100 / (4 * np.pi * 7.5) * exp1(u).sum()
    assert field.drawdown(30, 40, 1000) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("rate", [0.0, 1e15])
def test_the_model_of_a_grid_whose_every_storage_factor_is_huge(rate):
    deck = wf.Adi(
        columns=3, rows=2, transmissivity=1, storage_factor=1e16, rate=rate, steps=1, first_step=2
    )
    heads = deck.to_model().simulate(**deck.simulate_keywords()).heads
    assert heads == pytest.approx(np.full((1, 2, 3), -rate * 2 / 1e16))


def test_writing_a_well_that_the_old_program_loses_says_so():
    well = wf.ObservationWell(20, -20, transmissivity=7.5, storativity=4e-4, rate=100)
    deck = wf.ImageWells(images=[(-400, 0)], times=[10], observation_wells=[well])
    with pytest.warns(wf.WellflowWarning, match=r"images-lost-wells.*\(20, -20\)"):
        deck.to_cards()


def test_the_nodes_of_a_deck_that_was_read_follow_a_change_of_its_defaults():
    deck = wf.Adi.read(CASES / "adi/site_a.dat")
    heads = deck.run(corrected=True).heads[0]
    # The equations are linear: twice T and SF1 halve the drawdown, and a datum only adds.
    other = dataclasses.replace(deck, transmissivity=15.04, storage_factor=275.76, head=100.0)
    assert other.run(corrected=True).heads[0] == pytest.approx(100 + heads / 2, abs=1e-6)


def test_a_node_that_is_given_twice_loses_nothing_unsaid():
    well, other = wf.AdiNode(2, 1, rate=100), wf.AdiNode(2, 1, rate=28)
    with pytest.raises(wf.InputError, match="column 2, row 1 twice"):
        wf.Adi(**GRID, first_step=1, nodes=[well, other])
    cards = wf.Adi(**GRID, first_step=1, nodes=[well, well]).to_cards()
    with pytest.warns(wf.WellflowWarning, match="line 5: column 2, row 1 has a rate already"):
        deck = wf.Adi.from_cards(" 28.0".join(cards.rsplit("100.0", 1)))
    assert deck.nodes == (other,)
