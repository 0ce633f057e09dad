"""The peer of bench_fit.py: two public pumping tests fitted with ttim, from a fair first guess.

usage: python benchmarks/ttim_fit.py FOLDER    fits Oude Korendijk, as a whole process
"""

import contextlib
import io
import sys
from pathlib import Path

import numpy as np
import ttim


def oude_korendijk_readings(folder):
    """Distance, days and head change for each well."""
    files = {r: Path(folder, "oude_korendijk", f"piezometer_h{r}.txt") for r in (30, 90)}
    return [(r, *(np.loadtxt(path) / [1440, 1]).T) for r, path in files.items()]


def dalem_readings(folder):
    """Distance, days and head change for each well."""
    return [(r, *np.loadtxt(Path(folder, "dalem", f"dalem_p{r}.txt")).T) for r in (30, 60, 90, 120)]


def _calibrate(model, rate, guesses, wells):
    ttim.Well(model, rw=0.01, tsandQ=[(0, rate)], layers=0)
    model.solve(silent=True)
    calibration = ttim.Calibrate(model)
    for name, guess in guesses.items():
        calibration.set_parameter(name=name, layers=0, initial=guess)
    for r, t, head in wells:
        calibration.series(name=str(r), x=r, y=0, layer=0, t=t, h=head)
    with contextlib.redirect_stdout(io.StringIO()):
        calibration.fit(report=False, printdot=False)
    return calibration.rmse()


def oude_korendijk(wells):
    """The RMSE of a confined fit."""
    model = ttim.ModelMaq(kaq=60, z=[-18, -25], Saq=1e-4, tmin=1e-5, tmax=1)
    return _calibrate(model, 788, {"kaq": 10, "Saq": 1e-4}, wells)


def dalem(wells):
    """The RMSE of a leaky fit."""
    model = ttim.ModelMaq(
        kaq=10, z=[0, -8, -45], c=500, Saq=1e-3, topboundary="semi", tmin=0.01, tmax=1
    )
    return _calibrate(model, 761, {"kaq": 10, "Saq": 1e-4, "c": 500}, wells)


if __name__ == "__main__":
    print(oude_korendijk(oude_korendijk_readings(sys.argv[1])))
