"""What moves a level besides the pump: a trend, the weather and the earth's tides.

Each is estimated from the readings before the start, in one regression, and carried on through
the test. The lagged response is that of Rasmussen and Crawford (1997).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow._units import DAY, HOUR
from wellflow._wording import counted
from wellflow.errors import Caveat, InputError
from wellflow.models.results import Frozen
from wellflow.records.corrections import series
from wellflow.records.corrections.barometer import air_series, covered
from wellflow.records.corrections.spikes import find_spikes
from wellflow.records.corrections.stability import (
    SIGNIFICANT_FRACTION,
    scatter_about_line,
    stability_warnings,
)
from wellflow.records.record import Record, noted, warned
from wellflow.records.start import since_start
from wellflow.records.tables.cells import option

Trend: TypeAlias = float | Literal["linear"] | None

#: The periods in hours of the five greatest tides, in the order in which they are taken in.
_TIDES = {"M2": 12.4206012, "K1": 23.9344696, "O1": 25.8193417, "S2": 12.0, "N2": 12.6583475}
#: The background is averaged in this many blocks, which steadies both instruments' noise.
_BLOCKS = 240
_FEWEST = 8
#: An efficiency with a greater standard error than this is not used.
_LARGEST_EFFICIENCY_ERROR = 0.15


@dataclass(frozen=True, eq=False)
class Background(Frozen):
    """The natural movement of a level.

    Attributes:
        trend: The water's rise in metres a second, and its standard error.
        efficiency: The water's fall for a unit rise in the air's pressure, and its standard error.
            With a lag, that is after the whole lag.
        response: A row for each lag: the lag in seconds, the efficiency by then, and its error.
        parts: By name, the rise in metres since the start that each cause gives at each reading.
        notes, warnings: What was estimated, and what is in doubt.
    """

    trend: tuple[float, float] | None
    efficiency: tuple[float, float] | None
    response: Array
    parts: dict[str, Array]
    notes: tuple[str, ...]
    warnings: tuple[Caveat, ...]


class _Fit(NamedTuple):
    """One cause's regressors at every reading, their coefficients and the covariance of those."""

    columns: Array
    values: Array
    covariance: Array

    @property
    def rise(self) -> Array:
        return self.columns @ self.values

    def total(self, terms: int | None = None) -> tuple[float, float]:
        variance = self.covariance[:terms, :terms].sum()
        return float(self.values[:terms].sum()), float(np.sqrt(max(variance, 0.0)))


def remove_background(record: Record, background: Background) -> Record:
    """Take a level's natural movement off its record.

    Args:
        record: The levels.
        background: What ``estimate_background`` found for that record.

    Returns:
        The record as it would have been with nothing but the pump to move it.
    """
    record = series.raised(record, -sum(background.parts.values()))
    return warned(noted(record, *background.notes), *background.warnings)


def estimate_background(
    record: Record,
    start: float,
    *,
    trend: Trend = None,
    barometer: Record | None = None,
    barometric_efficiency: float | None = None,
    barometric_lag: float | None = None,
    earth_tides: bool = False,
) -> Background:
    """Estimate a level's natural movement from the readings before the pump started.

    Args:
        record: The water's level; an unvented logger's after ``subtract_barometer``.
        start: When the pump started, as one of the record's ``instants``.
        trend: "linear" to estimate one, or the water's known rise in metres a second. By default
            one is taken off only if it matters and is beyond doubt.
        barometer: The air's pressure, to which the well's response is then estimated.
        barometric_efficiency: That response, if it is known.
        barometric_lag: The seconds over which a response that is not immediate builds up.
        earth_tides: Whether to fit the tides that the background is long enough to tell apart.

    Returns:
        The causes with their errors, and the rise that each gives at each reading.
    """
    if trend not in (None, "linear"):
        _checks.number("trend", trend)
    _check_barometer(record, barometer, barometric_efficiency, barometric_lag)
    t, lag = since_start(record, _checks.number("start", start)), barometric_lag or 0.0
    quiet = (t <= 0) & ~find_spikes(record)
    lags = np.append(0.0, lag / 2.0 ** np.arange(4, -1, -1)) if lag else np.zeros(1)
    known: dict[str, _Fit] = {}
    sought = {"trend": t[:, None]}
    if barometer is not None:
        times, air = air_series(record, barometer)
        sought["weather"] = -_lagged(t, times - start, air, lags)
        quiet &= t >= times[0] - start + lag if lag else True
    for name, value in (("trend", trend), ("weather", barometric_efficiency)):
        if value is not None and not isinstance(value, str):
            known[name] = _Fit(sought.pop(name), np.array([float(value)]), np.zeros((1, 1)))
    length = float(np.ptp(t[quiet])) if quiet.any() else 0.0
    if earth_tides:
        sought["earth tides"] = _tides(t, length)
    rest = series.heights(record) - sum(fit.rise for fit in known.values())
    fits = _regress(t, rest, sought, quiet) if length >= 3 * lag else None
    if fits is None and (trend == "linear" or lag or earth_tides):
        lasting = ", which must last three times the lag" if lag else ""
        raise InputError(
            f"{record.source}: the {counted(quiet.sum(), 'reading')} over {series.span(length)} "
            "before the start are too few to estimate the background from"
            f"{lasting}; check {option('start')}, or "
            f'give known values, such as {option("trend")} = "-2 cm/d"'
        )
    # Half is a usual efficiency.
    weather = float(np.ptp(sought["weather"][t > 0, 0])) / 2 if "weather" in sought else None
    return _outcome(series.heights(record), t, known | (fits or {}), lags, length, trend, weather)


