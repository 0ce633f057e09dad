"""A slug test's readings: their sign, and what they tell of the slug."""

from dataclasses import replace

import numpy as np

from wellflow.descriptions.pumping_test import Pumping
from wellflow.descriptions.values import AUTO
from wellflow.errors import Caveat, InputError
from wellflow.models.wells.drives import Slug
from wellflow.records.corrections import series
from wellflow.records.corrections.slugs import initial_sign
from wellflow.records.readings import Readings
from wellflow.records.tables.cells import option

#: The fraction of a slug's size by which a record may differ from it without remark.
_NEAR = 0.2


def given_size(pumping: Pumping) -> float | None:
    """The slug's initial displacement, unless the record is to tell it."""
    return None if isinstance(pumping.slug, str) else pumping.slug


def oriented(read: Readings, size: float, *, normalised: bool, signed: bool) -> Readings:
    """Readings as lengths with the slug's sign. If they are ``signed``, their own is kept."""
    s, notes = read.drawdown, read.notes
    if normalised:
        s, notes = s * size * initial_sign(s), (*notes, "the readings are normalised heads, H/H0")
    elif initial_sign(s) * size < 0 and not signed:
        s, notes = -s, (*notes, "the displacements are given the slug's sign")
    return replace(read, drawdown=s, notes=notes)


def settled(
    pumping: Pumping, tested: list[Readings], normalised: list[bool]
) -> tuple[Slug, tuple[str, ...]]:
    """The slug, with first guesses from its well's readings; and which a fit is to estimate."""
    size, period = given_size(pumping), pumping.period
    unknown: tuple[str, ...] = ("period",) if period else ()
    if not tested and AUTO in (pumping.slug, period):
        raise InputError(
            f"{option('slug')} and {option('period')} can be auto only with readings from the "
            "tested well; give their values"
        )
    if size is None:
        way = initial_sign(tested[0].drawdown)
        size = way * float(np.max(way * series.median_of_three(tested[0].drawdown)))
    if isinstance(period, str):
        # The level takes about a quarter of a period to come back to rest.
        head = tested[0].drawdown / size
        period = 4 * float(tested[0].t[np.argmax(head <= max(0.1, head.min()))])
    if pumping.slug == AUTO:
        if all(normalised):  # they are exact fractions of whatever the slug was
            return Slug(1.0, period=period), unknown
        if any(normalised):
            pumping.complain("needs the slug's size, to join normalised heads with lengths")
        unknown = ("displacement", *unknown)
    return Slug(size, period=period), unknown


def doubts(pumping: Pumping, read: Readings, *, whole: bool) -> list[Caveat]:
    """Warnings of the tested well's readings, which are ``whole`` if they show the slug go in."""
    smooth = series.median_of_three(read.drawdown) * initial_sign(read.drawdown)
    top, scatter, size = float(smooth.max()), series.noise(read.drawdown), given_size(pumping)
    seen = float(np.median(smooth[:5]) if top > abs(size or top) else top)
    excess, found = seen / abs(size) - 1 if size else 0.0, []
    if size and (excess > _NEAR or (whole and excess < -_NEAR)):
        sentence = (
            f"the level is first {seen:.3g} {read.units[0]} from rest, and the slug is given "
            f"as {abs(size):.3g}; check it, or set {option('slug')} to auto"
        )
        found.append(Caveat("slug-size", sentence))
    beyond = np.count_nonzero(smooth[np.argmax(smooth) :] < -max(0.05 * top, 5 * scatter))
    if beyond > 2 and not pumping.period:
        sentence = (
            f"the level passes its rest; if it oscillates, set {option('period')} to auto, and "
            f"otherwise check {option('static')}"
        )
        found.append(Caveat("slug-overshoots", sentence))
    return found
