"""MODFLOW's time series and time-array series, and the values that follow them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wellflow._checks import Array, Indices
from wellflow._pickles import Stored
from wellflow.errors import InputError
from wellflow.modflow.arrays import CONTROL, read_array
from wellflow.modflow.blocks import File, Line

#: Stands for no value in a series.
NO_VALUE = 3e30
_METHODS = ("STEPWISE", "LINEAR", "LINEAREND")


@dataclass(frozen=True, eq=False)
class Series(Stored):
    """A time series or time-array series, which a stress of a ``Simulation`` may follow.

    Args:
        name: In capitals.
        method: "STEPWISE", "LINEAR" or "LINEAREND".
        times: In increasing order [T].
        values: A number, or a flat map, at each time.
    """

    name: str
    method: str
    times: Array
    values: Array

    def __call__(self, start: float, end: float) -> Array:
        """The mean over a step, or with LINEAREND the value at its end."""
        times, slack = self.times, 1e-9 * abs(end)
        last = np.inf if self.method == "STEPWISE" else times[-1]
        first = end if self.method == "LINEAREND" else start
        if first < times[0] - slack or end > last + slack:
            raise InputError(
                f"the series {self.name} runs from time {times[0]:g} to {times[-1]:g}, and is "
                f"needed from {start:g} to {end:g}; lengthen it"
            )
        if self.method == "LINEAREND":
            # Where a time is listed twice, its first value counts.
            before = np.searchsorted(times, [end - slack]) - 1
            return np.asarray(self._at(np.array([end]), before)[0])
        inside = times[np.searchsorted(times, start, "right") : np.searchsorted(times, end)]
        edges = np.concatenate([[start], inside, [end]])
        middles = (edges[:-1] + edges[1:]) / 2
        shares = np.diff(edges) / (end - start) if end > start else np.ones(1)
        return np.asarray(shares @ self._at(middles, np.searchsorted(times, middles, "right") - 1))

    def _at(self, t: Array, before: Indices) -> Array:
        """The values at times that follow the entries ``before``."""
        before, after = np.maximum(before, 0), np.minimum(before + 1, self.times.size - 1)
        if self.method == "STEPWISE":
            return self.values[before]
        span = self.times[after] - self.times[before]
        share = np.divide(t - self.times[before], span, out=np.zeros(t.size), where=span > 0)
        rise = self.values[after] - self.values[before]
        return np.asarray(self.values[before] + (share * rise.T).T)


@dataclass(frozen=True, eq=False)
class Column(Stored):
    """A stress's value for each of its cells, as a function of a step's (start, end).

    Args:
        constants: The values of the cells that follow no series.
        links: Each has a series, the cells that follow it, and their places in its maps, if any.
        factor: A column by which this one is multiplied.
    """

    constants: Array
    links: tuple[tuple[Series, Indices, Indices | None], ...] = ()
    factor: Column | None = None

    def __call__(self, start: float, end: float) -> Array:
        values = self.constants.copy()
        for series, cells, places in self.links:
            mean = series(start, end)
            values[cells] = mean if places is None else mean[places]
        return values * self.factor(start, end) if self.factor else values

    def times(self, factor: Column) -> Column:
        """The product with another column.

        Args:
            factor: That column.
        """
        product = factor.times(self.factor) if self.factor else factor
        return Column(self.constants, self.links, product)

    def value(self) -> Array | Column:
        """As a stress takes it: plain numbers, unless they change in time."""
        column: Column | None = self
        while column and not column.links:
            column = column.factor
        return self if column else self(0.0, 1.0)


@dataclass(frozen=True, eq=False)
class ByPeriod(Stored):
    """A value that PERIOD blocks change, as a function of a step's (start, end).

    Args:
        starts: The times from which each column holds [T].
        columns: One for each of those.
    """

    starts: Array
    columns: tuple[Column, ...]

    def __call__(self, start: float, end: float) -> Array:
        period = int(np.searchsorted(self.starts, (start + end) / 2, "right")) - 1
        return np.squeeze(self.columns[max(period, 0)](start, end))

    def value(self) -> Array | ByPeriod:
        """As a stress takes it: plain numbers, unless they change in time."""
        first = self.columns[0].value()
        return self if len(self.columns) > 1 or callable(first) else np.squeeze(first)


def time_series(package: File) -> dict[str, Series]:
    """The series of a package's TS6 files, by name in capitals."""
    found = {}
    for file in package.named("TS6"):
        count = len(_attribute(file, "NAME").words)
        rows = [[line.real(k) for k in range(count)] for line in file.rows("TIMESERIES")]
        times, *columns = np.reshape(rows, (-1, count)).T
        for index, values in enumerate(columns):
            if (given := values != NO_VALUE).any() or not times.size:
                series = _series(file, index, times[given], values[given])
                found[series.name] = series
    return found


def time_array_series(package: File, plan: tuple[int, ...]) -> dict[str, Series]:
    """The series of a package's TAS6 files, by name in capitals. Their maps are flat."""
    found = {}
    for file in package.named("TAS6"):
        blocks = [block for block in file.blocks if block.name == "TIME"]
        for block in blocks:
            if len(block.lines) != 1 or block.lines[0].key not in CONTROL:
                raise block.header.error("a TIME block has one CONSTANT, INTERNAL or OPEN/CLOSE")
        size = plan[0] * plan[1]
        maps = [read_array(file, block.lines[0], "the array", size, plan[1]) for block in blocks]
        times = [block.header.real(2) for block in blocks]
        series = _series(file, 0, np.array(times), np.array(maps))
        found[series.name] = series
    return found


def _series(file: File, index: int, times: Array, values: Array) -> Series:
    """One of the series that a file's attributes name."""
    for line in file.lines("ATTRIBUTES"):
        if line.key.removesuffix("S") not in ("NAME", "METHOD", "SFAC"):
            raise line.error(f"{line.key:.40} is not NAME, METHOD or SFAC")
    methods = _attribute(file, "METHOD")
    method = methods.choice(1 + index if methods.key == "METHODS" else 1, "the method", _METHODS)
    if not times.size or np.any(times[1:] < times[:-1]):
        raise file.error("a series needs times that increase")
    if scales := file.find("SFAC", "ATTRIBUTES") or file.find("SFACS", "ATTRIBUTES"):
        values = values * scales.real(1 + index if scales.key == "SFACS" else 1)
    return Series(_attribute(file, "NAME").word(1 + index).upper(), method, times, values)


def _attribute(file: File, key: str) -> Line:
    if line := file.find(key, "ATTRIBUTES") or file.find(key + "S", "ATTRIBUTES"):
        return line
    raise file.error(f"a series needs a {key} among its ATTRIBUTES")
