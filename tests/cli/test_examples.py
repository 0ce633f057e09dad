from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def contents(root):
    paths = (p for name in ("examples", "reference_outputs") for p in (root / name).rglob("*"))
    return {
        path.relative_to(root): path.read_bytes()
        for path in paths
        if path.is_file() and "__pycache__" not in path.parts
    }


def test_every_file_of_the_manual_is_written_and_the_hint_works(cli, monkeypatch):
    said = cli("examples").stdout
    assert contents(Path("wellflow-examples")) == contents(ROOT)
    monkeypatch.chdir("wellflow-examples")
    named = [Path(line.split()[-1]) for line in said.splitlines()[1:]]
    assert [path.is_file() for path in named] == [True, True]
    assert cli("examples", ".").stdout.startswith("Wrote 0 files")


def test_a_changed_file_is_kept_unless_forced(cli):
    mine = Path("a/examples/rosevale.py")
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    result = cli("examples", "a")
    assert (result.exit_code, "rosevale.py" in result.stderr) == (2, True)
    assert contents(Path("a")) == {Path("examples/rosevale.py"): b"mine"}
    assert cli("examples", "a", "--force").exit_code == 0
    assert contents(Path("a")) == contents(ROOT)


@pytest.mark.parametrize("folder", ["file", "file/below"])
def test_a_file_in_the_way_is_named(cli, folder):
    Path("file").touch()
    result = cli("examples", folder)
    assert (result.exit_code, "name another folder" in result.stderr) == (2, True)
