"""A slug's record, in which an abrupt jump and a return are the test itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.errors import Caveat, InputError
from wellflow.records.corrections import series
from wellflow.records.corrections.chain import Chain, Corrections
from wellflow.records.corrections.history import Levels
from wellflow.records.corrections.onset import Onset, as_start, find_start
from wellflow.records.readings import Readings, static_level, to_readings
from wellflow.records.record import Record, noted, warned, without
from wellflow.records.start import start_instant
from wellflow.records.tables.cells import option

NEXT_JUMP = "next jump"
#: The readings after a slug in which a splash is no spike.
_SPLASH = 5
#: The numbers of readings over which a slug may go in.
_SPANS = (1, 2, 4, 8, 16, 32, 64)
#: How many times further and faster than before the level moves in a jump.
_ABRUPT = 8.0
_LEAST = 0.02  # m
#: A jump smaller than this fraction of the largest is a knock on the cable.
_SHARE = 0.25
_MOST = 1000
_BRIEF = 900.0  # s
_CHANGES = ("drawdown", "head-change")


@dataclass(frozen=True)
class Jump:
    """An abrupt move of a static level. Its times are among the record's ``instants``."""

    prior: float  #: the last reading before it
    onset: Onset  #: when it was half done
    peak: float  #: the reading at which it was complete
    size: float
    returns: bool  #: whether the level then heads back, as it does not if the logger was moved


class SlugChain(Chain):
    """The record of the ``tested`` well, or of an observation well."""

    _pumped = False

    def __init__(
        self, name: str, downloads: Sequence[Record], asked: Corrections, *, tested: bool
    ) -> None:
        super().__init__(name, downloads, asked)
        self._tested, self._zero = tested, 0.0
        self._jump: Jump | None = None

    @cached_property
    def _jumps(self) -> list[Jump]:
        asked = self._asked
        # With dips, a static level is on their datum and not the logger's.
        static = None if asked.static is None or asked.dips else static_level(asked.static)
        return find_jumps(self.record, static) if self._tested else []

    def onset(self, *, injection: bool) -> Onset | None:
        """When the first slug went in, whichever way it moved the level."""
        if self._tested:
            return next((jump.onset for jump in self._jumps if jump.returns), None)
        return find_start(replace(self.record, measure=None))

    def finish(
        self, start: str | None, switches: Array, *, injection: bool, units: tuple[str, str]
    ) -> Levels:
        """The displacements, from the slug that is nearest to the start until any other."""
        if self.record.role in ("", "level") and (self._wants_background or self._asked.dips):
            series.upward(self.record)  # which a slug does not show, so it must have been said
        self._zero = zero = start_instant(self.raw, start)
        slugs = (jump for jump in self._jumps if jump.returns)
        jump = min(slugs, key=lambda jump: abs(jump.onset.instant - zero), default=None)
        if jump and abs(jump.onset.instant - zero) > 2 * (jump.peak - jump.prior):
            words = (
                f"the slug seems to go in at {as_start(self.record, jump.onset)}, "
                f"{series.span(abs(jump.onset.instant - zero))} from the start that is given; "
                f"correct {option('start')}, or set it to auto"
            )
            self.record = warned(self.record, Caveat("start-in-doubt", words))
            jump = jump if zero > jump.prior else None
        self._jump = jump
        if jump:
            t = self.record.instants
            self._flag("slug going in", (t > zero) & (t < jump.peak))
            if later := next((each for each in self._jumps if each.prior >= jump.peak), None):
                self._flag(NEXT_JUMP, self.record.instants > later.prior)
                cure = f"; to use that slug, give its time as {option('start')}"
                self.record = noted(
                    self.record,
                    f"the level jumps again at {as_start(self.record, later.onset)}, and "
                    f"the readings from then on are left out{cure if later.returns else ''}",
                )
        return super().finish(start, switches, injection=injection, units=units)

    def _spikes(self, switches: list[float]) -> Mask:
        spikes = super()._spikes(switches)
        spikes[: np.searchsorted(self.record.instants, self._zero) + _SPLASH] = False
        return spikes

    def _reader(self, injection: bool) -> Callable[..., Readings]:
        return self._displacements

    def _displacements(self, record: Record, static: str | None, **options: Any) -> Readings:
        """The distances from rest. They are drawdowns only if the file tells up from down."""
        measure, jump, t = _measure(record), self._jump, record.instants
        notes, warnings = [], []
        if measure is None and not record.role and static is None and jump is None:
            # Under a heading that says nothing, figures that die away to zero are displacements.
            dies = abs(record.values[-1]) < 0.3 * np.ptp(record.values)
            measure = "drawdown" if dies else None
        zero = start_instant(record, None) if options["start"] is None else self._zero
        led_in = np.count_nonzero(t < zero) > 2
        if measure not in _CHANGES and static is None and self._tested and (jump or not led_in):
            # Only the last few readings serve, for an earlier slug may have moved the others.
            rest = np.median(record.values[t <= jump.prior][-20:]) if jump else _final_level(record)
            static, what = f"{float(rest)!r} m", f"the level at rest is taken as {rest:.7g} m"
            if jump:
                notes.append(f"{what}, from the readings before the slug")
            else:
                words = f"{what}, where the record ends; if it is not, give {option('static')}"
                warnings.append(Caveat("static-from-end", words))
        readings = to_readings(record, static=static, measure=measure or "head", **options)
        said = without(readings.notes, "nonzero-at-start")
        notes[:0] = [note.replace("the pump is", "the test is") for note in said]
        # A slug may move the level either way, and the air has no time to change in a brief test.
        for doubt in without(readings.warnings, "level-moves-against-pump"):
            if t[-1] - zero < _BRIEF and doubt.code in series.ABOUT_AIR:
                notes.append("the air's pressure is taken to be steady through so brief a test")
            else:
                warnings.append(doubt)
        return replace(readings, notes=tuple(notes), warnings=tuple(warnings))


