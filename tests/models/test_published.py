"""Solutions by their published names."""

import numpy as np
import pytest

import wellflow as wf
from wellflow.models import published
from wellflow.models.aquifers import FAMILIES

T = np.geomspace(1e-3, 1, 20)
READ = wf.Observation(T, wf.Leaky(200, 2e-4, 500).drawdown(50, T, 500).round(4), r=50)


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("theis", "confined"),
        ("Theis (1935)", "confined"),
        ("hantush", "leaky"),
        ("Hantush_Jacob", "leaky"),
        ("Hantush and Jacob (1955)", "leaky"),
        ("boulton", "delayed-yield"),
        ("neuman", "unconfined"),
        ("moench", "unconfined, one-delay"),
        ("hantush-1960", "aquitard, sealed top"),
        ("warren-root", "double-porosity, lumped"),
        ("moench-1984", "double-porosity, slabs"),
        ("barker", "fractional-flow"),
    ],
)
def test_a_name_stands_for_its_model(name, label):
    assert published.blank(published.named(name), {}).label == label


def test_every_family_has_a_name_and_no_name_has_two_meanings():
    names = [name for each in published.SOLUTIONS for name in each.names]
    assert len(names) == len(set(names))
    assert not set(names) & set(FAMILIES)
    assert {each.family for each in published.SOLUTIONS} >= set(FAMILIES)


def test_a_fit_by_either_name_cites_its_solution():
    named, released = (wf.fit(name, READ, 500) for name in ("hantush-jacob", "leaky"))
    assert named.to_json() == released.to_json()
    assert "Hantush and Jacob (1955)" in named.summary()
    (cited,) = named.to_dict()["solutions"]
    assert "36(1)" in cited["source"]
    assert "aquitard that stores none" in cited["assumptions"]


def test_the_well_adds_its_own_solution():
    result = wf.fit("theis", READ, 500, well_radius=0.1, casing_radius=0.1)
    assert [each.names[0] for each in result.solutions] == ["theis", "papadopulos-cooper"]


@pytest.mark.parametrize(
    ("name", "cure"),
    [("papadopulos-cooper", "casing_radius"), ("cbp", "a slug"), ("hemker-maas", "wf.Layered")],
)
def test_a_solution_for_another_test_is_refused(name, cure):
    with pytest.raises(wf.InputError, match=cure):
        wf.fit(name, READ, 500)


def test_a_form_that_contradicts_the_name_is_refused():
    with pytest.raises(wf.InputError, match="drainage instant"):
        published.blank(published.named("neuman"), {"drainage": "one-delay"})


@pytest.mark.parametrize(("screen", "partial"), [((0, 3), False), ((0, 2), True)])
def test_a_screen_through_the_whole_aquifer_is_not_cited_as_partial(screen, partial):
    t = np.geomspace(1e-4, 0.01, 12)
    read = wf.Observation(t, 0.5 * np.exp(-300 * t), pumped=True)
    well = {"well_radius": 0.05, "casing_radius": 0.05, "screen": screen, "thickness": 3}
    result = wf.fit("kgs", read, wf.Slug(0.5), **well)
    assert any("Hyder" in each.authors for each in result.solutions) == partial
    assert ("partial screen" in result.model) == partial
