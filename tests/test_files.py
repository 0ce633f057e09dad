import os
import subprocess
import sys
from pathlib import Path

import pytest

import wellflow as wf
from wellflow import _files
from wellflow.classic import ImageWells

ONE_BARRIER = Path(__file__).parents[1] / "reference_outputs" / "images" / "one_barrier"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_text_is_decoded_as_it_was_saved(encoding, newline):
    saved = f"Brunnen Süd{newline}1 2{newline}\x1a".encode(encoding)
    assert _files.decode(saved, "file") == "Brunnen Süd\n1 2\n"


@pytest.mark.parametrize("space", ["\xa0", "\u2007", "\u202f"])
def test_no_break_spaces_are_blanks_in_a_file_and_in_a_deck_given_as_text(space):
    deck = ONE_BARRIER.with_suffix(".dat").read_text()
    pasted = deck.replace(" ", space).replace("\n", "\r\n")
    assert _files.decode(pasted.encode(), "file") == deck
    assert ImageWells.from_cards(pasted) == ImageWells.from_cards(deck)


@pytest.mark.parametrize(
    ("heading", "encoding"),
    [
        ("Zeit;Höhe (m);Temp (°C);µS/cm", "cp1252"),
        ("Durée (min);débit (m³/h)", "cp1252"),
        ("Дата;Уровень воды, м", "cp1251"),
        ("时间 (min);降深 (m)", "gbk"),
    ],
)
def test_a_short_heading_in_a_common_code_page_is_read(heading, encoding):
    text = heading + "".join(f"\n{minute};0.{minute}" for minute in range(40))
    assert _files.decode(text.encode(encoding), "file") == text


def test_an_encoding_that_is_given_is_followed_or_refused():
    assert _files.decode("Głębokość".encode("cp1250"), "file", "cp1250") == "Głębokość"
    for encoding, said in (("utf-8", "file: this is not utf-8"), ("klingon", "is unknown")):
        with pytest.raises(wf.InputError, match=said):
            _files.decode(b"S\xfcd", "file", encoding)


def test_binary_and_oversized_files_are_refused(tmp_path):
    with pytest.raises(wf.InputError, match="not a text file"):
        _files.decode(b"PK\3\4\0\0\0\0abcdefgh", "file")
    (tmp_path / "big").write_bytes(bytes(1_000_001))
    with pytest.raises(wf.InputError, match="limit of 1 MB"):
        _files.read_bytes(tmp_path / "big", megabytes=1)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "result"
    target.write_text("old")
    monkeypatch.setattr("pathlib.Path.replace", full_disk)
    with pytest.raises(wf.InputError, match="No space left"):
        _files.write(target, "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("result", "old")]


def test_an_output_may_not_replace_an_input_or_another_output(tmp_path):
    with pytest.raises(wf.InputError, match="also an input"):
        _files.check_outputs([(tmp_path / "a", None)], [tmp_path / "." / "a"], force=True)
    with pytest.raises(wf.InputError, match="also another output"):
        _files.check_outputs([("-", None), (None, None), ("-", None)])


def test_csv_text_is_never_a_formula():
    assert _files.csv_text({"title": ["=1+1"], "value": [-0.1]}) == "title,value\n'=1+1,-0.1\n"


def test_the_models_load_nothing_heavy():
    code = (
        "import sys, wellflow as wf; wf.Confined, wf.WellField, wf.MultiAquiferWell, wf.Grid;"
        "print(*{'scipy', 'pandas', 'matplotlib', 'pint', 'rich', 'jinja2'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def retitled(suffix, encoding, folder):
    original = ONE_BARRIER.with_suffix(suffix)
    copy = folder / original.name
    copy.write_bytes(original.read_text().replace("BARRIER", "Барьер").encode(encoding))
    return copy


def test_a_decks_encoding_can_be_given(cli, tmp_path):
    result = cli("images", retitled(".dat", "koi8_r", tmp_path), "--encoding", "koi8-r")
    assert "ONE Барьер" in result.stdout


def test_a_terminal_that_lacks_a_letter_gets_an_escape(tmp_path):
    printouts = [ONE_BARRIER.with_suffix(".out"), retitled(".out", "utf-8", tmp_path)]
    run = subprocess.run(
        [sys.executable, "-m", "wellflow", "compare", "images", *printouts],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        input=b"",
        capture_output=True,
        check=False,
    )
    assert (run.returncode, run.stderr) == (1, b"")
    assert rb"ONE \u0411" in run.stdout


def test_an_output_that_ends_like_a_folder_is_refused(cli):
    result = cli("images", ONE_BARRIER.with_suffix(".dat"), "-o", "new/")
    assert (result.exit_code, "name a file in it" in result.stderr) == (2, True)
    assert not Path("new").exists()


@pytest.mark.parametrize("name", ["a\0b", "\ud800"])
def test_an_input_that_no_file_could_be_named_hides_no_other(tmp_path, name):
    with pytest.raises(wf.InputError, match="an input"):
        _files.check_outputs([(tmp_path / "a", None)], [name, tmp_path / "a"], force=True)
