"""The forward models of a pumping test: its readings, one observation point after another."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from itertools import groupby

import numpy as np

from wellflow import _core
from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.fields.region import TOLERANCE, Region
from wellflow.models.fields.stage import StagedRiver
from wellflow.models.forward.contour import Contour, shortest_lag
from wellflow.models.forward.line_sources import finite, switches_of
from wellflow.models.forward.members import joined, largest, one_by_one, per_member
from wellflow.models.forward.model import ForwardModel
from wellflow.models.forward.network import Network
from wellflow.models.schedule import UNIT_STEP, Schedule, as_schedule, onto_switches
from wellflow.models.wells.drives import ConstantHead, Slug
from wellflow.models.wells.impedance import Impedance, loss_factor
from wellflow.models.wells.pumping_site import ObservationPoint, PumpingSite
from wellflow.models.wells.source import NO_IMAGES, Images, Neighbour, Outputs
from wellflow.models.wells.staged import stage_readings

_WELLS_A_CALL = 8
_MOST_WEIGHTS = 10_000_000
_SHORTEST = 1e-33  # of the longest lag, which keeps a contour to 400 nodes


class SiteModel(ForwardModel[PumpingSite]):
    """Exact readings, by the route that a user's call to the well takes."""

    def __init__(
        self, site: PumpingSite, rate: Schedule, points: Sequence[ObservationPoint]
    ) -> None:
        shape = (sum(point.t.size for point in points),)
        super().__init__(site, self._readings, shape, together=not site.well.kind.simulated)
        self._rate, self._region = rate, site.region() if site.mapped else None
        self._schedules = [as_schedule(well.pumping) for well in site.other_wells]
        self._rivers = StagedRiver.among(site.boundaries)
        self._relative = [point.since is not None for point in points]
        self._points = [
            p if p.since is None else p._replace(t=np.append(p.t, p.since)) for p in points
        ]
        self._elapsed = max(point.t.max() for point in self._points) - site.switches(rate)[0]

    def _readings(self, site: PumpingSite) -> Array:
        if site.sought:
            one_by_one(site.sought.distance, site.sought.direction)
        images, neighbours = self._surroundings(site, self._reach(site))
        drive, well = site.drive(self._rate), site.isotropic_well

        def read(wanted: Outputs, t: Array) -> Array:
            table = well.read(wanted, t, drive, images)
            for neighbour in zip(neighbours, self._schedules, strict=True):
                table = table + well.read(wanted, t, drive, images, neighbour)
            return table

        return self._since(site, self._in_calls(site, read))

    def _in_calls(self, site: PumpingSite, read: Callable[[Outputs, Array], Array]) -> Array:
        """The readings, from a function that gives some by (time, output)."""
        parts = []
        for _, group in groupby(self._points, self._call_for):
            run = list(group)
            for some in (run[i : i + _WELLS_A_CALL] for i in range(0, len(run), _WELLS_A_CALL)):
                wanted, t = self._outputs_at(site, some), some[0].t
                rows: Indices | slice = slice(None)
                columns: Indices | int = 0
                if len(some) > 1:
                    t, rows = np.unique(np.concatenate([p.t for p in some]), return_inverse=True)
                    columns = np.repeat(range(len(some)), [point.t.size for point in some])
                parts.append(read(wanted, t)[..., rows, columns])
        return joined(parts)

    def _of_stage(self, site: PumpingSite) -> Array:
        """What the stage of the rivers adds."""
        well, drive = site.isotropic_well, site.drive(self._rate)
        assert isinstance(well, Impedance)
        reacts = site.disturbance or largest(well.casing_radius)
        images = self._surroundings(site, self._reach(site))[0] if reacts else NO_IMAGES
        region = self._region_of(site)

        def read(wanted: Outputs, t: Array) -> Array:
            return np.asarray(stage_readings(well, region, self._rivers, wanted, t, drive, images))

        return self._in_calls(site, read)

    def _region_of(self, site: PumpingSite) -> Region:
        assert self._region
        return site.region() if self._region.bed or site.horizontal_anisotropy else self._region

    def _call_for(self, point: ObservationPoint) -> object:
        # A call's overhead outweighs a short record, so neighbours of one kind share a call.
        if self.model.well.kind.simulated:
            return self.model.well.observed_level(point.level)
        return object() if point.t.size > 1000 or point.pumped else point.level

    def _outputs_at(self, site: PumpingSite, points: Sequence[ObservationPoint]) -> Outputs:
        """What the well is asked, for points that differ in their places and times alone."""
        first = points[0]
        if first.pumped and not site.well.kind.simulated:
            return Outputs(level=first.level, inflow=True) if first.flow else Outputs()
        places = np.array([site.place(point) for point in points])
        level = site.well.observed_level(first.level)
        return Outputs(site.sought.inside(places) if site.sought else places, level)

    def _reach(self, site: PumpingSite) -> float:
        """How far images matter, rounded up so that trials can share them."""
        if not self._region:
            return 0.0
        reach = self._region.reach(site.well.aquifer, self._elapsed, TOLERANCE)
        reach += 0.0 if site.well.kind.circular else site.well.extent  # its images have length
        return 2.0 ** math.ceil(math.log2(reach)) if 0 < reach < 1e300 else reach

    def _surroundings(self, site: PumpingSite, reach: float) -> tuple[Images, list[Neighbour]]:
        """The pumped well's images; and each other well with its own."""
        if self._region is None:
            return site.sought.image() if site.sought else NO_IMAGES, []
        region, neighbours = self._region_of(site), []
        for index, well in enumerate(site.other_wells, 1):
            (level,) = well.screen_levels("other_wells", site.well.aquifer)
            sources = region.images(index, reach, TOLERANCE)
            neighbours.append(Neighbour(sources, well.radius * site.widening, level))
        return region.mirrored(reach, TOLERANCE), neighbours

    def _since(self, site: PumpingSite, readings: Array) -> Array:
        """With any stage; and less the last of each point's, where they count from that one."""
        if self._rivers:
            readings = readings + self._of_stage(site)
        if not any(self._relative):
            return readings
        ends = np.cumsum([point.t.size for point in self._points])
        pairs = zip(np.split(readings, ends[:-1], axis=-1), self._relative, strict=True)
        parts = [part[..., :-1] - part[..., -1:] if since else part for part, since in pairs]
        return np.concatenate(parts, axis=-1)


