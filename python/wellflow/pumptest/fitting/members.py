"""The weighted set of models from which every range of a fit comes."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow._notebook import Shown
from wellflow.errors import InputError
from wellflow.models.fields.boundaries import BOUNDARIES, Boundary
from wellflow.models.fields.well import Well
from wellflow.models.fields.well_field import WellField
from wellflow.models.forward.ensemble import Ensemble
from wellflow.models.parameters import Values
from wellflow.models.wells.impedance import LineWell
from wellflow.models.wells.pumping_site import PumpingSite, SoughtBoundary
from wellflow.pumptest.fitting.sampling import resampled
from wellflow.pumptest.fitting.water_table import Thinning

if TYPE_CHECKING:
    import pandas as pd

_SHARES = np.array([0.025, 0.5, 0.975])
MAX_DRAWS = 1_000_000


class Group(NamedTuple):
    """The members of one model, which share its weight equally."""

    site: PumpingSite
    values: dict[str, Array]  #: what differs from the site's own
    weight: float
    thinning: Thinning | None

    @property
    def size(self) -> int:
        return len(next(iter(self.values.values()), [0.0]))

    def product(self, powers: Values, known: Values) -> Array | None:
        """Each member's product of powers of parameters, if they vary and it has them all."""
        own = {name: item.value for name, item in self.site.parameters().items()}
        values: dict[str, Any] = {**known, **own, **self.values}
        if not (powers.keys() <= values.keys() and powers.keys() & self.values.keys()):
            return None
        return np.asarray(math.prod(values[name] ** power for name, power in powers.items()))

    def plain(self) -> tuple[Any, ...]:
        """As a pickle holds it."""
        thinning = self.thinning and tuple(self.thinning)
        return plain_site(self.site), self.values, self.weight, thinning

    @classmethod
    def restored(cls, stored: tuple[Any, ...]) -> Group:
        """From a pickle."""
        site, values, weight, thinning = stored
        return cls(restored_site(site), values, weight, thinning and Thinning(*thinning))


def plain_site(site: PumpingSite) -> dict[str, Any]:
    """As a pickle holds it, in public objects and plain data."""
    line, sought = isinstance(site.well, LineWell), site.sought
    return {
        "aquifer": site.well.aquifer,
        "well": None if line else site.well,
        "position": site.position,
        "boundaries": site.boundaries,
        "other_wells": site.other_wells,
        "sought": sought and (sought.kind, sought.located, sought.distance, sought.direction),
        "disturbance": site.disturbance,
        "anisotropy": (site.horizontal_anisotropy, site.angle),
    }


def restored_site(state: dict[str, Any]) -> PumpingSite:
    """From a pickle."""
    return PumpingSite(
        state["well"] or LineWell(state["aquifer"]),
        state["position"],
        state["boundaries"],
        state["other_wells"],
        SoughtBoundary(*state["sought"]) if state.get("sought") else None,
        state.get("disturbance"),
        *state.get("anisotropy", ()),
    )


class Band(NamedTuple):
    """The weighted 2.5, 50 and 97.5 % points of the members' answers."""

    low: Array
    median: Array
    high: Array

    def around(self, best: Array) -> tuple[Array, Array, Array]:
        """A leading value and the ends. It is the best fit's, unless that is well outside."""
        slack = 0.25 * (self.high - self.low) + 1e-3 * np.abs(self.median)
        value = np.where((best < self.low - slack) | (best > self.high + slack), self.median, best)
        return value, np.minimum(self.low, value), np.maximum(self.high, value)


def band(groups: Sequence[Group], answer: Callable[[Group], Array | None]) -> Band | None:
    """Over the groups that have answers, by (member, ...). A member with a NaN has none."""
    found = [(rows, group.weight) for group in groups if (rows := answer(group)) is not None]
    if not found:
        return None
    rows = np.concatenate([each for each, _ in found])
    weights = np.concatenate([np.full(len(each), weight / len(each)) for each, weight in found])
    if not (kept := ~np.isnan(rows.reshape(len(rows), -1)).any(axis=1)).any():
        return None
    rows, order = rows[kept], rows[kept].argsort(axis=0)
    total = np.cumsum(weights[kept][order], axis=0)
    ranks = np.array([(total < share * total[-1]).sum(axis=0) for share in _SHARES])
    return Band(*np.take_along_axis(rows, np.take_along_axis(order, ranks, axis=0), axis=0))


