"""Each step's actions, without a browser. Expected values come from Theis's formula in SciPy."""

import json

import numpy as np
import pytest

import wellflow as wf
from wellflow.workbench.folder import examples
from wellflow.workbench.page import STEPS
from wellflow.workbench.steps import match

ROWS = "1,0.2,0.1\n2,0.3,0.2\n4,0.4,0.25\n8,0.5,0.3\n"


@pytest.mark.parametrize(
    ("text", "key", "choices", "answer"),
    [
        ("time,drawdown (m)\n1,0.2\n2,0.3\n4,0.4\n", "time_unit", None, "min"),
        ("time (min),drawdown\n1,0.2\n2,0.3\n4,0.4\n", "level_unit", None, "ft"),
        ("t (min),A drawdown (m),B drawdown (m)\n" + ROWS, "column", 2, "B drawdown (m)"),
        ("time,drawdown (m)\n0:10,0.2\n0:20,0.3\n0:40,0.4\n", "time_unit", 2, "mm:ss"),
        ("time (min);drawdown (mm)\n1;1,250\n2;1,350\n4;1,450\n", "decimal", 2, ","),
        ("well,t (min),drawdown (m)\nP1,1,.2\nP2,1,.1\nP1,2,.3\nP2,2,.2\n", "well", 2, "P2"),
        ("date,drawdown (m)\n01/02/2024,0\n02/03/2024,6\n05/06/2024,7\n", "date_order", 2, "dmy"),
    ],
)
def test_a_readers_question_is_a_control(bench, text, key, choices, answer):
    key = f"observation.0.{key}"
    bench.do("data.paste", text)
    assert bench.found(r'id="question".*?<select id="in-([^"]*)"') == [key]
    assert answer in bench.choices(key)
    assert choices in (None, len(bench.choices(key)))
    assert not bench.notices
    bench.set(key, answer)
    assert not bench.found('id="question"')
    assert bench.drawn("record", "dots")[0][0].size >= 2


def test_a_barometers_question_is_a_control(pumped):
    pumped.drop(
        "air.csv", "time (min),pressure\n0,1000\n2000,1001\n", key="observation.0.barometer"
    )
    pumped.set("observation.0.barometer.level_unit", "hPa")
    assert pumped.session.draft.get("observation.0.barometer")["level_unit"] == "hPa"
    pumped.do("undo")
    assert "hPa" in pumped.choices("observation.0.barometer.level_unit")


@pytest.mark.parametrize(
    ("key", "typed", "said"),
    [
        ("pumping.rate", "12 gpm", "US or imperial"),
        ("pumping.rate", "1,250", "thousands or decimals"),
        ("pumping.changes", "2 h", "written as"),
        ("observation.0.distance", "-3", "positive"),
        ("site.time_zone", "Mars", "not a known zone"),
    ],
)
def test_bad_input_is_refused_beside_its_field(pumped, key, typed, said):
    before = pumped.session.draft.text
    pumped.set(key, typed)
    assert said in pumped.message(key)
    assert (pumped.shown(key), pumped.session.draft.text) == (typed, before)


def test_values_that_do_not_go_together_are_told_beside_the_last(pumped):
    pumped.set("pumping.changes", "2 h, 900 m3/d").set("pumping.stop", "1", "h")
    assert "then the stop" in pumped.message("pumping.stop")


def test_a_description_and_its_file_are_dropped_in_together(bench):
    text = '[pumping]\nrate = "5 L/s"\n[[observation]]\nfile = "a.csv"\ndistance = "5 m"'
    bench.drop("mine.toml", f"version = 1\n{text}").drop(
        "a.csv", "t (min),drawdown (m)\n1,.2\n2,.3"
    )
    assert [well.drawdown.tolist() for well in bench.session.test.observations] == [[0.2, 0.3]]


