"""A well open to several aquifers (P. K. Mishra, *Analysis of Flow to Multiaquifer Wells*)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow._pickles import released_names
from wellflow.errors import InputError
from wellflow.models.aquifers.base import Aquifer, check_aquifer
from wellflow.models.aquifers.kernels import MAX_STEPS
from wellflow.models.forward.line_sources import finite
from wellflow.models.forward.members import per_member, reshaped
from wellflow.models.forward.steady import Setting, checked_times, steady_time
from wellflow.models.parameters import LENGTH, Described, Parameter, Part, declare
from wellflow.models.schedule import SHORTEST_PERIOD, UNIT_STEP, Schedule, as_schedule
from wellflow.models.thinning import UNIT_RATE, unless_dry
from wellflow.models.wells.borehole import Borehole
from wellflow.models.wells.pump_run import PumpRun
from wellflow.models.wells.pumped_well import CASING_RADIUS, RADIUS, SKIN

if TYPE_CHECKING:
    from collections.abc import Sequence

    from numpy.typing import ArrayLike

_MAX_AQUIFERS = 200
_MAX_SUBSTEPS = 1_000_000

_HEAD = Parameter(
    LENGTH, "an aquifer's head at rest", "measured", "any", scaling=0, step=1.0, geometric=True
)
_SKIN = replace(SKIN, geometric=True)

__getattr__ = released_names(__name__)


@dataclass(frozen=True)
class MultiAquiferWell(Described):
    """A well that draws on any number of aquifers, which meet only through it.

    This is the well of P. K. Mishra's *Analysis of Flow to Multiaquifer Wells*. Every screen has
    the well's drawdown s, and the pump's rate is ``Q = sum(q_i) + pi casing_radius^2 ds/dt``, where
    ``q_i`` is the inflow from aquifer i. Each aquifer is endless and fully penetrated.

    Args:
        aquifers: Up to 200 aquifers of any kind, such as ``wf.Confined``.
        radius: The radius of the screen [L].
        casing_radius: The radius in which the level moves [L]. By default it is ``radius``, and 0
            is no wellbore storage.
        heads: Each aquifer's head at rest [L], if they differ. The well is opened at time zero with
            its level at the highest, and drawdown is measured from there.
        skins: Each screen's skin factor [-], as in ``PumpedWell``.

    Examples:
        >>> aquifers = [wf.Confined(500, 0.01), wf.Confined(100, 0.002)]
        >>> well = wf.MultiAquiferWell(aquifers, radius=0.1, casing_radius=2.0)
        >>> print(f"{well.drawdown(1 / 24, rate=500):.3f}")
        0.699
    """

    aquifers: Sequence[Aquifer] = field(metadata=declare(Part("aquifers.")))
    radius: float = field(default=0.1, metadata=declare(RADIUS))
    casing_radius: float | None = field(default=None, metadata=declare(CASING_RADIUS))
    _: KW_ONLY
    heads: Sequence[float] | None = field(default=None, metadata=declare(_HEAD))
    skins: Sequence[float] | None = field(default=None, metadata=declare(_SKIN))

    vectorised = ("drawdown", "inflow")

    def __post_init__(self) -> None:
        given, *lists = _checks.aligned(aquifers=self.aquifers, heads=self.heads, skins=self.skins)
        listed = tuple(given) if isinstance(given, Iterable) else (given,)
        _checks.count("the number of aquifers", len(listed), most=_MAX_AQUIFERS)
        aquifers = tuple(check_aquifer(f"aquifers[{i}]", each) for i, each in enumerate(listed))
        for index, aquifer in enumerate(aquifers):
            if len(aquifer.screens(None, None)) > 1:
                raise InputError(
                    f"aquifers[{index}] has several aquifers itself; list them here one by one, or "
                    "give it to a wf.PumpedWell"
                )
        radius = RADIUS.one("radius", self.radius)
        casing = radius if self.casing_radius is None else self.casing_radius
        casing = CASING_RADIUS.one("casing_radius", casing)
        _checks.settle(self, aquifers=aquifers, radius=radius, casing_radius=casing)
        for name, values in zip(("heads", "skins"), lists, strict=True):
            if values is not None:
                each = _checks.vector(name, values)
                if each.size != len(aquifers):
                    raise InputError(f"{name} needs one value for each of {len(aquifers)} aquifers")
                _checks.settle(self, **{name: tuple(each.tolist())})
        for skin in self.skins or ():
            SKIN.one("skins", skin)
        self._check()

    def _check(self) -> None:
        for aquifer, face in zip(self.aquifers, self._borehole.faces, strict=True):
            aquifer.check_radius(face)

    @overload
    def drawdown(
        self, t: float, rate: float | Schedule = ..., *, thinning: bool | None = None
    ) -> float: ...
    @overload
    def drawdown(
        self, t: ArrayLike, rate: float | Schedule = ..., *, thinning: bool | None = None
    ) -> Array: ...
    def drawdown(
        self, t: ArrayLike, rate: float | Schedule = UNIT_RATE, *, thinning: bool | None = None
    ) -> Array | float:
        """The drawdown in the well for given rates.

        Args:
            t: Times [T].
            rate: The pump's rate [L3/T], constant from time zero or a ``Schedule``.
            thinning: As in ``Aquifer.drawdown``. ``True`` needs a well in one aquifer alone.

        Returns:
            The drawdown [L], with the shape of ``t``.
        """
        return self._respond(t, rate, thinning)[..., 0][()]

    def inflow(
        self, t: ArrayLike, rate: float | Schedule = UNIT_RATE, *, thinning: bool | None = None
    ) -> Array:
        """The flow from each aquifer into the well, for given rates.

        Args:
            t: Times [T].
            rate: The pump's rate [L3/T], constant from time zero or a ``Schedule``.
            thinning: As in ``drawdown``.

        Returns:
            The inflows [L3/T]: the shape of ``t``, then an axis of aquifers.
        """
        return self._respond(t, rate, thinning)[..., 1:]

    def mean_inflow(self, rates: ArrayLike, dt: float = 1.0) -> Array:
        """The mean flow from each aquifer over equal steps, which is the ``inflow`` of ``pump``.

        Args:
            rates: The pump's rate in each step [L3/T].
            dt: The length of a step [T].

        Returns:
            The inflows [L3/T], by (step, aquifer).
        """
        return self.pump(rates, dt).inflow.copy()

    def pump(
        self,
        rates: ArrayLike,
        dt: float = 1.0,
        shutoff_drawdown: float | None = None,
        substeps: int = 1,
        *,
        method: Literal["converged", "thesis"] = "converged",
        line_source: bool | None = None,
        thinning: Literal[False] | None = None,
    ) -> PumpRun:
        """Run a pump through equal steps, at a cost proportional to their number.

        Args:
            rates: The pump's rate in each step [L3/T].
            dt: The length of a step [T].
            shutoff_drawdown: If given, the rate falls linearly, from that in ``rates`` at no
                drawdown to zero at this drawdown [L].
            substeps: Into how many parts the thesis's method divides a step. The converged method
                needs none, and its result does not depend on them.
            method: ``"converged"`` is exact for given rates, and within about 1e-6 for a rate that
                falls. ``"thesis"`` holds the inflows constant through each substep, and so has an
                error proportional to ``dt / substeps``. It reproduces the thesis's tables.
            line_source: Whether the screen is a line. By default it is one in the thesis's method.
                In the converged method it never is.
            thinning: A run that would leave a water-table aquifer dry is refused. ``False`` gives
                the linear solution whatever its size.

        Returns:
            The levels, flows and energy of each step.

        Examples:
            >>> aquifers = [wf.Confined(500, 0.01), wf.Confined(100, 0.002)]
            >>> well = wf.MultiAquiferWell(aquifers, radius=0.1, casing_radius=2.0)
            >>> run = well.pump([500] * 12 + [0] * 12, dt=1 / 24)
            >>> print(f"{run.drawdown[0]:.3f}", run.inflow.shape)
            0.699 (24, 2)
        """
        nominal = _checks.array("rates", rates, most=MAX_STEPS)
        _checks.result_size("rates by aquifers", nominal.size * len(self.aquifers))
        nominal, dt = _checks.vector("rates", nominal), _checks.number("dt", dt, "positive")
        if not SHORTEST_PERIOD <= dt <= 1e100:  # far above it, the modes' rates underflow
            raise InputError(f"dt must be from {SHORTEST_PERIOD:g} to 1e100; got {dt:g}")
        substeps = _checks.count("substeps", substeps, most=_MAX_SUBSTEPS)
        shutoff = _checks.optional("shutoff_drawdown", shutoff_drawdown, "positive")
        if thinning:
            raise InputError("pump gives linear drawdown; for thinning=True, call drawdown")
        settings: dict[str, Any] = {"dt": dt, "method": method}
        if _checks.choice("method", method, ("converged", "thesis")) == "thesis":
            line_source = line_source is None or bool(line_source)
            settings |= {"substeps": substeps, "line_source": line_source}
            steps = self._borehole.thesis_steps(
                nominal, dt, shutoff, substeps, line_source=line_source
            )
        elif line_source:
            raise InputError("line_source is the thesis's approximation; add method='thesis'")
        else:
            steps = self._borehole.converged_steps(nominal, dt, shutoff)
            if shutoff:
                settings |= {"rates": nominal.copy(), "shutoff_drawdown": shutoff}
        drawdown, rate, inflow, work = steps
        self._reported(drawdown, inflow, thinning, rates)
        stored = self._borehole.casing_area / dt * np.diff(finite(drawdown), prepend=0.0)
        times = dt * np.arange(1.0, nominal.size + 1)
        return PumpRun(times, drawdown, rate, inflow, stored, work, self, settings)

    @cached_property
    def _borehole(self) -> Borehole:
        return Borehole(self)

    def _respond(self, t: ArrayLike, rate: float | Schedule, thinning: bool | None) -> Array:
        """The level and then the inflows, along a last axis."""
        schedule, site = as_schedule(rate), Setting(float(np.max(self.radius)))
        # Water passes between aquifers for ever, so each of several must be fed.
        balanced = False if len(self.aquifers) > 1 else None
        late = (steady_time(each, site, [schedule], balanced=balanced) for each in self.aquifers)
        times = checked_times(t, lambda: max(late))
        values = self._borehole.respond(schedule, times.ravel())
        if self._borehole.offsets.any():
            if schedule.times[0] < 0:
                raise InputError("rate must not start before time zero, when the well is opened")
            values = values + self._borehole.respond(UNIT_STEP, times.ravel(), opening=True)
        values[..., 0] = self._reported(values[..., 0], values[..., 1:], thinning, rate)
        return reshaped(values, times.shape + values.shape[-1:], 2)

    def _reported(self, level: Array, inflow: Array, thinning: bool | None, rate: object) -> Array:
        """The level, unless it leaves the screen in a water-table aquifer dry."""
        if thinning and len(self.aquifers) > 1:
            raise InputError(
                "Jacob's correction does not hold where several aquifers share one level; leave "
                "out thinning, or use wf.NearWell or wf.LayeredGrid"
            )
        well, flows = self._borehole, np.moveaxis(inflow, -1, 0)
        each = zip(self.aquifers, well.offsets, well.losses, flows, strict=True)
        for aquifer, offset, skin, flow in each:
            losses = partial(np.multiply, per_member(skin, 1), flow)
            own = unless_dry(level - offset, aquifer, thinning, None, rate, losses=losses)
            level = own if thinning else level
        return level
