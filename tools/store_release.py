"""Store what a release promises: its signatures, a pickle of each public class, and their answers.

Run it in that release's checkout:  python tools/store_release.py tests/release/NAME
tests/release/test_release.py then holds every later version to them.
"""

import contextlib
import dataclasses
import inspect
import json
import pickle
import re
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np

import wellflow as wf
from wellflow import audit, modflow, pumptest, stresses
from wellflow._pickles import NAMESPACES
from wellflow.cli.main import main
from wellflow.records import corrections, read_record

MODULES = [f"wellflow{namespace}" for namespace in NAMESPACES]
DECK = "reference_outputs/images/site_a.dat"
PRINTOUT = "reference_outputs/images/site_a.single.out"
T = np.geomspace(1e-3, 1.0, 12)
NOISE = 1 + 0.002 * np.sin(np.arange(T.size) * 2.4)
STEPS = wf.Schedule([0.0, 0.1, 0.5], [500.0, 900.0, 0.0])


def samples():
    """One object or more of each public class, by name."""
    clay = wf.Aquitard(0.01, 1e-4, 12.0, wf.WaterTable(0.03, 0.5))
    confined, leaky = wf.Confined(500.0, 1e-4), wf.Leaky(500.0, 1e-4, 300.0)
    barrier, river = wf.Barrier((400, 0), (400, 1)), wf.River((-300, 0), (-300, 1))
    wells = [wf.Well(0, 0, 800.0), wf.Well(90, 40, STEPS, radius=0.2)]
    slanted = wf.Barrier((-300, -400), (0, -100))
    fixed = {(0, 0): 12.0, (3, 4): 10.0}
    found = {
        "Confined": confined,
        "Leaky": leaky,
        "DelayedYield": wf.DelayedYield(500.0, 1e-4, 0.2, 0.1),
        "Unconfined": wf.Unconfined(500.0, 1e-3, 0.2, 20.0, 0.3),
        "AquiferAquitard": wf.AquiferAquitard(300.0, 2e-4, clay),
        "Aquitard": clay,
        "WaterTable": clay.top,
        "Schedule": STEPS,
        "Barrier": barrier,
        "River": river,
        "Gauge": wf.Gauge([0, 1], [3.0, 4.0]),
        "Well": wells[1],
        "WellField": wf.WellField(leaky, wells, [barrier, river], anisotropy=2.0, angle=20.0),
        "WellField wedge": wf.WellField(confined, wells, [river, slanted]),
        "PumpedWell": wf.PumpedWell(leaky, 0.15, casing_radius=0.2, skin=1.5, loss=2e-7),
        "MultiAquiferWell": wf.MultiAquiferWell([confined, leaky], heads=[21.0, 20.0]),
        "NearWell": wf.NearWell(confined, thickness=10, radius=0.2, forchheimer=1e-6,
                                refinement=0.5),
        "Grid": wf.Grid(np.full((4, 5), 80.0), 1e-3, dx=10.0, fixed_head=fixed),
        "UnconfinedGrid": wf.Grid.unconfined(8.0, 0.2, dx=10.0, shape=(4, 5), fixed_head=fixed),
        "RustonCurve": wf.ruston_curve(100.0, 1e-3, 0.1),
        "RustonRun": wf.Ruston(transmissivity=1e-9, specific_yield=0.1, storativity=1e-3).run(),
        "Rek4Run": wf.Rek4.read("reference_outputs/rek4/table_2_2.dat").run(corrected=True),
        "AdiRun": wf.Adi.read("reference_outputs/adi/river_fault_two_jobs.dat").run(),
        "ImageWellsRun": wf.ImageWells.read(DECK).run(corrected=True),
        "UnitNames": pumptest.UnitNames("m", "d", {"time": ("min", 1440.0)}),
        "Conductivities": wf.formulas.equivalent_conductivity([1.0, 10.0], [2.0, 3.0]),
        "InputError": wf.InputError("a message"),
    }  # fmt: skip
    found["PumpRun"] = found["MultiAquiferWell"].pump([500.0, 0.0, 500.0])
    found["NearWellRun"] = found["NearWell"].simulate([0.01], 500.0)
    found["TypeCurves"] = found["NearWell"].type_curves([0.0], inverse_u=[1e4, 1e5])
    found["GridRun"] = found["Grid"].simulate([1.0, 2.0], {(2, 2): 50.0}, observe={"a": (1, 1)})
    found["SteadyState"] = found["UnconfinedGrid"].steady(recharge=1e-3)
    found |= _fits(found) | _audits() | _wells() | _layers() | _soils() | _records()
    return _decks() | _parts(found) | found


