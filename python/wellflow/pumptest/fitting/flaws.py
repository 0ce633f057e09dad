"""The flaws of the field, as effects on the readings that compete with the geology.

Each is linear in a few numbers that have normal priors, so it can be integrated out exactly.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.wells.drives import Slug
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.pumptest.fitting.water_table import forward_model
from wellflow.pumptest.observation import Observation, changed, joined
from wellflow.pumptest.pumping import since_switch

#: The standard deviations that each flaw may have, and the chance of each; the rest is for none.
#: The first two are shares of the largest drawdown, in an observation well if there is one; the
#: trend's is over the whole test.
SIZES: Mapping[str, Mapping[float, float]] = {
    "static_level": {0.025: 0.15, 0.15: 0.05},
    "trend": {0.025: 0.15, 0.15: 0.05},
    "rate_sag": {0.08: 0.15},
    "clock": {0.4: 0.1},  # of the time from a change of rate to the soonest reading
    "distance": {0.06: 0.1},
}
#: The standard error of a rate whose own was not stated. Where only the pumped well was read, a
#: screen that clears or clogs bends its slope just as a wrong rate does, and the second applies.
_METER, _METER_AND_SCREEN = 0.02, 0.035
_SLUG = 0.03  # likewise, of a slug's stated displacement
WORDS = {
    "static_level": "a static level that is a little off",
    "trend": "a background trend",
    "rate_sag": "a sagging rate",
    "clock": "a start that is a little mistimed",
    "distance": "heterogeneity between the wells",
}
_NORMAL = 1.96
_MOST_WELLS = 24  # among more, each one's own errors average out
_OWN_TRENDS = 0.25  # the chance that a trend differs from well to well
_SHAPE = 0.6  # how far a sag departs from the mean of three shapes
_LINEAR = 0.3  # the most by which a boundary is moved, for its effect is taken as linear
_DEEPER = 4.0  # a pumped well's drawdown over an observation well's, for want of one
_STEPS, _LAGS = 60, 80


def meter_error(stated: Mapping[str, float], wells: Sequence[Observation]) -> float:
    """The rate's relative standard error: as stated, or else the usual one for these wells."""
    return stated.get("meter", _METER_AND_SCREEN if all(well.pumped for well in wells) else _METER)


def checked_flaws(flaws: object, rate_error: object) -> dict[str, float]:
    """The standard deviations that the arguments ``flaws`` and ``rate_error`` state."""
    if flaws is not None and not isinstance(flaws, Mapping):
        raise InputError(f"flaws must be a dict, such as {{'trend': 0}}; got {flaws!r:.60}")
    sizes = {
        _checks.choice("each key of flaws", name, [*SIZES, "meter"]): (
            _checks.number(f"flaws[{name!r}]", size, "non-negative") / _NORMAL
        )
        for name, size in (flaws or {}).items()
    }
    if share := _checks.number("rate_error", rate_error, "non-negative"):
        if "meter" in sizes:
            raise InputError("rate_error and flaws['meter'] say the same; give one")
        sizes["meter"] = share
    for name in ("meter", "rate_sag", "distance"):
        if sizes.get(name, 0) > 0.5:
            given = "rate_error" if share and name == "meter" else f"flaws[{name!r}]"
            whole = "distance" if name == "distance" else "rate"
            raise InputError(f"{given} is a share of the {whole}, such as 0.05; give less")
    return sizes


class Effects(NamedTuple):
    """Every flaw's columns, and the hypotheses about which of them are present."""

    columns: Array  #: by (reading, column)
    sizes: Array  #: by (hypothesis, column): its standard deviation, or zero
    log_chances: Array
    names: tuple[str, ...]  #: of the flaw that each column is of; blank if it is always present
    #: By (coordinate, error): what the parameters take up entirely, so that no reading shows it.
    absorbed: Array

    def present(self, name: str) -> Mask:
        """Whether each hypothesis has a flaw."""
        return np.asarray(self.sizes[:, np.array(self.names, str) == name].any(axis=1))

    def without(self, name: str) -> Effects:
        """The same, less the hypotheses that have a flaw."""
        kept = ~self.present(name)
        return self._replace(sizes=self.sizes[kept], log_chances=self.log_chances[kept])


