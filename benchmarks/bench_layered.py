"""The layered grid beside MODFLOW 6's recorded times, and how it scales.

Workload LN: ten layers of N x N cells of 10 m, 10 m thick, with K = 5 exp(z) m/d for standard
normal z. The highest is dry and the next unconfined. It has a river, recharge and a well, and
steps of 1, 10 and 100 days. The public models need WELLFLOW_FIELD_DATA.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import wellflow as wf
from bench_grid import against_modflow, memory
from harness import Row

#: MODFLOW 6.7's times in yardsticks, as the models' files set its solver, and our targets.
PUBLIC = {"test033_wtdecay": (113, 5), "test034_nwtp2": (63, 5), "test014_NWTP3Low": (10, None)}


def measure(n: int) -> None:
    """Print the bytes and the seconds for each cell."""
    import scipy.sparse.csgraph  # noqa: F401 (loaded first, so that it is not counted)

    river = wf.stresses.Rivers([(9, row, 0) for row in range(n)], 85.0, 100.0, 80.0)
    before, start = memory("VmRSS"), time.process_time()
    grid = wf.LayeredGrid(
        100.0,
        np.linspace(90, 0, 10),
        5 * np.exp(np.random.default_rng(0).standard_normal((10, n, n))),
        dx=10.0,
        vertical_anisotropy=0.1,
        specific_storage=1e-5,
        specific_yield=0.1,
        stresses=[river],
    )
    well = {(9, n // 2, n // 2): 1000.0}
    grid.simulate([1, 10, 100], well, recharge=1e-4, initial_head=85, keep="last", progress=False)
    print(*np.array([memory("VmHWM") - before, time.process_time() - start]) / (10 * n * n))


def in_a_fresh_process(n: int) -> list[float]:
    script = f"from bench_layered import measure; measure({n})"
    said = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parent)
    return [float(word) for word in said.split()]


def run() -> Iterator[Row]:
    if folder := os.environ.get("WELLFLOW_FIELD_DATA"):
        for name, (theirs, target) in PUBLIC.items():
            simulation = wf.modflow.read_simulation(Path(folder, "modflow6", name))
            yield against_modflow(name, simulation.run, theirs, target)
    if sys.platform == "linux":
        (_, small), (size, large) = (in_a_fresh_process(n) for n in (125, 500))
        yield Row("Layers L500", "bytes a cell, at the peak", size, None, 300)
        detail = f"{large * 1e6:.1f} microseconds a cell"
        yield Row("Layers L500", "times L125's time for a cell", large / small, None, 1.5, detail)
