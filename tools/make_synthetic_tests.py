"""Write the readings of examples/synthetic, from the ground that its README states."""

from pathlib import Path

import numpy as np

import wellflow as wf

FOLDER = Path(__file__).parents[1] / "examples" / "synthetic"
noise = np.random.default_rng(2024).normal

sand = wf.Confined(18 * 4 / 86400, 18 * 1e-4, thickness=18)
well = wf.PumpedWell(sand, 0.075, casing_radius=0.025, screen=(9, 11))
t = np.arange(0, 420, 0.5)
head = 3.214 + noise(0, 0.002, t.size)
for when, size in ((40.2, 0.52), (280.2, -0.52)):
    head[t > when] += well.drawdown(t[t > when] - when, wf.Slug(size))
stamps = np.datetime64("2024-05-14T10:15:00") + (1000 * t).astype("timedelta64[ms]")
rows = [f"{str(at).replace('T', ' ')[:-2]},{h:.3f}" for at, h in zip(stamps, head, strict=True)]
title = "# Synthetic readings; see README.md"
(FOLDER / "slug.csv").write_text("\n".join([title, "date and time,head (m)", *rows, ""]))

system = wf.Layered([wf.Confined(150, 5e-4), wf.Aquitard(0.012, 1e-4, 6), wf.Confined(620, 2e-4)])
well, rate = wf.PumpedWell(system, 0.15, layers=[2]), wf.Schedule([0, 2], [1400, 0])
minutes = np.append(np.geomspace(0.5, 2880, 36), 2880 + np.geomspace(0.5, 1440, 24)).round(1)
places = {"D30": (30, 2), "D120": (120, 2), "U30": (30, 0)}
columns = [
    well.drawdown(minutes / 1440, rate, r=r, layer=layer) + noise(0, 0.003, minutes.size)
    for r, layer in places.values()
]
header = f"{title}\ntime (min)," + ",".join(f"{name} (m)" for name in places)
table = np.column_stack([minutes, *columns])
np.savetxt(FOLDER / "layered.csv", table, ["%.1f"] + ["%.3f"] * 3, ",", header=header, comments="")
