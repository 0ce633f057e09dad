"""A pumping test that has been read, ready to be analysed."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

from wellflow._notebook import Shown
from wellflow._pickles import Retired
from wellflow.errors import Caveat, InputError
from wellflow.models.plausibility import SIMPLEST
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import ConstantHead, Drive, Slug
from wellflow.pumptest.assembly.logger_faults import dry_sensor, slips
from wellflow.pumptest.assembly.logger_faults.trial import Logger, Trial
from wellflow.pumptest.assembly.tested_well import Arguments, Form, Setting
from wellflow.pumptest.observation import Observation, changed, interval
from wellflow.pumptest.quantities import UnitNames
from wellflow.records.corrections.history import REFUSED, Levels
from wellflow.records.tables.cells import option

if TYPE_CHECKING:
    import pandas as pd

    from wellflow.pumptest.assembly.type_curve import TypeCurve
    from wellflow.pumptest.fitting.decisions import Decision
    from wellflow.pumptest.fitting.keywords import Models
    from wellflow.pumptest.fitting.result import FitResult
    from wellflow.pumptest.hand.result import HandResult
    from wellflow.pumptest.results import Result

_Result = TypeVar("_Result", bound="Result")
_PLAIN = Setting()
#: The options that a straight-line method takes, and those that it says that it ignores.
_BY_HAND = {"thickness", "position", "well_radius", "casing_radius", "keep_blunders"}
_BY_HAND |= {"filter_pack_porosity"}
_IGNORED = {"boundaries", "other_wells", "find_boundary", "fixed", "bounds", "robust", "rate_error"}
_COLUMNS = {"length": "drawdown", "rate": "discharge"}


def _codes(warnings: tuple[Caveat, ...]) -> set[str]:
    return {getattr(each, "code", "") for each in warnings}  # those of old pickles have none


def _released_decision(retired: Retired) -> Decision:
    first, duration, where = retired.members
    r, place = where.members
    table = "forecast" if isinstance(first, Schedule) else "safe_yield"
    return table, first, duration, {"r": r, **place}


@dataclass(frozen=True, eq=False)
class PumpingTest(Shown):
    """The readings, the pumping and the choice of analysis, with every number in ``units``.

    ``read_test`` makes one.

    Attributes:
        title: The report's title.
        observations: The readings of each well.
        rate: The pumping schedule.
        units: The names of the units of length and time.
        notes, warnings: What was assumed in reading the files, and what is in doubt.
        files: The field files that were read.
        model: The model's name; or several, or ``"auto"``, to be ranked.
        options: The keyword arguments for ``wf.fit``.
        near_well: Those for ``wf.NearWell``, if that model was asked for.
        method, at: Any straight-line method that was asked for, and when it compares wells.
        levels: Each well's raw record, with its corrections.
        accept: The codes of the warnings that are not to refuse an analysis.
        start: The start by the files' clock, if it was given or found.
        project: The entries of ``[project]``, for a report's first page.
        checksums: The SHA-256 of each file as it was read, by its path.
    """

    title: str
    observations: tuple[Observation, ...]
    rate: Schedule
    units: UnitNames
    notes: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    model: str | list[str] = "confined"
    options: Arguments = field(default_factory=dict)
    near_well: Arguments | None = None
    method: str | None = None
    at: float | None = None
    _form: Form = ()
    _: KW_ONLY
    warnings: tuple[Caveat, ...] = ()
    levels: tuple[Levels, ...] = field(default=(), repr=False)
    accept: tuple[str, ...] = field(default=(), repr=False)
    start: str | None = field(default=None, repr=False)
    #: A straight line's method, well, first and last times, and time of comparison.
    _line: tuple[Any, ...] | None = field(default=None, repr=False)
    project: dict[str, str] = field(default_factory=dict, repr=False)
    checksums: dict[str, str] = field(default_factory=dict, repr=False)
    _setting: Setting = field(default=_PLAIN, repr=False)
    _disturbance: Slug | ConstantHead | None = field(default=None, repr=False)
    _decisions: tuple[Decision, ...] = field(default=(), repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_setting": vars(self._setting)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(state.get("_setting"), dict):
            state = state | {"_setting": Setting(**state["_setting"])}
        elif "_decisions" in state:  # 0.2.0 stored objects of private classes
            state = state | {"_decisions": tuple(map(_released_decision, state["_decisions"]))}
        super().__setstate__(state)

    @property
    def drive(self) -> Drive:
        """What drove the well: the schedule ``rate``, or a ``Slug`` or a ``ConstantHead``."""
        return self._disturbance or self.rate

    @property
    def screen(self) -> tuple[float, float] | None:
        """The depths of the top and the bottom of the tested well's screen, if they were given."""
        return self._setting.screen

    def observation(self, name: str) -> Observation:
        """The readings of one well.

        Args:
            name: The well's name.
        """
        for well in self.observations:
            if well.name == name:
                return well
        names = ", ".join(repr(well.name) for well in self.observations)
        raise InputError(f"name must be one of {names}; got {name!r:.60}")

    def fit(self, model: Models | None = None, **changes: object) -> FitResult:
        """Fit by least squares, as described, and answer any forecasts and safe yield.

        Args:
            model: The model, as ``wf.fit`` takes it, in place of the description's.
            **changes: Arguments of ``wf.fit``, in place of the description's.
        """
        from wellflow.pumptest.fitting.decisions import decided
        from wellflow.pumptest.fitting.keywords import fit, near_well_start

        arguments: Arguments = {"observations": self.observations, "rate": self.drive}
        arguments |= {**self.options, "units": self.units, "notes": self.notes, **changes}
        porosity = arguments.pop("filter_pack_porosity", None)
        if self.screen and (self.screen[0] < 0 or (porosity and self.screen[0] == 0)):
            raise InputError(
                "the screen crosses the water table, which no model allows for; for a slug test, "
                f"set {option('method')} to bouwer-rice, or else give only the part that is under "
                "water, with the effective casing radius"
            )
        used = self._refuse_doubts(arguments["observations"])
        model = self.model if model is None else model
        if self.near_well is not None:
            model, arguments["free"] = near_well_start(model, arguments, self.near_well)
        placed = self._setting.model(model, self._form, arguments)
        observations = arguments.pop("observations")

        def refit(wells: list[Observation]) -> FitResult:
            return fit(placed, wells, **arguments)

        trial = self._without_logger_faults(Trial(used, refit(observations), refit))
        result = self._with_doubts(trial.result, trial.corrections)
        return decided(result, self._decisions) if self._decisions else result

    def _without_logger_faults(self, trial: Trial) -> Trial:
        """The fit without the faults that are beyond doubt. One that is in doubt refuses it."""
        loggers, switches = self._loggers(trial.used), self.rate.times
        for logger in loggers:
            if "offsets" in logger.levels.automatic:
                early = slips.without_early_slip(logger, trial, switches)
                trial = early or slips.without_slips(logger, trial, switches) or trial
            if "out_of_water" in logger.levels.automatic:
                trial = dry_sensor.without_floor(logger, trial, switches) or trial
                dry_sensor.refuse_floor(logger, trial, switches)
        for logger in loggers:
            slips.refuse_unsettled(logger, trial)
        return trial

    def _loggers(self, used: list[Observation]) -> list[Logger]:
        named = {levels.name: levels for levels in self.levels}
        return [Logger(named[it.name], i, it) for i, it in enumerate(used) if it.name in named]

    def by_hand(self, method: str | None = None, **changes: object) -> HandResult:
        """Apply a straight-line method.

        Args:
            method: One of ``HAND_METHODS``, in place of the description's.
            **changes: Arguments of ``by_hand``, in place of the description's.
        """
        from wellflow.pumptest.hand.whole_test import by_hand

        method = method or self.method
        if method is None:
            raise InputError("method is needed, for the description names none")
        setting = self._setting
        opening: Arguments = {"layers": setting.system, "fracture": setting.fracture_angle}
        opening |= {} if isinstance(self.drive, Slug) else {"screen": setting.screen}
        ignored = self.options.keys() & _IGNORED | {k for k in opening if opening[k] is not None}
        note = f"A straight-line method makes no use of: {', '.join(sorted(ignored))}."
        arguments = {key: self.options[key] for key in self.options.keys() & _BY_HAND}
        arguments |= {"observations": self.observations, "rate": self.drive, "at": self.at}
        arguments |= {"screen": setting.screen, "anisotropy": setting.anisotropy}
        arguments |= {"units": self.units, "notes": (*self.notes, note) if ignored else self.notes}
        arguments |= self._along_line(method) | changes
        for logger in self._loggers(self._refuse_doubts(arguments["observations"])):
            if logger.unsettled:
                raise logger.refusal(logger.unsettled[0], "and a straight-line method cannot tell")
        return self._with_doubts(by_hand(method, **arguments))

    def _along_line(self, method: str) -> Arguments:
        """The well and the span that the description chose for this method, if it did."""
        if self._line is None or self._line[0] != method:
            return {}
        _, name, first, last, at = self._line
        wells = [self.observation(name)] if name else list(self.observations)
        if first is not None or last is not None:
            wells = [changed(well, window=interval("[line]", (first, last))) for well in wells]
        return {"observations": wells, "at": at if self.at is None else self.at}

    def type_curve(self, model: str | None = None) -> TypeCurve:
        """One model among the readings, to be matched by eye. Nothing is fitted.

        Args:
            model: The model's name, in place of the description's. Of several, that is the first.
        """
        from wellflow.pumptest.assembly.type_curve import TypeCurve

        first = self.model if isinstance(self.model, str) else self.model[0]
        arguments, usual = dict(self.options), first.replace("auto", SIMPLEST.family.name)
        placed = self._setting.model(model or usual, self._form, arguments)
        return TypeCurve(placed, self.observations, self.drive, arguments)

    def _refuse_doubts(self, observations: object) -> list[Observation]:
        """Refuse what is in doubt of the pumping or of the wells in use, which are returned."""
        given = observations if isinstance(observations, list | tuple) else [observations]
        used = [well for well in given if isinstance(well, Observation)]
        names = {well.name for well in used}
        codes = {its.name: _codes(its.readings.warnings) for its in self.levels}
        spared = set().union(*codes.values()).difference(*(codes.get(name, ()) for name in names))
        for warning in self.warnings:
            if refused := _codes((warning,)).intersection(REFUSED).difference(spared, self.accept):
                raise InputError(
                    f"{warning} To analyse the record as it is, set {option('accept')} to "
                    f"{min(refused)}",
                    option="accept",
                    choices=[min(refused)],
                )
        return used

    def _with_doubts(self, result: _Result, corrections: tuple[Caveat, ...] = ()) -> _Result:
        return replace(result, warnings=(*self.warnings, *corrections, *result.warnings))

    def to_frame(self) -> pd.DataFrame:
        """Every reading, a row each."""
        import pandas as pd

        wells = [
            pd.DataFrame({"well": well.name, "t": well.t, _COLUMNS[well.quantity]: well.drawdown})
            for well in self.observations
        ]
        return pd.concat(wells, ignore_index=True)
