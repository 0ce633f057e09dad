"""The straight-line methods for a slug, which take the flow to the well to be steady."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow.errors import Caveat, ConvergenceError, InputError
from wellflow.models.forward.screens import Span, checked_span, within_bed
from wellflow.models.wells.drives import Slug
from wellflow.pumptest.blunders import points_of
from wellflow.pumptest.hand.readings import one_well
from wellflow.pumptest.hand.result import HandResult, with_unused
from wellflow.pumptest.hand.straight_line import Line
from wellflow.pumptest.observation import Discharge, Observation
from wellflow.pumptest.pumping import checked_drive, refuse_unlike_slug
from wellflow.pumptest.quantities import UnitNames, Units, figures, unit_names

#: Bouwer and Rice's curves A, B and C, as Van Rooy's (1988) polynomials in length over radius.
_A = (1.4720, 3.537e-2, -8.148e-5, 1.028e-7, -6.484e-11, 1.573e-14)
_B = (0.2372, 5.151e-3, -2.682e-6, -3.491e-10, 4.738e-13)
_C = (0.7920, 3.993e-2, -5.743e-5, 3.858e-8, -9.659e-12)
_CHARTED = 4.0, 1500.0
#: How many well radii away a full screen's flow is taken to come from (Butler, 1998).
_REACH = 200.0
#: The normalised heads at which storage in the aquifer bends the line least (Butler, 1998).
_HEADS = {"hvorslev": (0.15, 0.25), "bouwer-rice": (0.20, 0.30)}
_FEWEST = 5


@dataclass(frozen=True)
class _Well:
    """``radius`` is the one that makes the aquifer isotropic."""

    radius: float
    casing: float
    top: float
    bottom: float
    thickness: float | None
    #: The share of a slug that is left once the filter pack has drained.
    undrained: float = 1.0
    shape: float = math.nan  #: the shape factor, ln(Re / rw)
    notes: tuple[str, ...] = ()  #: what was assumed of it

    @property
    def length(self) -> float:
        return self.bottom - self.top

    @property
    def below(self) -> float:
        """The aquifer's thickness under the screen."""
        return math.inf if self.thickness is None else self.thickness - self.bottom


def hvorslev(
    observation: Observation,
    slug: float | Slug,
    *,
    well_radius: float,
    casing_radius: float,
    screen: Span | None = None,
    thickness: float | None = None,
    anisotropy: float = 1.0,
    units: Units = None,
    keep_blunders: bool = False,
) -> HandResult:
    """Conductivity from the logarithm of a slug's displacement against time (Hvorslev, 1951).

    The line goes through the observation's window or, without one, through the normalised heads
    from 0.25 to 0.15. With a ``thickness`` the aquifer is confined, and a ``screen`` may touch its
    top or its base, or be left out for a well that is open to all of it.

    Args:
        observation: The tested well's distance from rest, with ``pumped=True``.
        slug: The first displacement [L], or a ``Slug``.
        well_radius: The radius of the screen [L].
        casing_radius: The radius in which the level moves [L].
        screen: The depths of the screen's top and bottom [L].
        thickness: The saturated thickness [L].
        anisotropy: The vertical conductivity over the horizontal.
        units: The names of the length and time units, as ``("m", "d")``. Nothing is converted.
        keep_blunders: Whether to use even the readings that are wrong beyond doubt.

    Returns:
        The line, and K = rc^2 F / (2 L T0) for a shape factor F and a basic time lag T0.

    Examples:
        >>> t = np.linspace(1, 60, 30)
        >>> well = wf.Observation(t, 0.5 * np.exp(-t / 20), pumped=True)
        >>> shape = dict(well_radius=0.1, casing_radius=0.05, screen=(5, 7), thickness=20)
        >>> line = wf.pumptest.hvorslev(well, 0.5, **shape)
        >>> round(line.parameters["conductivity"].value, 6)
        9.4e-05
    """
    well = _well("hvorslev", well_radius, casing_radius, screen, thickness, anisotropy)
    walls = 0 if thickness is None else (well.top == 0) + (well.below < 1e-6 * well.length)
    if walls == 2:
        shape = math.log(_REACH)
        case = (
            f"through a confined aquifer, fed from {_REACH:.0f} radii. That convention gives as "
            "little as half of the conductivity where the aquifer stores little; fit the solution "
            "of Cooper, Bredehoeft and Papadopulos to check it"
        )
    else:
        shape = math.asinh((1 + walls) * well.length / (2 * well.radius))
        case = "against a confining bed" if walls else "in a uniform aquifer, far from other beds"
    well = replace(well, shape=shape, notes=(f"The screen is taken to be {case}.",))
    return _decay("hvorslev", observation, slug, well, unit_names(units), keep_blunders)


