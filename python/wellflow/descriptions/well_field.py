"""The tables that place boundaries and pumped wells on a map."""

from functools import partial
from typing import Annotated

from pydantic import Field

from wellflow._units import LENGTH
from wellflow.descriptions import values as v
from wellflow.descriptions.field_files import LevelFile
from wellflow.descriptions.layers import LayerIndex
from wellflow.descriptions.schedules import Clock, Rates, Time, stepwise
from wellflow.descriptions.table import Table
from wellflow.errors import InputError
from wellflow.models.fields.boundaries import BOUNDARIES, Boundary, River, Stream
from wellflow.models.fields.gauge import Gauge
from wellflow.models.fields.well import Well
from wellflow.models.parameters import VELOCITY
from wellflow.models.schedule import Schedule
from wellflow.records.stage import RESTS, as_gauge, gauge_record
from wellflow.records.start import as_stamp
from wellflow.records.tables.cells import option

_Rise = Annotated[tuple[Time, v.Coordinate], v.pair('[["6 h", "0.4 m"], ...]')]


class StageFile(LevelFile):
    """A gauge's levels."""

    rest: Annotated[float | str, v.or_word(v.quantity(LENGTH), *RESTS)] | None = None

    def gauge(self, clock: Clock) -> Gauge:
        """On the description's clock."""
        record = gauge_record(
            partial(self.read_joined, "stage", clock.zone, None, start=as_stamp(clock.start))
        )
        if record.clock != "elapsed" and not as_stamp(clock.start):
            raise InputError(
                f"{record.source} is timed by the clock, so {self.name_of('')} needs the "
                f"{option('start')} as a time stamp, such as 2024-03-25 14:05:00"
            )
        return as_gauge(record, clock.units, clock.start, self.rest, stated=bool(self.measure))


class BoundaryTable(Table):
    """``[[boundary]]``: a straight barrier, river or stream."""

    kind: Annotated[str, v.one_of(*BOUNDARIES, "stream")] = Field(examples=['"barrier"'])
    through: Annotated[tuple[v.Point, v.Point], v.pair("two points")] | None = None
    conductance: Annotated[float, v.quantity(VELOCITY, "positive")] | None = None
    stage: StageFile | None = None
    stage_changes: v.Several[_Rise] = []

    @property
    def staged(self) -> bool:
        return bool(self.stage or self.stage_changes)

    def check(self) -> None:
        if self.staged and self.kind == "barrier":
            raise InputError('is a barrier, which has no stage; for the sea, kind = "river"')
        if self.stage and self.stage_changes:
            raise InputError("has both stage and stage_changes; leave one out")
        if not self.through or self.through[0] == self.through[1]:
            raise InputError("needs the two points that it goes through, two different points")
        if self.kind == "stream" and not self.conductance:
            raise InputError(
                'needs a conductance, such as "5 m/d". To estimate it, give any guess, and '
                'free = ["stream_conductance"] in [fit]'
            )
        if self.kind != "stream" and self.conductance:
            raise InputError(
                f'is a {self.kind}, which has no conductance; for a leaky bed, kind = "stream"'
            )

    def build(self, clock: Clock) -> Boundary:
        """The boundary. Any stage is timed by the ``clock``."""
        assert self.through
        steps = self._steps(clock) if self.stage_changes else None
        stage = self.stage.gauge(clock) if self.stage else steps
        if self.conductance:
            return Stream(*self.through, self.conductance, stage=stage)
        return River(*self.through, stage=stage) if stage else BOUNDARIES[self.kind](*self.through)

    def _steps(self, clock: Clock) -> Schedule:
        name = self.name_of("stage_changes")
        steps = [(clock.elapsed(time, name), rise) for time, rise in self.stage_changes]
        return stepwise(steps, f"{name} must have each change after the one before")


class WellTable(Rates):
    """A pumped well at a position, such as an ``[[other_well]]``."""

    position: v.Point = Field(examples=['["50 m", "0 m"]'])
    from_: Time | None = Field(None, alias="from")
    radius: v.Length | None = None
    screen: v.Screen | None = None
    layers: v.Several[LayerIndex] | None = None

    def build(self, clock: Clock) -> Well:
        """The well. Its radius is 0.1 m by default."""
        rate = self.schedule(clock, clock.at(self, "from_") or 0.0)
        radius = self.radius or clock.units.convert(0.1, 1.0, LENGTH)
        return Well(*self.position, rate, radius=radius, **self.given("screen", "layers"))