def _check_barometer(
    record: Record, barometer: Record | None, efficiency: float | None, lag: float | None
) -> None:
    if barometer is None and (efficiency is not None or lag):
        name = "barometric_lag" if lag else "barometric_efficiency"
        raise InputError(f"{record.source}: {option(name)} needs a {option('barometer')}")
    if efficiency is not None and not 0 <= _checks.number("barometric_efficiency", efficiency) <= 1:
        raise InputError(
            f"{option('barometric_efficiency')} must be from 0 to 1; got {efficiency:g}"
        )
    if lag and _checks.number("barometric_lag", lag, "positive") and efficiency is not None:
        raise InputError(
            f"a lagged response is estimated; leave out {option('barometric_efficiency')} or "
            f"{option('barometric_lag')}"
        )
    if barometer is not None and not covered(record, barometer).all():
        raise InputError(
            f"{barometer.source} does not cover all of {record.source}; "
            "leave out the other readings with Record.where"
        )


def _lagged(t: Array, times: Array, air: Array, lags: Array) -> Array:
    """The pressure now and its mean between each two lags, less what they were at the start."""
    at = np.append(t, 0.0)
    columns = [np.interp(at, times, air)]
    if lags.size > 1:
        # The pressure is held at its ends, and its integral is taken on a grid finer than any lag.
        grid = np.linspace(at.min() - lags[-1], at.max(), 200_001)
        fine = np.interp(grid, times, air - air[0])
        integral = np.append(0.0, np.cumsum(fine[1:] + fine[:-1])) * (grid[1] - grid[0]) / 2
        past = np.array([np.interp(at - lag, grid, integral) for lag in lags])
        columns += list(-np.diff(past, axis=0) / np.diff(lags)[:, None])
    table = np.column_stack(columns)
    return table[:-1] - table[-1]


def _tide_names(length: float) -> list[str]:
    """The tides that differ from those before by a whole cycle within the background."""
    names: list[str] = []
    for name, period in _TIDES.items():
        others = [0.0, *(1 / _TIDES[other] for other in names)]
        if all(abs(1 / period - other) * length / HOUR >= 1 for other in others):
            names.append(name)
    return names


def _tides(t: Array, length: float) -> Array:
    if length < 2 * DAY:
        raise InputError(
            f"{option('earth_tides')} needs two days of readings before the start, "
            f"and there are {series.span(length)}; leave it out"
        )
    angles = [2 * np.pi * t / (_TIDES[name] * HOUR) for name in _tide_names(length)]
    return np.column_stack([wave for a in angles for wave in (np.cos(a) - 1, np.sin(a))])


