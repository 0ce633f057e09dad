"""From a test to a decision: drawdown to come, and the rate that a well can keep up."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow._pickles import released_names
from wellflow.errors import Caveat, InputError, warn
from wellflow.models.fields.boundaries import Barrier
from wellflow.models.fields.well import Well
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.wells.impedance import LineWell
from wellflow.models.wells.pumped_well import PumpedWell
from wellflow.models.wells.pumping_site import ObservationPoint, PumpingSite
from wellflow.pumptest.fitting import sampling, water_table
from wellflow.pumptest.fitting.members import Band, Group, Members, band
from wellflow.pumptest.fitting.water_table import FittedSite, without_losses
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.quantities import UnitNames
from wellflow.pumptest.results import Estimate

__getattr__ = released_names(__name__)

_LOG_RATES = 100.0  # between which, either way, any rate lies
_OPEN = 3.0  # the high over low beyond which a range answers nothing
_DRAWS = 400
_MOST_VALUES = 4_000_000  # of all the members together
_FEWEST_MEMBERS, _SLOW_MEMBERS = 40, 300
_UNREAD = Caveat(
    "pumped-well-not-read",
    "the test did not read the pumped well's level while it pumped, so its skin and losses are "
    "assumed: rely on the range, and not on the best value",
)


class Forecaster:
    """Questions about one place, asked of a fit's best values and of its members.

    The well starts from rest, and no other pumps. With a ``well_radius``, a line becomes a well.
    """

    def __init__(
        self,
        fitted: FittedSite,
        rate: Schedule,
        wells: Sequence[Observation],
        members: Members,
        point: ObservationPoint,
        well_radius: float | None,
    ) -> None:
        site, thinning, base = fitted
        if well_radius is not None and not isinstance(site.well, LineWell):
            raise InputError("the fitted well has its radius already; leave out well_radius")
        self._point, self._fitted = point, FittedSite(_future(site, well_radius), thinning, base)
        self._best = Group(self._fitted.site, {}, 1.0, thinning)
        self._best.site.check(point, as_schedule(1.0), fitted=True)
        levels = [well for well in wells if well.quantity == "length"]
        if thinning and thinning.linear_to is None:  # for rivals that were fitted without it
            deepest = max([0.0, *(float(well.drawdown.max()) for well in levels)])
            thinning = thinning._replace(linear_to=deepest)
        self._groups = []
        for group in members.groups:
            ahead = _future(group.site, well_radius)
            values = {name: x for name, x in group.values.items() if name in ahead.parameters()}
            self._groups.append(Group(ahead, values, group.weight, group.thinning or thinning))
        self._seen = max(float(well.t[-1]) for well in wells) - rate.start
        self._alone = all(well.pumped for well in wells)
        # Skin and losses vanish with the flow, so a recovery shows little of them.
        self._unread = point.pumped and not any(
            site.disturbance or rate.rate_at(well.t).any() for well in levels if well.pumped
        )
        if self._unread:
            warn(_UNREAD)

    def drawdown(self, rate: Schedule, barriers: int) -> tuple[Array, Array, Array]:
        """The leading drawdown and its band. Pumping that dries a well is refused."""
        point, slope = self._point, _slope(barriers)
        if barriers and (rate.times.size > 1 or rate.start):
            raise InputError("barriers needs a constant rate from time zero; leave it out")
        self._fitted.refuse_dry(rate, point)

        def ask(group: Group) -> Array:
            if barriers:
                true = _steady_drawdown(group, point, slope, self._seen)(rate.rates)
            else:
                true = _readings(group, rate, point)
            return np.minimum(true, _thickness(group, point))

        depth = self._fitted.dry_depth(point)
        value, low, high = (np.minimum(each, depth) for each in self._answers(ask))
        self._warn_if_open("drawdown", low[(i := np.abs(high).argmax())], high[i])
        return value, low, high

    def safe_yield(self, available: float, barriers: int, units: UnitNames) -> Estimate:
        """The leading rate and its band. A limit that dries the pumped well is refused."""
        point, slope, fitted = self._point, _slope(barriers), self._fitted
        if available >= (depth := fitted.dry_depth(point)):
            raise InputError(
                f"an available_drawdown of {available:.4g} reaches {fitted.in_words(depth)}, so "
                "the well would be dry; give less"
            )

        def rates(group: Group, at: ObservationPoint = point, limit: float = available) -> Array:
            return _steady_rates(group, at, limit, slope, self._seen)

        if np.isinf(rates(self._best)).any():
            raise InputError(
                "the pumping is not felt at that place within the duration, so it sets no limit; "
                "choose a nearer place, or leave it out for the pumped well"
            )
        value, low, high = (float(each[0]) for each in self._answers(rates))
        inside = ObservationPoint(point.t)
        depth, has_well = fitted.dry_depth(inside), "well_radius" in fitted.site.parameters()
        elsewhere = depth < math.inf and not point.pumped and has_well
        if elsewhere and value > (dry := rates(self._best, inside, depth).item()):
            raise InputError(
                f"the pumped well runs dry at {units.text('rate', dry)}, before the limit at "
                "that place is reached; set the limit in the pumped well instead"
            )
        self._warn_if_open("safe yield", low, high)
        return Estimate(value, (high - low) / 3.92, low, high)

    def _answers(self, ask: Callable[[Group], Array]) -> tuple[Array, Array, Array]:
        def answer(group: Group) -> Array | None:
            try:
                return ask(group)
            except InputError:  # such as a piezometer that a rival model has no place for
                return None

        own = ask(self._best)[0]
        found = band(self._groups, answer)
        return (found or Band(own, own, own)).around(own)

    def _warn_if_open(self, what: str, low: float, high: float) -> None:
        least, most = sorted([abs(low), abs(high)])
        if most <= _OPEN * least or self._unread:
            return
        if self._point.pumped:
            cure = "a longer test, with the pumped well's level at a second rate"
        elif self._alone:
            cure = "an observation well"
        else:
            cure = "a longer test, or an observation well at that distance"
        factor = f"a factor of {most / least:.2g}" if most < 99 * least else "orders of magnitude"
        reason = f"the test cannot tell this {what}, which is open by {factor}; it needs {cure}"
        warn(Caveat("question-not-answered", reason))


def _slope(barriers: int) -> float:
    return float(2 ** _checks.count("barriers", barriers, least=0, most=2))


def _future(site: PumpingSite, well_radius: float | None) -> PumpingSite:
    """The site after the test, where nothing but its well disturbs the water."""
    well = site.well if well_radius is None else PumpedWell(site.well.aquifer, well_radius)
    return replace(site.with_rivers(), well=well, other_wells=(), disturbance=None)


def _thickness(group: Group, point: ObservationPoint) -> float:
    """That of the bed in which a place reads the water table, if it does: a dry member's level."""
    thinning = group.thinning
    return thinning.thickness if thinning and thinning.reaches(group.site, point) else math.inf


