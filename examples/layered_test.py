"""A pumping test under a clay, with a piezometer in the aquifer above: why it needs layers.

The readings are synthetic; see synthetic/README.md. Units are metres and days.
"""

from dataclasses import replace
from pathlib import Path

import wellflow as wf
from wellflow.pumptest import read_test

test = read_test(Path(__file__).parent / "synthetic" / "layered.toml")
layered = test.fit()
print(layered)

# Hantush and Jacob's model holds the head above the clay fixed, so it has no use for U30.
deep = [replace(test.observation(name), layer=None) for name in ("D30", "D120")]
leaky = wf.fit("leaky", deep, test.rate, units=test.units)
_, clay, sand = layered.aquifer.layers
year = layered.well.drawdown(365, 1400, r=30, layer=2), leaky.aquifer.drawdown(30, 365, 1400)
print(f"""
                              layered   leaky
Deep sand's T (m2/d)          {sand.transmissivity:7.0f} {leaky.aquifer.transmissivity:7.0f}
Clay's resistance (d)         {6 / clay.conductivity:7.0f} {leaky.aquifer.resistance:7.0f}
RMSE (mm)                     {1000 * layered.rmse:7.1f} {1000 * leaky.rmse:7.1f}
A year's drawdown at 30 m (m) {year[0]:7.2f} {year[1]:7.2f}

The readings were made with 620 m2/d and 500 d. The leaky model needs a far tighter clay to come
near them, and it comes to rest where the two aquifers go on falling together.""")

layered.figure().savefig("layered_test.png", dpi=130)
