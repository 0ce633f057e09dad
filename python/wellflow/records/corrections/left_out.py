"""The readings that the analyst leaves out, named by the file's own clock."""

from collections.abc import Sequence

import numpy as np

from wellflow._checks import Mask
from wellflow.errors import InputError
from wellflow.records.corrections import series
from wellflow.records.record import Record, noted
from wellflow.records.start import as_stamp, start_instant

_ROUNDING = 1e-3  # seconds, to which a stamp is written


def without_spans(record: Record, spans: Sequence[tuple[str, str]]) -> tuple[Mask, Record]:
    """Which readings lie in any span, ends included; and the record without them."""
    t, within = record.instants, np.zeros(record.values.size, bool)
    for span in spans:
        first, last = sorted(_instant(record, end) for end in span)
        found = (t >= first - _ROUNDING) & (t <= last + _ROUNDING)
        if not found.any():
            raise _refusal(record, f"has no reading at {' to '.join(dict.fromkeys(span))}")
        within |= found
    if not spans:
        return within, record
    if within.all():
        raise _refusal(record, "leaves no reading")
    note = f"left out by choice: {series.listed(record, within)}"
    return within, noted(record.where(~within), note)


def _instant(record: Record, written: str) -> float:
    # Among stamps, "5 min" could count from the first reading or from the start.
    try:
        if (record.clock == "elapsed") == (as_stamp(written) is None):
            return start_instant(record, written)
    except InputError:
        pass
    raise _refusal(record, f"has {written!r:.60}, which is not a time on this file's clock")


def _refusal(record: Record, what: str) -> InputError:
    first, last = (record.stamp(record.instants[row]) for row in (0, -1))
    return InputError(
        f"{record.source}: leave_out {what}; the readings run from {first} to {last}",
        option="leave_out",
    )
