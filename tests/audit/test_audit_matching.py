"""Does the printout match?"""

import re
from pathlib import Path

import numpy as np
import pytest

from wellflow import ImageWells, InputError
from wellflow.audit import assert_matches, audit, compare
from wellflow.audit.matching import Alignment
from wellflow.audit.reading import printout
from wellflow.classic import printing, registry
from wellflow.classic.rounding import Expected

DATA = Path(__file__).parent / "data"
SMALL = ["ruston/ratio_100", "rek4/table_2_2", "adi/river_fault_two_jobs", "images/site_a"]


def old_run(program, cards):
    deck = registry.program(program).from_cards(cards)
    return registry.part(program, "run").solve(deck, False, "fortran")


@pytest.fixture(scope="module", params=SMALL)
def case(request, golden):
    """A 32-bit printout's lines, as text and as read, and the differences of any other lines."""
    program, text = request.param.split("/")[0], golden(f"{request.param}.single.out")
    found = printout.read(program, text)
    run = old_run(program, golden(f"{request.param}.dat"))
    expected = registry.part(program, "rounding").expect(run, found)

    def differences(lines):
        return Alignment(
            expected, printout.read(program, "\n".join(lines)), rounded=True
        ).differences

    return text.split("\n"), found, differences


def some(count):
    return sorted({0, count - 1, *np.random.default_rng(1).integers(count, size=25).tolist()})


def test_the_32_bit_printout_matches(case):
    lines, _, differences = case
    assert differences(lines) == ()


def test_a_change_of_one_percent_is_located(case):
    lines, found, differences = case
    tried = 0
    for index in some(len(found.lines)):
        line, at = found.lines[index], found.numbers[index]
        texts = found.cell_texts[found.starts[index] : found.starts[index + 1]]
        for k, field in enumerate(line.form.fields[: len(texts)][-2:], max(len(texts) - 2, 0)):
            cell = found.starts[index] + k
            value = found.values[cell]
            # Not integers, the ADI's E, values of under three digits, or where the series cancels.
            if (
                field.kind == "I"
                or found.quantities[cell] == "E"
                or not 0.01 * abs(value) > 4 * found.rounding[cell]
            ):
                continue
            if texts[k] == "0.492519E-01":
                continue
            changed = printing.edit(
                printing.Field("", field.kind, field.width, field.decimals), 1.01 * value
            )
            cells = [*texts[:k], changed, *texts[k + 1 :]]
            text = "1 TIME=" * (line.form.name == "time") + " " + " ".join(cells)
            (difference,) = differences([*lines[: at - 1], text, *lines[at:]])
            assert (difference.line, difference.quantity) == (at, found.quantities[cell])
            tried += 1
    assert tried > 15


def test_a_dropped_or_doubled_line_is_reported_once(case):
    lines, found, differences = case
    for index in some(len(found.lines)):
        at = found.numbers[index]
        (lost,) = differences(lines[: at - 1] + lines[at:])
        assert (lost.lines, lost.quantity) == (1, found.lines[index].form.name)
        if lines[at - 1] == lines[at]:  # either of two equal lines may be the lost one
            continue
        assert lost.line == (found.numbers[index - 1] + 1 if index else 1)
        if found.lines[index].values:
            (extra,) = differences(lines[:at] + lines[at - 1 :])
            assert (extra.kind, extra.line, extra.lines) == ("extra", at + 1, 1)


def test_lost_pages_leave_the_rest_compared(case):
    lines, found, differences = case
    first, last, end = (found.numbers[k] - 1 for k in (7, 13, -4))
    lost, short = differences(lines[:first] + lines[last:end])
    assert (lost.kind, lost.lines, short.kind, short.lines) == ("missing", 6, "ends early", 4)


def test_a_garbled_line_is_named(case):
    lines, found, differences = case
    at = found.numbers[9]
    (garbled,) = differences([*lines[: at - 1], re.sub(r"\d", "#", lines[at - 1]), *lines[at:]])
    assert (garbled.kind, garbled.line) == ("unreadable", at)


def test_a_head_is_named_by_job_step_and_node(audited, golden):
    text = golden("adi/river_fault_two_jobs.single.out").replace("95.2474", "95.2484")
    (difference,) = audited("adi/river_fault_two_jobs", text).differences
    assert (
        str(difference)
        == "line 29: H (job 1, step 1, column 9, row 5) is 95.2484, expected 95.2474"
    )