def find_jumps(record: Record, static: float | None = None) -> list[Jump]:
    """The jumps that are of a slug's size, in order; none unless one of them is a slug.

    If the ``static`` level is known, as that of displacements is, a jump must begin near it.
    """
    static = 0.0 if _measure(record) in _CHANGES else static
    t, smooth = record.instants, series.median_of_three(record.values)
    # An oscillation that is seldom read would pass for noise.
    least = max(min(12 * series.noise(record.values), 0.2 * float(np.ptp(smooth))), _LEAST)
    stretches = _abrupt_moves(t, smooth, least)[:_MOST]
    ends = [first + 1 for first, _ in stretches[1:]] + [t.size]
    jumps = []
    for (first, last), end in zip(stretches, ends, strict=False):
        rest = np.median(smooth[max(first - 4, 0) : first + 1])
        rows = slice(first, end)
        jump = _jump(t[rows], record.values[rows] - rest, smooth[rows] - rest, last - first)
        if jump and (static is None or abs(rest - static) < _SHARE * jump.size):
            jumps.append(jump)
    largest = max((jump.size for jump in jumps if jump.returns), default=np.inf)
    return [jump for jump in jumps if jump.size >= _SHARE * largest]


def _jump(t: Array, raw: Array, smooth: Array, last: int) -> Jump | None:
    """The jump that is made by the row ``last``, in a level that is measured from its rest."""
    during = np.abs(smooth[: last + 1])
    moved = int(np.argmax(during >= 0.12 * during.max()))
    if moved == 0:
        return None
    raw, away = (np.sign(smooth[moved]) * each for each in (raw, smooth))
    # Only the first crest of an oscillation is the slug's.
    crest = away[: moved + int(np.argmax(np.append(away[moved:], 0) <= 0))]
    size = float(crest.max())
    half = max(int(np.argmax(crest >= size / 2)), 1)
    before = int(np.flatnonzero(away[:half] <= max(0.03 * size, away[0]))[-1])
    # Noise may put the greatest reading of a slow return long after the jump.
    peak = max(int(np.argmax(crest >= size - min(4 * series.noise(crest), 0.05 * size))), half)
    instant = np.interp(size / 2, np.sort(raw[half - 1 : half + 1]), t[half - 1 : half + 1])
    rise, back = float(t[peak] - t[before]), size - np.median(away[(peak + away.size) // 2 :])
    took = t[peak + np.argmax(away[peak:] <= size - 0.8 * back)] - t[peak]
    # An oscillation caught at its crest comes back briskly, and turns short of where it began.
    lowest = np.minimum.accumulate(away[peak:])
    rebound = np.max((away[peak:] - lowest)[lowest < 0.6 * size], initial=0.0)
    if rebound > 0.1 * size and lowest[-1] > -0.03 * size and peak - before > 2:
        back = 0.0
    returns = t.size - peak > 4 and (
        back > 0.6 * size or (back > 0.08 * size and took > 1.5 * rise)
    )
    onset = Onset(round(float(instant), 3), rise / 12**0.5, 0.0)
    return Jump(float(t[before]), onset, float(t[peak]), size, bool(returns))


def _abrupt_moves(t: Array, level: Array, least: float) -> list[tuple[int, int]]:
    """The first and last rows of each stretch that moves as those before it did not."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    edges = np.zeros(t.size + 1, int)
    for span in (span for span in _SPANS if span < t.size):
        rows = np.flatnonzero(np.abs(level[span:] - level[:-span]) > least)
        move, back = np.abs(level[rows + span] - level[rows]), 2 * span + 2
        high, low = (
            extreme(level, back + 1, origin=back // 2, mode="nearest")[rows]
            for extreme in (maximum_filter1d, minimum_filter1d)
        )
        took, lay = t[rows + span] - t[rows], t[rows] - t[np.maximum(rows - back, 0)]
        fluctuation = _ABRUPT * (high - low)
        rows = rows[(move > fluctuation) & (move * lay >= fluctuation * took) & (rows >= span // 8)]
        np.add.at(edges, rows, 1)
        np.add.at(edges, rows + span + 1, -1)
    return series.runs(np.cumsum(edges[:-1]) > 0)


def _measure(record: Record) -> str | None:
    return record.measure or (record.role if record.role in _CHANGES else None)


def _final_level(record: Record) -> float:
    """The level at which a record ends, if it has come to rest there."""
    t, values = record.instants, record.values
    tail = values[t >= min(t[-1] - 0.3 * np.ptp(t), t[-3:][0])]
    halves = [np.median(half) for half in np.array_split(tail, 2) if half.size]
    if tail.size < 3 or abs(halves[1] - halves[0]) > 0.003 * np.ptp(values):
        raise InputError(
            f"{record.source}, {record.column}: the record shows the level at rest neither before "
            f"the slug nor at its end; give that as {option('static')}, or set "
            f"{option('measure')} to displacement if that is what the column holds"
        )
    return float(halves[1])


def initial_sign(changes: Array) -> float:
    """The sign of a slug's response, which a splash or an oscillation may change for a while."""
    smooth = series.median_of_three(changes)
    large = smooth[np.abs(smooth) >= 0.3 * np.abs(smooth).max()]
    lean = float(np.mean(np.sign(large)))
    return float(np.sign(lean if abs(lean) > 0.7 else large[0])) or 1.0
