"""A flow meter's record as a few steps of rate that pump the same volume."""

import heapq
import itertools
from collections.abc import Iterator

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow.errors import Caveat, InputError
from wellflow.models.schedule import Schedule
from wellflow.records.corrections import series
from wellflow.records.corrections.onset import Onset
from wellflow.records.record import Record, in_order
from wellflow.records.tables.cells import option

MOST_STEPS = 200
#: The seconds by which the start and the first flow may differ without remark.
_TIMING_TOLERANCE = 300.0
#: Below this fraction of the usual rate, a meter is idle; and a change is not worth a step.
_IDLE, _FINEST = 0.02, 0.005


def flowing(meter: Record) -> Mask:
    """Which readings show the pump running."""
    size = np.abs(in_order(meter).values)
    if not size.any():
        raise InputError(f"{meter.source}, {meter.column}: every rate is zero; check the column")
    usual = np.quantile(size[size > series.median_of_three(size).max() / 20], 0.75)
    return size > _IDLE * usual


def first_flow(meter: Record, *, trials: bool = False) -> Onset:
    """When the meter began to turn: half way between its last idle reading and the next.

    A run that pumps next to nothing counts only with ``trials``.
    """
    t, runs = meter.instants, np.array(series.runs(flowing(meter)))
    pumped = np.append(0.0, np.cumsum(np.abs(meter.values[:-1]) * np.diff(t)))
    volumes = pumped[np.minimum(runs[:, 1] + 1, t.size - 1)] - pumped[runs[:, 0]]
    row = int(runs[0 if trials else np.argmax(volumes >= _IDLE * volumes.max()), 0])
    wait = _wait(t, row)
    return Onset(float(t[row] - wait), wait / 3**0.5, 0.0)


def _wait(t: Array, row: int) -> float:
    """How long before a reading its rate began: a logger samples, but a person notes a change."""
    steps = np.diff(t[max(row - 3, 0) : row + 3])
    sampled = row > 0 and t.size >= 30 and np.ptp(steps) <= 0.01 * steps.max()
    return float(t[row] - t[row - 1]) / 2 if sampled else 0.0


def meter_schedule(meter: Record, start: float) -> Schedule:
    """Turn a flow meter's record into a few steps of rate that pump the same volume.

    Readings that differ only by their noise make one step, at their mean over time. A rate holds
    until the next reading, or half way to it where a logger read the meter at even intervals.

    Args:
        meter: The rates, read with ``quantity="rate"``.
        start: Time zero, as one of the meter's ``instants``.

    Returns:
        The rates in m3/s against seconds since the start, in 200 steps at most.
    """
    running = flowing(meter)
    t = meter.instants - _checks.number("start", start)
    rates = np.where(running, meter.values, 0.0)
    if not running[t >= 0].any() and not running[-1]:
        raise InputError(f"{meter.source}: nothing flows after the start; check {option('start')}")
    first = max(int(np.searchsorted(t, 0.0, side="right")) - 1, 0)
    # The pump started between the last idle reading and the next.
    first += bool(not running[first] and first + 1 < t.size and running[first + 1])
    rows = first + np.flatnonzero(np.diff(t[first:], append=np.inf) > 0)
    t, rates = t[rows], rates[rows]
    t[0] = 0.0
    spans = np.append(np.diff(t), t[-1] - t[-2] if t.size > 1 else 1.0)
    edges = _edges(rates, spans)
    means = np.add.reduceat(rates * spans, edges) / np.add.reduceat(spans, edges)
    times = [t[row] - _wait(meter.instants, int(rows[row])) * (row > 1) for row in edges]
    for step, (before, row) in enumerate(itertools.pairwise(edges), 1):
        # On a field sheet, readings are taken often again from the moment that a step begins.
        if row - before > 2 and 4 * spans[row - 1 : row + 1].max() <= spans[row - 2]:
            times[step] = t[row - 1]
    return Schedule(times, means)