def test_names_from_files_stay_text(bench):
    bench.drop("a&b.csv", 'time (min),"<img src=x> drawdown (m)"\n1,0.2\n2,0.3\n4,0.4\n')
    bench.set("pumping.rate", "5").set("observation.0.distance", "5")
    bench.set("observation.0.name", '"><img src=x>')
    for step in STEPS:
        assert "<img" not in bench.choose(step=step).answer["html"]


def test_cleaning_by_the_pointer(bench, theis, sheet):
    t = np.arange(0.0, 300)
    depth = 5 + theis(t - 60)
    depth[150:160] += 0.01
    bench.drop("log.csv", sheet("time (min),depth to water (m)", t, depth))
    bench.set("pumping.rate", "500").set("observation.0.distance", "50").choose(step="clean")
    bench.do("clean.start", points=[60.2, 5, 60.2, 5])
    bench.do("clean.static", points=[10, 4.9002, 10, 4.9002])
    bench.do("clean.leave_out", points=[159.5, 5, 149.5, 5])
    bench.do("clean.leave_out", points=[200.1, 5, 200.1, 5])
    bench.do("clean.span", points=[69.5, 5, 260.5, 5]).choose(step="match")
    x, y = bench.drawn("match", "dots")[0]
    assert x == pytest.approx([m for m in range(10, 201) if not (90 <= m < 100 or m == 140)])
    assert y == pytest.approx(theis(x) + 0.1, abs=1e-4)


def test_a_drag_moves_theiss_curve(pumped, theis):
    pumped.choose(step="match")
    for name, value in {"transmissivity": "400", "storativity": "1e-4"}.items():
        pumped.do("match.type", value, key=name)
    before = pumped.session.draft.text
    pumped.do("match.drag", points=[10, 0.1, 40, 0.2], moving=True)
    assert (pumped.shown("transmissivity"), pumped.session.draft.text) == ("200", before)
    pumped.do("match.drag", points=[10, 0.1, 40, 0.2])
    assert pumped.session.draft.get("fit.initial") == {
        "transmissivity": "200 m2/d",
        "storativity": 2e-4,
    }
    x, y = pumped.drawn("match", "line")[0]
    assert y == pytest.approx(theis(x), abs=1e-8)
    x, slope = pumped.drawn("match", "dashes")[0]
    assert slope[5:-1] == pytest.approx(0.19894 * np.exp(-0.9 / x[5:-1]), rel=0.01)
    # 1/u is 10 and W is 1.
    assert np.ravel(pumped.drawn("match", "target")) == pytest.approx([9, 0.19894], rel=1e-4)


@pytest.mark.parametrize("model", wf.pumptest.MODELS)
def test_every_model_has_controls_and_keeps_its_shape_when_dragged(pumped, model):
    pumped.set("site.thickness", "100").set("site.aquitard_thickness", "5").set(
        "fit.find_boundary", ""
    )
    pumped.choose(step="match").do("match.model", "leaky").do("match.drag", points=[1, 1, 2, 2])
    pumped.do("match.model", model)
    curve, t = match.curve_of(pumped.session), np.geomspace(0.01, 1, 5)
    assert pumped.found(r'id="slide-([^"]*)"') == sorted(
        curve.parameters, key=lambda name: name in curve.fixed
    )
    assert set(pumped.session.draft.get("fit.initial") or ()) <= set(curve.parameters)
    moved = curve.shifted(curve.values, 1.5, 2.0, curve.fixed, "length")
    assert curve.curves(moved, [1.5 * t])[0] == pytest.approx(
        2 * curve.curves({}, [t])[0], rel=1e-5
    )


def test_a_model_asks_for_what_it_needs(pumped):
    pumped.choose(step="match").do("match.model", "unconfined")
    assert pumped.shown("site.thickness") == ""
    assert pumped.set("site.thickness", "20").drawn("match", "line")


def test_a_value_beyond_its_limits_is_refused(pumped):
    pumped.choose(step="match").do("match.type", "2", key="storativity", id="in-storativity")
    assert "at most 1" in pumped.message("storativity")
    assert pumped.session.draft.get("fit") is None


