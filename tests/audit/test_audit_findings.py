"""Was the program right? Expected sizes are from the listings, SciPy and ttim."""

import numpy as np
import pytest
from scipy import linalg, special

from wellflow.audit import audit
from wellflow.classic import Adi
from wellflow.classic.adi.deck import node_values
from wellflow.classic.adi.faults import with_short_steps


def by_code(result):
    return {finding.code: finding for finding in result.findings}


def cell(finding, quantity, **place):
    (found,) = (c for c in finding.cells if (c.quantity, c.place) == (quantity, place))
    return found


@pytest.fixture
def examined(save):
    return lambda program, text: by_code(audit(program, save("deck.dat", text)))


def major(findings):
    return {code for code, finding in findings.items() if not finding.minor}


def test_site_a_images(audited):
    findings = by_code(audited("images/site_a"))
    assert major(findings) == {"images-series", "images-missing-images"}
    worst = findings["images-series"].worst
    assert (worst.line, worst.place) == (65, {"job": 1, "well": 3, "step": 1})
    assert (f"{worst.old:.1e}", f"{worst.corrected:.4f}") == ("-5.8e+29", "0.0352")
    late = cell(findings["images-missing-images"], "SS", job=1, well=3, step=10)
    assert (f"{late.old:.2f}", f"{late.corrected:.2f}") == ("10.57", "12.23")
    assert findings["images-constants"].minor


def image_deck(*wells):
    cards = "".join(
        f"{x:10.1f}{y:10.1f}\n      10.0         0.0001     100.0\n\n\n" for x, y in wells
    )
    return f"    1    1\n     200.0       0.0\n    1000.0\n{cards}\n\n"


def test_a_sound_image_deck_has_only_the_rounded_constants(examined):
    findings = examined("images", image_deck((30, 10)))
    assert (list(findings), major(findings)) == (["images-constants"], set())


def test_a_lost_well_is_given_its_drawdown(examined):
    lost = examined("images", image_deck((30, 10), (20, -20)))["images-lost-wells"].worst
    u = np.array([800, 180**2 + 400]) * 1e-4 / (4 * 10 * 1000)
    assert (lost.line, lost.old, lost.place) == (None, None, {"job": 1, "well": 2, "step": 1})
    assert lost.corrected == pytest.approx(100 / (40 * np.pi) * special.exp1(u).sum(), rel=1e-12)


def test_site_a_adi(audited):
    result = audited("adi/site_a")
    findings = by_code(result)
    assert result.passed()
    assert major(findings) == {"adi-time-overflow"}
    assert "steps 12-24" in findings["adi-not-converged"].cause
    assert findings["adi-time-overflow"].count == 8
    assert findings["adi-time-overflow"].worst.corrected == pytest.approx(11 * (1.2**24 - 1) / 0.2)


def test_site_a_adi_in_forty_steps_ends_four_hundredths_off(examined, golden):
    deck = golden("adi/site_a.dat").replace("        24      11.0", "        40       0.5")
    frame = examined("adi", deck)["adi-not-converged"].to_frame().query("step == 40")
    assert f"{(frame.old - frame.corrected).abs().max():.2f}" == "0.04"


def adi_deck(head, rate=1.0):
    node = f"    2    2\n       5.0       3.0      40.0{head:10.1f}{rate:10.1f}\n"
    return f"         4       5.0     0.001\n    4    3       8.0      20.0      10.0\n{node}\n\n"


@pytest.mark.parametrize(("head", "reported"), [(10, False), (90, True)])
def test_the_false_change_needs_a_node_with_its_own_head(examined, head, reported):
    findings = examined("adi", adi_deck(head).replace("0.001", "  5.0"))
    assert ("adi-false-change" in findings) is reported
    assert not {"adi-not-converged", "adi-time-overflow", "adi-head-overflow"} & set(findings)


def test_a_grid_at_rest_has_no_findings_and_huge_heads_overflow(examined):
    assert examined("adi", adi_deck(10, rate=0)) == {}
    assert "adi-head-overflow" in examined("adi", adi_deck(10, rate=1e5))


def test_converged_heads_agree_with_dense_algebra():
    job = Adi.from_cards(adi_deck(30))
    run = job.run(corrected=True)
    south, east, storage, head, rate = node_values(job)
    system = np.zeros((13, 13))  # the last unknown is a constant 1, which carries the rates
    for (row, column), _ in np.ndenumerate(head):
        a = 4 * row + column
        for b, link, inside in ((a + 1, east, column < 3), (a + 4, south, row < 2)):
            if inside:
                system[[a, b, a, b], [b, a, a, b]] += link[row, column] * np.array([1, 1, -1, -1])
    system[:12, 12] = -rate.ravel()
    system[:12] /= storage.reshape(12, 1)
    start, lengths = np.append(head, 1), 5 * 1.2 ** np.arange(4)
    exact = [(linalg.expm(system * t) @ start)[:12] for t in lengths.cumsum()]
    # Within the stated 2e-4 of the amplitude, which is the 20 that one head starts above the rest.
    assert with_short_steps(run)[0].reshape(4, 12) == pytest.approx(np.array(exact), abs=20 * 2e-4)
    first = np.linalg.solve(np.eye(13) - lengths[0] * system, start)[:12]
    assert run.heads[0][0].ravel() == pytest.approx(first, rel=1e-12)


