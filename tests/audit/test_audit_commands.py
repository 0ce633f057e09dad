import hashlib
import json
import pickle
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from wellflow.audit import audit_folder

STORED = Path(__file__).parent / "data" / "audit_version_1.json"


@pytest.fixture
def site(golden, save):
    """Site A's image deck, its printout, and that printout with one cell changed."""
    text = golden("images/site_a.single.out")
    save("site.dat", golden("images/site_a.dat"))
    save("site.out", text)
    save("site.changed.out", text.replace("0.646391", "0.647391"))


@pytest.mark.usefixtures("site")
@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("audit images site.dat site.out", 0, "Yes: all 91 cells"),
        ("audit IMAGES site.dat", 0, "No printout was given"),
        ("audit images site.dat site.out --strict", 1, "images-series"),
        ("audit images site.dat site.changed.out", 1, "line 31: SS"),
        ("audit images site.dat nonesuch.out", 2, "nonesuch.out: cannot read"),
        ("audit images site.dat site.dat", 2, "not a printout of images"),
        ("audit images site.out site.dat", 2, "site.out"),
        ("audit images site.dat site.out --json site.out", 2, "also an input"),
        ("audit . --json site.out", 2, "also an input"),
        ("audit images", 2, "needs a deck"),
        ("audit imagos site.dat", 2, "must be one of"),
        ("audit images - -", 2, "both be standard input"),
        ("compare images site.out site.out", 0, "No differences; 91 cells"),
        ("compare images site.out site.changed.out", 1, "1 difference"),
        ("compare images site.out site.changed.out --rtol 0.002", 0, "No differences"),
        ("compare images site.out site.out --atol nan", 2, "atol must be finite"),
        ("compare adi site.out site.out", 2, "a printout of images, not of adi"),
    ],
)
def test_statuses(cli, line, status, said):
    result = cli(*line.split())
    assert result.exit_code == status
    assert said in result.output


def same_but_for_new_keys(stored, fresh):
    if isinstance(stored, dict):
        return all(
            key in fresh and same_but_for_new_keys(stored[key], fresh[key]) for key in stored
        )
    if isinstance(stored, list):
        return len(stored) == len(fresh) and all(map(same_but_for_new_keys, stored, fresh))
    return (
        fresh == pytest.approx(stored, rel=1e-6) if isinstance(stored, float) else fresh == stored
    )


@pytest.mark.usefixtures("site")
def test_json_keeps_to_its_first_version(cli):
    result = cli("audit", "images", "site.dat", "site.changed.out", "--json", "-")
    fresh, stored = json.loads(result.stdout), json.loads(STORED.read_text("utf-8"))
    assert set(stored.pop("build")) <= set(fresh["build"])
    for finding in stored["findings"]:
        finding.pop("cause")  # prose may be reworded
    assert same_but_for_new_keys(stored, fresh)
    assert fresh["deck"]["sha256"] == hashlib.sha256(Path("site.dat").read_bytes()).hexdigest()


@pytest.mark.parametrize("title", ["<script>alert(1)</script>", "=1+1", "[red]$x^{$\x1b[2J&amp;"])
def test_a_title_stays_text(cli, golden, save, title):
    deck = golden("images/one_barrier.dat").replace("OBSERVATION WELL 30602, ONE BARRIER", title)
    save("a.dat", deck)
    save("a.out", golden("images/one_barrier.single.out"))
    result = cli("audit", "images", "a.dat", "a.out", "--json", "j", "--html", "h", "--junit", "x")
    shown = title.replace("\x1b", "?")
    assert repr(title) in result.stdout
    assert json.loads(Path("j").read_text("utf-8"))["titles"] == [shown]
    assert shown in ElementTree.parse("x").findtext(".//system-out")
    page = Path("h").read_text("utf-8")
    assert "<script" not in page
    assert shown.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;") in page
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:"]


@pytest.fixture
def archive(golden, save):
    names = {
        "1985/RUSTON.DAT": "ruston/ratio_10.dat",
        "1985/RUSTON.OUT": "ruston/ratio_10.single.out",
        "decks/one.dat": "images/one_barrier.dat",
        "runs/one.1973.lst": "images/one_barrier.single.out",
        "runs/one.wrong.lst": "images/site_a.single.out",
        "runs/orphan.out": "images/site_a.out",
        "unrun/a.dat": "rek4/implied_decimals.dat",
        "unrun/b.dat": "ruston/ratio_10.dat",
        "unrun/c.dat": "adi/river_fault_two_jobs.dat",
        "unrun/d.dat": "images/site_a.dat",
    }
    for name, source in names.items():
        save(f"old/{name}", golden(source))
    save("old/notes.txt", "not audited")
    return save("old/a&lt;bad.dat", b"\x00\x01\x02\x03" * 9 + b"\x00\x00").parent


