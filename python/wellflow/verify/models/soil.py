"""The soil column, in centimetres unless a case says otherwise."""

import csv
from collections.abc import Iterator, Sequence

import numpy as np

from wellflow import Gardner, Roots, Schedule, SoilColumn, TabulatedSoil, VanGenuchten
from wellflow._checks import Array
from wellflow.models.soil.textures import TEXTURES
from wellflow.reference import soil as twin
from wellflow.verify.checks import CLOSED_FORM, REFERENCES, TWIN, Against, stored_text

FINE = "fine solution"
#: What the default mesh and steps promise for an amount of water.
PROMISED = 5e-3
#: The twin is of first order in time, on few nodes and steps; the tests refine it.
_COARSE_TWIN = 2e-2

#: Alpha, residual, saturated; each layer's conductivity, from the top; the flux before and after.
GARDNER = {
    "wetting_a0.1": ((0.1, 0.06, 0.4), (1.0,), 0.1, 0.9),
    "drainage_a0.1": ((0.1, 0.06, 0.4), (1.0,), 0.9, 0.1),
    "wetting_a0.01": ((0.01, 0.2, 0.45), (1.0,), 0.1, 0.9),
    "coarse_over_fine": ((0.1, 0.06, 0.4), (10.0, 1.0), 0.1, 0.9),
    "fine_over_coarse": ((0.1, 0.06, 0.4), (1.0, 10.0), 0.1, 0.9),
}
#: In metres and days: the column's depth, and its soil.
MILLER = {
    "sand": (10.0, (5.04, 5.47, 4.264, 0.093, 0.301)),
    "loam": (5.0, (0.25, 3.6, 1.56, 0.078, 0.43)),
    "clay_loam": (2.0, (0.062, 1.9, 1.31, 0.095, 0.41)),
}
NEW_MEXICO = 0.00922, 0.0335, 2.0, 0.102, 0.368


def stored(name: str, case: str | None = None) -> Array:
    """The columns of a reference file; or of the rows that start with the name of a case."""
    _, *rows = csv.reader(stored_text(REFERENCES / "soil", f"{name}.csv").splitlines())
    return np.array([row[1:] for row in rows if row[0] == case] if case else rows, float).T


def _steady_heads(case: str, depths: Array) -> Array:
    """Above a water table, exp(alpha h) relaxes in each layer towards the flux over Ks."""
    (alpha, *_), conductivities, flux, _ = GARDNER[case]
    relative = np.ones(depths.shape)
    for k, conductivity in reversed(list(enumerate(conductivities, 1))):
        decay = np.exp(-alpha * np.clip(100 * k - depths, 0, 100))
        relative = flux / conductivity + (relative - flux / conductivity) * decay
    return np.log(relative) / alpha


def gardner_heads(case: str, refinement: int = 1) -> tuple[Array, Array]:
    """One of Srivastava and Yeh's problems: our heads, and the exact ones."""
    curve, conductivities, _, flux = GARDNER[case]
    t, height, exact = stored("srivastava_yeh", case)
    column = SoilColumn([(100.0, Gardner(each, *curve)) for each in conductivities])
    run = column.simulate(
        t,
        initial_head=lambda depths: _steady_heads(case, depths),
        rain=flux,
        base_head=0.0,
        refinement=refinement,
    )
    return np.diagonal(run.pressure_head(column.depth - height)), exact


def _graded(depth: float, cells: int) -> Array:
    return depth * np.linspace(0, 1, cells + 1) ** 2


def _steps(end: float, count: int, **drive: float) -> Sequence[twin.Step]:
    return [twin.Step(length, **drive) for length in np.diff(_graded(end, count))]


def srivastava_yeh() -> Iterator[Against]:
    """Wetting and draining above a water table, in one layer and in two."""
    found, exact = np.concatenate([gardner_heads(case) for case in GARDNER], axis=1)
    yield Against(CLOSED_FORM, found, exact, 0.1 / np.abs(exact).max())  # 0.1 cm is promised

    case, z = "fine_over_coarse", np.linspace(0, 200, 81)
    curve, conductivities, _, flux = GARDNER[case]
    layers = [(100.0 * k, twin.gardner(each, *curve)) for k, each in enumerate(conductivities, 1)]
    steps = [twin.Step(0.25, rain=flux, base_head=0.0)] * 80
    theirs = twin.Column(z, layers).simulate(_steady_heads(case, z), steps).heads[-1]
    t, height, _ = stored("srivastava_yeh", case)
    ours = gardner_heads(case)[0][t == 20]
    yield Against(TWIN, ours, np.interp(200 - height[t == 20], z, theirs), _COARSE_TWIN)


def haverkamp_sand() -> TabulatedSoil:
    """The soil of Celia's first problem, in centimetres and seconds."""
    suction = np.append(0.0, np.geomspace(1, 1000, 200))
    moisture = 0.075 + 0.212 * 1.611e6 / (1.611e6 + suction**3.96)
    return TabulatedSoil(-suction, moisture, 0.00944 * 1.175e6 / (1.175e6 + suction**4.74))


