"""The answers to a well field's description, each with its band if anything is uncertain."""

import functools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from operator import methodcaller
from typing import Any, NamedTuple, TypeVar

import numpy as np

from wellflow._checks import Array
from wellflow._units import LENGTH, NUMBER, RATE, Dimension
from wellflow.descriptions.field import LIMITS, FieldDescription, PointTable
from wellflow.descriptions.layers import layered_system
from wellflow.descriptions.schedules import Clock
from wellflow.errors import Caveat, InputError, warn
from wellflow.models.aquifers import Aquifer
from wellflow.models.fields.boundaries import Boundary
from wellflow.models.fields.optimisation.result import BestRates
from wellflow.models.fields.regional import UniformFlow
from wellflow.models.fields.tracking.capture import CaptureProbability, CaptureZone
from wellflow.models.fields.well import Well
from wellflow.models.fields.well_field import WellField
from wellflow.models.schedule import as_schedule
from wellflow.models.wells.drives import ConstantHead

#: How many members give a band.
MEMBERS = 200
_ENDS = (0.025, 0.975)
_MOST_ZONES = 200
_Answer = TypeVar("_Answer")
#: A quantity and its dimension; and the place and the time of each of its figures.
_Measure = tuple[str, Dimension]
_Labels = list[tuple[str, float]]
#: As ``wells[3]``, ``boundaries[0]`` or ``point 2``.
_INDEXED = r"\b(wells(?=\[)|boundaries(?=\[)|point(?= )).(\d+)\]?"
_CLASSES = {"Grid": "a grid model"}
_LEVEL = ("depth", "screen", "layer")
#: By their codes, the errors whose cures are other in TOML than in Python. ``{}`` is the subject.
_IN_TOML = {
    "no-steady-state": 'the time is "steady", but there is no steady state: {}. Give times, such '
    'as times = ["365 d"]; or add a river as a [[boundary]], or leakage with model = "leaky"',
    "dry-well": "the well runs dry: the level would fall below {}. Pump less",
}


class AquiferSystem(NamedTuple):
    """One account of the aquifer, with any boundaries that come with it."""

    aquifer: Aquifer
    boundaries: tuple[Boundary, ...] = ()
    anisotropy: float = 1.0
    angle: float = 0.0


class Finding(NamedTuple):
    """One figure. An end of its band is NaN if there is none, and infinite if it is open."""

    quantity: str
    place: str
    time: float
    dimension: Dimension
    value: float
    low: float
    high: float


class Zone(NamedTuple):
    """A capture zone, by its well's name."""

    name: str
    best: CaptureZone
    chance: CaptureProbability | None


class _Case(NamedTuple):
    field: WellField
    porosity: float


def stated_aquifer(described: FieldDescription) -> AquiferSystem:
    """The aquifer of a description that gives its numbers."""
    if described.layer:
        system, unknown = layered_system(described.layer)
        if unknown:
            raise InputError(f"{described.document.name}: give {', '.join(unknown)}")
        return AquiferSystem(system)
    table = described.aquifer
    with table.collecting():
        # Flow that is only ever steady needs no storage.
        aquifer, missing = table.build(storativity=1e-4) if described.steady else table.build()
        if missing:
            raise InputError(f"is {table.model}, which needs {', '.join(missing)}; or name a test")
    described.document.stop_if_wrong()
    return AquiferSystem(aquifer)


