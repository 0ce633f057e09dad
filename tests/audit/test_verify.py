import json
import shutil
from pathlib import Path

import pytest

from wellflow import InputError
from wellflow.audit import verify, verify_tables

REFERENCES = Path(__file__).parents[2] / "reference_outputs"
CASES = verify.cases()


@pytest.mark.parametrize("name", CASES)
def test_each_case_agrees_with_its_witnesses(name):
    assert [check for check in CASES[name]() if not check.passed] == []


def test_the_package_carries_every_reference():
    assert list(CASES) == list(verify.cases(REFERENCES))
    assert len(CASES) == len([*REFERENCES.glob("*/*.dat"), *REFERENCES.glob("tables/*.csv")])


@pytest.fixture
def spoil(tmp_path):
    """A copy of the references with one change, as cases."""

    def change(file, old, new):
        shutil.copytree(REFERENCES, tmp_path, dirs_exist_ok=True)
        text = (tmp_path / file).read_text("utf-8")
        assert old in text
        (tmp_path / file).write_text(text.replace(old, new, 1), "utf-8")
        return verify.cases(tmp_path)

    return change


@pytest.mark.parametrize(
    ("file", "old", "new", "witness"),
    [
        ("images/site_a.out", "0.646392E+01", "0.646393E+01", verify.LISTING),
        ("images/site_a.out", "WELL 30031 ", "WELL 30031", verify.LISTING),
        ("images/site_a.out", "-0.576090E+30", "-0.576190E+30", verify.LISTING),
        ("images/site_a.single.out", "0.646391E+01", "0.646491E+01", verify.OLD_LISTING),
        ("images/site_a.single.out", "0.646391E+01", "", verify.OLD_LISTING),
        ("tables/thesis_2_7.csv", ",0.3465961E+05", ",0.3465969E+05", verify.TABLE),
        ("tables/thesis_1.csv", "E+00,0.7191665E+00", "E+00,0.7191635E+00", verify.TABLE),
    ],
)
def test_a_changed_reference_fails_its_own_check(spoil, file, old, new, witness):
    case = file.partition(".")[0].removeprefix("tables/")
    assert [c.witness for c in spoil(file, old, new)[case]() if not c.passed] == [witness]


def test_every_listed_misprint_has_evidence_and_would_fail(tmp_path):
    shutil.copytree(REFERENCES / "tables", tmp_path, dirs_exist_ok=True)
    sound = {table.name: table for table in verify_tables.read_tables(tmp_path)}
    for path in tmp_path.glob("*.csv"):
        text = path.read_text("utf-8")
        assert ",misprint,\n" not in text
        path.write_text(
            text.replace("E+66,mis", "E+66,x")
            .replace(",,mis", ",,x")
            .replace(",misprint,", ",read,"),
            "utf-8",
        )
    for table in verify_tables.read_tables(tmp_path):
        errors = abs(table.computed("fortran") - table.readings)
        errors /= table.readings if table.kind.relative else 1
        assert (errors > table.kind.tolerance).sum() == sound[table.name].left_out - table.left_out


def test_missing_references_are_reported(tmp_path):
    with pytest.raises(InputError, match="reinstall"):
        verify.cases(tmp_path)


def test_the_command_shows_the_chosen_cases(cli):
    result = cli("verify", "IMAGES", "thesis_1", "--json", "-")
    stored = json.loads(result.stdout)
    assert (result.exit_code, stored["passed"], len(stored["checks"])) == (0, True, 8)
    assert "Passed all 8 checks of 3 cases" in result.stderr
    assert cli("verify", "nonesuch").exit_code == 2


def test_the_command_fails_with_a_check(cli, spoil, monkeypatch):
    spoiled = spoil("images/site_a.out", "0.646392E+01", "0.646393E+01")
    monkeypatch.setattr(verify, "cases", lambda: spoiled)
    result = cli("verify", "images")
    assert result.exit_code == 1
    assert "FAILED: 1 of 6 checks" in result.stdout