def _decks():
    return _by_class(
        wf.Ruston(transmissivity=1e-9, specific_yield=0.1, storativity=1e-3),
        wf.Rek4.read("reference_outputs/rek4/table_2_2.dat"),
        wf.Adi.read("reference_outputs/adi/river_fault_two_jobs.dat"),
        wf.ImageWells.read(DECK),
        wf.AdiNode(2, 3, rate=500.0),
        wf.ObservationWell(30.0, 40.0, transmissivity=5.0, storativity=1e-4, rate=20.0),
    )


def _parts(found):
    series = modflow.Series("stage", "linear", T, T)
    column = modflow.Column(np.zeros(1), ((series, np.array([0]), None),))
    return _by_class(
        wf.Caveat("poor-fit", "The model misses the late readings."),
        wf.Ensemble(found["WellField"], {"transmissivity": [300.0, 500.0]}),
        wf.Sensitivity(found["WellField"], ["transmissivity"]),
        found["GridRun"].budget,
        found["NearWellRun"].budget,
        found["LayeredRun"].budget.layer(0),
        found["LayeredRun"].pumping,
        found["SoilColumn"].delayed_yield(0.2, 0.6),
        found["BestRates"].binding[0],
        found["FitResult ranked"].members,
        found["FitResult ranked"].best_member,
        pumptest.Blunder("P1", 0.5, 12.0, 1.2),
        stresses.MultiCellWell([(0, 0, 1)], 5.0, 0.1),
        *(series, column, modflow.ByPeriod(np.zeros(1), (column,)), modflow.Picard()),
        found["Archive"].entries[0],
        found["Audit"].deck,
    )


def _wells():
    rock, clay = wf.Confined(500.0, 1e-4, thickness=20.0), wf.Aquitard(0.1, 1e-4, 10.0)
    system, stream = wf.Layered([rock, clay, rock]), wf.Stream((90, 0), (90, 1), 2.0)
    field = wf.WellField(rock, [wf.Well(0, 0, 0.0), wf.Well(40, 9, 300.0)], [stream])
    flowing, held = wf.PumpedWell(rock, 0.1), wf.ConstantHead(5.0, stop=2.0)
    flow = wf.Discharge(T, flowing.discharge(T, held) * NOISE)
    return {
        "DoublePorosity": wf.DoublePorosity(500.0, 1e-4, 0.01, 0.3, "slabs", 0.5),
        "FractionalFlow": wf.FractionalFlow(500.0, 1e-4, 1.5, 10.0),
        "Composite": wf.Composite(rock, wf.Leaky(90.0, 1e-3, 300.0), 50.0),
        "Unconfined gradual": wf.Unconfined(500.0, 1e-3, 0.2, 20.0, 0.3, delay_index=(1.0, 0.1)),
        "Layered": system,
        "Stream": stream,
        "WellField stream": field,
        "BestRates": field.best_rates([1.0], [5.0], [0.0], most_drawdown=1.0, fixed=[1]),
        "UniformFlow": wf.UniformFlow(0.002, angle=30.0),
        "Pathlines": field.pathlines(0.0, 20.0, 10.0, porosity=0.25),
        "CaptureZone": (zone := field.capture_zone(1, 10.0, porosity=0.25)),
        "CaptureProbability": zone.overlay([zone]),
        "FracturedWell": wf.FracturedWell(rock, 10.0),
        "PumpedWell screen": wf.PumpedWell(rock, 0.1, screen=(5.0, 9.0), boundaries=[stream]),
        "PumpedWell layers": wf.PumpedWell(system, 0.1, layers=[0, 2]),
        "Slug": wf.Slug(1.0),
        "ConstantHead": held,
        "Discharge": flow,
        "FitResult held": wf.fit(flowing, flow, held),
        "FitResult slug": pumptest.read_test("examples/synthetic/slug.toml").fit(),
    }


def _layers():
    cell = [(0, 0, 0)]
    held = stresses.FixedHeads(cell, 8.0)
    grid = wf.LayeredGrid(10.0, [0.0], 5.0, dx=10.0, shape=(2, 3), stresses=[held])
    first = np.array([0])
    return _by_class(
        grid,
        held,
        state := grid.steady(recharge=1e-3),
        state.budget,
        run := grid.simulate([1.0], {(0, 1, 2): 0.1}, recharge=1e-3, initial_head=8.0, steady=[0]),
        run.budget,
        stresses.Wells(cell, wf.Schedule([0, 1], [5, 0])),
        stresses.Recharge(cell, 1e-3),
        stresses.Evapotranspiration(cell, 1e-3, 10.0, 2.0),
        stresses.GeneralHeads(cell, 8.0, 1.0),
        stresses.Rivers(cell, 8.0, 1.0, 7.0),
        stresses.Drains(cell, 8.0, 1.0),
        stresses.Barriers(cell, [(0, 0, 1)], 0.1),
        modflow.Simulation("flow", grid, np.ones(1), first, first, np.full((1, 2, 3), 9.0)),
    )