def celia() -> Iterator[Against]:
    """Infiltration under a constant head: into a tabulated sand, and into a dry soil."""
    shares = []
    for name, layer, start, top in (
        ("haverkamp", (40.0, haverkamp_sand()), -61.5, -20.7),
        ("new_mexico", (100.0, VanGenuchten(*NEW_MEXICO)), -1000.0, -75.0),
    ):
        t, expected, _ = stored(f"celia_{name}_infiltration")
        run = SoilColumn([layer]).simulate(t, initial_head=start, top_head=top, base_head=start)
        shares.append(run.budget.infiltration / expected)
    yield Against(FINE, shares, 1.0, PROMISED)

    column = twin.Column(_graded(100.0, 60), [(100.0, twin.van_genuchten(*NEW_MEXICO))])
    steps = _steps(t[-1], 40, top_head=top, base_head=start)
    theirs = column.simulate(np.full(61, start), steps).inflow[-1]
    yield Against(TWIN, run.budget.infiltration[-1], theirs, _COARSE_TWIN)


def miller() -> Iterator[Against]:
    """A pond on deep sand, loam and clay loam, where the front is sharp."""
    shares = []
    for name, (depth, soil) in MILLER.items():
        t, expected, *_ = stored("miller_infiltration", name)
        column = SoilColumn([(depth, VanGenuchten(*soil))])
        run = column.simulate(t, water_table=depth, top_head=0.1, base_head=0.0)
        shares.append(run.budget.infiltration / expected)
    yield Against(FINE, shares, 1.0, PROMISED)

    # The twin can follow only the start of the sand's.
    depth, soil = MILLER["sand"]
    z, end = _graded(0.5, 60), 0.004
    steps = _steps(end, 40, top_head=0.1, base_flux=0.0)
    theirs = twin.Column(z, [(0.5, twin.van_genuchten(*soil))]).simulate(z - depth, steps)
    column = SoilColumn([(0.5, VanGenuchten(*soil))])
    ours = column.simulate(end, water_table=depth, top_head=0.1, base_flux=0.0)
    yield Against(TWIN, ours.budget.infiltration, theirs.inflow[-1], _COARSE_TWIN)


def weather_and_roots() -> Iterator[Against]:
    """A storm that ponds and runs off, and a drought, over a seepage face."""
    upper, lower = (8.0, 0.02, 2.0, 0.08, 0.42), (60.0, 0.04, 2.5, 0.05, 0.38)
    stress = -10.0, -25.0, -100.0, -400.0
    ours = SoilColumn([(15.0, VanGenuchten(*upper)), (45.0, VanGenuchten(*lower))]).simulate(
        13.0,
        initial_head=-60.0,
        rain=Schedule([0, 1], [25.0, 0.0]),
        evaporation=0.5,
        driest=-500.0,
        ponding=1.0,
        transpiration=0.5,
        roots=Roots([0, 30], [1, 0], stress=stress),
        seepage_face=True,
    ).budget  # fmt: skip
    z = _graded(60.0, 40)
    layers = [(15.0, twin.van_genuchten(*upper)), (60.0, twin.van_genuchten(*lower))]
    column = twin.Column(z, layers, -500.0, 1.0, True, np.maximum(30 - z, 0), stress)
    demand = {"evaporation": 0.5, "transpiration": 0.5}
    steps = [*_steps(1.0, 30, rain=25.0, **demand), *_steps(12.0, 50, **demand)]
    theirs = [totals[-1:] for totals in column.simulate(np.full(41, -60.0), steps)[1:]]
    found = ours.rain - ours.runoff - ours.evaporation, ours.transpiration, ours.drainage
    yield Against(TWIN, found, theirs, _COARSE_TWIN)

    # Roots that fill a sealed pot take all that lies between its start and the wilting point.
    pot = VanGenuchten(*upper)
    roots = Roots(20.0, stress=stress)
    run = SoilColumn([(20.0, pot)]).simulate(
        1e4, initial_head=-60.0, transpiration=0.5, roots=roots, base_flux=0.0
    )
    # It ends at rest, with the wilting point at its wettest depth, the base.
    z = np.linspace(0, 20, 201)
    left = twin.van_genuchten(*upper)(np.append(-60.0, stress[-1] - z))[0]
    store = 20 * (left[0] - (left[1:-1] + left[2:]).mean() / 2)
    yield Against(CLOSED_FORM, run.budget.transpiration, store, PROMISED)


def specific_yield() -> Iterator[Against]:
    """A water table that falls from 100 to 150 cm."""
    shares = []
    for name in ("sand", "sandy loam", "loam"):
        t, expected, _ = stored("specific_yield_in_time", name.replace(" ", "_"))
        column = SoilColumn([(150.0, VanGenuchten(*TEXTURES[name]))])
        shares.append(column.specific_yield(100.0, 150.0, t) / expected)
    yield Against(FINE, shares, 1.0, PROMISED)

    z = np.linspace(0, 150, 51)
    loam = twin.Column(z, [(150.0, twin.van_genuchten(*TEXTURES["loam"]))])
    theirs = loam.simulate(z - 100, _steps(10.0, 50, base_head=0.0)).drainage[-1] / 50
    yield Against(TWIN, column.specific_yield(100.0, 150.0, 10.0), theirs, _COARSE_TWIN)

    # Gardner's curve integrates by hand; the quadrature is exact but for rounding.
    column = SoilColumn([(150.0, Gardner(1.0, 0.02, 0.05, 0.4))])
    exact = 0.35 * (1 - (np.exp(-2.0) - np.exp(-3.0)))
    yield Against(CLOSED_FORM, column.specific_yield(100.0, 150.0), exact, 1e-12)


CASES = (srivastava_yeh, celia, miller, weather_and_roots, specific_yield)