class Study:
    """Works out all that a description asks, for the best aquifer system and equally likely ones.

    Attributes:
        field: The best system's, pumping the best rates if there are any.
        times: Those of the drawdowns and the depletion; none, if they were left to a steady state
            that does not exist.
        members: How many members gave the bands.
    """

    def __init__(
        self,
        described: FieldDescription,
        best: AquiferSystem,
        members: Sequence[AquiferSystem] = (),
    ) -> None:
        self.described, aquifer = described, described.aquifer
        self.boundary_names = described.boundary_names
        self.boundary_names += [f"the test's {type(it).__name__.lower()}" for it in best.boundaries]
        self.thinning = aquifer.thinning
        if self.thinning is None and best.aquifer.saturated_thickness(0):
            self.thinning = True
        elif self.thinning is None and not best.aquifer.depth_to_base():
            self.thinning = False
        self._tested = bool(members)
        self.findings: list[Finding] = []
        self.best_rates: BestRates[WellField] | None = None
        clock = Clock(described.document.units, described.start)
        self._wells = [table.build(clock) for table in described.well]
        self._boundaries = [table.build(clock) for table in described.boundary]
        with self.explained():
            self._best, *self._cases = self._all_cases(best, members)
            self.members = len(self._cases)
            self.times = described.times or [math.inf]
            if described.best_rates is not None:
                self._choose_rates()
            self.field = self._best.field
            self._read_drawdown()
            self.zones = list(self._zones())

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Reword the model's errors in the description's own names."""
        try:
            yield
        except InputError as error:
            own = _IN_TOML.get(error.code)
            words = own.format(error.subject) if own else str(error)
            words = re.sub(r"\bwf\.(\w+)", lambda it: _CLASSES.get(it[1], it[1].lower()), words)
            names = {"wells": self.described.well_names, "boundaries": self.boundary_names}
            names["point"] = [name for name, _ in self.described.places(limited=True)]
            # In one pass, for a user's own name may look like any of these.
            words = re.sub(_INDEXED, lambda it: repr(names[it[1]][int(it[2])]), words)
            raise InputError(f"{self.described.document.name}: {words}") from None

    def limited(self, index: int) -> str:
        """The name of one of the points and wells whose drawdown is limited."""
        return self.described.places(limited=True)[index][0]

    def _all_cases(self, best: AquiferSystem, members: Sequence[AquiferSystem]) -> Iterator[_Case]:
        """The best, at the middle of each stated range; then the members, spread evenly in them."""
        aquifer, regional = self.described.aquifer, self.described.regional
        flow = (regional.gradient, regional.angle) if regional else ((0, 0), (0, 0))
        low, high = np.array([aquifer.porosity or (1, 1), *flow], float).T

        def case(system: AquiferSystem, shares: Array | float) -> _Case:
            porosity, gradient, angle = (low + shares * (high - low)).tolist()
            field = WellField(
                system.aquifer,
                self._wells,
                [*self._boundaries, *system.boundaries],
                anisotropy=aquifer.horizontal_anisotropy or system.anisotropy,
                angle=system.angle if aquifer.angle is None else aquifer.angle,
                regional=UniformFlow(gradient, angle=angle) if regional else None,
            )
            return _Case(field, porosity)

        yield case(best, 0.5)
        case(best, 1.0)  # a range of angles may contradict a boundary
        members = members or [best] * (MEMBERS if (low < high).any() else 0)
        ranks = np.random.default_rng(0).random((len(members), 3)).argsort(axis=0)
        pairs = list(zip(members, (ranks + 0.5) / max(len(members), 1), strict=True))
        yield from filter(None, _for_each(pairs, lambda pair: case(*pair), "field"))

    def _record(self, measure: _Measure, labels: _Labels, best: Any, answers: list[Any]) -> None:
        """A member with no answer is left out; but if that is a drawdown, it has no limit."""
        (quantity, dimension), best = measure, np.ravel(best)
        rows = [np.ravel(it) for it in answers if it is not None]
        if dimension == LENGTH:
            rows += [np.full(best.size, np.inf)] * (len(answers) - len(rows))
        low = high = np.full(best.size, np.nan)
        if rows:
            low, high = np.quantile(rows, _ENDS, axis=0, method="inverted_cdf")
            low, high = np.minimum(low, best), np.maximum(high, best)
        for label, *figures in zip(labels, best.tolist(), low.tolist(), high.tolist(), strict=True):
            self.findings.append(Finding(quantity, *label, dimension, *figures))

    def _banded(self, measure: _Measure, labels: _Labels, ask: Callable[[WellField], Any]) -> None:
        best = ask(self._best.field)
        self._record(measure, labels, best, _for_each(self._tested_fields, ask, measure[0]))

    @property
    def _tested_fields(self) -> list[WellField]:
        """Without a test, the members differ only in what drawdown does not depend on."""
        return [case.field for case in self._cases] if self._tested else []

    def _choose_rates(self) -> None:
        table, wells = self.described.best_rates, self.described.well
        assert table is not None
        chosen, groups = [well for well in wells if well.chosen], dict[str, list[int]]()
        for index, well in enumerate(wells):
            if well.group:
                groups.setdefault(well.group, []).append(index)
        places = [place for _, place in self.described.places(limited=True)]
        asked = table.given("periods", "most_depletion", "demand", "goal")
        asked |= {"fixed": [index for index, well in enumerate(wells) if not well.chosen]}
        asked |= {"groups": list(groups.values())}
        for key, usual in (("most_rate", math.inf), ("least_rate", 0.0)):
            asked[key] = [it.given().get(key, table.given().get(key, usual)) for it in chosen]
        for key, none in zip(LIMITS, (math.inf, -math.inf), strict=True):
            if any(place.given(key) for place in places):
                asked[key] = [place.given().get(key, none) for place in places]
        for key in _LEVEL if places else ():
            asked[key] = [getattr(it, key) if isinstance(it, PointTable) else None for it in places]
        x, y = np.reshape([place.position for place in places], (-1, 2)).T
        times = table.times or self.times
        self.times = self.described.times or times

        def ask(field: WellField) -> BestRates[WellField]:
            return field.best_rates(times, x, y, thinning=self.thinning, **asked)

        self.best_rates = found = ask(self._best.field)
        starts, names = found.periods[:-1].tolist(), self.described.well_names
        columns = {}
        for column, index in enumerate(found.wells):
            group = wells[index].group
            columns[f"{group}, each of {len(groups[group])}" if group else names[index]] = column
        labels = [(name, t) for t in starts for name in columns]
        self._record(("best rate", RATE), labels, found.rates[:, list(columns.values())], [])
        totals = _for_each(self._tested_fields, lambda it: ask(it).rates.sum(axis=1), "best rates")
        labels = [("all chosen wells", t) for t in starts]
        self._record(("best rate", RATE), labels, found.rates.sum(axis=1), totals)
        pumps = list(found.field.wells)
        if not table.given("periods"):  # nothing says that they stop
            for index, rate in zip(found.wells, found.rates[0].tolist(), strict=True):
                pumps[index] = replace(pumps[index], rate=rate)
        self._best, *self._cases = (
            case._replace(field=replace(case.field, wells=pumps))
            for case in (self._best, *self._cases)
        )

    def _read_drawdown(self) -> None:
        described, times, thinning = self.described, self.times, self.thinning
        if not (described.times or described.point or described.best_rates is not None):
            try:
                self.field.drawdown(*described.well[0].position, times, thinning=False)
            except InputError:
                if not (described.capture_zone or described.map.time):
                    raise
                self.times = []
                return

        def drawdown(field: WellField) -> Array:
            x, y = np.array([well.position for well in described.well]).T
            points = [
                field.drawdown(*it.position, times, thinning=thinning, **it.given(*_LEVEL))
                for it in described.point
            ]
            return np.vstack([*points, field.drawdown(x, y, times, thinning=thinning).T])

        labels = [(name, t) for name, _ in self.described.places() for t in times]
        self._banded(("drawdown", LENGTH), labels, drawdown)
        if flowing := [i for i, well in enumerate(described.well) if well.drawdown is not None]:
            labels = [(described.well_names[i], t) for i in flowing for t in times]
            flows = methodcaller("discharge", times, thinning=thinning)
            self._banded(("discharge", RATE), labels, lambda it: flows(it).T[flowing])
        for index, line in enumerate(self.field.boundaries):
            if line.sign <= 0:
                taken = methodcaller("depletion", times, boundary=index, thinning=thinning)
                labels = [(self.boundary_names[index], t) for t in times]
                self._banded(("depletion", RATE), labels, taken)

    def _zone(self, well: int, time: float, start: float, case: _Case) -> CaptureZone:
        thickness, thinning = self.described.aquifer.thickness, self.thinning
        return case.field.capture_zone(
            well, time, porosity=case.porosity, thickness=thickness, start=start, thinning=thinning
        )

    def _zones(self) -> Iterator[Zone]:
        described, names = self.described, self.described.well_names
        pumping = [name for name, well in zip(names, self.field.wells, strict=True) if _draws(well)]
        wanted = [
            (name, time, table.start)
            for table in described.capture_zone
            for name in table.wells or pumping
            for time in sorted(set(table.times))
        ]
        if described.capture_zone and not wanted:
            raise InputError("no well pumps, so there is no capture zone")
        if len(wanted) > _MOST_ZONES:
            count = f"{len(wanted):,} capture zones"
            raise InputError(f"that is {count}, and the limit is {_MOST_ZONES}")
        for name, time, start in wanted:
            ask = functools.partial(self._zone, names.index(name), time, start)
            best = ask(self._best)
            others = list(filter(None, _for_each(self._cases, ask, "capture zone")))
            label, areas = [(name, time)], [each.area for each in others]
            self._record(("zone's area", (2, 0)), label, best.area, areas)
            if any(line.sign <= 0 for line in self.field.boundaries):
                shares = [each.river_share for each in others]
                self._record(("share from rivers", NUMBER), label, best.river_share, shares)
            yield Zone(name, best, CaptureZone.overlay(others) if others else None)


def _draws(well: Well) -> bool:
    drive: Any = well.rate.drawdown if isinstance(well.rate, ConstantHead) else well.rate
    return bool(as_schedule(drive).rates.max() > 0)


def _for_each(
    members: Sequence[Any], ask: Callable[[Any], _Answer], what: str
) -> list[_Answer | None]:
    """Each member's answer, or ``None``. A warning counts those that have none, and says why."""
    answers: list[_Answer | None] = []
    for member in members:
        try:
            answers.append(ask(member))
        except InputError as error:
            answers.append(None)
            why = re.split(r"[.;] (?=[A-Za-z])", str(error))[0]
    if missing := sum(answer is None for answer in answers):
        effect = "its band has no upper end" if what == "drawdown" else "its band is of the rest"
        if what == "drawdown" and missing <= _ENDS[0] * len(members):
            effect = "they lie beyond its band"
        counted = f"{missing} of {len(members)} members give no {what}"
        warn(Caveat("members-left-out", f"{counted}, so {effect}: {why}"))
    return answers
