"""Rosevale: predict a production well from the test of a trial well, as Report 126 set out to do.

Well 3 was tested with a 4-inch screen (test 1), then rebuilt with an 8-inch one (test 11). Only
test 1 is fitted. Units are feet and minutes. The readings and their credit are in data/README.md.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

import wellflow as wf
from wellflow.plots.canvas import offscreen

DATA = Path(__file__).parent / "data" / "rosevale"
RATES = {1: 18.83, 11: 19.26}  # 7,050 and 7,200 imperial gallons an hour
PLACES = {
    "3": {"pumped": True},
    "2": {"r": 10.0},
    "1": {"r": 38.0},
    "1A": {"r": 39.25, "height": 0.8 * 38},
    "4": {"r": 57.4},
}


def read(test, name):
    path = DATA / f"test{test}_well_{name}.csv"
    t, drawdown = np.loadtxt(path, delimiter=",", skiprows=2, usecols=(0, 1), unpack=True)
    return wf.Observation(t, drawdown, name=f"well {name}", **PLACES[name])


def modelled(well, test, readings):
    r = well.radius if readings.pumped else readings.r
    return well.drawdown(r, readings.t, RATES[test], height=readings.height)


tests = {test: {name: read(test, name) for name in PLACES} for test in RATES}

# As in the report, the beds come from wells 2, 1 and 1A, and b from the pumped well. The
# storativity is the report's early-time value, because the readings start too late to give it.
# They cannot tell a water table from a sealed top either, so the simpler top is used.
beds = wf.fit(
    "aquitard",
    [tests[1][name] for name in ("2", "1", "1A")],
    RATES[1],
    aquitard_thickness=38.0,
    fixed={"storativity": 3.14e-4},
)
darcy = wf.NearWell(beds.aquifer, thickness=10.0, radius=2 / 12, casing_radius=3 / 12)
trial = wf.fit(darcy, tests[1]["3"], RATES[1], free=["forchheimer"]).well
production = replace(trial, radius=4 / 12, casing_radius=5 / 12)

print(f"Test 1 gives T = {beds.aquifer.transmissivity:.2f} ft2/min", end=" ")
print(f"and b = {trial.forchheimer:.1f} min2/ft2.\n")
print("Test 11, predicted   last reading (min)   read (ft)   predicted (ft)    error   RMSE (ft)")
for readings in tests[11].values():
    predicted = modelled(production, 11, readings)
    t, last = readings.t[-1], readings.drawdown[-1]
    rmse = np.sqrt(np.mean((predicted - readings.drawdown) ** 2))
    print(
        f"{readings.name:20} {t:18.0f} {last:11.2f} {predicted[-1]:16.2f} "
        f"{predicted[-1] / last - 1:+8.0%} {rmse:11.2f}"
    )

pumped = [tests[test]["3"] for test in RATES]
choices = {"Darcy's law": 0.0, "as printed": 6.5, "fitted": trial.forchheimer, "as corrected": 26.0}
print("\nLast drawdown in well 3 (ft)   test 1   test 11")
print(f"{'read':28} {pumped[0].drawdown[-1]:8.2f} {pumped[1].drawdown[-1]:9.2f}")
for label, b in choices.items():
    small = modelled(replace(trial, forchheimer=b), 1, pumped[0])[-1]
    large = modelled(replace(production, forchheimer=b), 11, pumped[1])[-1]
    print(f"{f'b = {b:4.1f}, {label}':28} {small:8.2f} {large:9.2f}")

print("""
The report's figures print b = 6.5, and its errata correct that to 26. The readings side with 26.

Doubling the screen's radius halves a non-Darcy loss, and the rebuilt well gained less than that.
Any loss in the screen itself is counted in b, and need not halve. The new well was also still
developing: its water ran cloudy for ten minutes, and its level rose while pumping went on, which no
fixed b can give. Wells 2 and 1A answer far more slowly than in test 1. The clay around well 2 had
collapsed between the tests; the report gives no reason for 1A.""")

figure = offscreen(11.0, 4.5)
panels = figure.subplots(1, 2, sharey=True)
titles = ("Test 1, 4-inch screen: fitted", "Test 11, 8-inch screen: predicted")
for ax, test, well, title in zip(panels, RATES, (trial, production), titles, strict=True):
    for readings in tests[test].values():
        (points,) = ax.loglog(readings.t, readings.drawdown, ".", label=readings.name)
        ax.loglog(readings.t, modelled(well, test, readings), color=points.get_color())
    ax.set(title=title, xlabel="time (min)", ylim=(0.05, 30))
panels[0].set_ylabel("drawdown (ft)")
panels[0].legend(loc="lower right")
figure.savefig("rosevale_prediction.png", dpi=130)