def test_table_2_2(audited):
    findings = by_code(audited("rek4/table_2_2"))
    assert set(findings) == {"rek4-s3-radius", "rek4-time-step"}
    frame = findings["rek4-s3-radius"].to_frame()
    assert sorted(frame.step) == list(range(1, 101))
    assert (frame.old / frame.corrected).tolist() == pytest.approx([100] * 100)


def rek4_deck(steps_on=1, casing=2.0, radius=0.1, transmissivity=500.0):
    aquifers = f"{transmissivity:10.3f}     100.0      0.01     0.002"
    return f"{aquifers}{radius:10.1f}     500.0{steps_on:4d}  60      98.0\n{casing:10.1f}\n"


def test_rek4_time_step(examined):
    finding = examined("rek4", rek4_deck())["rek4-time-step"]
    for step, old, exact in ((1, 1.0482, 1.07283), (2, 0.0712, 0.04778)):
        found = cell(finding, "S1", step=step)
        assert found.old == pytest.approx(old, abs=5e-5)
        assert found.corrected == pytest.approx(exact, abs=2e-5)  # ttim's own accuracy


def test_rek4_faults_appear_only_where_they_touch(examined):
    assert major(examined("rek4", rek4_deck(casing=0.1))) == set()
    finding = examined("rek4", rek4_deck(casing=0.1, steps_on=3))["rek4-mpumpt"]
    steps = set(finding.to_frame().step.dropna())
    assert (1 in steps, 2 in steps) == (False, True)
    assert "rek4-unstable" in examined("rek4", rek4_deck(radius=5.0, transmissivity=0.01))


def test_ruston(audited):
    findings = by_code(audited("ruston/ratio_100"))
    assert set(findings) == {"ruston-late-curve", "ruston-small-grid", "ruston-coarse-grid"}
    worst = findings["ruston-late-curve"].worst
    assert (worst.line, f"{worst.old:.2f}", f"{worst.corrected:.2f}") == (150, "10.18", "8.22")
    assert f"{findings['ruston-small-grid'].worst.old:.2f}" == "12.80"
    u_s, u_2sy = np.array([0.001, 0.2]) * 100**2 / (4 * 0.01 * 2**24 * 10)
    closed = (0.099 * special.exp1(u_s) + 0.1 * special.exp1(u_2sy)) / 0.199
    assert findings["ruston-small-grid"].worst.corrected == pytest.approx(closed, rel=1e-9)


@pytest.mark.parametrize(
    ("steps", "code"), [("  4", "ruston-no-output"), (" 11", "ruston-overrun")]
)
def test_ruston_steps_out_of_range(examined, golden, steps, code):
    assert code in examined("ruston", golden("ruston/ratio_10.dat").replace("\n 10", f"\n{steps}"))


def test_an_empty_printout_is_right_only_for_a_deck_that_prints_nothing(golden, save):
    deck, empty = golden("ruston/ratio_10.dat"), save("a.out", "")
    nothing = audit("ruston", save("a.dat", deck.replace("\n 10", "\n  4")), empty)
    assert (nothing.matches, nothing.passed(), nothing.passed(strict=True)) == (None, True, False)
    assert audit("ruston", save("a.dat", deck), empty).matches is False


def test_steps_too_long_for_the_iteration_are_a_finding(examined):
    deck = adi_deck(10).replace("         4       5.0", "         4    1.0E20")
    assert major(examined("adi", deck)) == {"adi-not-converged", "adi-time-overflow"}


def test_a_pumped_part_with_no_storage_has_no_right_answer(examined):
    nodes = "2,1\n5.,0.,0.,0.,1.\n2,2\n5.,0.,0.,0.,0.\n3,1\n5.,5.,9.,0.,0.\n"
    assert "adi-singular" in examined("adi", f"1,1.,.01\n3,2,5.,0.,0.,0.\n{nodes}")


def test_the_verdict_claims_one_percent_only_if_every_finding_allows_it(save):
    def verdict(storage_factor):
        deck = f"2,1.,0.00001\n3,3,1.,{storage_factor}\n2,2\n1.,1.,{storage_factor},0.,1000.\n\n\n"
        result = audit("adi", save("a.dat", deck))
        assert result.right
        return by_code(result)["adi-time-step"].relative_error, result.right_verdict

    error, said = verdict(10.0)
    assert error > 0.01
    assert said.startswith("Yes, but not to 1 %")
    assert said.endswith("adi-time-step.")
    error, said = verdict(1000.0)
    assert error < 0.01
    assert said.startswith("Yes, to 1 %")
