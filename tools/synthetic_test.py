"""A pumping test with every common fault of a logger's record, and a known transmissivity.

    python tools/synthetic_test.py --seeds 50                     fit each seed, and list the errors
    python tools/synthetic_test.py --write examples/logger        the manual's files, from seed 0

The drawdown is Theis's, from SciPy. The rest is drawn afresh for each seed.
"""

import argparse
import datetime
import sys
import tempfile
import zoneinfo
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.special import exp1

from wellflow.pumptest import read_test

TRANSMISSIVITY, STORATIVITY, RATE, DISTANCE = 200.0, 2e-4, 500.0, 150.0
HOUR, DAY = 3600.0, 86400.0
ZONE = zoneinfo.ZoneInfo("Europe/Amsterdam")
#: The clocks go forward, and back, two days after these midnights.
FRIDAYS = (
    datetime.datetime(2024, 3, 29, tzinfo=ZONE),
    datetime.datetime(2024, 10, 25, tzinfo=ZONE),
)
DESCRIPTION = """\
version = 1
title = "A synthetic test, with T = 200 m2/d and S = 2e-4"

[pumping]
rate = "500 m3/d"
start = "auto"
stop = "48 h"

[site]
time_zone = "Europe/Amsterdam"

[[observation]]
name = "P150"
file = ["first_download.csv", "second_download.csv"]
distance = "150 m"
barometer = "barometer.csv"
vented = false
trend = "linear"
dips = "dips.csv"
"""
Array = NDArray[np.float64]


@dataclass(frozen=True)
class Truth:
    """The start in seconds since 1970, the barometric efficiency, and the trend in m/d."""

    start: float
    efficiency: float
    trend: float


def drawdown(seconds: Array) -> Array:
    days = np.maximum(seconds / DAY, 1e-12)
    u = DISTANCE**2 * STORATIVITY / (4 * TRANSMISSIVITY * days)
    return RATE / (4 * np.pi * TRANSMISSIVITY) * exp1(u)


def weather(random: np.random.Generator, t: Array) -> Array:
    """The air's pressure in metres of water: fronts of about a day, and the air's own tide."""
    keep = np.exp(-(t[1] - t[0]) / (DAY / 2))
    fronts = lfilter([1], [1, -2 * keep, keep**2], random.normal(size=2 * t.size))[t.size :]
    return 10.3 + 0.08 * (fronts - fronts.mean()) / fronts.std() + 0.004 * np.sin(t / 6875.5)


def write(folder: Path, seed: int) -> Truth:
    """Write the logger's two downloads, the barometer's, the dips and ``test.toml``."""
    random = np.random.default_rng(seed)
    friday = FRIDAYS[seed % 2].timestamp()
    start = friday + random.uniform(8, 16) * HOUR
    truth = Truth(
        start, random.uniform(0.2, 0.8), random.choice([-1, 1]) * random.uniform(0.01, 0.03)
    )
    t = np.arange(friday - 5 * DAY, friday + 4 * DAY, 300.0)
    air, since = weather(random, t), t - start
    natural = truth.trend * since / DAY - truth.efficiency * (air - air[0])
    depth = 4.0 - natural + drawdown(since) - drawdown(since - 2 * DAY)

    # Lifted once and downloaded once, and each time hung again at a slightly different depth.
    lifted, download = random.uniform(6, 16) * HOUR, random.uniform(22, 32) * HOUR
    hung = 9.0 + random.uniform(-0.05, 0.05) * (since > lifted)
    hung += random.uniform(-0.3, 0.3) * (since > download)
    water = np.where((since > lifted) & (since < lifted + 2700), 0.0, hung - depth)
    logger = water + air + random.normal(0, 0.002, t.size)

    def save(name: str, heading: str, rows: NDArray[np.intp], values: Array, decimals: int) -> None:
        stamps = (datetime.datetime.fromtimestamp(each, ZONE) for each in t[rows])
        lines = (
            f"{stamp:%Y-%m-%d %H:%M},{value:.{decimals}f}\n"
            for stamp, value in zip(stamps, values[rows], strict=True)
        )
        (folder / name).write_text(f"Date and time,{heading}\n" + "".join(lines))

    folder.mkdir(parents=True, exist_ok=True)
    save("first_download.csv", "Head (m)", np.flatnonzero(since < download), logger, 3)
    save("second_download.csv", "Head (m)", np.flatnonzero(since > download + 1200), logger, 3)
    hectopascals = 98.0665 * air + random.normal(0, 0.05, t.size)
    save("barometer.csv", "Barometric pressure (hPa)", np.arange(0, t.size, 3), hectopascals, 1)
    visits = np.searchsorted(t, friday + 11 * HOUR + DAY * np.array([-5, -3, -1, 1.25, 3]))
    save("dips.csv", "Depth to water (m)", visits, depth + random.normal(0, 0.003, t.size), 3)
    (folder / "test.toml").write_text(DESCRIPTION)
    return truth


def survey(seeds: int) -> bool:
    """Print each seed's errors, and say whether every transmissivity is within 2 %."""
    errors = []
    print("seed   T (%)   S (%)  start (s)")
    for seed in range(seeds):
        with tempfile.TemporaryDirectory() as folder:
            truth = write(Path(folder), seed)
            test = read_test(Path(folder) / "test.toml")
        found = test.fit().parameters
        t = 100 * (found["transmissivity"].value / TRANSMISSIVITY - 1)
        s = 100 * (found["storativity"].value / STORATIVITY - 1)
        errors.append((t, s, test.levels[0].start - truth.start))
        print(f"{seed:4} {t:+7.2f} {s:+7.2f} {errors[-1][2]:+10.0f}")
    worst, usual = np.abs(errors).max(axis=0), np.sqrt(np.mean(np.square(errors), axis=0))
    for name, (t, s, start) in (("rms", usual), ("most", worst)):
        print(f"{name:>4} {t:7.2f} {s:7.2f} {start:10.0f}")
    return bool(worst[0] <= 2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--write", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    if arguments.write:
        print(write(arguments.write, 0))
    else:
        sys.exit(0 if survey(arguments.seeds) else 1)
