"""A second opinion on a run of MODFLOW 6."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from wellflow._checks import Array, Indices, Mask
from wellflow._wording import counted, printable
from wellflow.audit import inputs
from wellflow.audit.differences import Difference, Source, names
from wellflow.audit.results import Audit
from wellflow.classic.findings import Cells, Chart, Finding
from wellflow.errors import ConvergenceError, InputError, WellflowError, collecting
from wellflow.modflow import heads as written
from wellflow.modflow.boundaries import omits_multiplier
from wellflow.modflow.inventory import Inventory, take_inventory
from wellflow.modflow.simulation import Simulation, from_inventory
from wellflow.modflow.solver import read_iteration
from wellflow.modflow.timing import ends_period, step_in_period
from wellflow.modflow.wells import check_levels

#: As shares of the heads' range: the least error that counts, and one that is not minor.
_NOTICED, _MAJOR = 1e-4, 1e-2
#: A head matches within so many times MODFLOW's closure, which bounds only its last move.
_CLOSURES = 10
#: The closure is blamed for a difference of up to so many times its size.
_MOST_CLOSURES = 100
#: The most differences, and cells of a finding, that are listed.
_MOST_LISTED = 10_000
_RANGE = "the range of the heads"
_LAG = (
    "Backward differences lag behind the true solution. The corrected values come from steps of a "
    "half and a quarter of the length, extrapolated to none. Raise NSTP."
)
_PLACE = ("period", "step", "layer", "row", "column")


@dataclass(frozen=True, eq=False)
class ModflowAudit(Audit):
    """The answers for a simulation. Its ``deck`` stands for all its input files together.

    The errors are the largest in any wet cell, in the model's unit of length. ``closure_error`` is
    ``largest_difference`` if the closure can explain that, and otherwise None. ``unique`` is False
    if other heads would solve the same equations.
    """

    head_range: float = 0.0
    tolerance: float = 0.0
    closure_error: float | None = None
    time_step_error: float | None = None
    largest_difference: float | None = None
    unique: bool = True

    def objections(self, *, strict: bool = False, allow: Iterable[str] = ()) -> list[str]:
        """Why the audit does not pass, in a few lines.

        Args:
            strict, allow: As for ``passed``. A strict audit needs a head file, or ``no-heads``.
        """
        allowed = names(allow)
        lines = super().objections(strict=strict, allow=allowed)
        if strict and self.printout is None and "no-heads" not in allowed:
            lines.append("no-heads: no head file was found, so MODFLOW's run is not judged")
        return lines

    @property
    def match_verdict(self) -> str:
        """The first answer, as a sentence."""
        if self.printout is None:
            return "No head file was given or found."
        within = f"{self.tolerance:.2g} of an independent solution"
        if self.difference_count:
            found = counted(self.difference_count, "difference")
            return f"No: {found} beyond {within}; {counted(self.cells, 'head')} compared."
        return f"Yes: all {self.cells:,} heads are within {within}."

    @property
    def twin_verdict(self) -> str:
        """The two errors, as a sentence."""
        errors = {
            "Its closure leaves": self.closure_error,
            "Its time steps leave": self.time_step_error,
        }
        said = [
            f"{cause} up to {error:.2g}." for cause, error in errors.items() if error is not None
        ]
        if self.printout is None:
            said.append("Its closure is not judged.")
        elif self.closure_error is None:
            said.append("Its closure does not explain the differences.")
        if not self.unique:
            said.append("The answer is not unique.")
        return " ".join([f"The heads range over {self.head_range:.4g}.", *said])


def audit_modflow(
    folder: str | PathLike[str], heads: str | PathLike[str] | None = None
) -> ModflowAudit:
    """Does the head file match an independent solution, and how far is it from the converged one?

    Args:
        folder: The folder of mfsim.nam, or that file.
        heads: The head file. By default it is the one that the output control names, if MODFLOW
            has written it.

    Returns:
        The verdicts, the differences and the findings.
    """
    inventory = take_inventory(folder)
    simulation = from_inventory(inventory)
    named = written.head_file(inventory)
    path = Path(heads) if heads is not None else named if named and named.is_file() else None
    ends = np.flatnonzero(ends_period(simulation.periods))
    steps, times, saved = written.read_heads(path, simulation) if path else (ends, None, None)
    with collecting() as caveats:
        solution = _Solution(simulation, steps)
    notes = [f"{caveat} (counting from 0)" for caveat in caveats]
    closure = read_iteration(inventory.solver()).closure
    tolerance = min(max(_NOTICED * solution.range, _CLOSURES * closure), _MAJOR * solution.range)
    adrift = any(caveat.code in ("no-head-boundary", "level-not-unique") for caveat in caveats)
    unique = not (adrift or solution.dried(solution.heads).any())
    findings: list[Finding] = []
    found: dict[str, Any] = {}
    if times is not None and saved is not None:
        count, differences = solution.differences(times, saved, tolerance)
        lost = _lost_steps(written.steps_to_save(inventory, simulation), steps, simulation)
        code, cause = _cause(solution, inventory, saved, closure, tolerance, adrift)
        largest, findings = solution.finding(code, cause, saved, solution.heads)
        if findings and code == "not-unique":
            unique, findings = False, [replace(findings[0], judged=False)]
        found = {
            "cells": int(np.count_nonzero(~np.isnan(solution.heads))),
            "difference_count": count + len(lost),
            "differences": (*lost, *differences),
            "largest_difference": largest,
            "closure_error": largest if code == "closure" or not findings else None,
        }
    if (converged := solution.with_short_steps(notes)) is not None:
        found["time_step_error"], more = solution.finding(
            "time-steps", _LAG, solution.heads, converged
        )
        findings += more
    return ModflowAudit(
        program="modflow",
        deck=_source(_input_files(inventory)),
        printout=_source([path]) if path else None,
        build=inputs.build(),
        titles=(printable(simulation.name),),
        findings=tuple(findings),
        notes=tuple(map(printable, notes)),
        charts=solution.charts(saved, converged),
        head_range=solution.range,
        tolerance=tolerance,
        unique=unique,
        **found,
    )


def _cause(
    solution: _Solution,
    inventory: Inventory,
    heads: Array,
    closure: float,
    slack: float,
    adrift: bool,
) -> tuple[str, str]:
    """The code and the explanation of a difference between the head file and our solution."""
    largest = solution.largest(heads, solution.heads)
    if largest > slack and any(omits_multiplier(file) for _, file in inventory.packages):
        with suppress(WellflowError), collecting():
            older = from_inventory(inventory, keep_multipliers=False).run(keep=solution.steps)
            if solution.largest(heads, older.heads) <= slack:
                return "version", (
                    "The head file is the solution if an AUXMULTNAME array that a PERIOD block "
                    "leaves out becomes 0, as in MODFLOW 6.6. MODFLOW 6.8 keeps the array, and so "
                    "does wellflow. Give it in every block."
                )
    if (solution.dried(heads) != solution.dried(solution.heads)).any():
        return "not-unique", (
            "Other cells are dry in the head file than in wellflow's solution. Without NEWTON, a "
            "cell stays dry once any iteration takes its head below its bottom, so the answer is "
            "not unique: it depends on STRT and on the IMS settings. If the file is from this "
            "input, use NEWTON."
        )
    if adrift:
        return "not-unique", (
            "Part of the model has no storage and no boundary that acts, so the answer is "
            "not unique: its level depends on STRT and on the solver. Give that part a boundary."
        )
    if largest <= _MOST_CLOSURES * closure:
        return "closure", (
            "The head file differs from the solution of the same equations in the same steps. "
            f"MODFLOW stops when no head moves by more than OUTER_DVCLOSE, here {closure:g}, which "
            "does not bound the error. If the file is from this input, tighten the closure."
        )
    return "unexplained", (
        "The head file differs from the solution of the same equations in the same steps, by over "
        f"{_MOST_CLOSURES} times OUTER_DVCLOSE, here {closure:g}. Check that the file is from this "
        "input, that MODFLOW's listing shows convergence and a closed water budget, and which "
        "version wrote it: wellflow follows MODFLOW 6.8."
    )


def _lost_steps(wanted: Indices, saved: Indices, simulation: Simulation) -> list[Difference]:
    """Each run of steps that the output control asks for and the head file lacks.

    A run of MODFLOW that failed to converge, or was stopped, leaves a file that is right so far.
    """
    lost, layers, found = np.setdiff1d(wanted, saved), simulation.grid.shape[0], []
    saved_before = np.searchsorted(saved, lost)
    for before in np.unique(saved_before).tolist():
        steps = lost[saved_before == before]
        place = {name: int(index[0]) for name, index in _counted(simulation, steps).items()}
        kind, line = "missing" if before < saved.size else "ends early", before * layers + 1
        found.append(Difference(kind, line, "heads", place, "", "", lines=steps.size * layers))
    return found


def _counted(simulation: Simulation, steps: Indices, *cell: Indices) -> dict[str, Indices]:
    """Steps, and any cells in them, as MODFLOW counts them."""
    indices = simulation.periods[steps], step_in_period(simulation.periods)[steps], *cell
    return {name: index + 1 for name, index in zip(_PLACE, indices, strict=False)}


def files_read(folder: str | PathLike[str], heads: str | PathLike[str] | None) -> list[Path]:
    """What an audit reads, and so must not overwrite."""
    inventory = take_inventory(folder)
    named = written.head_file(inventory) if heads is None else Path(heads)
    return [*_input_files(inventory), *filter(None, [named])]


def _input_files(inventory: Inventory) -> list[Path]:
    """Every file that bears on the heads."""
    files = [inventory.simulation, inventory.timing, inventory.model]
    files += [*filter(None, [inventory.solver()]), *(f for _, f in inventory.packages)]
    files += [series for file in files for key in ("TS6", "TAS6") for series in file.named(key)]
    return [path for file in files for path in (file.path, *map(file.external, file.opened))]


def _source(paths: list[Path]) -> Source:
    """Some files as one, under the name of the first."""
    digest, size = hashlib.sha256(), 0
    for path in paths:
        try:
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
                size += file.tell()
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}); check its name") from None
    return Source(printable(str(paths[0])), digest.hexdigest(), size)


class _Solution:
    """Holds the solution of a simulation's own equations in some of its steps."""

    def __init__(self, simulation: Simulation, steps: Indices) -> None:
        self._simulation, self.steps, grid = simulation, steps, simulation.grid
        run = simulation.run(simulation.grid, keep=steps)
        check_levels(grid, run, simulation.steady)
        self.heads, self._times = run.heads, run.times[steps]
        self._floor = np.where(grid.by_cell("convertible"), grid.by_cell("bottoms"), -np.inf)
        self._active = grid.by_cell("active")
        wet = self.heads[self.heads > self._floor]
        spread, size = (float(np.ptp(wet)), float(np.abs(wet).max())) if wet.size else (0.0, 0.0)
        if 0 not in simulation.steady and wet.size:
            start = simulation.initial_head[self._active & (simulation.initial_head > self._floor)]
            spread = float(np.ptp(np.append(start, [wet.min(), wet.max()])))
        #: Where all heads are alike, a share of their size stands in.
        self.range = max(spread, 1e-4 * size) or 1.0

    def _errors(self, old: Array, new: Array) -> Array:
        """The head of a dry cell means nothing, so it counts as the cell's bottom."""
        with np.errstate(invalid="ignore"):
            apart = np.fmax(old, self._floor) - np.fmax(new, self._floor)
        return np.where(self._active, apart, np.where(np.isnan(old), 0.0, np.inf))

    def _finite_errors(self, old: Array, new: Array) -> Array:
        """Zero in a cell that lacks a head in either."""
        return np.nan_to_num(self._errors(old, new), posinf=0.0, neginf=0.0)

    def largest(self, old: Array, new: Array) -> float:
        return float(np.abs(self._finite_errors(old, new)).max())

    def dried(self, heads: Array) -> Mask:
        """The cells that have left the equations, as dry ones do without NEWTON."""
        standard = self._simulation.grid.weighting == "harmonic"
        return self._active & np.isfinite(self._floor) & np.isnan(heads) & standard

    def _places(self, errors: Array, chosen: Mask) -> tuple[Indices, dict[str, Indices]]:
        """The worst of some cells, and their places as MODFLOW counts them."""
        flat = np.flatnonzero(chosen)
        flat = flat[np.argsort(-np.abs(errors.flat[flat]), kind="stable")[:_MOST_LISTED]]
        kept, *cell = np.unravel_index(flat, errors.shape)
        return flat, _counted(self._simulation, self.steps[kept], *cell)

    def differences(
        self, times: Array, heads: Array, tolerance: float
    ) -> tuple[int, list[Difference]]:
        """Each ``line`` is a record of the file, which holds one layer of one step."""
        layers, found = heads.shape[1], []
        on_time = np.isclose(times, self._times, 1e-6, 1e-9 * self._times[-1])
        for k in np.flatnonzero(~on_time).tolist():
            given, wanted = f"{times[k]:.9g}", f"{self._times[k]:.9g}"
            found.append(Difference("value", k * layers + 1, "time", {}, given, wanted))
        errors = self._errors(heads, self.heads)
        wrong = ~(np.abs(errors) <= tolerance)
        count, (flat, places) = len(found) + int(wrong.sum()), self._places(errors, wrong)
        for k, at in enumerate(flat.tolist()):
            place = {name: int(index[k]) for name, index in places.items()}
            given, wanted = _in_words(heads.flat[at]), _in_words(self.heads.flat[at])
            line, error = at // heads[0, 0].size + 1, float(errors.flat[at])
            found.append(Difference("value", line, "head", place, given, wanted, error, tolerance))
        return count, found

    def finding(self, code: str, cause: str, old: Array, new: Array) -> tuple[float, list[Finding]]:
        """The largest error, and a finding if that is worth noticing."""
        errors = self._finite_errors(old, new)
        largest, noticed = float(np.abs(errors).max()), np.abs(errors) > _NOTICED * self.range
        if not noticed.any():
            return largest, []
        flat, places = self._places(errors, noticed)
        names = np.full(flat.size, "head")
        cells = Cells(np.zeros_like(flat), names, places, old.flat[flat], new.flat[flat])
        share, worst = largest / self.range, float(errors.flat[flat[0]])
        count = int(noticed.sum())
        return largest, [Finding(code, cause, share < _MAJOR, count, worst, share, cells, _RANGE)]

    def with_short_steps(self, notes: list[str]) -> Array | None:
        """Richardson's estimate of the heads with steps of no length; None if all are steady."""
        simulation = self._simulation
        steady = np.isin(np.arange(simulation.periods.size), simulation.steady)
        if steady.all():
            return None
        found = []
        for parts in (2, 4):
            counts = np.where(steady, 1, parts)
            finer = replace(
                simulation,
                step_lengths=np.repeat(simulation.step_lengths / counts, counts),
                steady=np.flatnonzero(np.repeat(steady, counts)),
            )
            try:
                with collecting():
                    heads = finer.run(finer.grid, keep=counts.cumsum()[self.steps] - 1).heads
            except (ConvergenceError, InputError) as error:
                notes.append(f"the time steps are not judged, since with shorter ones {error}")
                return None
            found.append(np.fmax(heads, self._floor))
        with np.errstate(invalid="ignore"):
            return np.where(self._active, 2 * found[1] - found[0], np.nan)

    def charts(self, saved: Array | None, converged: Array | None) -> tuple[Chart, ...]:
        """Along the row, and through time, at the cell that is furthest off."""
        old = self.heads if saved is None else saved
        new = self.heads if converged is None else converged
        errors = np.abs(self._finite_errors(old, new))
        at = np.argmax(np.where(new > self._floor, errors, -1.0))
        kept, layer, row, column = map(int, np.unravel_index(at, errors.shape))
        curves = {"MODFLOW's steps" if saved is None else "MODFLOW": old, "converged": new}
        where, x = f"layer {layer + 1}, row {row + 1}", self._simulation.grid.x

        def cut(*index: int | slice) -> dict[str, Array]:
            floor = np.broadcast_to(self._floor, old.shape)[index]
            return {k: np.where(v[index] > floor, v[index], np.nan) for k, v in curves.items()}

        title = f"{where}, time {self._times[kept]:.6g}"
        charts = [Chart(title, "x", "head", x, cut(kept, layer, row))]
        if self._times.size > 1:
            title, series = f"{where}, column {column + 1}", cut(slice(None), layer, row, column)
            charts.append(Chart(title, "time", "head", self._times, series))
        return tuple(charts)


def _in_words(head: float) -> str:
    return "dry or inactive" if np.isnan(head) else f"{head:.8g}"
