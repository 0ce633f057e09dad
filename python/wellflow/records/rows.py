"""Choose the rows that are readings, and say which were left out."""

from dataclasses import replace

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.errors import Caveat, InputError
from wellflow.records.record import Record, noted, warned
from wellflow.records.tables.cells import GAPS, NO_DATA, SUMMARY, kind, option, some_lines
from wellflow.records.tables.column import Column, Rows, compact
from wellflow.records.tables.headings import unit_in

# Marks for a missing reading that could also be readings, unless they are far from all others.
_DOUBTFUL_MARKS = (-99.0, -99.9, -99.99, -888.0, -777.0, 999.0, 999.9, 999.99, 9999.0, 99999.0)


def timed(time: Column, date: Column | None, level: Column, notes: list[str]) -> Mask:
    """The rows that are neither blank, nor remarks, nor repeated headers, nor totals."""
    keep = np.ones(len(time), bool)
    remarks, untimed = [], []
    # A cell that starts with a digit is meant as a time, so only the few others need a look.
    rows = np.flatnonzero(~time.starts_with_digit())
    for row, cell in zip(rows.tolist(), time.where(rows), strict=True):
        if cell.lower() in GAPS:
            keep[row] = False
            untimed += [time.lines[row]] if kind(level[row]) == "n" else []
        elif kind(cell) == "t" and (kind(level[row]) != "n" or SUMMARY.match(cell)):
            keep[row] = False
            remarks += [] if cell.startswith("END") else [time.lines[row]]
    if date is not None:
        worded = np.flatnonzero(keep & ~date.starts_with_digit() & ~date.empty)
        totals = [row for row in worded.tolist() if SUMMARY.match(date[row])]
        keep[totals] = False
        remarks += list(time.lines[totals])
    if remarks:
        notes.append(f"text among the readings is passed over: {some_lines(sorted(remarks))}")
    if untimed:
        notes.append(f"levels with no time are left out: {some_lines(untimed)}")
    return keep


def only_unit(units: Column, level: Column) -> str:
    """The unit that a column of units gives to every level."""
    found = [text for text in units.where(~level.empty).distinct()[0] if text]
    found = list({unit_in(text) or text.lower(): text for text in found}.values())
    if len(found) > 1:
        raise InputError(
            f"{units.source}, {units.title}: the rows are in {found[0]!r:.60} and in "
            f"{found[1]!r:.60}; keep one series, in one unit"
        )
    return found[0] if found else ""


def no_data(values: Array) -> Mask:
    """Which figures are marks for a missing reading, such as -9999."""
    marks = [low for low in np.unique(values[values <= -999]) if NO_DATA.fullmatch(f"{low:.15g}")]
    found = np.isnan(values) | np.isin(values, marks)
    doubtful = np.isin(values, _DOUBTFUL_MARKS)
    if doubtful.any() and (rest := values[~found & ~doubtful]).size > 2:
        found |= doubtful & (np.abs(values - np.median(rest)) > 10 * np.ptp(rest))
    return found


def usable(record: Record, values: Array, notes: list[str]) -> Rows:
    """The rows that have both figures, earliest first. The ``values`` are as written."""
    seconds = record.instants
    gaps = no_data(values) | np.isnan(seconds)
    if gaps.all():
        cure = f"check {option('column')}"
        raise InputError(f"{record.source}: every reading is a gap; {cure}", option="column")
    if gaps.any():
        notes.append(f"gaps are left out: {some_lines(record.lines[gaps])}")
    keep = ~gaps
    last = keep.size - 1 - int(np.argmax(keep[::-1]))
    if np.count_nonzero(keep) > 3 and all(
        np.isclose(2 * x[last], x.sum(where=keep), rtol=1e-9) for x in (seconds, values)
    ):
        notes.append(f"line {record.lines[last]} holds the columns' totals, and is left out")
        keep[last] = False
    rows = compact(keep)
    return np.flatnonzero(keep)[::-1] if newest_first(seconds[rows]) else rows


def newest_first(seconds: Array) -> bool:
    """Whether times mostly run backward. They may step forward where the clocks were put back."""
    steps = np.diff(seconds)
    return bool(
        seconds[0] > seconds[-1] and np.count_nonzero(steps < 0) > 2 * np.count_nonzero(steps > 0)
    )


def with_shared_times(record: Record, *, stamped: bool) -> Record:
    """Refuse rows that alternate between two series, and mend or warn of other repeated times."""
    same, values = np.diff(record.instants) == 0, record.values
    if same.size < 5 or np.count_nonzero(same) < 0.3 * same.size:
        return record
    within, across = np.abs(np.diff(values))[same], np.abs(values[2:] - values[:-2])
    if np.median(within) > 10 * np.median(across) and np.all(within > 0) and not same.all():
        raise InputError(
            f"{record.source}: each time comes twice, with levels that seem to be of two series; "
            "add a column headed Well that names them, or give each a column of its own"
        )
    if stamped and (dropped := _dropped_seconds(record.instants)) is not None:
        note = "the stamps have lost their seconds; each minute's readings are spread over it"
        return noted(replace(record, seconds=record.seconds + dropped), note)
    words = (
        f"{np.count_nonzero(same):,} readings have the time of the one before, and are "
        "read as written; a spreadsheet may have dropped their seconds"
    )
    return warned(record, Caveat("repeated-times", words))


def _dropped_seconds(seconds: Array) -> Array | None:
    """The seconds of a logger's readings, if they come as many to each of some whole minutes."""
    minutes, firsts, counts = np.unique(seconds, return_index=True, return_counts=True)
    even = minutes.size > 2 and np.all(np.diff(minutes) == 60) and np.all(np.diff(seconds) >= 0)
    if not even or minutes[0] % 60 or np.ptp(counts[1:-1]) or counts.max() > counts[1]:
        return None
    firsts[0] -= counts[1] - counts[0]  # the first minute lacks its early readings
    return np.asarray((np.arange(seconds.size) - np.repeat(firsts, counts)) * 60 / counts[1])
