"""Rosevale, 1972, test 1: least squares beside the tracing paper of Report 126.

Ten feet of aquifer lie under an aquitard that holds the water table. Units are feet and minutes.
The readings and their credit are in data/README.md.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

import wellflow as wf
from wellflow.pumptest import by_hand, cooper_jacob

DATA = Path(__file__).parent / "data" / "rosevale"
RATE, UNITS = 18.83, ("ft", "min")
DISTANCES = {"2": 10.0, "1": 38.0, "4": 57.4, "14S9A": 80.6}
# The report's type-curve matches, from its section 3.3 and its table of results for well 3.
MATCHED = {"2": "3.45, 7.6e-3", "1": "2.54, 6.4e-3", "4": "2.88, 3.58e-3", "14S9A": "2.14, 4.1e-3"}


def columns(well):
    return np.loadtxt(DATA / f"test1_well_{well}.csv", delimiter=",", skiprows=1, unpack=True)


def compare(analysis, result, storage, report):
    t, s = (result.parameters[name].value for name in ("transmissivity", storage))
    print(f"{analysis:36} {t:5.2f}  {s:.2e}  {result.rmse:.3f}  {report}")


wells = {
    name: wf.Observation(*columns(name)[:2], r=r, name=f"well {name}")
    for name, r in DISTANCES.items()
}
boulton = {name: wf.fit(wf.DelayedYield, well, RATE, units=UNITS) for name, well in wells.items()}
late = {name: replace(wells[name], window=(100, None)) for name in ("4", "14S9A")}
depth = columns("14S9A")[2]
by_level = replace(late["14S9A"], drawdown=depth - depth[0])

print(f"{'':36} {'T':>5}  {'Sy':8}  RMSE   The report's T (ft2/min), Sy")
for name, report in MATCHED.items():
    compare(f"Well {name}: delayed yield", boulton[name], "specific_yield", report)
for analysis, well, report in (
    ("Well 4: Cooper-Jacob, from 100 min", late["4"], "2.12, 9.3e-3"),
    ("Well 14S9A: the same", late["14S9A"], "2.06, 3.62e-3"),
    ("Well 14S9A: the same, from levels", by_level, ""),
):
    compare(analysis, cooper_jacob(well, RATE), "storativity", report)

fall = boulton["2"].aquifer.specific_yield / boulton["14S9A"].aquifer.specific_yield
cone = by_hand("thiem", list(wells.values()), RATE, at=240).parameters["transmissivity"]
together = wf.fit("auto", list(wells.values()), RATE, aquitard_thickness=38, units=UNITS)
print(f"""
Well by well. Our transmissivities lie within the report's range. The authors matched the late
readings to curves drawn for a few values of r/D, where the fit uses every reading, and the later
sheets are illegible, so our records end at 720 to 905 of their 1440 minutes. The slope is still
steepening then, which would explain their lines' lower T. The sheet of well 14S9A also has
a slip of 0.1 ft between its drawdowns and its levels, which alone moves T by a tenth.

The specific yield. It falls {fall:.0f}-fold from the nearest well to the farthest, and the
report's falls too. One uniform aquifer cannot do that. Nor can it give T = {cone.value:.1f} from
the slope of the cone at 240 minutes, twice what the slope in time gives. A barrier can do both, and
the report says that the site has them. With all four wells at once:
""")
print(together)

nest = [wells["1"], wf.Observation(*columns("1A")[:2], r=39.25, height=0.8 * 38, name="well 1A")]
layered = wf.fit("aquitard", nest, RATE, aquitard_thickness=38, top="water-table", units=UNITS)
print("""
The aquitard. Wells 1 and 1A stand side by side, one in each layer, and the authors' own model fits
the pair closely. For well 1 they found T = 2.54 and Sy = 6.4e-3, a figure that takes in the storage
of both layers. Any barrier is absorbed in these values, so they describe the test, not the ground:
""")
print(layered)

together.figure().savefig("rosevale.png", dpi=130)
layered.figure().savefig("rosevale_aquitard.png", dpi=130)
