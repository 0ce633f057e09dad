"""The corrections in their order: the logger's faults first, and then the water's own movement."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.errors import Caveat, InputError
from wellflow.records.corrections import barometer, offsets, out_of_water, series, spikes
from wellflow.records.corrections.background import (
    Background,
    Trend,
    estimate_background,
    remove_background,
)
from wellflow.records.corrections.dips import tie_to_dips
from wellflow.records.corrections.downloads import splice
from wellflow.records.corrections.history import SPIKE, Levels, at_rows
from wellflow.records.corrections.left_out import without_spans
from wellflow.records.corrections.offsets import Slips
from wellflow.records.corrections.onset import Onset, find_start, start_warnings
from wellflow.records.readings import Readings, to_readings
from wellflow.records.record import Record, noted, warned
from wellflow.records.start import as_stamp, start_instant
from wellflow.records.tables.cells import option
from wellflow.records.to_drawdown import RECOVERIES

_AIR = "air's pressure"
#: The codes of what is said of a guess at the measure.
_GUESSES = ("measure-inferred", "level-moves-against-pump")


@dataclass(frozen=True)
class Corrections:
    """What is asked for, in metres and seconds. The names are a description's keys."""

    barometer: Record | None = None
    dips: Record | None = None
    vented: bool | None = None
    barometric_efficiency: float | None = None
    barometric_lag: float | None = None
    trend: Trend = None
    earth_tides: bool = False
    out_of_water: str = "drop"
    spikes: str = "drop"
    offsets: str = "auto"
    static: str | None = None
    leave_out: tuple[tuple[str, str], ...] = ()


@dataclass
class _Progress:
    """A record part of the way through its corrections."""

    raw: Record
    record: Record
    corrections: dict[str, Array] = field(default_factory=dict)
    flags: dict[str, Mask] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.rows = np.arange(self.raw.values.size)

    def flag(self, reason: str, flagged: Mask, record: Record) -> None:
        """Go on with a record that has either all of the flagged readings or none."""
        if flagged.any():
            self.flags[reason] = np.zeros(self.raw.values.size, bool)
            self.flags[reason][self.rows[flagged]] = True
        if record.values.size < self.rows.size:
            self.rows = self.rows[~flagged]
        self.record = record

    def add(self, name: str, rise: Array) -> None:
        if rise.any():
            self.corrections[name] = at_rows(rise, self.rows, self.raw.values.size)

    def change(self, name: str, record: Record) -> None:
        if record.values is not self.record.values:
            self.add(name, series.heights(record) - series.heights(self.record))
        self.record = record