def effects(
    site: PumpingSite,
    rate: Schedule,
    wells: Sequence[Observation],
    stated: Mapping[str, float],
    slopes: Mapping[str, Array],
    nearer: Array,
) -> Effects:
    """For a fitted site, with the readings' slopes by its coordinates, and ``nearer`` by the
    logarithm of the wells' distances.
    """
    owner = np.repeat(range(len(wells)), [well.t.size for well in wells])
    each = 1.0 * (owner[:, None] == np.arange(len(wells)))
    levels = [i for i, well in enumerate(wells) if well.quantity == "length"]
    placed = [i for i, well in enumerate(wells) if not well.pumped]
    distances = np.array([well.distance(site.position) for well in wells])
    few = len(wells) <= _MOST_WELLS
    typical = max((float(np.abs(wells[i].drawdown).max()) for i in placed or levels), default=0.0)
    typical /= 1.0 if placed or site.disturbance else _DEEPER
    length = max(well.t[-1] for well in wells) - rate.start

    # Each flaw's columns, and what its default sizes are shares of.
    flaws: dict[str, tuple[Array, float]] = {}
    if levels and few:
        flaws["static_level"] = each[:, levels], typical
    if levels and site.disturbance is None:
        since = [well.t - (rate.start if well.since is None else well.since) for well in wells]
        shares = [each[:, levels].sum(axis=1)[:, None]]
        shares += [each[:, levels]] if few and len(levels) > 1 else []
        flaws["trend"] = np.concatenate(since)[:, None] * np.hstack(shares), typical / length
        if rate.rates.any() and not site.well.kind.simulated:
            columns = _of_the_pump(site, rate, wells, length)
            soonest = min(since_switch(well.t, rate.times)[1].min() for well in wells)
            flaws |= {"rate_sag": (columns[:, :-1], 1.0), "clock": (columns[:, -1:], soonest)}
    if len(placed) > 1 and few:
        flaws["distance"] = nearer[:, None] * each[:, placed], 1.0

    always = [np.empty((owner.size, 0))]
    for i in placed:
        if error := wells[i].distance_error:
            always.append((nearer * each[:, i] * error / distances[i])[:, None])
    if isinstance(site.disturbance, Slug) and "displacement" not in slopes:
        readings = joined(wells, "drawdown")
        always += [error * readings[:, None] for error in [stated.get("meter", _SLUG)] if error]
    if site.sought and not site.sought.located and "boundary_distance" in slopes:
        # Each well may lie in any direction, which moves its image well by r cos(angle).
        shifts = np.minimum(distances / (2 * site.sought.distance), _LINEAR) / math.sqrt(2)
        always.append((slopes["boundary_distance"][:, None] * each * shifts)[:, placed])

    seen, absorbed = _split(np.nan_to_num(np.hstack(always)), np.column_stack([*slopes.values()]))
    groups = {"": seen} | {name: columns for name, (columns, _) in flaws.items()}
    counts = [columns.shape[1] for columns in groups.values()]
    options = [list(_sizes(name, x.shape[1], unit, stated)) for name, (x, unit) in flaws.items()]
    hypotheses = list(itertools.product([(np.ones(counts[0]), 1.0)], *options))
    return Effects(
        np.nan_to_num(np.hstack(list(groups.values()))),
        np.array([np.concatenate([sizes for sizes, _ in each]) for each in hypotheses]),
        np.log([math.prod(chance for _, chance in each) for each in hypotheses]),
        tuple(np.repeat(list(groups), counts).tolist()),
        absorbed,
    )


