"""The corrections of a slug's record, in which an abrupt jump and a return are the test itself."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.errors import Caveat
from wellflow.records.corrections import series
from wellflow.records.corrections.chain import Chain, Corrections
from wellflow.records.corrections.history import Levels
from wellflow.records.corrections.onset import Onset, as_start, find_start
from wellflow.records.corrections.slug_displacement import Jump, displacements, find_jumps, jump_at
from wellflow.records.readings import Readings, static_level
from wellflow.records.record import Record, noted, warned
from wellflow.records.start import start_instant
from wellflow.records.tables.cells import option

NEXT_JUMP = "next jump"
#: The readings after a slug in which a splash is no spike.
_SPLASH = 5


class SlugChain(Chain):
    """The record of the ``tested`` well, or of another that feels the slug."""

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
        return find_jumps(self._progress.record, static) if self._tested else []

    def onset(self, *, injection: bool) -> Onset | None:
        """When the first slug went in, whichever way it moved the level."""
        if self._tested:
            return next((jump.onset for jump in self._jumps if jump.returns), None)
        return find_start(replace(self._progress.record, measure=None))

    def finish(
        self, start: str | None, switches: Array, *, injection: bool, units: tuple[str, str]
    ) -> Levels:
        """The displacements, from the slug that is at the start until any other."""
        progress = self._progress
        if progress.record.role in ("", "level") and (self._wants_background() or self._asked.dips):
            series.upward(progress.record)  # which a slug does not show, so it must have been said
        self._zero = zero = start_instant(self.raw, start)
        jump = jump_at(self._jumps, zero)
        if jump and abs(jump.onset.instant - zero) > 2 * (jump.peak - jump.calm):
            progress.record = warned(
                progress.record,
                Caveat(
                    "start-in-doubt",
                    f"the slug seems to go in at {as_start(progress.record, jump.onset)}, "
                    f"{series.span(abs(jump.onset.instant - zero))} from the start that is given; "
                    f"correct {option('start')}, or set it to auto",
                ),
            )
            jump = jump if zero > jump.calm else None
        self._jump = jump
        if jump:
            t = progress.record.instants
            self._leave_out("slug going in", (t > zero) & (t < jump.peak))
            later = [each for each in self._jumps if each.calm >= jump.peak]
            if later:
                self._leave_out(NEXT_JUMP, progress.record.instants > later[0].calm)
                cure = f"; to use that slug, give its time as {option('start')}"
                progress.record = noted(
                    progress.record,
                    f"the level jumps again at {as_start(progress.record, later[0].onset)}, and "
                    f"the readings from then on are left out{cure if later[0].returns else ''}",
                )
        return super().finish(start, switches, injection=injection, units=units)

    def _leave_out(self, reason: str, rows: Mask) -> None:
        self._progress.flag(reason, rows, self._progress.record.where(~rows))

    def _read(
        self,
        record: Record,
        units: tuple[str, str],
        start: str | None,
        instant: float | None,
        *,
        injection: bool,
    ) -> Readings:
        return displacements(
            record,
            units=units,
            start=start,
            instant=instant,
            static=self._asked.static,
            jump=self._jump,
            tested=self._tested,
        )

    def _spikes(self, record: Record, switches: list[float]) -> Mask:
        spikes = super()._spikes(record, switches)
        spikes[: np.searchsorted(record.instants, self._zero) + _SPLASH] = False
        return spikes
