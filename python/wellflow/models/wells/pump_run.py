"""The result of stepping a pump through time."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.results import Frozen
from wellflow.models.wells.borehole import Borehole

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class PumpRun(Frozen):
    """The result of ``MultiAquiferWell.pump``. Flows are means over each step.

    Attributes:
        times: The end of each step [T].
        drawdown: In the well, at the end of each step [L].
        rate: What the pump delivered [L3/T].
        inflow: From the aquifers [L3/T], by (step, aquifer).
        from_storage: From the casing [L3/T]; negative while it refills.

    Examples:
        >>> well = wf.MultiAquiferWell([wf.Confined(500, 0.01), wf.Confined(100, 0.002)])
        >>> run = well.pump([500, 0, 500], shutoff_drawdown=15)
        >>> np.allclose(run.inflow.sum(axis=1) + run.from_storage, run.rate, atol=1e-6)
        True
    """

    times: Array
    drawdown: Array
    rate: Array
    inflow: Array
    from_storage: Array
    _work: Array = field(repr=False)
    _well: Any = field(repr=False)  # the MultiAquiferWell
    _settings: dict[str, Any] = field(repr=False)  # arguments of ``pump``

    def __setstate__(self, state: dict[str, Any]) -> None:
        if stepping := state.pop("_stepping", None):  # of 0.1.0 and 0.2.0
            names = ("dt", "substeps", "line_source")
            state["_settings"] = dict(zip(names, stepping.members, strict=True), method="thesis")
        super().__setstate__(state)

    @overload
    def energy(self, lift: float) -> float: ...
    @overload
    def energy(self, lift: ArrayLike) -> Array: ...
    def energy(self, lift: ArrayLike) -> Array | float:
        """The volume pumped times the height it was raised, which is drawdown plus ``lift``.

        Multiply by water's weight per volume, and divide by the pump's efficiency, for work.

        Args:
            lift: The height of the outlet above the level at rest [L].

        Returns:
            The energy per weight of water [L4], with the shape of ``lift``.
        """
        return self._energy(self._work, _checks.array("lift", lift))

    def _energy(self, work: Array, lift: Array) -> Array:
        dt: float = self._settings["dt"]
        return dt * (work.sum() + np.maximum(self.rate, 0.0).sum() * lift)

    @overload
    def saving(self, lift: float, *, aquifer: int = 0) -> float: ...
    @overload
    def saving(self, lift: ArrayLike, *, aquifer: int = 0) -> Array: ...
    def saving(self, lift: ArrayLike, *, aquifer: int = 0) -> Array | float:
        """The fraction of energy saved against delivering the same rates from one aquifer.

        As in the thesis, the well that it is compared with has no wellbore storage.

        Args:
            lift: The height of the outlet above the level at rest [L].
            aquifer: The index of the aquifer that would be pumped alone.

        Returns:
            The fraction saved, with the shape of ``lift``.
        """
        well, settings = self._well, self._settings
        index = _checks.count("aquifer", aquifer, least=0, most=len(well.aquifers) - 1)
        if not (self.rate > 0).any():
            raise InputError("nothing was pumped, so there is no saving; give a positive rate")
        skins = well.skins and [well.skins[index]]
        alone = replace(
            well, aquifers=[well.aquifers[index]], casing_radius=0.0, heads=None, skins=skins
        )
        lifts = _checks.array("lift", lift)
        higher = lifts + Borehole(well).offsets[index]
        if shutoff := settings.get("shutoff_drawdown"):  # the rate changes within each step
            pump = settings["rates"], settings["dt"], shutoff
            work = Borehole(well).converged_steps(*pump, Borehole(alone)).work
            usual = self._energy(work, higher)
        else:
            usual = alone.pump(self.rate, thinning=False, **settings).energy(higher)
        return 1 - self.energy(lifts) / usual

    def to_frame(self) -> pd.DataFrame:
        """The run as a table.

        Returns:
            One row for each step, indexed by the time at its end.
        """
        import pandas as pd

        inflows = {f"inflow_{index}": flow for index, flow in enumerate(self.inflow.T)}
        columns = {"drawdown": self.drawdown, "rate": self.rate, **inflows}
        return pd.DataFrame(
            {**columns, "from_storage": self.from_storage}, index=pd.Index(self.times, name="time")
        )
