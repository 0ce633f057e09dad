"""Any straight-line method by its name, on a whole test."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial

from wellflow import _checks
from wellflow._checks import Point
from wellflow.errors import InputError
from wellflow.models.forward.screens import Span
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import Drive, Slug
from wellflow.pumptest.blunders import by_shape, in_words
from wellflow.pumptest.fitting.water_table import as_read
from wellflow.pumptest.hand import slugs
from wellflow.pumptest.hand.distance_drawdown import by_distance
from wellflow.pumptest.hand.published import METHODS
from wellflow.pumptest.hand.readings import pump_of, refuse_relative
from wellflow.pumptest.hand.result import SLUG_METHODS, HandResult
from wellflow.pumptest.hand.step_drawdown import by_steps
from wellflow.pumptest.hand.time_drawdown import cooper_jacob, theis_recovery
from wellflow.pumptest.observation import Observation, usable
from wellflow.pumptest.pumping import refuse_wrong_sign
from wellflow.pumptest.quantities import UnitNames, Units, sentences, unit_names

#: The straight-line methods, by name.
HAND_METHODS = tuple(METHODS)
_LISTED = 8


def by_hand(
    method: str,
    observations: Observation | Sequence[Observation],
    rate: float | Drive,
    *,
    at: float | None = None,
    thickness: float | None = None,
    position: tuple[float, float] = (0.0, 0.0),
    well_radius: float | None = None,
    casing_radius: float | None = None,
    screen: Span | None = None,
    anisotropy: float | None = None,
    filter_pack_porosity: float | None = None,
    units: Units = None,
    notes: Collection[str] = (),
    keep_blunders: bool = False,
) -> HandResult:
    """Apply one of ``HAND_METHODS`` to a test that is described as for ``fit``.

    The three methods by distance read each well at the time ``at``; by default, the latest that
    all reach at the first rate. The step test takes the pumped well and a schedule. The two methods
    for a ``Slug`` take the tested well, with its radii, its ``screen`` and the ``anisotropy``.

    Args:
        method: One of ``HAND_METHODS``.
        observations: The readings of each well.
        rate: A constant rate [L3/T], a ``Schedule`` or a ``Slug``.
        at: The time at which the methods by distance read each well [T].
        position: The pumped well's coordinates [L].
        well_radius: The radius of the screen [L].
        casing_radius: The radius in which the level moves [L].
        screen: The depths of the screen's top and bottom [L].
        thickness: The saturated thickness [L].
        anisotropy: The vertical conductivity over the horizontal.
        filter_pack_porosity: For ``bouwer-rice``, if the screen crosses the water table.
        units: The names of the length and time units, as ``("m", "d")``. Nothing is converted.
        notes: What was assumed about the data, to be kept with the result.
        keep_blunders: Whether to use even the readings that are wrong beyond doubt.

    Returns:
        The line and its parameters.
    """
    _checks.choice("method", method, HAND_METHODS)
    names, given = unit_names(units), sentences(notes)
    if method in SLUG_METHODS:
        if not isinstance(rate, Slug):
            raise InputError(f"{method} is for a slug test, and this is none; give the slug")
        every = list(observations) if isinstance(observations, Iterable) else [observations]
        tested = [well for well in every if getattr(well, "pumped", False)] or every[:1]
        if len(tested) != 1:
            raise InputError(f"{method} takes one record of the tested well; got {len(tested)}")
        shape = {"well_radius": well_radius, "casing_radius": casing_radius, "screen": screen}
        shape |= {"thickness": thickness, "anisotropy": 1.0 if anisotropy is None else anisotropy}
        apply: Callable[..., HandResult] = slugs.hvorslev
        if method == "bouwer-rice":
            apply = partial(slugs.bouwer_rice, filter_pack_porosity=filter_pack_porosity)
        result = apply(tested[0], rate, units=names, keep_blunders=keep_blunders, **shape)
        others = ("Only the tested well is used.",) if len(every) > 1 else ()
        return replace(result, notes=(*given, *others, *result.notes))
    schedule = pump_of(method, rate, observations)
    wells, left_out = usable(observations, schedule)
    place = _checks.point("position", position)
    given += (_in_words(wells, schedule, place, names),)
    if method in ("cooper-jacob", "theis-recovery"):
        if len(wells) > 1:
            raise InputError(f"{method} takes one well at a time, and {len(wells)} were given")
        well = observations if isinstance(observations, Observation) else observations[0]
        if well.x is not None and well.distance(place):
            well = replace(well, r=well.distance(place), x=None, y=None)
        apply = cooper_jacob if method == "cooper-jacob" else theis_recovery
        apply = partial(apply, casing_radius=casing_radius)
        result = apply(well, schedule, units=names, keep_blunders=keep_blunders)
        return replace(result, notes=(*given, *result.notes))
    refuse_relative(wells, method)
    if method == "dupuit":  # which makes Jacob's correction itself
        wells = tuple(map(as_read, wells))
    wells, wrong = (wells, ()) if keep_blunders else by_shape(wells, schedule.times)
    left_out += in_words(wrong, wells, names)
    refuse_wrong_sign(wells, schedule)
    if method == "step-test":
        result = by_steps(wells, schedule, names)
    else:
        result = by_distance(method, wells, schedule, at, thickness, place, names)
    return replace(result, notes=(*given, *left_out, *result.notes), blunders=wrong)


def _in_words(
    wells: Sequence[Observation], schedule: Schedule, position: Point, units: UnitNames
) -> str:
    """The rates and distances in words, so that a reviewer can work the line again."""
    steps = [
        f"{units.text('rate', rate, 5)} from {units.text('time', time, 5)}"
        for time, rate in zip(schedule.times[:_LISTED], schedule.rates, strict=False)
    ]
    places = [
        "in the pumped well"
        if well.pumped
        else f"{units.text('length', well.distance(position), 5)} away"
        for well in wells[:_LISTED]
    ]
    steps += ["and so on"] if schedule.times.size > _LISTED else []
    places += ["and so on"] if len(wells) > _LISTED else []
    return f"The rate is {', '.join(steps)}; the readings are {', '.join(places)}."
