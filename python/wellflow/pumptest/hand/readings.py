"""The checks of the readings and the rate that the straight-line methods share."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from numpy.typing import ArrayLike

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import ConstantHead, Drive, Slug
from wellflow.pumptest.blunders import Blunder, by_shape, in_words
from wellflow.pumptest.observation import Discharge, Observation, usable
from wellflow.pumptest.pumping import checked_schedule
from wellflow.pumptest.quantities import UnitNames


def one_well(
    observation: Observation, schedule: Schedule, units: UnitNames, keep_blunders: bool
) -> tuple[Observation, Mask, list[str], tuple[Blunder, ...]]:
    """A well's good readings, for the plot; which are in its window; notes; and its blunders."""
    (inside,), notes = usable(observation, schedule)
    (well,), _ = usable(replace(observation, window=None), schedule)
    (well,), wrong = ((well,), ()) if keep_blunders else by_shape([well], schedule.times)
    notes += in_words(wrong, [well], units)
    return well, (well.t >= inside.t[0]) & (well.t <= inside.t[-1]), notes, wrong


def paired(name: str, x: ArrayLike, drawdown: ArrayLike) -> tuple[Array, Array]:
    """Some distances or rates, and the drawdown at each."""
    x, drawdown = _checks.aligned(**{name: x, "drawdown": drawdown})
    first, second = _checks.vector(name, x, "positive"), _checks.vector("drawdown", drawdown)
    if first.size != second.size:
        raise InputError(f"{name} has {first.size} values and drawdown {second.size}; pair them")
    return first, second


def pump_of(method: str, rate: float | Drive, observations: object) -> Schedule:
    """The schedule, for a method that knows only pumps and levels."""
    refuse_drive(method, rate)
    assert not isinstance(rate, Slug | ConstantHead)
    for well in observations if isinstance(observations, Collection) else [observations]:
        if isinstance(well, Discharge):
            raise InputError(
                f"{well.name or 'an observation'} holds discharges, and {method} needs drawdowns; "
                "leave it out, or fit a model"
            )
    return checked_schedule(rate)


def refuse_drive(method: str, rate: object) -> None:
    """Refuse a slug or a constant head."""
    if isinstance(rate, Slug):
        raise InputError(
            f"{method} is for a pump; for a slug, use hvorslev or bouwer-rice, or fit a model"
        )
    if isinstance(rate, ConstantHead):
        raise InputError(f"{method} is for a pump; for a constant-head test, fit a model")


def refuse_relative(wells: Iterable[Observation], method: str) -> None:
    """Refuse readings that count from some time's level, for a method that needs drawdown."""
    for well in wells:
        if well.since is not None:
            raise InputError(
                f"{well.name}: {method} needs the drawdown from the static level, and these "
                "readings count from another; use theis-recovery, or fit a model"
            )