class Chain:
    """One well's downloads, joined and freed of the air's pressure, awaiting the pump's times."""

    #: Whether the level is expected to lie still, and then to move away for good.
    _pumped = True

    def __init__(self, name: str, downloads: Sequence[Record], asked: Corrections) -> None:
        self.name, self._asked = name, asked
        self.raw, self._download_times = splice(downloads)
        if np.any(np.diff(self.raw.instants) < 0):
            to_readings(self.raw)  # which refuses them in the file's own terms
        air = asked.barometer
        responds = asked.barometric_efficiency is not None or asked.barometric_lag
        unvented = self.raw.absolute if asked.vented is None else not asked.vented
        if air is None and (unvented or responds):
            air = barometer.own_barometer(self.raw)
        air, blunders = (None, []) if air is None else barometer.without_blunders(air)
        self._air = air
        record = warned(barometer.as_vented(self.raw, asked.vented, air), *blunders)
        self._progress = progress = _Progress(self.raw, record)
        self._chosen, kept = without_spans(record, asked.leave_out)
        if asked.leave_out:
            progress.flag("chosen by the analyst", self._chosen, kept)
        if air is not None:
            outside = ~barometer.covered(progress.record, air)
            progress.flag("no barometer", outside, barometer.within_barometer(progress.record, air))
            if progress.record.absolute:
                progress.change(_AIR, barometer.subtract_barometer(progress.record, air))

    def onset(self, *, injection: bool) -> Onset | None:
        """When this well shows the pump to have started."""
        whole = self._progress.record
        # Any brief, abrupt drop is first taken for a lift, and only then for the test itself.
        for switches in (np.empty(0), None):
            dry = self._dry(whole, switches)
            handled_at = [*self._download_times, *whole.instants[dry].tolist()]
            wet = whole.where(~dry)
            found = (
                [] if self._asked.offsets == "keep" else offsets.find_offsets(wet, handled_at, ())
            )
            onset = find_start(offsets.without_offsets(wet, found), injection=injection)
            if onset or not dry.any():
                break
        return onset

    def finish(
        self, start: str | None, switches: Array, *, injection: bool, units: tuple[str, str]
    ) -> Levels:
        """The drawdowns. ``switches`` are the seconds after the start at which the rate changed."""
        progress, asked, raw = self._progress, self._asked, self.raw
        recovery = raw.counts_from == "stop" or (raw.measure or raw.role) in RECOVERIES
        unclocked = raw.clock == "elapsed" and as_stamp(start) is not None
        if unclocked and recovery:
            start = None
        given = None if start is None or unclocked else start_instant(raw, start)

        def read(record: Record) -> Readings:
            return self._read(record, units, start, given, injection=injection)

        known = start is not None or raw.clock == "elapsed"
        changes = start_instant(raw, start) + switches
        handled_at = self._leave_out_blunders(changes if known else None, read)
        zero = start_instant(progress.record, start) if given is None else given
        natural = self._wants_background()
        # With nothing asked for, a plain trend in a background is still found.
        looked_at = natural or (
            self._pumped and np.count_nonzero(progress.record.instants < zero) > 1
        )
        if progress.record.measure is None and (looked_at or asked.dips):
            progress.record = _with_measure(progress.record, read(progress.record))
        unsettled = (
            ()
            if asked.offsets == "keep"
            else self._remove_offsets(handled_at, zero, switches, read)
        )
        progress.record = warned(progress.record, *self._barometric_warnings(zero))
        if asked.dips is not None:
            progress.change("dips", tie_to_dips(progress.record, asked.dips))
        if looked_at:
            background = self._background(progress.record, zero)
            for name, part in background.parts.items():
                progress.add(name, -part)
            progress.record = remove_background(progress.record, background)
        if self._pumped and not recovery and (start is None or raw.clock == "dated"):
            wet = (
                progress.record
                if known
                else progress.record.where(~self._dry(progress.record, np.empty(0)))
            )
            doubts = start_warnings(wet, zero + switches, injection, stated=bool(start))
            progress.record = warned(progress.record, *doubts)
        readings = read(progress.record)
        if start is None and raw.counts_from == "stop" and not readings.from_stop:
            readings = _from_the_stop(readings, static=asked.static is not None)
        keys = ("offsets", "out_of_water") if self._pumped else ()
        automatic = tuple(key for key in keys if getattr(asked, key) != "keep")
        history = progress.rows, progress.corrections, progress.flags
        return Levels(
            self.name, raw, progress.record, *history, zero, readings, unsettled, automatic
        )

    def _leave_out_blunders(
        self, switches: Array | None, read: Callable[[Record], Readings]
    ) -> list[float]:
        """Leave out dry readings and spikes. Returns the instants when the logger was handled."""
        progress, asked = self._progress, self._asked
        record = progress.record
        if record.measure is None and asked.out_of_water != "keep":
            with suppress(InputError):  # which the last reading raises, if it still holds
                record = replace(record, measure=read(record).measure)
        dry = self._dry(record, switches)
        handled_at = [*self._download_times, *record.instants[dry].tolist()]
        if switches is not None and dry.any() and dry[record.instants > switches[0]].all():
            raise InputError(
                f"{record.source}: the sensor seems to be out of the water throughout the test; if "
                f"it was not, check {option('stop')}, or set {option('out_of_water')} to keep"
            )
        if out_of_water.reads_atmospheric(record, dry):
            progress.record = replace(progress.record, absolute=True)
        progress.flag("out of water", dry, out_of_water.without_dry(progress.record, dry))
        if asked.spikes == "drop" and self._pumped and switches is not None:
            # Any air's pressure that was taken off would hide the repeats.
            stuck = spikes.find_stuck(self.raw, switches.tolist())[progress.rows]
            progress.flag("stuck", stuck, spikes.without_stuck(progress.record, stuck))
        if asked.spikes != "keep":
            found = self._spikes(progress.record, [] if switches is None else switches.tolist())
            listed = spikes.with_spikes_listed(progress.record, found, drop=asked.spikes == "drop")
            progress.flag(SPIKE, found, listed)
        return handled_at

    def _remove_offsets(
        self,
        handled_at: list[float],
        zero: float,
        switches: Array,
        read: Callable[[Record], Readings],
    ) -> tuple[float, ...]:
        """Take off the offsets that are certain. Returns the times of those that are unsettled."""
        progress, changes = self._progress, (zero + switches).tolist()
        slips: Slips = "all" if self._asked.offsets == "remove" else "certain"
        slips = slips if self._pumped else "none"
        handled_at = [*handled_at, *self._hidden_slips(changes, slips)]
        found = offsets.find_offsets(progress.record, handled_at, changes, slips=slips)
        if found and progress.record.measure is None:
            progress.record = _with_measure(progress.record, read(progress.record))
        if found and self._wants_background():
            # With the weather known, a far longer stretch on each side can judge an offset.
            rehung = offsets.without_offsets(progress.record, found)
            rise = series.upward(rehung) * sum(self._background(rehung, zero).parts.values())
            found = offsets.find_offsets(progress.record, handled_at, changes, rise, slips=slips)
        # Across any other gap of the analyst's making, the readings were seen to run smoothly.
        rows, chosen = progress.rows, self._chosen
        found = [
            it for it in found if it.handled or not chosen[rows[it.before] : rows[it.after]].any()
        ]
        t, moving = (
            progress.record.instants - zero,
            offsets.while_moving(found, progress.record.values.size),
        )
        progress.change("offsets", offsets.without_offsets(progress.record, found))
        if moving.any():
            progress.flag("logger moving", moving, progress.record.where(~moving))
        doubts = (each for each in found if each.verdict == "unsettled" and t[each.after] > 0)
        return tuple(float(t[each.before] + t[each.after]) / 2 for each in doubts)

    def _hidden_slips(self, changes: list[float], slips: Slips) -> list[float]:
        """The instants at which the logger jumped among readings that the analyst left out."""
        if not self._chosen.any():
            return []
        found = offsets.find_offsets(self.raw, [], changes, slips=slips)
        hidden = (it for it in found if self._chosen[it.before : it.after + 1].any())
        return [float(self.raw.instants[[it.before, it.after]].mean()) for it in hidden]

    def _barometric_warnings(self, zero: float) -> list[Caveat]:
        """What is wrong with the barometer, or with having none."""
        record = self._progress.record
        if record.absolute:
            return [barometer.uncompensated_warning(record, zero)]
        if self._air is None or not record.measure or self._asked.barometric_lag:
            return []
        taken = _AIR in self._progress.corrections
        return barometer.clock_warnings(record, self._air, zero, taken=taken)

    def _read(
        self,
        record: Record,
        units: tuple[str, str],
        start: str | None,
        instant: float | None,
        *,
        injection: bool,
    ) -> Readings:
        static = self._asked.static
        return to_readings(
            record, units=units, start=start, instant=instant, static=static, injection=injection
        )

    def _spikes(self, record: Record, switches: list[float]) -> Mask:
        return spikes.find_spikes(record, switches=switches)

    def _dry(self, record: Record, switches: Array | None) -> Mask:
        if self._asked.out_of_water == "keep":
            return np.zeros(record.values.size, bool)
        instants = None if switches is None else switches.tolist()
        return out_of_water.find_out_of_water(record, switches=instants)

    def _wants_background(self) -> bool:
        asked = self._asked
        given = (asked.trend, self._air, asked.barometric_efficiency, asked.barometric_lag)
        return asked.earth_tides or any(each is not None for each in given)

    def _background(self, record: Record, zero: float) -> Background:
        asked = self._asked
        return estimate_background(
            record,
            zero,
            trend=asked.trend,
            barometer=self._air,
            barometric_efficiency=asked.barometric_efficiency,
            barometric_lag=asked.barometric_lag,
            earth_tides=asked.earth_tides,
        )


def _from_the_stop(readings: Readings, *, static: bool) -> Readings:
    """Depths or heads timed from the stop. With no static level, only their rise is known."""
    measure, what = (
        ("residual-drawdown", "the residual drawdown")
        if static
        else ("recovery", "the rise since then")
    )
    note = f"times run from the pump's stop, so the levels give {what}"
    return replace(readings, measure=measure, from_stop=True, notes=(*readings.notes, note))


def _with_measure(record: Record, readings: Readings) -> Record:
    """The record with the measure that was guessed for it, and with what was said of the guess."""
    notes = [each for each in readings.notes if getattr(each, "code", "") in _GUESSES]
    warnings = [each for each in readings.warnings if each.code in _GUESSES]
    return warned(noted(replace(record, measure=readings.measure), *notes), *warnings)
