"""A result and the test that it came from, as the sections of a report ask about them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import ConstantHead, Drive, Slug
from wellflow.pumptest.assembly.pumping_test import PumpingTest
from wellflow.pumptest.blunders import Blunder
from wellflow.pumptest.fitting.diagnostics import Stage, stages
from wellflow.pumptest.fitting.plot_view import Fitted
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.hand.result import SLUG_METHODS, HandResult
from wellflow.pumptest.observation import Observation, usable
from wellflow.pumptest.quantities import UnitNames, suited_clock
from wellflow.pumptest.tables import Content, estimates_of
from wellflow.report import wording
from wellflow.report.document import Block, Facts, Heading, Paragraph, Table

_PROJECT = {"name": "Project"}
_PROJECT |= {key: key.capitalize() for key in ("client", "site", "reference", "analyst", "date")}


@dataclass(frozen=True)
class _Unfitted:
    """A test's readings, to be drawn with no model."""

    units: UnitNames
    rate: Schedule
    drive: Drive
    observations: tuple[Observation, ...]
    position: tuple[float, float]
    model: str = ""
    blunders: tuple[Blunder, ...] = ()

    @property
    def residuals(self) -> tuple[Array, ...]:
        return tuple(np.zeros(well.t.size) for well in self.observations)

    def curve(self, observation: Observation, t: Array) -> Array:
        return np.full(t.size, np.nan)


class Analysis:
    """A result, and its test if that is known."""

    def __init__(self, result: FitResult | HandResult, test: PumpingTest | None) -> None:
        if not isinstance(result, FitResult | HandResult):
            raise InputError(f"result must be a fit or a straight line; got {result!r:.60}")
        self.result, self.test, self.units = result, test, result.units
        self.fit = result if isinstance(result, FitResult) else None
        self.content: Content = result.to_dict()
        self.estimates = estimates_of(self.content)
        self.files = wording.short_names([*test.checksums, *test.files] if test else ())

    @cached_property
    def readings(self) -> Fitted | None:
        """The wells and the drive, on a clock that suits the test's length; if they are known."""
        if self.fit:
            return replace(self.fit, units=suited_clock(self.units, self.fit.duration))
        if not (test := self.test):
            return None
        wells = usable([replace(well, window=None) for well in test.observations], test.rate)[0]
        units = suited_clock(self.units, max(well.t[-1] for well in wells) - test.rate.start)
        position = test.options.get("position", (0.0, 0.0))
        return _Unfitted(units, test.rate, test.drive, wells, position)

    @cached_property
    def stages(self) -> list[Stage]:
        """Those of a pumping test; none for a slug or a constant head."""
        read = self.readings
        return stages(read) if read and isinstance(read.drive, Schedule) else []

    @property
    def is_slug(self) -> bool:
        """Whether it is a slug test."""
        return isinstance(self.fit.drive, Slug) if self.fit else self.result.model in SLUG_METHODS

    @property
    def kind(self) -> str:
        """What kind of test it is."""
        drive = self.readings and self.readings.drive
        if self.is_slug:
            return "Underdamped slug test" if getattr(drive, "period", None) else "Slug test"
        if isinstance(drive, ConstantHead):
            return "Constant-head test"
        if isinstance(drive, Schedule) and not drive.rates.any():
            return "Response to a river's stage or a tide"
        kinds = [stage.kind for stage in self.stages]
        constant = [stage for stage in self.stages if stage.kind == "constant rate"]
        pumped = ["step"] if "steps" in kinds else []
        pumped += ["constant-rate"] if len(constant) == 1 else []
        if not isinstance(drive, Schedule) or not (pumped or constant):
            return "Recovery test" if kinds else "Pumping test"
        staged = sum(len(stage.rates) for stage in self.stages)
        if len(constant) > 1 or np.count_nonzero(drive.rates) > staged:
            pumped = ["variable-rate"]
        what = "injection" if drive.rates.max() <= 0 else "pumping"
        recovery = ", with recovery" if "recovery" in kinds else ""
        return wording.capital(f"{' and '.join(pumped)} {what} test{recovery}")

    def stated(self, name: str) -> float | None:
        """A dimension of the well or of the site, as it was given."""
        if self.test and self.test.options.get(name) is not None:
            return float(self.test.options[name])
        known = self.result.parameters.get(name)
        return known.value if known and known.fixed and known.value else None

    @property
    def screen(self) -> tuple[float, float] | None:
        """The tested well's."""
        fitted = getattr(self.fit and self.fit.well, "screen", None)
        return fitted or (self.test.screen if self.test else None)

    @property
    def misfit(self) -> str:
        """The RMSE, with its unit."""
        name, factor = self.units.of(self.content.get("quantity", "length"))
        return f"{wording.number(self.result.rmse * factor, 2)}\xa0{wording.unit(name)}".rstrip()

    def for_reader(self, sentences: Iterable[str]) -> list[str]:
        """Notes or warnings, each once, as a reader should meet them."""
        return list(dict.fromkeys(wording.for_reader(each, self.files) for each in sentences))

    @property
    def notes(self) -> list[str]:
        """What was assumed, without the notes on models that could not be fitted."""
        problems = [each.problem for each in (self.fit.ranking if self.fit else ()) if each.problem]
        return self.for_reader(it for it in self.result.notes if not any(x in it for x in problems))

    def estimate_row(self, name: str) -> tuple[str, ...]:
        """A parameter's label, value, range and unit."""
        entry = self.estimates[name]
        return wording.label(name), *wording.value_and_range(entry), wording.unit(entry["unit"])

    def estimates_table(self, names: Iterable[str], caption: str = "") -> Table:
        """Some parameters, each with its one range."""
        rows = [self.estimate_row(name) for name in names]
        return Table(("Quantity", "Value", "95 % range", "Unit"), rows, "wrrl", caption)


def project_pairs(project: Mapping[str, str]) -> list[tuple[str, str]]:
    """The entries of ``[project]``, with their labels."""
    return [(label, project[key]) for key, label in _PROJECT.items() if key in project]


def project_facts(project: Mapping[str, str]) -> list[Block]:
    """The same as a block, if there are any."""
    return [Facts(project_pairs(project))] if project else []


def input_files(checksums: Mapping[str, str], *, new_page: bool = False) -> list[Block]:
    """The section by which a reviewer can tell that some files are the ones that were analysed."""
    names = wording.short_names(checksums)
    rows = list(dict.fromkeys((names[path], digest) for path, digest in checksums.items()))
    if not rows:
        return []
    text = "Each checksum is of the file as it was read. Any change to a file changes its checksum."
    table = Table(("File", "SHA-256"), rows, "wm")
    return [Heading("Input files", new_page=new_page), Paragraph(text, "lead"), table]