class ContourSiteModel(SiteModel):
    """Readings from the Laplace transform at one set of nodes for them all.

    They are good to 1e-9 of the largest; or, if ``rough``, to 1e-4 at half the cost.
    """

    def __init__(
        self,
        site: PumpingSite,
        rate: Schedule,
        points: Sequence[ObservationPoint],
        *,
        rough: bool = False,
    ) -> None:
        super().__init__(site, rate, points)
        points, spacing = self._points, 0.4 if rough else 0.2
        self._effort = 0.5 if rough else 1.0
        t = np.concatenate([point.t for point in points])
        own = UNIT_STEP if site.disturbance else rate
        times = [(each, onto_switches(each, t)) for each in (own, *self._schedules)]
        longest = max(self._elapsed, 0.0) or 1.0
        shortest = min(longest, *(shortest_lag(each.times, read) for each, read in times))
        contour = Contour.spaced(max(shortest, _SHORTEST * longest), longest, spacing)
        self._nodes, error = contour.p, 30 * math.exp(-4.7 / spacing)
        self._weights = [_weights(contour, error, *each) for each in times]
        sizes = [point.t.size for point in points]
        self._outputs = np.repeat(np.arange(len(points), dtype=np.intc), sizes)
        self._losses = None
        if any(inside := [point.pumped and not point.flow for point in points]):
            self._losses = loss_factor(rate, t) * np.repeat(inside, sizes)
        #: The networks of the latest geometry, which most trials share.
        self._known: tuple[Hashable, list[Network]] = (None, [])

    def _readings(self, site: PumpingSite) -> Array:
        well, drive = site.isotropic_well, site.drive(self._rate)
        parts: list[Array] = []
        assert isinstance(well, Impedance)
        if why := well.why_not_driven(drive):
            raise InputError(why)
        for network, (weights, noise) in zip(
            self._networks(site, well), self._weights, strict=True
        ):
            own = network.arguments(well.aquifer.numbers, well.state(drive, own=not parts))
            contour = (self._nodes, weights, self._outputs, noise)
            values, status = _core.fortran.networks.contour_readings(
                *own, *contour, self._effort, _core.get_threads()
            )
            _core.raise_for(status, "the well's response")
            parts.append(values.T if values.shape[1] > 1 else values[:, 0])
        readings: Array = parts[0]
        if not isinstance(drive, Schedule):
            readings = readings * per_member(well.strength(drive), 1)
        elif self._losses is not None and largest(well.loss):
            readings = readings + per_member(well.loss, 1) * self._losses
        return finite(self._since(site, sum(parts[1:], readings)))

    def _networks(self, site: PumpingSite, well: Impedance) -> list[Network]:
        """The pumped well's, and then each other well's."""
        reach, moved = self._reach(site), []
        if site.sought:
            moved = [site.sought.distance, site.sought.direction]
            if not well.kind.circular:
                one_by_one(*moved)
        places = [np.asarray(each).tobytes() for each in moved]
        geometry = (
            well.geometry,
            well.aquifer.section and well.aquifer.section[0],
            reach,
            self._region and site.bed_length,
            site.horizontal_anisotropy,
            site.angle,
            *places,
        )
        if geometry != self._known[0]:
            images, neighbours = self._surroundings(site, reach)
            runs = groupby(self._points, lambda point: object() if point.pumped else point.level)
            wanted = [self._outputs_at(site, list(run)) for _, run in runs]
            drive = site.drive(self._rate)
            networks = [well.network(wanted, drive, images, who) for who in (None, *neighbours)]
            self._known = geometry, networks
        return self._known[1]


def arrange_readings(
    site: PumpingSite, rate: Schedule, points: Sequence[ObservationPoint], *, rough: bool = False
) -> SiteModel:
    """The quickest for many trials. An underdamped slug test and the recovery from a constant head
    need more than a transform.
    """
    drive = site.disturbance
    underdamped = isinstance(drive, Slug) and drive.period
    recovers = (
        isinstance(drive, ConstantHead)
        and drive.end is not None
        and any(point.t.max() > drive.end for point in points)
    )
    weights = 100 * sum(point.t.size for point in points) * (1 + len(site.other_wells))
    if underdamped or recovers or weights > _MOST_WEIGHTS or not isinstance(site.well, Impedance):
        return SiteModel(site, rate, points)
    return ContourSiteModel(site, rate, points, rough=rough)


def _weights(contour: Contour, error: float, schedule: Schedule, t: Array) -> tuple[Array, float]:
    """A schedule as the real and the imaginary part of each node's weight, by reading; and the
    contour's error for its largest change of rate.
    """
    order, switches = t.argsort(kind="stable"), switches_of(schedule)
    weights = np.empty((t.size, contour.p.size), complex)
    weights[order] = _core.fortran.networks.contour_weights(*contour, switches.T, t[order]).T
    return weights.view(float).T, error * float(np.abs(switches[1]).max())
