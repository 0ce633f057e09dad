"""``wellflow audit modflow``, on heads that MODFLOW 6 found."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import wellflow as wf
from support import modflow_small as small
from wellflow.audit.modflow import audit_modflow
from wellflow.cli.main import main
from wellflow.modflow import read_simulation

flopy = pytest.importorskip("flopy")
from support.modflow_simulations import stored_heads, write_heads, write_simulation  # noqa: E402

SEED = 2


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_simulation(folder := tmp_path_factory.mktemp("modflow"), SEED)
    write_heads(folder / "m.hds", stored_heads(SEED))
    return folder


def command(*words):
    return CliRunner().invoke(main, ["audit", "modflow", *map(str, words)])


def test_modflows_own_heads_match(folder, tmp_path):
    result = command(folder, "--json", tmp_path / "a.json", "--html", tmp_path / "a.html")
    assert result.exit_code == 0
    found = json.loads((tmp_path / "a.json").read_text())
    assert (found["format"], found["matches"], found["right"]) == ("wellflow-audit", True, False)
    assert [finding["code"] for finding in found["findings"]] == ["time-steps"]
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "heads are within" in page
    assert "deck" not in page.split("<h2>Record")[0].replace(str(folder), "")


def test_a_changed_head_is_found_and_placed(folder, tmp_path):
    heads = stored_heads(SEED)
    heads[2, -1, 3, 2] += 0.01
    write_heads(changed := tmp_path / "changed.hds", heads)
    result = command(folder, changed)
    assert result.exit_code == 1
    assert f"period 2, step 2, layer {heads.shape[1]}, row 4, column 3" in result.output


def test_files_that_cannot_be_audited(folder, tmp_path):
    (cut := tmp_path / "cut.hds").write_bytes((folder / "m.hds").read_bytes()[:-9])
    write_heads(other := tmp_path / "other.hds", stored_heads(SEED)[..., 1:])
    for words, message in [
        ((folder, cut), "is it whole"),
        ((folder, other), "another model"),
        ((folder, folder / "m.dis"), "not a head file"),
        ((tmp_path,), "has no mfsim.nam"),
        ((folder, "--json", folder / "m.npf"), "m.npf"),
    ]:
        result = command(*words)
        assert (result.exit_code, message in result.output) == (2, True)


def test_the_error_of_the_time_steps_is_that_of_an_emptying_tank(tmp_path):
    mf6 = flopy.mf6
    simulation = mf6.MFSimulation(sim_ws=tmp_path, verbosity_level=0)
    mf6.ModflowTdis(simulation, perioddata=[(1.0, 5, 1.0)])
    mf6.ModflowIms(simulation)
    model = mf6.ModflowGwf(simulation)
    mf6.ModflowGwfdis(model, nrow=1, ncol=1)
    mf6.ModflowGwfic(model, strt=1.0)
    mf6.ModflowGwfnpf(model)
    mf6.ModflowGwfsto(model, ss=1.0, transient={0: True})
    mf6.ModflowGwfghb(model, stress_period_data=[((0, 0, 0), 0.0, 1.0)])
    simulation.write_simulation(silent=True)
    result = audit_modflow(tmp_path)
    # Extrapolation leaves an error of the second order, a few per cent of the first.
    assert result.time_step_error == pytest.approx(1.2**-5 - np.exp(-1), rel=0.03)
    assert (result.matches, result.passed(), result.passed(strict=True)) == (None, True, False)
    with pytest.raises(wf.InputError, match="cannot be read"):
        audit_modflow(tmp_path, tmp_path / "none.hds")


def test_a_run_that_stopped_early_does_not_match(folder, tmp_path):
    heads = stored_heads(SEED)
    whole = (folder / "m.hds").read_bytes()
    (short := tmp_path / "short.hds").write_bytes(whole[: 2 * len(whole) // len(heads)])
    result = command(folder, short)
    assert result.exit_code == 1
    assert "before the heads (period 2, step 2)" in result.output


@pytest.mark.parametrize("lost", [0, 1])
def test_a_head_file_with_a_gap_does_not_match(lost, folder, tmp_path):
    steps, layers = stored_heads(SEED).shape[:2]
    records = np.fromfile(folder / "m.hds", np.uint8).reshape(steps, -1)
    np.delete(records, lost, axis=0).tofile(gap := tmp_path / "gap.hds")
    result = audit_modflow(folder, gap)
    found = [(each.kind, each.line, each.lines) for each in result.differences]
    assert found == [("missing", lost * layers + 1, layers)]
    assert not result.passed()


def causes(folder):
    result = audit_modflow(folder)
    return result, [finding.code for finding in result.findings]


def confined_heads(tmp_path, changes):
    return read_simulation(small.write(tmp_path, changes)).run().heads


@pytest.mark.parametrize(
    ("closure", "error", "code"), [(1e-3, 0.05, "closure"), (1e-8, 2.0, "unexplained")]
)
def test_the_closure_is_blamed_only_for_what_it_can_do(closure, error, code, tmp_path):
    small.write_heads(tmp_path, confined_heads(tmp_path, small.solver(closure=closure)) + error)
    result, codes = causes(tmp_path)
    assert (codes, result.matches, result.unique) == ([code], False, True)
    assert result.largest_difference == pytest.approx(error)
    assert result.closure_error == (result.largest_difference if code == "closure" else None)


def test_other_dry_cells_mean_that_the_answer_is_not_unique(tmp_path):
    # With its cell dry the well stops, and all other heads are those of the fixed cells.
    small.write(tmp_path, small.flow(types="CONSTANT 1") | small.listed("wel", "1 1 4 -100"))
    heads = np.full((3, 2, 2, 4), 15.0)
    heads[:, 0, 0, 3] = np.nan
    small.write_heads(tmp_path, heads)
    result, codes = causes(tmp_path)
    assert (codes, result.unique, result.right) == (["not-unique"], False, None)
    assert result.closure_error is None
    assert "not unique" in command(tmp_path).output


def test_the_multiplier_that_an_older_modflow_drops_is_named(tmp_path):
    first, second = "RECHARGE\nCONSTANT 0.005\nm\nCONSTANT 2", "RECHARGE\nCONSTANT 0.001"
    options = "AUXILIARY m\nAUXMULTNAME m"
    dropped = small.arrays("rch", first, f"{second}\nm\nCONSTANT 0", options=options)
    small.write_heads(tmp_path, confined_heads(tmp_path, dropped))
    result, codes = causes(
        small.write(tmp_path, small.arrays("rch", first, second, options=options))
    )
    assert (codes, result.closure_error) == (["version"], None)


def test_a_strict_audit_needs_the_head_file(tmp_path):
    write_simulation(tmp_path, SEED)
    strict = [tmp_path, "--strict", "--allow", "time-steps"]
    assert [command(*strict, *more).exit_code for more in ([], ["--allow", "no-heads"])] == [1, 0]
