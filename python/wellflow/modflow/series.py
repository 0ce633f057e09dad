"""MODFLOW's time series and time-array series, and the values that follow them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.modflow.blocks import File, Line

#: Stands for no value in a series.
NO_VALUE = 3e30
_METHODS = ("STEPWISE", "LINEAR", "LINEAREND")


@dataclass(frozen=True, eq=False)
class Series:
    """A number, or a flat array, at each of ``times``."""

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
            return np.asarray(self._at(np.array([end]))[0])
        inside = times[np.searchsorted(times, start, "right") : np.searchsorted(times, end)]
        edges = np.concatenate([[start], inside, [end]])
        middles = self._at((edges[:-1] + edges[1:]) / 2)
        return np.asarray(np.diff(edges) / (end - start) @ middles)

    def _at(self, t: Array) -> Array:
        before = np.maximum(np.searchsorted(self.times, t, "right") - 1, 0)
        if self.method == "STEPWISE":
            return self.values[before]
        share = np.interp(t, self.times, np.arange(self.times.size)) - before
        after = np.minimum(before + 1, self.times.size - 1)
        rise = self.values[after] - self.values[before]
        return np.asarray(self.values[before] + (share * rise.T).T)


@dataclass(frozen=True, eq=False)
class Column:
    """A value for each cell, some of which follow a series, all times a ``factor``."""

    constants: Array
    #: A series, the cells that follow it, and for a series of arrays their places in those.
    links: tuple[tuple[Series, Indices, Indices | None], ...] = ()
    factor: Column | None = None

    def __call__(self, start: float, end: float) -> Array:
        values = self.constants.copy()
        for series, cells, places in self.links:
            mean = series(start, end)
            values[cells] = mean if places is None else mean[places]
        return values * self.factor(start, end) if self.factor else values

    def times(self, factor: Column) -> Column:
        return Column(
            self.constants, self.links, factor.times(self.factor) if self.factor else factor
        )

    def value(self) -> Array | Column:
        """As a stress takes it: plain numbers, unless they change in time."""
        column: Column | None = self
        while column and not column.links:
            column = column.factor
        return self if column else self(0.0, 1.0)


def make_series(file: File, index: int, times: Array, values: Array) -> Series:
    """One of the series that a file's attributes name."""
    for line in file.lines("ATTRIBUTES"):
        if line.key.removesuffix("S") not in ("NAME", "METHOD", "SFAC"):
            raise file.error(line, f"{line.key:.40} is not NAME, METHOD or SFAC")
    names, methods, scales = (_attribute(file, key) for key in ("NAME", "METHOD", "SFAC"))
    if not names or not methods:
        raise file.error(None, "a series needs a NAME and a METHOD")
    method = file.word(methods, 1 + index * methods.key.endswith("S")).upper()
    if method not in _METHODS:
        raise file.error(methods, f"the method must be one of {', '.join(_METHODS)}")
    if not times.size or np.any(np.diff(times) <= 0):
        raise file.error(None, "a series needs times that increase")
    scale = file.number(scales, 1 + index * scales.key.endswith("S")) if scales else 1.0
    return Series(file.word(names, 1 + index).upper(), method, times, scale * values)


def _attribute(file: File, key: str) -> Line | None:
    return file.find(key, "ATTRIBUTES") or file.find(key + "S", "ATTRIBUTES")


def time_series(files: Iterable[File]) -> dict[str, Series]:
    """The series of a package's TS6 files, by name in capitals."""
    found = {}
    for file in files:
        count = len(names.words) if (names := _attribute(file, "NAME")) else 2
        rows = [[file.number(line, k) for k in range(count)] for line in file.rows("TIMESERIES")]
        times, *columns = np.reshape(rows, (-1, count)).T
        for index, values in enumerate(columns):
            if times.size and np.all(values == NO_VALUE):
                continue
            given = values != NO_VALUE
            series = make_series(file, index, times[given], values[given])
            found[series.name] = series
    return found