def test_a_held_value_stays_in_a_drag_and_in_the_fit(pumped, cli):
    pumped.choose(step="match").do("match.type", "3e-4", key="storativity")
    pumped.do("match.hold", "yes", key="storativity").do("match.drag", points=[1, 1, 2, 2])
    pumped.do("fit.fit").do("save")
    found = pumped.session.result().to_dict()
    assert found["parameters"]["storativity"]["value"] == 3e-4
    assert json.loads(cli("fit", pumped.root / "test.toml", "--json", "-").stdout) == found


def test_a_result_is_shown_only_for_the_test_that_gave_it(pumped):
    pumped.choose(step="fit").do("fit.fit")
    assert float(pumped.shown("transmissivity")) == pytest.approx(200, rel=1e-3)
    assert not pumped.set("pumping.rate", "600").found('id="estimates"')
    assert pumped.do("undo").found('id="estimates"')
    (pumped.root / "well.csv").write_text("time (min),drawdown (m)\n1,0.2\n2,0.3\n4,0.4\n")
    assert not pumped.do("show").found('id="estimates"')
    assert pumped.drawn("fit", "dots")[0][1].tolist() == [0.2, 0.3, 0.4]


def test_a_drawn_line_is_the_saved_files_result(pumped, theis, sheet, cli):
    t = np.geomspace(1, 1000, 31)
    pumped.drop("other.csv", sheet("time (min),drawdown (m)", t, theis(t, 400)))
    pumped.set("observation.1.distance", "50").choose(step="lines")
    pumped.do("lines.draw", points=[90, 0.4, 2000, 0.9]).do("save")
    assert pumped.drawn("line", "dots")[1][0] == pytest.approx(t[20:], rel=1e-5)
    found = json.loads(cli("fit", pumped.root / "test.toml", "--json", "-").stdout)
    assert found["parameters"]["transmissivity"]["value"] == pytest.approx(400, rel=0.005)
    assert found["readings"] == 11
    assert pumped.do("fit.fit").session.result().readings == 62


def test_a_line_does_not_displace_a_model_unasked(pumped):
    pumped.do("match.model", "leaky").choose(step="lines").do("lines.draw", points=[90, 0, 999, 1])
    assert pumped.session.draft.get("fit") == {"model": "leaky"}
    assert pumped.do("lines.report").session.draft.get("fit") == {"method": "cooper-jacob"}


@pytest.mark.parametrize("heading", ["residual drawdown (m)", "recovery (m)"])
def test_a_recovery_falls_on_the_curve_of_pumping(bench, theis, sheet, heading):
    after = np.geomspace(1, 600, 30)
    residual = theis(600 + after) - theis(after)
    read = residual if "residual" in heading else theis(600) - residual
    bench.drop("rec.csv", sheet(f"time since stop (min),{heading}", after, read))
    bench.set("pumping.rate", "500").set("observation.0.distance", "50")
    assert "when the pump stopped" in bench.message("pumping.stop")
    bench.set("pumping.stop", "600")
    bench.choose(step="match").do("match.type", "200", key="transmissivity")
    bench.do("match.type", "2e-4", key="storativity")
    for mark in ("dots", "line"):
        x, y = bench.drawn("match", mark)[0]
        assert y == pytest.approx(theis(x), abs=2e-3)
    bench.choose(step="lines").do("lines.draw", points=[1, 0, 10, 1]).do("keep.report", "html")
    assert bench.session.result().parameters["transmissivity"].value == pytest.approx(200, rel=0.01)