def bouwer_rice(
    observation: Observation,
    slug: float | Slug,
    *,
    well_radius: float,
    casing_radius: float,
    thickness: float,
    screen: Span | None = None,
    anisotropy: float = 1.0,
    filter_pack_porosity: float | None = None,
    units: Units = None,
    keep_blunders: bool = False,
) -> HandResult:
    """Conductivity of an unconfined aquifer from a slug (Bouwer and Rice, 1976).

    The ``screen``'s depths are below the water table, and ``well_radius`` includes any filter
    pack. The line goes through the window, or else through the normalised heads from 0.3 to 0.2.

    A screen that crosses the water table has a negative top. Only its submerged length counts, and
    the level moves in the filter pack too, so rc^2 becomes (1 - n) rc^2 + n rw^2.

    Args:
        observation: The tested well's distance from rest, with ``pumped=True``.
        slug: The first displacement [L], or a ``Slug``.
        well_radius: The radius of the screen [L].
        casing_radius: The radius in which the level moves [L].
        screen: The depths of the screen's top and bottom [L].
        thickness: The saturated thickness [L].
        anisotropy: The vertical conductivity over the horizontal.
        filter_pack_porosity: n, the share of the pack that drains; zero if there is no pack. A
            screen that crosses the water table needs it.
        units: The names of the length and time units, as ``("m", "d")``. Nothing is converted.
        keep_blunders: Whether to use even the readings that are wrong beyond doubt.

    Returns:
        The line, and K = rc^2 ln(Re / rw) / (2 L T0) for a basic time lag T0.

    Examples:
        >>> t = np.linspace(1, 60, 30)
        >>> well = wf.Observation(t, 0.5 * np.exp(-t / 20), pumped=True)
        >>> shape = dict(well_radius=0.1, casing_radius=0.05, screen=(5, 7), thickness=20)
        >>> line = wf.pumptest.bouwer_rice(well, 0.5, **shape)
        >>> round(line.parameters["conductivity"].value, 5)
        7e-05
    """
    if thickness is None:
        raise InputError("bouwer-rice needs thickness: the aquifer's saturated thickness")
    crosses = _crosses(screen)
    wetted = (0.0, _checks.vector("screen", screen)[1]) if crosses else screen
    well = _well("bouwer-rice", well_radius, casing_radius, wetted, thickness, anisotropy)
    names = unit_names(units)
    well = _with_filter_pack(well, float(well_radius), filter_pack_porosity, crosses, names)
    if well.bottom <= well.radius:
        raise InputError("the screen must reach further below the water table than well_radius")
    slender = well.length / well.radius
    a, b, c = (float(polyval(min(slender, _CHARTED[1]), curve)) for curve in (_A, _B, _C))
    # A base more than e**6 radii below has no more effect, and one within a radius is reached.
    ends = a + b * min(math.log(well.below / well.radius), 6) if well.below > well.radius else c
    shape = 1 / (1.1 / math.log(well.bottom / well.radius) + ends / slender)
    well = replace(well, shape=shape, notes=(f"ln(Re/rw) is {shape:.3g}.", *well.notes))
    result = _decay("bouwer-rice", observation, slug, well, names, keep_blunders)
    if _CHARTED[0] <= slender <= _CHARTED[1]:
        return result
    text = (
        f"The screen is {figures(slender, 2)} radii long, and Bouwer and Rice's curves go "
        f"from {_CHARTED[0]:.0f} to {_CHARTED[1]:.0f}; fit a model instead."
    )
    return replace(result, warnings=(Caveat("beyond-curves", text), *result.warnings))