def test_an_archive_is_paired_and_recognised(archive):
    result = pickle.loads(pickle.dumps(audit_folder(archive)))
    frame = result.to_frame().fillna({"program": ""})
    assert list(zip(frame.name, frame.program, frame.outcome, strict=True)) == [
        ("1985/RUSTON.OUT", "ruston", "passed"),
        ("a&lt;bad.dat", "", "error"),
        ("runs/one.1973.lst", "images", "passed"),
        ("runs/one.wrong.lst", "images", "failed"),
        ("runs/orphan.out", "", "error"),
        ("unrun/a.dat", "rek4", "no printout"),
        ("unrun/b.dat", "ruston", "no printout"),
        ("unrun/c.dat", "adi", "no printout"),
        ("unrun/d.dat", "images", "no printout"),
    ]


@pytest.mark.usefixtures("archive")
def test_an_archive_on_the_command_line(cli):
    result = cli("audit", "old", "--junit", "x", "--json", "j", "--html", "h")
    assert result.exit_code == 2
    assert "[9/9] unrun/d.dat" in result.stderr
    suite = ElementTree.parse("x").find("testsuite")
    for tag, total, count in (
        ("failure", "failures", 1),
        ("error", "errors", 2),
        ("skipped", "skipped", 4),
    ):
        assert len(suite.findall(f"testcase/{tag}")) == int(suite.get(total)) == count
    assert len(json.loads(Path("j").read_text("utf-8"))["entries"]) == 9
    assert "a&amp;lt;bad.dat" in Path("h").read_text("utf-8")
    assert [cli("audit", "old/1985", *strict).exit_code for strict in ([], ["--strict"])] == [0, 1]


def test_a_printout_between_two_decks_is_not_guessed(golden, save):
    for name in ("x/a.dat", "y/a.dat"):
        save(name, golden("images/site_a.dat"))
    (entry,) = audit_folder(save("a.out", golden("images/site_a.out")).parent).entries
    assert "could be its deck" in entry.error


def test_results_can_be_pickled_and_framed(audited):
    result = pickle.loads(pickle.dumps(audited("images/site_a")))
    assert result.to_frame().empty
    assert not result.findings[0].cells.old.flags.writeable
    assert list(result.findings[0].to_frame()) == [
        "line",
        "quantity",
        "old",
        "corrected",
        "job",
        "well",
        "step",
    ]


def test_a_scan_saved_as_text_is_audited_and_other_text_is_not(golden, save):
    scan = golden("images/site_a.single.out").replace("0.105660E+02", "0.115660E+02")
    for name in "ab":
        save(f"{name}.dat", golden("images/site_a.dat"))
    save("b.txt", "Found in box 12, 1985.\n")
    entries = audit_folder(save("A.TXT", scan).parent).entries
    assert {e.name: e.outcome() for e in entries} == {"A.TXT": "failed", "b.dat": "no printout"}


def test_a_printout_cut_short_is_marked_and_strict_says_why_it_fails(cli, golden, save):
    deck = save("f/a.dat", golden("rek4/table_2_13.dat"))
    out = save("f/a.out", "".join(golden("rek4/table_2_13.single.out").splitlines(True)[:40]))
    assert "passed (excerpt)" in cli("audit", deck.parent, "--html", "h").stdout
    assert "passed (excerpt)" in Path("h").read_text("utf-8")
    for words in ([deck.parent], ["rek4", deck, out]):
        result = cli("audit", *words, "--strict")
        assert result.exit_code == 1
        assert "excerpt: the rest of the printout is not judged" in result.stdout


def test_arguments_in_the_wrong_place_are_named(cli, golden, save):
    deck, out = (save(f"a.{end}", golden(f"rek4/table_2_2.{end}")) for end in ("dat", "out"))
    save("mf/mfsim.nam", "")
    for words, cure in [
        (["rek4", out, deck], "name the deck first"),
        ([deck, out], "PROGRAM DECK [PRINTOUT]"),
        (["rek4", deck.parent], "wellflow audit FOLDER"),
        ([save("mf/mfsim.lst", "MODFLOW 6").parent], "wellflow audit modflow"),
    ]:
        result = cli("audit", *words)
        assert (result.exit_code, cure in result.stderr) == (2, True)