def test_a_constant_head_test(bench, sheet):
    # Jacob and Lohman's G at 1e3 to 1e7, with T = 10 m2/d, S = 1e-4, r = 0.1 m and 5 m held.
    minutes, g = 1.44e-4 * np.logspace(3, 7, 5), np.array([0.251, 0.1964, 0.1608, 0.136, 0.1177])
    bench.drop("flow.csv", sheet("time (min),discharge (m3/d)", minutes, 2 * np.pi * 50 * g))
    assert bench.do("data.kind", "held_drawdown").drawn("record", "dots")
    bench.set("pumping.held_drawdown", "5")
    bench.set("pumping.well_radius", "0.1").choose(step="clean").choose(step="match")
    bench.do("match.type", "5", key="transmissivity").do("match.type", "2.5e-5", key="storativity")
    bench.do("match.drag", points=[1, 10, 2, 20])
    assert (bench.shown("transmissivity"), bench.shown("storativity")) == ("10", "1e-4")
    x, y = bench.drawn("match", "line")[0]
    assert np.interp(np.log(minutes), np.log(x), y) == pytest.approx(100 * np.pi * g, rel=0.005)


def test_a_doubt_that_refuses_a_fit_can_be_accepted(bench, theis):
    rows = (
        f"2024-05-01 {m // 60:02}:{m % 60:02},{5 + theis(m - 300):.3f}" for m in range(0, 900, 5)
    )
    bench.drop("log.csv", "\n".join(["time,depth to water (m)", *rows]))
    bench.set("pumping.rate", "500").set("observation.0.distance", "50").choose(step="fit")
    assert "seems to start" in bench.do("fit.fit").notices
    bench.do("accept", bench.found(r'id="accept"[^>]*value="([^"]*)"')[0])
    assert bench.session.draft.get("fit.accept") == ["start-missing"]


def test_plausible_models_are_laid_over_each_other(bench, theis, sheet):
    t = np.geomspace(1, 60, 15)
    noise = np.random.default_rng(1).normal(0, 0.01, t.size)
    bench.drop("well.csv", sheet("time (min),drawdown (m)", t, theis(t) + noise))
    bench.set("pumping.rate", "500").set("observation.0.distance", "50").choose(step="fit")
    plausible = bench.do("fit.rank").found(r'data-action="fit.adopt" value="([^"]*)"')
    curves = bench.drawn("fit", "line")
    assert len(curves) == len(plausible) > 1
    for x, y in curves:
        assert y[x < 60] == pytest.approx(theis(x[x < 60]), abs=0.03)
    for label in plausible:
        bench.do("fit.adopt", label)
        assert match.curve_of(bench.session).site.label == label
        x, y = bench.drawn("match", "line")[0]
        assert y[x < 60] == pytest.approx(theis(x[x < 60]), abs=0.03)
        bench.do("undo")


@pytest.mark.parametrize("name", examples())
def test_an_examples_type_curve_is_its_fits_curve(bench, name):
    bench.do("data.example", name).do("fit.fit")
    for step in STEPS:
        assert not bench.choose(step=step).notices
    result, curve = bench.session.result(), match.curve_of(bench.session)
    assert set(curve.parameters) - curve.fixed == set(result.estimated)
    drawn = curve.curves(match.values_of(bench.session), [it.t for it in result.observations])
    assert np.concatenate(drawn) == pytest.approx(np.concatenate(result.fitted), abs=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "pumping = 3\nobservation = 4",
        "[[observation]]\nfile = 3.5",
        "fit = 1\n[observation]\nx = 1",
    ],
)
def test_a_wrong_description_is_explained_on_every_step(bench, text):
    bench.do("keep.text", f"version = 1\n{text}")
    for step in STEPS:
        assert bench.choose(step=step).notices or bench.found('aria-invalid="true"')


def test_a_long_record_is_thinned_and_shows_its_detail_when_zoomed(bench, theis, sheet):
    t = np.arange(1.0, 30_001)
    bench.drop("long.csv", sheet("time (min),drawdown (m)", t, theis(t) + (t == 12_345)))
    x, y = bench.drawn("record", "line")[0]
    assert x.size < 4000
    assert y.max() == pytest.approx(theis(12_345) + 1, abs=1e-4)
    x, _ = bench.choose(zoom="2 3").drawn("record", "line")[0]
    assert np.count_nonzero((x >= 2) & (x < 3)) == 1440


