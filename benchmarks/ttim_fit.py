"""The peer of bench_fit.py: public aquifer tests fitted with ttim, from a fair first guess.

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
    return _fitted(calibration)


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


def published(folder, name):
    """Each well's times and readings."""
    rows = np.loadtxt(Path(folder, "more", f"{name}.csv"), delimiter=",", skiprows=1, dtype=str)
    return {well: rows[rows[:, 0] == well, 1:].astype(float).T for well in set(rows[:, 0])}


def _fitted(calibration):
    with contextlib.redirect_stdout(io.StringIO()):
        calibration.fit(report=False, printdot=False)
    return calibration.rmse()


def slug(t, level, z, screened, radius, casing, displacement):
    """The RMSE of a slug test in layers with these tops and bottoms, of which one is open."""
    model = ttim.Model3D(kaq=10, z=z, Saq=1e-4, kzoverkh=1, phreatictop=False, tmin=1e-6, tmax=0.01)
    volume = -np.pi * casing**2 * displacement
    well = ttim.Well(
        model, rw=radius, rc=casing, tsandQ=[(0, volume)], layers=screened, wbstype="slug"
    )
    model.solve(silent=True)
    calibration, layers = ttim.Calibrate(model), list(range(len(z) - 1))
    calibration.set_parameter(name="kaq", layers=layers, initial=10, pmin=0)
    calibration.set_parameter(name="Saq", layers=layers, initial=1e-4, pmin=0)
    calibration.seriesinwell(name="well", element=well, t=t / 86400, h=level)
    return _fitted(calibration)


def schroth(wells):
    """The RMSE of the lower of two aquifers, the aquitard between them and the casing."""
    model = ttim.ModelMaq(
        kaq=[17.28, 2],
        z=[-46, -49, -52, -55],
        c=200,
        Saq=[1.2e-4, 1e-5],
        Sll=3e-5,
        tmin=1e-4,
        tmax=0.5,
    )
    well = ttim.Well(model, rw=0.05, rc=0.05, tsandQ=[(0, 82.08)], layers=1)
    model.solve(silent=True)
    calibration = ttim.Calibrate(model)
    for name, guess in (("kaq", 2), ("Saq", 1e-5), ("c", 200)):
        calibration.set_parameter(name=name, layers=1, initial=guess, pmin=0)
    calibration.set_parameter_by_reference(name="rc", parameter=well.rc[:], initial=0.05, pmin=0)
    calibration.seriesinwell(name="well", element=well, t=wells["pumped"][0], h=-wells["pumped"][1])
    calibration.series(name="MW616", x=46, y=0, layer=1, t=wells["MW616"][0], h=-wells["MW616"][1])
    return _fitted(calibration)


if __name__ == "__main__":
    print(oude_korendijk(oude_korendijk_readings(sys.argv[1])))