def _soils():
    loam = wf.soil("loam", units=("m", "d"))
    return _by_class(
        loam,
        column := wf.SoilColumn([(1.0, loam)]),
        run := column.simulate([0.1, 0.2], initial_head=-1.0, rain=0.01),
        run.budget,
        wf.BrooksCorey(1.0, 0.2, 0.5, 0.05, 0.4),
        wf.Gardner(1.0, 2.0, 0.05, 0.4),
        wf.TabulatedSoil([-10, -1, -0.1, 0], [0.1, 0.2, 0.3, 0.4], [1e-6, 1e-3, 0.1, 1]),
        wf.Roots(0.5, stress=(-0.1, -0.25, -4, -80)),
    )


def _records():
    folder = Path("tests/pumptest/assembly/stored")
    record = read_record(folder / "logged.csv")
    onset = corrections.find_start(record)
    test = pumptest.read_test(folder / "corrected.toml")
    background = corrections.estimate_background(record, onset.instant, trend=1e-7)
    return _by_class(record, onset, background, test.levels[0]) | {"PumpingTest logged": test}


def _by_class(*items):
    return {type(item).__name__: item for item in items}


def _fits(models):
    def seen(drawdown, **place):
        return wf.Observation(T, drawdown * NOISE, **place)

    well, near, covered = models["PumpedWell"], models["NearWell"], models["AquiferAquitard"]
    field = wf.WellField(models["Confined"], [wf.Well(0, 0, 800.0)], [models["Barrier"]])
    mapped = [seen(field.drawdown(x, y, T), x=x, y=y) for x, y in ((30, 0), (0, 99), (-80, -50))]
    beside = seen(well.drawdown(T, STEPS, r=30.0), r=30.0)
    inside = seen(well.drawdown(T, STEPS), pumped=True)
    ranked = wf.fit(["confined", "leaky"], beside, STEPS, units=models["UnitNames"])
    path = "examples/data/gumly_gumly"
    return {
        "Observation": mapped[0],
        "FitResult ranked": ranked,
        "FitResult well": wf.fit(well, [inside, beside], STEPS, free=["transmissivity", "skin"]),
        "FitResult aquitard": wf.fit(
            covered, seen(covered.drawdown(9.0, T, 800.0), r=9.0), 800.0, free=["transmissivity"]
        ),
        "FitResult found": wf.fit("confined", mapped, 800.0, find_boundary="barrier"),
        "FitResult mapped": wf.fit(
            "confined", mapped, 800.0, boundaries=[models["Barrier"]],
            other_wells=[wf.Well(200, 300, 5.0)],
        ),
        "FitResult near": wf.fit(
            near, seen(near.drawdown(0.2, T, 500.0), pumped=True), 500.0, free=["forchheimer"]
        ),
        "Estimate": ranked.parameters["transmissivity"],
        "Candidate": ranked.ranking[0],
        "HandResult": pumptest.cooper_jacob(mapped[0], 800.0),
        "Readings": pumptest.read_field_file(f"{path}/well_30602.csv"),
        "PumpingTest": pumptest.read_test(f"{path}.toml"),
    }  # fmt: skip


def _audits():
    judged = audit.audit("images", DECK, PRINTOUT)
    compared = audit.compare("images", PRINTOUT, PRINTOUT.replace(".single", ""))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.dat").write_bytes(Path(DECK).read_bytes())
        Path(folder, "a.out").write_bytes(Path(PRINTOUT).read_bytes())
        with contextlib.chdir(folder):
            archive = audit.audit_folder(".")
    return {
        "Audit": judged,
        "Finding": judged.findings[0],
        "Comparison": compared,
        "Difference": compared.differences[0],
        "Archive": archive,
    }


def _beside(well):
    return {"x": 3.0, "y": 4.0} | ({"layer": 2} if well.layers else {})


