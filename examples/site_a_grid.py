"""Site A, Gumly Gumly Island, on a stretched grid.

Dudgeon, Huyakorn and Swan (Report 126, 1973) modelled this strip of aquifer with 13 x 61 even
cells, and blamed the grid's closed ends for part of its late misfit. Here the rows grow away from
the well, so the ends lie far beyond the cone. Units are feet and minutes.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import wellflow as wf
from wellflow.models.grid import GridRun

TRANSMISSIVITY, STORATIVITY, RATE = 7.52, 3.83e-4, 128.2  # the report's values
WEST, EAST = -2400.0, 4800.0  # the barriers; the pumped well is at (0, 0)
WELL_30602 = (-500.0, 1300.0)
END_OF_1973_GRID = 18_300.0

# Thirty days, to show what the ends would do to a forecast. The test itself lasted three.
times = np.geomspace(0.1, 43_200, 600)
steps = np.diff(times, prepend=0.0)


def simulate(reach: float) -> GridRun:
    """Cells of 100 ft around the wells, in rows that grow by a tenth out to y = ``reach``."""
    faces = np.cumsum(np.r_[50, np.full(15, 100.0), 100 * 1.1 ** np.arange(1, 80)])
    faces = np.append(faces[faces < reach], reach)
    grid = wf.Grid(
        TRANSMISSIVITY,
        STORATIVITY,
        dx=np.r_[50, np.full(71, 100.0), 50],
        dy=np.diff(np.r_[-faces[::-1], faces]),
        origin=(WEST, -reach),
    )
    return grid.simulate(
        steps,
        wells={grid.cell(0, 0): RATE},
        observe=[grid.cell(*WELL_30602)],
        keep=[np.abs(times - 4320).argmin()],
    )


stretched, short = simulate(reach=300_000.0), simulate(reach=END_OF_1973_GRID)
barriers = [wf.Barrier((x, 0), (x, 1)) for x in (WEST, EAST)]
field = wf.WellField(wf.Confined(TRANSMISSIVITY, STORATIVITY), [wf.Well(0, 0, RATE)], barriers)
images = field.drawdown(*WELL_30602, times)
readings = Path(__file__).parent / "data" / "gumly_gumly" / "well_30602.csv"
t, measured = np.loadtxt(readings, delimiter=",", skiprows=2, usecols=(0, 1), unpack=True)

curves = {
    "every image well": images,
    "stretched grid": -stretched.hydrographs[:, 0],
    "grid cut off as in 1973": -short.hydrographs[:, 0],
}
shown = [100, 1000, 4320, 43_200]
print(f"{'Drawdown in well 30602 (ft) at minute':38}", *(f"{minute:8}" for minute in shown))
for name, drawdown in curves.items():
    print(f"{name:38}", *(f"{value:8.2f}" for value in np.interp(shown, times, drawdown)))
print(f"Largest budget discrepancy: {np.abs(stretched.budget.discrepancy).max():.0e}")

figure, (left, right) = plt.subplots(
    1, 2, figsize=(11, 5), layout="constrained", width_ratios=(3, 2)
)
styles = ({"color": "0.75", "linewidth": 5}, {"color": "C0"}, {"color": "C3", "linestyle": "--"})
for (name, drawdown), style in zip(curves.items(), styles, strict=True):
    left.loglog(times, drawdown, label=name, **style)
left.loglog(t, measured, "ko", markersize=4, fillstyle="none", label="field readings")
left.set(xlim=(5, times[-1]), ylim=(0.01, 100), xlabel="time (min)", ylabel="drawdown (ft)")
left.set_title("Well 30602")
left.legend()

stretched.plot(levels=np.arange(-24, 1), ax=right)
right.plot(*WELL_30602, "ko", markersize=4)
right.annotate("30602", WELL_30602, xytext=(-5, 5), textcoords="offset points", ha="right")
right.set(ylim=(-5000, 5000), xlabel="x (ft)", ylabel="y (ft)", title="Head (ft) after three days")
figure.savefig("site_a_grid.png", dpi=130)
