"""Timing, and the rows of the benchmark table."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from timeit import Timer

import numpy as np
from scipy.special import exp1

import wellflow as wf


@dataclass(frozen=True)
class Row:
    """One measured figure, such as a peer's time over ours, beside its target."""

    workload: str
    measure: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest wall-clock time of several runs: the one least disturbed by other work."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def cpu_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of several runs on one thread."""
    wf.set_threads(1)
    try:
        return min(Timer(work, timer=time.process_time).repeat(repeats, 1))
    finally:
        wf.set_threads(None)


def yardstick() -> float:
    """The CPU time of SciPy's E1 of a million values, in which peers' times are recorded."""
    u = np.exp(np.random.default_rng(0).uniform(np.log(1e-8), np.log(50), 1_000_000))
    return cpu_time(lambda: exp1(u), 5)


def speedup(workload: str, peer: str, ours: float, theirs: float, at_least: float | None) -> Row:
    """The row for a peer's time over ours."""
    detail = f"{ours * 1e3:,.1f} ms against {theirs * 1e3:,.1f} ms"
    return Row(workload, f"times as fast as {peer}", theirs / ours, at_least, detail=detail)