@pytest.mark.parametrize(
    ("deck", "other"),
    [
        ("ruston/ratio_10", "ruston/ratio_100"),
        ("rek4/table_2_2", "rek4/table_2_13"),
        ("adi/river_fault_two_jobs", "adi/site_a"),
        ("images/site_a", "images/one_barrier"),
    ],
)
def test_the_printout_of_another_deck_differs(audited, golden, deck, other):
    assert audited(deck, golden(f"{other}.single.out")).matches is False


def test_stars_match_only_a_value_too_large_for_its_field(audited, golden):
    text = golden("images/one_barrier.single.out")
    assert audited("images/one_barrier", text).matches
    for old, new in ((r"\*{16}", "0.035158"), ("        0.40417[0-9]", "*" * 16)):
        assert audited("images/one_barrier", re.sub(old, new, text)).difference_count == 1


def test_a_changed_title_is_a_difference(audited, golden):
    text = golden("images/site_a.single.out").replace("30032", "30033")
    assert [d.quantity for d in audited("images/site_a", text).differences] == ["title"]


@pytest.mark.filterwarnings("ignore:.*has a rate already")
def test_an_adi_step_may_end_where_32_bit_arithmetic_ended_it():
    deck, old = DATA / "other_iterations.dat", DATA / "other_iterations.single.out"
    run = old_run("adi", deck.read_text())
    found = printout.read("adi", old.read_text())
    assert found.values[found.quantities == "ITER"].tolist() != run.iterations[0].tolist()
    assert audit("adi", deck, old).passed()


@pytest.mark.parametrize("other_error", ["0.05", ".002"])
def test_but_not_where_rounding_cannot_explain_it(audited, golden, other_error):
    deck = golden("adi/river_fault_two_jobs.dat").replace("0.01", other_error, 1)
    text = old_run("adi", deck).printout()
    differences = audited("adi/river_fault_two_jobs", text).differences
    assert (4, "ITER") in [(d.line, d.quantity) for d in differences]


def test_a_port_that_disagrees_with_its_twin_passes_nothing(audited, monkeypatch):
    from wellflow.reference import image_wells

    right = image_wells.image_drawdown
    monkeypatch.setattr(image_wells, "image_drawdown", lambda *given: right(*given) * (1 + 1e-7))
    result = audited("images/site_a")
    assert result.matches
    assert not result.passed()
    assert "cannot be trusted" in result.objections()[0]


def test_the_assertion(golden, save):
    deck, text = save("a.dat", golden("images/site_a.dat")), golden("images/site_a.single.out")
    assert assert_matches("images", deck, save("a.out", text)).cells == 91
    with pytest.raises(AssertionError, match="images-series"):
        assert_matches("images", deck, save("a.out", text), strict=True)
    with pytest.raises(AssertionError, match=r"line 31: SS \(job 1, well 1, step 9\)"):
        assert_matches("images", deck, save("a.out", text.replace("0.646391", "0.647391")))


@pytest.mark.parametrize(
    ("tolerances", "matches"),
    [
        ({}, False),
        ({"atol": 0.01}, True),
        ({"atol": 0.0099}, False),
        ({"rtol": 0.002}, True),
        ({"rtol": 0.001}, False),
    ],
)
def test_compare_applies_its_tolerances(golden, save, tolerances, matches):
    text = golden("images/site_a.single.out")
    a, b = save("a.out", text), save("b.out", text.replace("0.646391", "0.647391"))
    assert compare("images", a, b, **tolerances).matches is matches


def test_too_large_a_deck_is_refused_before_it_runs(save):
    deck = save("a.dat", "        30       1.0      0.01\n  300  300       1.0       1.0\n\n\n")
    with pytest.raises(InputError, match="limit is 2,000,000"):
        audit("adi", deck)


def test_a_long_printout_is_aligned_around_each_lost_line(golden):
    text = golden("adi/site_a.single.out")
    whole = printout.read("adi", text)
    expected = Expected(whole, np.zeros(len(whole.values)))
    lost = {whole.numbers[k] for k in (700, 703, 2000, 3500)}
    kept = (line for at, line in enumerate(text.split("\n"), 1) if at not in lost)
    found = Alignment(expected, printout.read("adi", "\n".join(kept)), rounded=False).differences
    assert [(d.kind, d.lines) for d in found] == [("missing", 1)] * 4


def test_a_page_break_within_a_title_is_refused_before_it_can_raise_a_false_alarm(golden):
    deck = golden("images/site_a.dat").replace("WELL 30032", "WELL\f30032")
    with pytest.raises(InputError, match=r"line \d+: a form feed would split"):
        ImageWells.from_cards(deck)
