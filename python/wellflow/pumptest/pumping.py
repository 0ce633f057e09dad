"""What a test's schedule says about its readings."""

from collections.abc import Sequence

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.wells.drives import ConstantHead, Drive, Slug, as_drive
from wellflow.pumptest.observation import Observation, changed


def checked_schedule(rate: float | Schedule) -> Schedule:
    """The argument ``rate``."""
    schedule = as_schedule(rate)
    if not schedule.rates.any():
        raise InputError("rate is zero throughout; give the rate at which the well was pumped")
    return schedule


def checked_drive(rate: float | Drive) -> tuple[Schedule, Slug | ConstantHead | None]:
    """The argument ``rate`` of a fit: when it changes, and what it is if it is not a pump."""
    drive = as_drive(rate)
    if isinstance(drive, Schedule):
        return checked_schedule(drive), None
    if not drive.size:
        raise InputError(f"the {drive.label} is zero; give how far it moved the level")
    return drive.timing, drive


def first_step(schedule: Schedule) -> tuple[float, float]:
    """The first rate, and the time until which it holds."""
    start = schedule.start
    rate = float(schedule.rates[schedule.times == start][0])
    changes = schedule.times[(schedule.times > start) & (schedule.rates != rate)]
    return rate, float(np.min(changes, initial=np.inf))


def since_switch(t: Array, switches: Array) -> tuple[Indices, Array]:
    """For times after the first switch: which step each is in, and how far into it."""
    step = np.searchsorted(switches, t) - 1
    return step, t - switches[step]


def refuse_level_alone(wells: Sequence[Observation], drive: Drive | None) -> None:
    """Refuse a constant-head test of which only the constant head was read."""
    if isinstance(drive, ConstantHead) and all(
        well.pumped and well.quantity == "length" and well.t[-1] <= (drive.end or np.inf)
        for well in wells
    ):
        raise InputError(
            "at a constant head, the well's own level says nothing of the aquifer; give its "
            "wf.Discharge, its recovery after the stop, or another well's drawdown"
        )


def refuse_unlike_slug(wells: Sequence[Observation], slug: Slug) -> None:
    """Refuse readings that begin on the other side of rest, or never come back to it."""
    for well in wells:
        start = well.drawdown / slug.displacement
        if start[np.argmax(np.abs(start) >= np.abs(start).max() / 2)] < 0 and not slug.period:
            raise InputError(
                f"{well.name}: the readings have the opposite sign to the slug's displacement, "
                f"{slug.displacement:g}; change the sign of one"
            )
        third = max(1, start.size // 3)
        if well.pumped and not slug.period and start[-third:].mean() > np.abs(start[:third]).mean():
            raise InputError(
                f"{well.name}: the readings grow, but a slug's displacement dies away; give each "
                "as its distance from the level at rest, timed from the slug"
            )


def refuse_wrong_sign(wells: Sequence[Observation], rate: Schedule) -> None:
    """Refuse readings that on the whole go the opposite way to the pumping."""
    pumped_by_step = np.append(0.0, np.cumsum(rate.rates[:-1] * np.diff(rate.times)))
    agreement = 0.0
    for well in wells:
        step = np.searchsorted(rate.times, well.t) - 1
        if well.since is None:
            expected = np.where(rate.rates, rate.rates, pumped_by_step)[step]
        else:
            now = rate.rates[step]
            change = now - rate.rate_at(well.since)
            expected = np.where(change, change, now * (well.t - well.since))
        agreement += float(well.drawdown @ np.sign(expected, out=expected))
    if not any(well.drawdown.any() for well in wells):
        raise InputError(
            "every drawdown is zero, so there is nothing to fit; if a file was read, check which "
            "column is taken as the level"
        )
    if agreement <= 0:
        raise InputError(
            "the readings go the opposite way to the pumping: drawdown is positive down and the "
            "rate positive for pumping, so change the sign of head changes or of an injection "
            "rate; for a file, give the measure: depth or head"
        )


def comparable(wells: tuple[Observation, ...]) -> tuple[tuple[Observation, ...], list[str]]:
    """Levels and discharges differ in unit, so each kind counts by its own weighted size."""
    kinds = [[well for well in wells if well.quantity == kind] for kind in ("length", "rate")]
    if not all(kinds):
        return wells, []
    levels, flows = (
        np.mean(np.concatenate([w.weight * w.drawdown**2 for w in kind])) for kind in kinds
    )
    ratio = levels / flows
    weighted = (changed(w, weight=w.weight * ratio) if w in kinds[1] else w for w in wells)
    return tuple(weighted), ["Discharges and levels are each weighted by their own size."]