def _split(columns: Array, slopes: Array) -> tuple[Array, Array]:
    """The errors that the readings can show, and the moves of the coordinates that the rest make.

    One well's distance, say, only rescales the storativity. That holds however large the error is,
    which a linear effect would not.
    """
    if not columns.size:
        return columns, np.empty((slopes.shape[1], 0))
    moves = np.linalg.lstsq(slopes, columns, rcond=1e-4)[0]
    turn = np.linalg.svd(columns - slopes @ moves, full_matrices=False)[2].T
    columns, moves = columns @ turn, moves @ turn
    left = np.linalg.norm(columns - slopes @ moves, axis=0)
    hidden = (left <= 3e-3 * np.linalg.norm(columns, axis=0)) & (np.abs(moves).max(axis=0) < 1.5)
    return columns[:, ~hidden], moves[:, hidden]


def _sizes(
    name: str, columns: int, unit: float, stated: Mapping[str, float]
) -> Iterator[tuple[Array, float]]:
    """A flaw's standard deviations by column, and their chances, with its absence first."""
    chance = 0.0 if stated.get(name) == 0 else sum(SIZES[name].values())
    yield np.zeros(columns), 1 - chance
    if not chance:
        return
    sizes = {size * unit: each for size, each in SIZES[name].items()}
    sizes = {stated[name]: chance} if name in stated else sizes
    if name != "trend" or columns == 1:
        yield from ((np.full(columns, size), each) for size, each in sizes.items())
        return
    common = np.arange(columns) == 0
    yield from ((size * common, each * (1 - _OWN_TRENDS)) for size, each in sizes.items())
    yield np.full(columns, math.prod(sizes) ** (1 / len(sizes))), chance * _OWN_TRENDS


def _of_the_pump(
    site: PumpingSite, rate: Schedule, wells: Sequence[Observation], length: float
) -> Array:
    """The effects of a rate that falls by its whole size: with the logarithm of time, with its
    root or evenly; of a stated rate that is not that at the start; and, last, of a late start.
    """
    read = np.unique(joined(wells, "t")) - rate.start
    read = read[np.unique(np.linspace(0, read.size - 1, _STEPS).astype(int))]
    # The rate steps between the readings, so that each has that of its own time.
    starts = np.union1d(np.sqrt(read[1:] * read[:-1]) + rate.start, rate.times)
    share = np.sqrt((starts - rate.start) * (np.append(starts[1:], starts[-1]) - rate.start))
    share = np.clip(share, read[0], length) / length
    logged = np.log(share * length / read[0]) / max(math.log(length / read[0]), 1.0)
    shapes = np.array([logged, np.sqrt(share), share])
    mean = shapes.mean(axis=0)
    falls = np.vstack([mean, _SHAPE * (shapes - mean), np.full(share.size, 0.6)])
    rates = rate.rates[np.searchsorted(rate.times, starts, "right") - 1]
    changes = np.diff(-falls * rates, prepend=0).T

    lags = np.geomspace(read[0] / 100, length, _LAGS)
    alone = replace(site.with_rivers(), other_wells=())
    grids = [changed(well, t=lags, since=None) for well in wells]
    model = forward_model(alone, as_schedule(1.0), grids, None, rough=True)
    responses = model.varying({}, ["loss"])(np.zeros((1, 1))).reshape(len(wells), -1)
    columns = []
    for well, response in zip(wells, responses, strict=True):
        t = np.append(well.t, rate.start if well.since is None else well.since)
        elapsed = np.maximum(t[:, None] - starts, 1e-300)
        total = np.interp(np.log(elapsed), np.log(lags), response, left=0.0) @ changes
        elapsed = np.maximum(t[:, None] - rate.times, 1e-300)
        speed = np.interp(np.log(elapsed), np.log(lags), np.gradient(response, lags), left=0.0)
        total = np.column_stack([total, -speed @ np.diff(rate.rates, prepend=0)])
        columns.append(total[:-1] - total[-1])
    return np.vstack(columns)