def _readings(group: Group, rate: Schedule, point: ObservationPoint) -> Array:
    """Each member's true drawdown, by (member, time); or that of some, if there are many times."""
    site, thinning = group.site, group.thinning
    if group.size == 1:
        return water_table.drawdown(site, rate, point, thinning)[None]
    most = math.ceil(group.weight * max(_MOST_VALUES // point.t.size, _FEWEST_MEMBERS)) + 1
    most = min(most, _SLOW_MEMBERS) if water_table.is_slow(site, group.values) else most
    rows = np.column_stack([*group.values.values()])[:most]
    model = water_table.arranged(site, rate, [point], thinning, rough=site.well.laborious)
    run = model.varying({}, list(group.values))
    return _linearised(run, rows) if site.well.kind.simulated else run(rows)


def _linearised(run: Callable[[Array], Array], rows: Array) -> Array:
    """A simulation is run once for each parameter, and not for each member."""
    middle, spread = np.median(rows, axis=0), rows.std(axis=0) + 1e-300
    logs = (rows > 0).all(axis=0)
    line = sampling.linearised(
        lambda at: run(np.where(logs, middle * np.exp(at), middle + 10 * spread * at)), 0 * middle
    )
    with np.errstate(all="ignore"):
        points = np.where(logs, np.log(rows / middle), (rows - middle) / (10 * spread))
    return line(points)


def _steady_drawdown(
    group: Group, point: ObservationPoint, slope: float, seen: float
) -> Callable[[Array], Array]:
    """The true drawdown by (member, time), as a function of each member's constant rate.

    What the linear drawdown gains after the time ``seen`` is multiplied by ``slope``.
    """
    site, thinning, unit = group.site, group.thinning, as_schedule(1.0)
    own = {name: np.full(group.size, it.value) for name, it in site.parameters().items()}
    values, longer = own | group.values, point._replace(t=np.append(point.t, seen))

    def for_unit_rate(changes: dict[str, Array]) -> Array:
        changes = {name: x for name, x in changes.items() if name in own}
        changed = site.with_values({name: float(x[0]) for name, x in changes.items()})
        curves = _readings(Group(changed, group.values | changes, group.weight, None), unit, longer)
        gained = (curves[:, :-1] - curves[:, -1:]) * (point.t > seen)
        return np.asarray(curves[:, :-1] + (slope - 1) * gained)

    nothing = np.zeros(group.size)
    linear, loss = for_unit_rate({"loss": nothing}), values.get("loss", nothing) * point.pumped
    loss = loss[: len(linear), None]
    if thinning is None or not thinning.reaches(site, point):
        return lambda rate: linear * rate + loss * rate**2
    net = for_unit_rate(without_losses(values.get("skin", nothing))) if point.pumped else linear
    return lambda rate: thinning.true(net * rate) + (linear - net) * rate + loss * rate**2


def _steady_rates(
    group: Group, point: ObservationPoint, available: float, slope: float, seen: float
) -> Array:
    """Each member's constant rate whose last drawdown is the available one, or dries the well."""
    available = min(available, _thickness(group, point))
    drawdown_at = _steady_drawdown(group, point, slope, seen)
    first = drawdown_at(np.ones((1, 1)))
    logs = np.zeros((len(first), 1))
    for halving in range(1, 62):
        logs += _LOG_RATES / 2**halving * np.sign(available - drawdown_at(np.exp(logs))[:, -1:])
    return np.where(logs > _LOG_RATES - 1, np.inf, np.exp(logs))


def depletion(fitted: FittedSite, members: Members, rate: Schedule, t: Array) -> Array:
    """What the well takes from rivers and streams, by time: the median, the low and the high."""
    if not isinstance(fitted.site.well, LineWell):
        fitted._replace(site=_future(fitted.site, None)).refuse_dry(rate, ObservationPoint(t))
    flows, wet = np.zeros((_DRAWS, t.size)), False
    for flow, member in zip(flows, members.draw(_DRAWS), strict=True):
        if any(not isinstance(line, Barrier) for line in member.boundaries):
            well = Well(*fitted.site.position, rate, layers=getattr(member.well, "layers", None))
            flow[:], wet = member.field([well]).depletion(t, thinning=False), True
    if not wet:
        raise InputError("the fit has no river or stream; give it one among its boundaries")
    return np.asarray(np.quantile(flows, [0.5, 0.025, 0.975], axis=0).T)