def _crosses(screen: object) -> bool:
    """Whether a screen begins above the water table and ends below it."""
    ends = np.empty(0) if screen is None else _checks.vector("screen", screen)
    return bool(ends.size == 2 and ends[0] < 0 < ends[1])


def _with_filter_pack(
    well: _Well, radius: float, porosity: float | None, crosses: bool, units: UnitNames
) -> _Well:
    """The well with the effective radius in which its level moves, and what was assumed."""
    porosity = _checks.optional("filter_pack_porosity", porosity, "non-negative")
    if porosity is None:
        if crosses:
            raise InputError(
                "the screen crosses the water table, so the filter pack drains and refills; give "
                "filter_pack_porosity, such as 0.3, or 0 if there is no pack"
            )
        note = (
            "The screen reaches the water table, and no filter pack is taken to drain; "
            "if one does, give filter_pack_porosity."
        )
        return replace(well, notes=(note,)) if well.top == 0 else well
    if porosity >= 1:
        raise InputError(f"filter_pack_porosity is a share, such as 0.3; got {porosity:g}")
    if well.top > 0:
        note = "The screen is below the water table, so the filter pack does not drain."
        return replace(well, notes=(note,))
    if porosity and radius < well.casing:
        raise InputError(
            "well_radius is less than casing_radius; give the radius of the borehole, with its "
            "filter pack"
        )
    casing = math.sqrt((1 - porosity) * well.casing**2 + porosity * radius**2)
    note = (
        f"The screen crosses the water table, and {units.text('length', well.length, 4)} of it is "
        f"submerged. With a filter pack of porosity {porosity:g}, the effective casing radius is "
        f"{units.text('length', casing)}."
    )
    return replace(well, casing=casing, undrained=(well.casing / casing) ** 2, notes=(note,))


def _well(
    method: str, radius: object, casing: object, screen: object, thickness: object, ratio: object
) -> _Well:
    for name, value in (("well_radius", radius), ("casing_radius", casing)):
        if value is None:
            raise InputError(f"{method} needs {name}; give it")
    if _crosses(screen):
        raise InputError(f"{method} takes no screen that crosses the water table; use bouwer-rice")
    depth, span = _checks.optional("thickness", thickness, "positive"), checked_span(screen)
    if depth is not None:
        top, bottom = (within_bed("screen", end, depth, "aquifer") for end in span or (0.0, depth))
    elif span is None:
        raise InputError(f"{method} needs the screen, or the thickness if that is all screened")
    else:
        top, bottom = span
    if top == bottom:
        raise InputError(f"screen must begin above the aquifer's base, at {bottom:g}")
    stretch = math.sqrt(_checks.number("anisotropy", ratio, "positive"))
    isotropic = _checks.number("well_radius", radius, "positive") * stretch
    return _Well(isotropic, _checks.number("casing_radius", casing, "positive"), top, bottom, depth)