def timed_by_level(schedule: Schedule, sampled: Array, t: Array, level: Array) -> Schedule:
    """A meter's schedule, with each change of rate moved to where the pumped well shows it.

    A meter's readings only bracket a change. The level jumps at once, so the change is put at the
    start of the level's sharpest jump in that bracket, unless the level jumps as the meter has it.

    Args:
        schedule: From ``meter_schedule``.
        sampled: The times of the meter's readings.
        t, level: The pumped well's record, in order and on the same clock. Either sign serves.
    """
    t, rows = np.unique(t.round(6), return_index=True)
    if t.size < 4:
        return schedule
    level, times = level[rows], schedule.times.copy()
    speed = np.diff(series.median_of_three(level)) / np.diff(t)
    starts, jump = t[1:-1], np.abs(np.diff(speed))
    # Seven times the median bend is five standard deviations, if the bends are noise.
    least = max(7 * np.median(np.abs(np.diff(level, 2))), 0.01 * np.ptp(level))
    jump[(jump <= np.abs(speed[:-1])) | (jump * np.diff(t)[1:] <= least)] = 0.0
    seen = np.searchsorted(sampled, schedule.times - 1e-6)  # the first reading of each rate
    for step in range(1, times.size):
        stated = int(np.searchsorted(starts, times[step] + 1e-6)) - 1
        if stated < 0 or jump[stated]:
            continue
        if seen[step] - seen[step - 1] > 1:
            first, end = np.searchsorted(starts, sampled[seen[step] - 1 : seen[step] + 1] - 1e-6)
        else:  # a list of changes, each perhaps written beside the first reading after it
            end = np.searchsorted(starts, times[step] - 1e-6)
            first = stated - 1 if end == stated else end
        first = max(first, np.searchsorted(starts, times[step - 1] + 1e-6))
        if jump[first:end].any():
            times[step] = starts[first + np.argmax(jump[first:end])]
    return Schedule(times, schedule.rates)


def meter_warnings(meter: Record, start: float, schedule: Schedule) -> Iterator[Caveat]:
    """Where a meter's record disagrees with the start, or is not done justice by its schedule."""
    t, first = meter.instants, first_flow(meter, trials=True)
    if abs(gap := first.instant - start) > (slack := max(3 * first.error, _TIMING_TOLERANCE)):
        fate = "the flow before the start is left out" if gap < 0 else "the pump is idle till then"
        fate = "that rate is taken from the start" if first.instant == t[0] > start else fate
        yield Caveat(
            # A brief trial run has no effect on the test, and the test's own pumping has.
            "flow-before-start" if first_flow(meter).instant < start - slack else "meter-start",
            f"the first flow is at {meter.stamp(first.instant)}, {series.span(abs(gap))} "
            f"{'before' if gap < 0 else 'after'} the start, and {fate}; check {option('start')}",
        )
    if np.all(np.diff(meter.values) >= 0) and np.unique(meter.values).size >= 30:
        words = "the rates only grow, as a totaliser's volumes do; check the column"
        yield Caveat("meter-totaliser", words)
    if schedule.times.size >= MOST_STEPS:
        words = "the rate changes so often that its lesser changes are averaged"
        yield Caveat("meter-averaged", words)


def _edges(rates: Array, spans: Array) -> list[int]:
    """The first row of each step, by splitting wherever that explains the most."""
    on = rates != 0
    scatter = series.noise(rates[on]) if np.count_nonzero(on) >= 30 else 0.0
    finest = _FINEST * np.median(np.abs(rates[on])) if scatter else 1e-9 * np.abs(rates).max()
    edges = [0, *(1 + np.flatnonzero(np.diff(on))).tolist()]
    volumes = rates * spans
    heap: list[tuple[float, int, int, int]] = []

    def consider(first: int, end: int) -> None:
        if end - first < 2:
            return
        time, volume = np.cumsum(spans[first:end]), np.cumsum(volumes[first:end])
        left, right = time[:-1], time[-1] - time[:-1]
        change = volume[:-1] / left - (volume[-1] - volume[:-1]) / right
        n = np.arange(1, end - first)
        real = np.abs(change) > np.maximum(5 * scatter * np.sqrt(1 / n + 1 / n[::-1]), finest)
        gain = change**2 * left * right / time[-1]
        if real.any():
            best = int(np.argmax(gain * real))
            heapq.heappush(heap, (-float(gain[best]), first, first + best + 1, end))

    for first, end in itertools.pairwise([*edges, rates.size]):
        consider(first, end)
    while heap and len(edges) < MOST_STEPS:
        _, first, row, end = heapq.heappop(heap)
        edges.append(row)
        consider(first, row)
        consider(row, end)
    return sorted(edges)