#: What to ask of an object, beyond its attributes, by its class or its nearest base.
QUESTIONS = {
    "Aquifer": lambda x: [x.drawdown(30.0, T, STEPS), x.kernel(30.0, 3), hash(x) == hash(x)],
    "Layered": lambda x: wf.PumpedWell(x, 0.1, layers=[0]).drawdown(T, STEPS, r=9.0, layer=2),
    "FracturedWell": lambda x: x.drawdown(T, STEPS),
    "LayeredGrid": lambda x: x.steady(recharge=2e-3).heads,
    "Simulation": lambda x: x.run().heads,
    "Soil": lambda x: [x.moisture(-T), x.conductivity_at(-T)],
    "SoilColumn": lambda x: x.specific_yield(0.2, 0.6),
    "SoilRun": lambda x: x.moisture(0.5),
    "Schedule": lambda x: x.rate_at(T),
    "WellField": lambda x: x.drawdown(20.0, 30.0, T),
    "PumpedWell": lambda x: [x.drawdown(T, STEPS), x.drawdown(T, STEPS, **_beside(x))],
    "MultiAquiferWell": lambda x: x.inflow(T, STEPS),
    "PumpRun": lambda x: [x.energy(5.0), x.saving(5.0)],
    "NearWell": lambda x: x.drawdown(3.0, T, 500.0),
    "NearWellRun": lambda x: x.drawdown(3.0),
    "Grid": lambda x: x.steady({(2, 2): 50.0}).heads,
    "UnconfinedGrid": lambda x: x.steady({(2, 2): 50.0}).heads,
    "FitResult": lambda x: [x.predict(T, x=25.0, y=5.0), x.to_dict()],
    "HandResult": lambda x: x.to_dict(),
    "PumpingTest": lambda x: x.fit("confined").aquifer,
    "Ensemble": lambda x: x.drawdown(20.0, 30.0, T),
    "Sensitivity": lambda x: x.drawdown(20.0, 30.0, T),
    "Program": lambda x: x.to_cards(),
    "Comparison": lambda x: x.to_dict(),
    "Archive": lambda x: x.tally(),
}


def answers(item):
    """An object's public attributes, its table and its answer, as plain data."""
    asked = [QUESTIONS[kind.__name__] for kind in type(item).__mro__ if kind.__name__ in QUESTIONS]
    table = item.to_frame().to_dict("list") if hasattr(item, "to_frame") else None
    return plain({"attributes": item, "table": table, "answer": asked[0](item) if asked else None})


def plain(item):
    if isinstance(item, np.ndarray | np.generic):
        return plain(item.ravel()[:40].tolist() if item.ndim else item.item())
    if isinstance(item, list | tuple):
        return [plain(each) for each in item[:40]]
    if hasattr(item, "items"):
        return {str(key): plain(value) for key, value in item.items() if key != "wellflow"}
    if dataclasses.is_dataclass(item):
        names = [field.name for field in dataclasses.fields(item)]
        return {name: plain(getattr(item, name)) for name in names if name[0] != "_"}
    return item if isinstance(item, bool | int | float | str | None) else str(item)


def signatures(objects):
    """Each public callable's parameters, as (name, kind, default), and each command's options."""
    public = {
        f"{module}.{name}": getattr(import_module(module), name)
        for module in MODULES
        for name in import_module(module).__all__
    }
    for kind in {type(item) for item in objects if not isinstance(item, Exception | tuple | str)}:
        members = inspect.getmembers(kind, lambda each: inspect.isroutine(each))
        public |= {f"{kind.__name__}.{name}": each for name, each in members if name[0] != "_"}
    found = {name: _parameters(item) for name, item in sorted(public.items())}
    for name in main.list_commands(None):
        options = main.get_command(None, name).params
        found[f"wellflow {name}"] = [[flag, "OPTION", ""] for each in options for flag in each.opts]
    return found


def promised(found):
    """Those signatures without the methods that the manual never names, which may change."""
    pages = (Path(__file__).parents[1] / "docs").glob("*.md")
    manual = " ".join(page.read_text("utf-8") for page in pages if page.stem != "architecture")
    shown = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`[^`]+`", manual, re.S))))
    return {
        name: parameters
        for name, parameters in found.items()
        if name.startswith("wellflow") or name.rpartition(".")[2] in shown
    }


def _parameters(item):
    if not callable(item) or (isinstance(item, type) and issubclass(item, Exception)):
        return []
    return [
        [name, each.kind.name, "" if each.default is each.empty else repr(each.default)]
        for name, each in inspect.signature(item).parameters.items()
        if name[0] != "_"
    ]


def _lines(content):
    rows = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    return "{\n" + ",\n".join(rows) + "\n}\n"


if __name__ == "__main__":
    target, objects = Path(sys.argv[1]), samples()
    target.mkdir(parents=True)
    for name, item in objects.items():
        (target / f"{name.replace(' ', '_')}.pickle").write_bytes(pickle.dumps(item, 4))
    stored = {name.replace(" ", "_"): answers(item) for name, item in objects.items()}
    (target / "answers.json").write_text(_lines(stored), encoding="utf-8")
    calls = promised(signatures(objects.values()))
    (target / "signatures.json").write_text(_lines(calls), encoding="utf-8")
