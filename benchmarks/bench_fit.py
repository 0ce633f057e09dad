"""Fits of two public pumping tests beside ttim, and the cost of a logger's long record.

The two tests are those of the timflow repository; WELLFLOW_FIELD_DATA names their folder.
wellflow is given no first guess, and ttim is given one.
"""

import math
import os
import subprocess
import sys
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

import wellflow as wf
from harness import Row, best_time, speedup


def fit(model, readings, rate):
    wells = [wf.Observation(t, -head, r=r) for r, t, head in readings]
    return wf.fit(model, wells, rate).rmse


def warm(name, ours, theirs, at_least):
    if not math.isclose(ours(), theirs(), rel_tol=1e-3):
        raise RuntimeError(f"{name}: wellflow and ttim did not reach the same optimum")
    return speedup(f"Fit {name}, warm", "ttim", best_time(ours, 20), best_time(theirs), at_least)


def beside_ttim(folder):
    import ttim_fit

    readings = ttim_fit.oude_korendijk_readings(folder)
    ours, theirs = partial(fit, wf.Confined, readings, 788), ttim_fit.oude_korendijk
    yield warm("Oude Korendijk", ours, partial(theirs, readings), 50)
    readings = ttim_fit.dalem_readings(folder)
    yield warm(
        "Dalem", partial(fit, wf.Leaky, readings, 761), partial(ttim_fit.dalem, readings), 10
    )

    command = ["-m", "wellflow", "fit", "--rate", "788 m3/d", "--measure", "head-change"]
    for r in (30, 90):
        command += [Path(folder, "oude_korendijk", f"piezometer_h{r}.txt"), "--distance", f"{r} m"]
    ours, theirs = (
        best_time(
            partial(subprocess.run, [sys.executable, *words], check=True, capture_output=True), 3
        )
        for words in (command, [ttim_fit.__file__, folder])
    )
    yield speedup("Fit Oude Korendijk, whole command", "ttim's script", ours, theirs, 2)


def logger_fit(count):
    """The seconds and the peak bytes of a leaky fit to so many readings."""
    t = np.arange(1, count + 1) / 86400
    noise = np.random.default_rng(0).normal(0, 0.01, count)
    well = wf.Observation(t, wf.Leaky(300, 2e-4, 500).drawdown(30, t, 800) + noise, r=30)
    work = partial(wf.fit, wf.Leaky, well, 800)
    seconds = best_time(work, 3)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def run():
    if folder := os.environ.get("WELLFLOW_FIELD_DATA"):
        yield from beside_ttim(folder)
    else:
        print("bench_fit: set WELLFLOW_FIELD_DATA to compare with ttim", file=sys.stderr)
    (short, small), (long, large) = logger_fit(100_000), logger_fit(1_000_000)
    workload = "Leaky fit to 1,000,000 readings"
    # Ten times the readings, and a fifth more for the caches.
    yield Row(workload, "times the time of 100,000", long / short, None, 12, f"{long:.2f} s")
    yield Row(
        workload, "times the memory of 100,000", large / small, None, 12, f"{large / 1e6:.0f} MB"
    )