@pytest.mark.parametrize("typed", ["9-11 m", "9 to 11 m", "9:11m", "9 m to 11 m"])
def test_a_screen_as_people_type_it(pumped, typed):
    pumped.set("pumping.screen", typed)
    assert pumped.session.draft.get("pumping.screen") == ["9 m", "11 m"]


def test_a_descriptions_depletion_is_drawn(pumped):
    text = pumped.session.draft.text.replace('distance = "50 m"', 'position = ["50 m", "0 m"]')
    text += '[[boundary]]\nkind = "river"\nthrough = [["-3 km", "0 m"], ["-3 km", "1 m"]]\n'
    pumped.do("keep.text", text + '[[depletion]]\nrate = "500 m3/d"\nduration = "9 d"\n')
    pumped.choose(step="forecast").do("forecast.work_out")
    taken = pumped.drawn("depletion-0", "line")[0][1]
    assert taken[-1] == pytest.approx(500 * 0.4795, rel=0.02)  # Glover's erfc(0.5)


def test_a_fits_warnings_stand_beside_its_values_on_match(pumped):
    pumped.set("observation.0.distance", "5e6").choose(step="match").do("fit.fit")
    assert any("implausibly" in each for each in pumped.found(r'class="warning">([^<]*)'))


def test_a_pdf_that_lacks_letters_says_so_on_the_page(pumped):
    pytest.importorskip("typst")
    pumped.set("project.client", "\U00030000").choose(step="keep").do("keep.report", "a4")
    assert "shows boxes" in pumped.found(r'class="warning">([^<]*)')[0]


@pytest.mark.parametrize("slip", [0.0, 0.2])
def test_a_span_left_out_is_an_offset_only_if_it_hides_one(bench, theis, slip):
    t = np.arange(-60, 600)
    head = 12 - theis(t) + np.random.default_rng(0).normal(0, 0.001, t.size) + slip * (t > 70)
    stamps = np.datetime64("2026-03-04T09:00") + t
    rows = "".join(f"{a},{b:.3f}\n" for a, b in zip(stamps, head, strict=True))
    bench.drop("log.csv", "date time,head (m)\n" + rows).set("pumping.rate", "500")
    bench.set("observation.0.distance", "50").set("pumping.start", "2026-03-04 09:00")
    bench.set("observation.0.leave_out", "2026-03-04 09:40 to 2026-03-04 11:00")
    assert any("offset" in it.code for it in bench.session.ready().warnings) == bool(slip)
    bench.choose(step="clean").set("observation.0.leave_out", "5 min")
    assert "not a time on this file's clock" in bench.message("observation.0.leave_out")


def test_each_step_has_its_efficiency(bench, sheet):
    t = np.arange(10.0, 301, 10)
    rate = 500 * np.ceil(t / 100)
    # Cooper and Jacob's line for each added 500 m3/d, and a well loss.
    aquifer = sum(0.2 * np.log(np.maximum(1e5 * (t - start), 1)) for start in (0, 100, 200))
    bench.drop("pw.csv", sheet("time (min),drawdown (m)", t, aquifer + 2e-6 * rate**2))
    bench.set("pumping.rate", "500").set("observation.0.pumped", "yes")
    bench.set("pumping.changes", "100 min, 1000 m3/d\n200 min, 1500 m3/d")
    bench.set("pumping.well_radius", "0.1")
    bench.do("keep.text", bench.session.draft.text + '[fit]\nfree = ["loss"]\n')
    table = bench.choose(step="fit").do("fit.fit").found(r'id="by-step">(.*?)</table>')[0]
    ends = aquifer[9::10]
    assert all(f"{100 * x:.0f} %" in table for x in ends / (ends + np.array([0.5, 2, 4.5])))


def test_a_line_drawn_for_a_recovery_that_has_no_stop_is_refused(pumped):
    pumped.choose(step="lines").do("lines.method", "theis-recovery")
    pumped.do("lines.draw", points=[2, 0, 20, 1], id="chart-line")
    assert "last rate is zero" in pumped.notices