@dataclass(frozen=True)
class Member(Shown):
    """One model of the aquifer and the well that agrees with a test.

    Attributes:
        model: The model in words.
        aquifer: Its aquifer.
        well: Its well, with a skin and a loss; or ``None`` if the radius was not given.
        boundaries: The known boundaries, or the one that it has found.
        anisotropy, angle: Its horizontal anisotropy, as a ``WellField`` takes it.
    """

    model: str
    aquifer: Any
    well: Any
    boundaries: tuple[Boundary, ...]
    anisotropy: float = 1.0
    angle: float = 0.0

    def field(self, wells: Sequence[Well]) -> WellField:
        """Any wells in this aquifer, with its boundaries and its anisotropy.

        Args:
            wells: In the test's coordinates.
        """
        plane = {"anisotropy": self.anisotropy, "angle": self.angle}
        return WellField(self.aquifer, wells, self.boundaries, **plane)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False, repr=False)
class Members(Shown):
    """A fit's weighted set of members, as ``FitResult.members`` gives it.

    Each is a model with a value for every parameter, those that the test cannot tell included. They
    are drawn with a fixed seed, so a fit gives the same ones each time.

    Args:
        groups: The members of each model. A fit supplies them.

    Examples:
        >>> t = np.geomspace(1e-3, 1, 25)
        >>> s = wf.Confined(200, 2e-4).drawdown(50, t, 500).round(3)
        >>> members = wf.fit(wf.Confined, wf.Observation(t, s, r=50), rate=500).members
        >>> far = [each.aquifer.drawdown(500, 30, 500) for each in members.draw(200)]
        >>> np.percentile(far, [5, 95]).round(1)
        array([1.1, 1.2])
    """

    groups: tuple[Group, ...]

    def __post_init__(self) -> None:
        if not self.groups:
            raise InputError("this result was stored without its errors; fit the test again")

    def __getstate__(self) -> dict[str, Any]:
        return {"groups": [group.plain() for group in self.groups]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self)["groups"] = tuple(map(Group.restored, state["groups"]))

    def _repr_facts_(self) -> dict[str, object]:
        return {"members": len(self)} | {each.site.label: each.weight for each in self.groups}

    def __len__(self) -> int:
        return sum(group.size for group in self.groups)

    def __repr__(self) -> str:
        models = ", ".join(f"{each.site.label} {each.weight:.0%}" for each in self.groups)
        return f"Members({len(self):,}: {models})"

    def to_frame(self) -> pd.DataFrame:
        """A row for each member: its ``model``, its ``weight``, and each parameter that varies."""
        import pandas as pd

        tables = []
        for group in self.groups:
            columns = {"model": group.site.label, "weight": group.weight / group.size}
            tables.append(pd.DataFrame(columns | group.values, range(group.size)))
        return pd.concat(tables, ignore_index=True)

    def draw(self, count: int, *, seed: int = 0) -> list[Member]:
        """Members of equal weight, for a question of your own.

        Args:
            count: How many.
            seed: That of the random choice.
        """
        count = _checks.count("count", count, most=MAX_DRAWS)
        rng = np.random.default_rng(_checks.count("seed", seed, least=0, most=2**63))
        places = [(group, row) for group in self.groups for row in rng.permutation(group.size)]
        chosen = resampled(np.array([group.weight / group.size for group, _ in places]), count, rng)
        made = {index: _member(*places[index]) for index in np.unique(chosen).tolist()}
        return [made[index] for index in rng.permutation(chosen).tolist()]

    def ensemble(self, model: str | None = None) -> Ensemble:
        """One model's members as a ``wf.Ensemble`` of its well, or of its aquifer if it has none.

        Args:
            model: As ``to_frame`` names it; by default, the likeliest.
        """
        groups = {group.site.label: group for group in reversed(self.groups)}
        label = _checks.choice("model", model or self.groups[0].site.label, groups)
        site, values, *_ = groups[label]
        source = site.well.aquifer if isinstance(site.well, LineWell) else site.well
        own = {name: x for name, x in values.items() if name in source.parameters()}
        if site.sought or site.boundaries or site.horizontal_anisotropy or not own:
            raise InputError("an ensemble cannot vary this model as the fit does; use draw")
        return Ensemble(source, own)


def _member(group: Group, row: int) -> Member:
    site = group.site.with_values({name: float(x[row]) for name, x in group.values.items()})
    boundaries = site.with_rivers().boundaries
    if sought := site.sought:
        normal = cmath.rect(1.0, math.radians(sought.direction))
        foot = complex(*site.position) + sought.distance * normal
        ends = ((end.real, end.imag) for end in (foot, foot + 1j * normal * sought.distance))
        boundaries = (BOUNDARIES[sought.kind](*ends),)
    well = None if isinstance(site.well, LineWell) else site.well
    if boundaries and hasattr(well, "boundaries"):
        well = replace(well, boundaries=boundaries, position=site.position)  # type: ignore[type-var]
    plane = site.horizontal_anisotropy or 1.0, site.angle or 0.0
    return Member(site.label, site.well.aquifer, well, boundaries, *plane)
