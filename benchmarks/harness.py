"""Timing, and the rows of the benchmark table."""

import time
from collections.abc import Callable
from dataclasses import dataclass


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


def speedup(workload: str, peer: str, ours: float, theirs: float, at_least: float | None) -> Row:
    """The row for a peer's time over ours."""
    detail = f"{ours * 1e3:,.1f} ms against {theirs * 1e3:,.1f} ms"
    return Row(workload, f"times as fast as {peer}", theirs / ours, at_least, detail=detail)
