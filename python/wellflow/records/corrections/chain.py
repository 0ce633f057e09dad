"""The corrections in their order: the logger's faults first, and then the water's own movement."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.errors import InputError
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
from wellflow.records.record import Record, in_order, noted, warned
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


class Chain:
    """One well's downloads, joined and freed of the air's pressure, awaiting the pump's times.

    ``record`` is the ``raw`` one as far as it has been corrected.
    """

    #: Whether the level is expected to lie still, and then to move away for good.
    _pumped = True

    def __init__(self, name: str, downloads: Sequence[Record], asked: Corrections) -> None:
        self.name, self._asked = name, asked
        self.raw, self._download_times = splice(downloads)
        self._rows = np.arange(in_order(self.raw).values.size)
        self._corrections: dict[str, Array] = {}
        self._flags: dict[str, Mask] = {}
        air = asked.barometer
        responds = asked.barometric_efficiency is not None or asked.barometric_lag
        unvented = self.raw.absolute if asked.vented is None else not asked.vented
        if air is None and (unvented or responds):
            air = barometer.own_barometer(self.raw)
        air, blunders = (None, []) if air is None else barometer.without_blunders(air)
        self._air = air
        self.record = warned(barometer.as_vented(self.raw, asked.vented, air), *blunders)
        self._chosen, kept = without_spans(self.record, asked.leave_out)
        self._flag("chosen by the analyst", self._chosen, kept)
        if air is not None:
            outside = ~barometer.covered(self.record, air)
            self._flag("no barometer", outside, barometer.within_barometer(self.record, air))
            if self.record.absolute:
                self._correct(_AIR, barometer.subtract_barometer(self.record, air))
        given = (asked.trend, air, asked.barometric_efficiency, asked.barometric_lag)
        self._wants_background = asked.earth_tides or any(each is not None for each in given)

    def onset(self, *, injection: bool) -> Onset | None:
        """When this well shows the pump to have started."""
        # Any brief, abrupt drop is first taken for a lift, and only then for the test itself.
        for switches in (list[float](), None):
            dry = self._dry(self.record, switches)
            handled_at = [*self._download_times, *self.record.instants[dry].tolist()]
            wet = self.record.where(~dry)
            if self._asked.offsets != "keep":
                wet = offsets.without_offsets(wet, offsets.find_offsets(wet, handled_at, ()))
            onset = find_start(wet, injection=injection)
            if onset or not dry.any():
                break
        return onset

    def finish(
        self, start: str | None, switches: Array, *, injection: bool, units: tuple[str, str]
    ) -> Levels:
        """The drawdowns. ``switches`` are the seconds after the start at which the rate changed."""
        asked, raw = self._asked, self.raw
        recovery = raw.counts_from == "stop" or (raw.measure or raw.role) in RECOVERIES
        unclocked = raw.clock == "elapsed" and as_stamp(start) is not None
        if unclocked and recovery:
            start = None
        given = None if start is None or unclocked else start_instant(raw, start)
        self._read = partial(
            self._reader(injection), units=units, start=start, instant=given, static=asked.static
        )
        known = start is not None or raw.clock == "elapsed"
        changes = (start_instant(raw, start) + switches).tolist()
        handled_at = self._leave_out_blunders(changes if known else None)
        zero = start_instant(self.record, start) if given is None else given
        # With nothing asked for, a plain trend in a background is still found.
        led_in = self._pumped and np.count_nonzero(self.record.instants < zero) > 1
        if self._wants_background or led_in or asked.dips:
            self._infer_measure()
        kept = asked.offsets == "keep"
        unsettled = () if kept else self._remove_offsets(handled_at, zero, switches)
        self._warn_of_the_air(zero)
        if asked.dips is not None:
            self._correct("dips", tie_to_dips(self.record, asked.dips))
        if self._wants_background or led_in:
            background = self._background(self.record, zero)
            for name, part in background.parts.items():
                self._add(name, -part)
            self.record = remove_background(self.record, background)
        if self._pumped and not recovery and (start is None or raw.clock == "dated"):
            wet = self.record if known else self.record.where(~self._dry(self.record, []))
            doubts = start_warnings(wet, zero + switches, injection, stated=bool(start))
            self.record = warned(self.record, *doubts)
        readings = self._read(self.record)
        if start is None and raw.counts_from == "stop" and not readings.from_stop:
            readings = _from_the_stop(readings, static=asked.static is not None)
        keys = ("offsets", "out_of_water") if self._pumped else ()
        automatic = tuple(key for key in keys if getattr(asked, key) != "keep")
        history = self._rows, self._corrections, self._flags
        return Levels(self.name, raw, self.record, *history, zero, readings, unsettled, automatic)

    def _flag(self, reason: str, flagged: Mask, record: Record | None = None) -> None:
        """Leave readings out; or go on with a ``record`` that has all of them or none."""
        if flagged.any():
            self._flags[reason] = np.zeros(self.raw.values.size, bool)
            self._flags[reason][self._rows[flagged]] = True
            self.record = record or self.record.where(~flagged)
            if self.record.values.size < self._rows.size:
                self._rows = self._rows[~flagged]

    def _add(self, name: str, rise: Array) -> None:
        if rise.any():
            self._corrections[name] = at_rows(rise, self._rows, self.raw.values.size)

    def _correct(self, name: str, record: Record) -> None:
        if record.values is not self.record.values:
            self._add(name, series.heights(record) - series.heights(self.record))
        self.record = record

    def _infer_measure(self) -> None:
        """Give the record a measure if it has none, with what was said of the guess."""
        if self.record.measure is None:
            read = self._read(self.record)
            notes = [each for each in read.notes if getattr(each, "code", "") in _GUESSES]
            warnings = [each for each in read.warnings if each.code in _GUESSES]
            record = replace(self.record, measure=read.measure)
            self.record = warned(noted(record, *notes), *warnings)

    def _leave_out_blunders(self, switches: list[float] | None) -> list[float]:
        """Leave out dry readings and spikes. Returns the instants when the logger was handled."""
        record, asked = self.record, self._asked
        if record.measure is None and asked.out_of_water != "keep":
            with suppress(InputError):  # which the last reading raises, if it still holds
                record = replace(record, measure=self._read(record).measure)
        dry = self._dry(record, switches)
        if switches and dry.any() and dry[record.instants > switches[0]].all():
            raise InputError(
                f"{record.source}: the sensor seems to be out of the water throughout the test; if "
                f"it was not, check {option('stop')}, or set {option('out_of_water')} to keep"
            )
        if out_of_water.reads_atmospheric(record, dry):
            self.record = replace(self.record, absolute=True)
        self._flag("out of water", dry, out_of_water.without_dry(self.record, dry))
        if asked.spikes == "drop" and self._pumped and switches is not None:
            # Any air's pressure that was taken off would hide the repeats.
            stuck = spikes.find_stuck(self.raw, switches)[self._rows]
            self._flag("stuck", stuck, spikes.without_stuck(self.record, stuck))
        if asked.spikes != "keep":
            found = self._spikes(switches or [])
            listed = spikes.with_spikes_listed(self.record, found, drop=asked.spikes == "drop")
            self._flag(SPIKE, found, listed)
        return [*self._download_times, *record.instants[dry].tolist()]

    def _remove_offsets(
        self, handled_at: list[float], zero: float, switches: Array
    ) -> tuple[float, ...]:
        """Take off the offsets that are certain. Returns the times of those that are unsettled."""
        slips: Slips = "all" if self._asked.offsets == "remove" else "certain"
        slips = slips if self._pumped else "none"
        find = partial(offsets.find_offsets, switches=(zero + switches).tolist(), slips=slips)
        rows, chosen = self._rows, self._chosen
        # The logger may have jumped among the readings that the analyst left out.
        for it in find(self.raw, []) if chosen.any() else ():
            if chosen[it.before : it.after + 1].any():
                handled_at.append(float(self.raw.instants[[it.before, it.after]].mean()))
        if found := find(self.record, handled_at):
            self._infer_measure()
        if found and self._wants_background:
            # With the weather known, a far longer stretch on each side can judge an offset.
            rehung = offsets.without_offsets(self.record, found)
            rise = series.upward(rehung) * sum(self._background(rehung, zero).parts.values())
            found = find(self.record, handled_at, natural=rise)
        # Across any other gap of the analyst's making, the readings were seen to run smoothly.
        found = [
            it for it in found if it.handled or not chosen[rows[it.before] : rows[it.after]].any()
        ]
        t = self.record.instants - zero
        self._correct("offsets", offsets.without_offsets(self.record, found))
        self._flag("logger moving", offsets.while_moving(found, t.size))
        doubts = (each for each in found if each.verdict == "unsettled" and t[each.after] > 0)
        return tuple(float(t[each.before] + t[each.after]) / 2 for each in doubts)

    def _warn_of_the_air(self, zero: float) -> None:
        """Say what is wrong with the barometer, or with having none."""
        record, air, taken = self.record, self._air, _AIR in self._corrections
        if record.absolute:
            self.record = warned(record, barometer.uncompensated_warning(record, zero))
        elif air is not None and record.measure and not self._asked.barometric_lag:
            self.record = warned(record, *barometer.clock_warnings(record, air, zero, taken=taken))

    def _reader(self, injection: bool) -> Callable[..., Readings]:
        return partial(to_readings, injection=injection)

    def _spikes(self, switches: list[float]) -> Mask:
        return spikes.find_spikes(self.record, switches=switches)

    def _dry(self, record: Record, switches: list[float] | None) -> Mask:
        if self._asked.out_of_water == "keep":
            return np.zeros(record.values.size, bool)
        return out_of_water.find_out_of_water(record, switches=switches)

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
    measure = "residual-drawdown" if static else "recovery"
    what = "the residual drawdown" if static else "the rise since then"
    note = f"times run from the pump's stop, so the levels give {what}"
    return replace(readings, measure=measure, from_stop=True, notes=(*readings.notes, note))