def _regress(
    t: Array, h: Array, sought: dict[str, Array], quiet: _checks.Mask
) -> dict[str, _Fit] | None:
    """Least squares on block means, with AR(1) errors whose autocorrelation is ``rho``."""
    if not sought or not quiet.any() or not (length := np.ptp(t[quiet])):
        return None if sought else {}
    width = min(length / _BLOCKS, HOUR)
    block = np.unique((t[quiet] - t[quiet][0]) // width, return_inverse=True)[1]
    table = np.column_stack([*(each[quiet] for each in sought.values()), h[quiet]])
    means = np.column_stack([np.bincount(block, x) / np.bincount(block) for x in table.T])
    means -= means.mean(axis=0)
    blocks, terms = means.shape
    if blocks < max(_FEWEST, 2 * terms):
        return None
    sizes = np.maximum(np.linalg.norm(means[:, :-1], axis=0), 1e-12)
    table = np.column_stack([means[:, :-1] / sizes, np.ones(blocks), means[:, -1]])
    trials = []
    for rho in 1 - np.geomspace(1, 0.1 / blocks, 25):
        white = np.vstack([table[:1] * np.sqrt(1 - rho**2), table[1:] - rho * table[:-1]])
        normal = white[:, :-1].T @ white[:, :-1] + 1e-14 * np.eye(terms)
        values = np.linalg.solve(normal, white[:, :-1].T @ white[:, -1])
        variance = max(np.sum((white[:, -1] - white[:, :-1] @ values) ** 2), 1e-20)
        # The restricted likelihood, since the plain one takes a wandering level for a trend.
        score = (blocks - terms) * np.log(variance) + np.linalg.slogdet(normal)[1]
        covariance = np.linalg.inv(normal) * variance / (blocks - terms)
        trials.append((score - np.log(1 - rho**2), values, covariance))
    _, values, covariance = min(trials, key=lambda trial: trial[0])
    values, covariance = values[:-1] / sizes, covariance[:-1, :-1] / np.outer(sizes, sizes)
    fits, first = {}, 0
    for name, columns in sought.items():
        own = slice(first, first := first + columns.shape[1])
        # What does not vary in the background, such as a stuck barometer, cannot be judged by it.
        unknown = np.diag(np.where(sizes[own] > 1e-9, 0.0, np.inf))
        fits[name] = _Fit(columns, values[own], covariance[own, own] + unknown)
    return fits


def _outcome(
    heights: Array,
    t: Array,
    fits: dict[str, _Fit],
    lags: Array,
    length: float,
    trend: Trend,
    by_weather: float | None,
) -> Background:
    """Keep the causes that were asked for and are determined, and put them in words.

    ``by_weather`` is how far the weather may move the level, if the response to it was sought.
    """
    basis = f"from {series.span(length)} of background"
    candidate = fits.pop("trend", None) if trend is None else None
    if "weather" in fits and not fits["weather"].total()[1] <= _LARGEST_EFFICIENCY_ERROR:
        del fits["weather"]
    level, weather = heights - sum(fit.rise for fit in fits.values()), fits.get("weather")
    drawdown = float(np.ptp(series.median_of_three(level[max(np.sum(t <= 0) - 1, 0) :])))
    warnings = []
    if by_weather is not None and not weather:
        words = (
            f"the barometric efficiency cannot be estimated {basis}, so the well's own response to "
            f"the weather is not corrected; give {option('barometric_efficiency')}, or 0 for none"
        )
        matters = by_weather > SIGNIFICANT_FRACTION * drawdown
        warnings.append(Caveat("weather-not-corrected" if matters else "efficiency-unknown", words))
    if candidate and (doubt := _trend_warning(candidate, t, level, drawdown, length)):
        warnings.append(doubt)
        if doubt.code == "trend-removed":
            fits["trend"], level = candidate, level - candidate.rise
    warnings += _correction_warnings(fits, t, drawdown, length)
    cures = {
        "barometric_lag" if weather or by_weather is not None else "barometer": lags.size == 1,
        "trend": trend is None and "trend" not in fits,
        "earth_tides": "earth tides" not in fits and length >= 2 * DAY,
    }
    warnings += stability_warnings(t, level, drawdown, [*filter(cures.get, cures)])
    response = [(lag, *weather.total(i)) for i, lag in enumerate(lags, 1)] if weather else []
    return Background(
        fits["trend"].total() if "trend" in fits else None,
        weather.total() if weather else None,
        np.array(response).reshape(-1, 3),
        {name: fit.rise for name, fit in fits.items()},
        tuple(_notes(fits, response, basis, length)),
        tuple(warnings),
    )


def _notes(
    fits: dict[str, _Fit], response: list[tuple[float, float, float]], basis: str, length: float
) -> Iterator[str]:
    if "trend" in fits:
        rate, error = (DAY * x for x in fits["trend"].total())
        spread, source = (f" +/- {error:.4f}", basis) if error else ("", "as given")
        way = "rising" if rate > 0 else "falling"
        if rate:
            yield f"a {way} trend of {abs(rate):.4f}{spread} m/d, {source}, is taken off"
    if len(response) == 1:
        _, value, error = response[0]
        spread, source = (f" +/- {error:.3f}", basis) if error else ("", "as given")
        yield f"a barometric efficiency of {value:.3f}{spread}, {source}, is corrected for"
    elif response:
        steps = (
            f"{value:.2f} +/- {error:.2f} {f'after {series.span(lag)}' if lag else 'at once'}"
            for lag, value, error in response
        )
        yield f"a lagged barometric response, {basis}, is corrected for: {', '.join(steps)}"
    if tides := fits.get("earth tides"):
        sizes = np.hypot(*tides.values.reshape(-1, 2).T)
        errors = np.sqrt(np.diag(tides.covariance).reshape(-1, 2).mean(axis=1))
        waves = zip(_tide_names(length), 1000 * sizes, 1000 * errors, strict=True)
        words = ", ".join(f"{name} {size:.1f} +/- {error:.1f} mm" for name, size, error in waves)
        yield f"earth tides, {basis}, are taken off: {words}"


def _correction_warnings(
    fits: dict[str, _Fit], t: Array, drawdown: float, length: float
) -> Iterator[Caveat]:
    if "weather" in fits:
        value, error = fits["weather"].total()
        if not -0.05 - 3 * error <= value <= 1.05 + 3 * error:
            cause = "still includes" if value < 0 else "had already been freed of"
            yield Caveat(
                "impossible-efficiency",
                f"a barometric efficiency of {value:.2f} is not possible; the level probably "
                f"{cause} the air's pressure, so check {option('vented')} and the barometer's unit",
            )
    for name, fit in fits.items():
        columns = fit.columns[t > 0]
        doubt = np.sqrt(np.sum(columns @ fit.covariance * columns, axis=1).max(initial=0.0))
        if 2 * doubt > SIGNIFICANT_FRACTION * drawdown:
            yield Caveat(
                "uncertain-correction",
                f"the correction for the {name} is uncertain by {2 * doubt:.3f} m, beside a "
                f"drawdown of {drawdown:.3f} m; the errors of a fit do not include that",
            )
    if "trend" in fits and fits["trend"].total()[1] and t[-1] > 2 * length:
        yield Caveat(
            "trend-extrapolated",
            f"a trend from {series.span(length)} of background is carried on for "
            f"{series.span(t[-1])}; check it against a well that the pump does not reach",
        )


def _trend_warning(
    fit: _Fit, t: Array, level: Array, drawdown: float, length: float
) -> Caveat | None:
    """What to say of a trend that was not asked for. Its code says whether to take it off."""
    rate, error = fit.total()
    least = max(3 * error, SIGNIFICANT_FRACTION * drawdown / t[-1])
    if length < max(t[-1] / 12, 2 * HOUR) or abs(rate) <= least:
        return None
    found = (
        f"the level was {'rising' if rate > 0 else 'falling'} by {abs(rate) * DAY:.3g} m/d "
        f"before the start, which would come to {abs(rate) * t[-1]:.3f} m by the last reading"
    )
    kept = f"{found} and is not corrected; set {option('trend')} to linear, or to 0 for none"
    before = t <= 0
    # A level that bends is following the weather or an earlier test, and will not go on so.
    if before.sum() < 24 or scatter_about_line(t[before], level[before]) > abs(rate) * length / 10:
        return Caveat("wandering-background", kept)
    if abs(rate) > 6 * error and length >= max(t[-1] / 3.5, min(0.9 * t[-1], 20 * HOUR)):
        cure = f"if it did not go on, set {option('trend')} to none"
        return Caveat("trend-removed", f"{found} and is taken off; {cure}")
    return Caveat("trend-not-corrected", kept)