def _decay(
    method: str,
    observation: Observation,
    slug: float | Slug,
    well: _Well,
    units: UnitNames,
    keep_blunders: bool,
) -> HandResult:
    """K = rc^2 shape / (2 L T0), where the displacement falls by a factor of e in the time T0."""
    if not isinstance(slug, Slug):
        slug = Slug(_checks.number("slug", slug))
    if not isinstance(observation, Observation) or isinstance(observation, Discharge):
        raise InputError("observation must be one wf.Observation, of the level in the tested well")
    if not observation.pumped or observation.since is not None:
        raise InputError(
            f"{method} needs the tested well's distance from rest, with pumped=True; "
            "for another well, fit a model"
        )
    timing = checked_drive(slug)[0]
    whole, in_window, left_out, wrong = one_well(observation, timing, units, keep_blunders)
    t, head = whole.t, whole.drawdown / slug.displacement
    if slug.period or np.count_nonzero(head[np.argmax(head) :] < -0.1) > 2:
        raise InputError(
            f"{whole.name}: {method} does not hold for a level that overshoots its rest, as in an "
            "underdamped test; check the static level and the slug's sign, or fit a model with "
            "the slug's period"
        )
    refuse_unlike_slug([whole], slug)
    above = head > 0
    used = _recommended(head, *_HEADS[method]) if observation.window is None else in_window & above
    line = Line(t[used], np.log10(head[used]), whole.weight[used], of="times above rest")
    if line.slope >= 0:
        raise ConvergenceError(
            "the displacement does not die away, so the line gives no conductivity; "
            "check which readings are used"
        )
    rate = -line.slope * math.log(10)
    conductivity = well.casing**2 * well.shape * rate / (2 * well.length)
    gradient = np.array([0.0, 1 / line.slope])
    parameters = {"conductivity": line.spread.positive(conductivity, gradient)}
    if well.thickness is not None:
        parameters["transmissivity"] = line.spread.positive(conductivity * well.thickness, gradient)
    fitted = 10 ** (line.intercept + line.slope * line.x)
    notes = (
        *left_out,
        *well.notes,
        f"The line goes through the normalised heads from {fitted[0]:.2g} to {fitted[-1]:.2g}; "
        "set a window to change it.",
        f"The basic time lag is {units.text('time', 1 / rate)}.",
    )
    _check_decay(line, well.undrained)
    rmse = abs(slug.displacement) * math.sqrt(np.mean((head[used] - fitted) ** 2))
    result = replace(line.result(method, parameters, line.x, units), rmse=rmse, notes=notes)
    result = replace(result, x=t[above], y=head[above], used=used[above], blunders=wrong)
    when, read = points_of([each for each in wrong if each.reading / slug.displacement > 0])
    return with_unused(result, when, read / slug.displacement)


def _recommended(head: Array, low: float, high: float) -> Mask:
    """The readings that pass through a range of heads, and their neighbours if they are few.

    They are chosen by their order, since choosing noisy readings by size would flatten the line.
    """
    above = np.flatnonzero(head > 0)
    first, last = (int(np.count_nonzero(head[above] > end)) for end in (high, low))
    if first == above.size:  # the test was ended early, so its later half must serve
        first = int(np.count_nonzero(head[above] > math.sqrt(head.max() * head[above].min())))
    short = max(_FEWEST - (last - first), 0)
    last = min(last + short // 2, above.size)
    first = max(min(first, last - _FEWEST), 0)
    used = np.zeros(head.size, bool)
    used[above[first : max(last, _FEWEST)]] = True
    return used


def _check_decay(line: Line, undrained: float) -> None:
    if (steepening := line.bend()) != 1:
        line.warn(
            "not-straight",
            f"The readings are not straight: the later slope is {figures(steepening, 2)} times "
            "the earlier. Window a straight part, check the static level, or fit a model.",
        )
    elif line.x.size == 2:
        line.check_scatter("readings")
    elif line.spread.error(np.array([0.0, 1 / line.slope])) > 0.1:
        text = "The readings scatter so that the slope is uncertain by over 10 %; widen the window."
        line.warn("scattered", text)
    if not math.log10(0.6 * undrained) < line.intercept < math.log10(1.3):
        line.warn(
            "slug-line-off-origin",
            f"The line begins at a normalised head of {figures(10**line.intercept, 2)}, not at 1, "
            "as with storage in the aquifer, a draining filter pack or a wrong start; fit a model.",
        )
    if line.y.min() > math.log10(0.5):
        text = "The level was not followed half of the way back, where storage steepens the line."
        line.warn("short-line", text)
