"""Closed fields and the response matrix, beside the open field; and layered fields, beside ttim."""

from collections.abc import Iterator

import numpy as np
import ttim

import wellflow as wf
from bench_wells import S, T, against, layout, solve
from harness import Row, best_time
from wellflow.models.forward.screens import WHOLE

CLAY = wf.Aquitard(0.01, 1e-4, 5)
AQUIFERS = {
    "confined": wf.Confined(T, S),
    "leaky": wf.Leaky(T, S, 3e4),
    "delayed yield": wf.DelayedYield(T, S, 0.01, 0.5),
    "double porosity": wf.DoublePorosity(T, S, 0.01, 0.3, "spheres"),
    "aquitard": wf.AquiferAquitard(T, S, CLAY),
    "unconfined": wf.Unconfined(T, S, 0.01, 20, 0.3),
    "layered": wf.Layered([wf.Confined(T, S), CLAY, wf.Confined(T / 5, S)]),
}
#: The west, east, south and north sides of each shape, and its length.
SHAPES = {
    "closed square": ("BBBB", 1000.0),
    "square of rivers and barriers": ("RBBR", 1000.0),
    "closed rectangle of 1 by 30": ("BBBB", 30_000.0),
    "strip": ("BB", 10_000.0),
    "strip beside a river": ("RB", 10_000.0),
}


def over_open(aquifer: wf.Aquifer, shape: str, t: list[float]) -> tuple[float, float]:
    """The times of five wells at 50 by 50 points, with the boundaries and without."""
    kinds, length = SHAPES[shape]
    ends = [((0, 0), (0, 1)), ((1e3, 0), (1e3, 1)), ((0, 0), (1, 0)), ((0, length), (1, length))]
    sides = [{"B": wf.Barrier, "R": wf.River}[k](*e) for k, e in zip(kinds, ends, strict=False)]
    places = np.random.default_rng(0).uniform(0.1, 0.9, (5, 2)) * (1000, length)
    wells = [wf.Well(*place, 500) for place in places]
    x, y = np.linspace(0, 1000, 50), np.linspace(0, length, 50)[:, None]
    seen = {"layer": 0 if isinstance(aquifer, wf.Layered) else None, "thinning": False}
    closed, opened = wf.WellField(aquifer, wells, sides), wf.WellField(aquifer, wells)
    return (
        best_time(lambda: closed.drawdown(x, y, t, **seen), 3),
        best_time(lambda: opened.drawdown(x, y, t, **seen), 3),
    )


def closed_fields() -> Iterator[Row]:
    measure = "times the open field's time"
    closed, opened = over_open(AQUIFERS["confined"], "closed square", [1, 30, 365])
    detail = f"{closed * 1e3:.1f} ms against {opened * 1e3:.2f} ms"
    yield Row("Confined, closed square", measure, closed / opened, at_most=200, detail=detail)
    for name, aquifer in AQUIFERS.items():
        ratios = {
            f"{shape} at {last:g} d": np.divide(
                *over_open(aquifer, shape, [last / 365, last / 12, last])
            )
            for shape in SHAPES
            for last in (0.01, 0.3, 365, 1e5)
        }
        worst = max(ratios, key=ratios.get)
        yield Row(f"Worst closed field, {name}", measure, ratios[worst], at_most=200, detail=worst)


def response_matrix() -> Iterator[Row]:
    wells, (x, y), _ = layout(100, 500, 1)
    edges = 30.0 * np.arange(121)
    rates = np.random.default_rng(0).uniform(0, 500, (len(wells), edges.size))
    varied = [wf.Well(w.x, w.y, wf.Schedule(edges, q)) for w, q in zip(wells, rates, strict=True)]
    for name in ("confined", "delayed yield", "unconfined"):
        field, scheduled = (wf.WellField(AQUIFERS[name], each) for each in (wells, varied))
        points = field._site.isotropic(x, y)
        ours = best_time(lambda f=field, z=points: f._site.sum.responses(z, edges, WHOLE))
        steady, planned = (
            best_time(lambda f=f: f.drawdown(x, y, edges[1:], thinning=False), 3)
            for f in (field, scheduled)
        )
        yield Row(
            f"Response matrix, {name}: 100 wells, 500 points, 120 periods",
            "times one field of constant rates",
            ours / steady,
            detail=f"{ours * 1e3:.0f} ms; {ours / planned:.2f} times a field of 120 rates a well",
        )


def best_rates() -> Iterator[Row]:
    random = np.random.default_rng(0)
    wells, points = random.uniform(0, 1000, (4, 2)), random.uniform(0, 1000, (6, 2))
    field = wf.WellField(wf.Confined(400, 1e-3), [wf.Well(*place, 0) for place in wells])

    def cost(periods: int, places: np.ndarray, most: float) -> float:
        edges = 30.0 * np.arange(periods + 1)
        limits = {"most_drawdown": most, "most_rate": 3000, "periods": edges}
        return best_time(lambda: field.best_rates(edges[1:], *places.T, **limits), 2)

    for where, places, most in (("in the wells", wells, 5.0), ("at 6 points", points, 2.0)):
        few, many = (cost(periods, places, most) for periods in (50, 500))
        name = f"Best rates of 4 wells, limited {where}: 500 periods"
        detail = f"{many:.2f} s against {few:.3f} s"
        yield Row(name, "times the time of 50", many / few, at_most=30, detail=detail)


def layered_fields() -> Iterator[Row]:
    wells, (x, y), t = layout(10, 200, 50)

    def compare(count: int, screens: int, target: float) -> Row:
        random = np.random.default_rng(count)
        transmissivities, resistances = random.uniform([[50], [100]], [[800], [2000]], (2, count))
        # The aquifers are 10 m thick, and each lies under 2 m of aquitard.
        beds = [
            wf.Aquitard(2 / c, 1e-4, 2, "sealed" if i else "fixed")
            for i, c in enumerate(resistances)
        ]
        sands = [wf.Confined(each, S) for each in transmissivities]
        system = wf.Layered([layer for pair in zip(beds, sands, strict=True) for layer in pair])
        opened = [(3 * i + np.arange(screens)) % count for i in range(len(wells))]
        opened = [np.sort(each) for each in opened]
        pairs = list(zip(wells, opened, strict=True))
        ours = [wf.Well(w.x, w.y, w.rate, radius=0.01, layers=2 * at + 1) for w, at in pairs]
        field, seen = wf.WellField(system, ours), 2 * np.arange(count) + 1

        def with_ttim(points: int = x.size) -> np.ndarray:
            z = -np.cumsum([0] + [2, 10] * count)
            ground = {"kaq": transmissivities / 10, "c": resistances, "Saq": S / 10, "Sll": 1e-4}
            model = ttim.ModelMaq(z=z, topboundary="semi", tmin=t[0], tmax=t[-1], **ground)
            kind = ttim.Well if screens > 1 else ttim.DischargeWell
            for well, at in pairs:
                kind(model, well.x, well.y, rw=0.01, tsandQ=[(0, well.rate)], layers=at)
            solve(model)
            return -np.stack([model.head(x[i], y[i], t) for i in range(points)], axis=-1)

        with_ttim(1)  # ttim compiles on first use
        name = f"{count} aquifers, all read: 10 wells in {screens} each, 200 points, 50 times"
        return against(
            name, "ttim", lambda: field.drawdown(x, y, t, layer=seen), with_ttim, target, 1e-4
        )

    for count, target in ((5, 100), (20, 50)):
        yield from (compare(count, screens, target) for screens in (1, 3))


def run() -> Iterator[Row]:
    for part in (closed_fields, response_matrix, best_rates, layered_fields):
        yield from part()
