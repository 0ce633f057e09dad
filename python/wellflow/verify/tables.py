"""The reports' printed tables, and how each engine computes them."""

import csv
import tomllib
from collections.abc import Callable, Iterator
from importlib.resources.abc import Traversable
from typing import Any, NamedTuple

import numpy as np

from wellflow import Confined, DelayedYield, MultiAquiferWell, Rek4
from wellflow._checks import Array
from wellflow.classic.engines import ENGINES
from wellflow.classic.rek4.run import solve as solve_rek4
from wellflow.models.aquifers import well_functions
from wellflow.reference import approximations as twin_approximations
from wellflow.reference import aquifers as twin_aquifers
from wellflow.reference import multi_aquifer_well as twin_well
from wellflow.verify.checks import TABLE, TWIN, Cell, Check, Numbers, SideBySide, stored_text

#: Both engines work in 64 bits, and the worst of their methods, Laplace inversion, keeps 10 digits.
TWIN_TOLERANCE = 1e-9
_COMPARED = ("read", "exponent")

#: A table's section of inputs.toml. Each kind of table has the keys that its function reads.
Inputs = dict[str, Any]
#: From a table's inputs, the key of each of its rows and an engine: each column, by its name.
Compute = Callable[[Inputs, Array, str], dict[str, Array]]


def _energy(inputs: Inputs, lifts: Array, engine: str) -> dict[str, Array]:
    (t1, t2), (s1, s2) = inputs["transmissivity"], inputs["storativity"]
    deck = Rek4(
        transmissivity_1=t1,
        transmissivity_2=t2,
        storativity_1=s1,
        storativity_2=s2,
        well_radius=inputs["radius"],
        casing_radius=inputs["casing_radius"],
        rate=inputs["rate"],
        steps=inputs["steps"],
        lift=lifts[0],
    )
    result, rows = solve_rek4(deck, False, engine), (lifts - lifts[0]).astype(int)
    columns = result.energy_single, result.energy_both, result.energy_ratio
    return {name: c[rows] for name, c in zip(("SUM1", "SUM2", "RATIO"), columns, strict=True)}


def _falling_rate(inputs: Inputs, steps: Array, engine: str) -> dict[str, Array]:
    count, radius = int(steps.max()), inputs["radius"]
    pumping = np.arange(count) % (inputs["steps_on"] + inputs["steps_off"]) < inputs["steps_on"]
    rates, shutoff = inputs["rate"] * pumping, inputs["shutoff_drawdown"]
    layers = list(zip(inputs["transmissivity"], inputs["storativity"], strict=True))
    columns = {}
    for name, casing in inputs["casing_radius"].items():
        if engine == "fortran":
            well = MultiAquiferWell([Confined(*layer) for layer in layers], radius, casing)
            level = well.pump(rates, shutoff_drawdown=shutoff, method="thesis").drawdown
        else:
            kernels = [twin_approximations.theis_kernel(radius, t, s, count) for t, s in layers]
            system = np.column_stack(kernels), rates, np.pi * casing**2
            level, *_ = twin_well.step_well(*system, shutoff_drawdown=shutoff)
        columns[name] = level[steps.astype(int) - 1]
    return columns


def _boulton_term(inputs: Inputs, x: Array, engine: str) -> dict[str, Array]:
    module = well_functions if engine == "fortran" else twin_aquifers
    return {"TERM": module.boulton_term(x, inputs["alpha_t"], inputs["eta"])}


def _kernel(inputs: Inputs, steps: Array, engine: str) -> dict[str, Array]:
    count, rows, s = int(steps.max()), steps.astype(int) - 1, inputs["confined_storativity"]
    t, elastic = inputs["transmissivity"], inputs["storativity"]
    delayed = t, elastic, inputs["specific_yield"], inputs["delay_index"]
    columns = {}
    for r in inputs["distances"]:
        if engine == "fortran":
            both = DelayedYield(*delayed).kernel(r, count), Confined(t, s).kernel(r, count)
        else:
            transform = twin_aquifers.delayed_yield(*delayed)
            drawdown = twin_aquifers.drawdown(transform, r, np.arange(1.0, count + 1))
            both = np.diff(drawdown, prepend=0.0), twin_approximations.theis_kernel(r, t, s, count)
        columns[f"delayed_{r:g}"], columns[f"confined_{r:g}"] = np.array(both)[:, rows]
    return columns


class Kind(NamedTuple):
    """How a kind of table is computed, and how closely it must agree."""

    compute: Compute
    tolerance: float
    relative: bool


# The first three were printed to seven digits by 32-bit machines, whose long sums are good to
# about a unit in the sixth. The kernels have four digits, and may be off by one in the last.
_KINDS = {
    "energy": Kind(_energy, 1e-6, relative=True),
    "falling_rate": Kind(_falling_rate, 2e-6, relative=False),
    "boulton_term": Kind(_boulton_term, 1e-6, relative=False),
    "kernel": Kind(_kernel, 1e-3, relative=True),
}


class Table(NamedTuple):
    """A printed table: its inputs, and a row of its CSV file for each cell."""

    name: str
    inputs: Inputs
    key_name: str
    rows: list[list[str]]

    @property
    def kind(self) -> Kind:
        return _KINDS[self.inputs["kind"]]

    def cells(self) -> list[Cell]:
        """Each cell, beside what both engines give."""
        keys, places = np.unique([float(row[0]) for row in self.rows], return_inverse=True)
        engines = [self.kind.compute(self.inputs, keys, engine) for engine in ENGINES]
        cells = []
        for at, (key, column, scanned, reading, *remarks) in zip(places, self.rows, strict=True):
            status, evidence = remarks
            printed = float(reading) if status in _COMPARED else np.nan
            fortran, twin = (float(columns[column][at]) for columns in engines)
            scale = abs(printed) if self.kind.relative else 1.0
            cells.append(
                Cell(float(key), column, scanned, status, evidence, printed, fortran, twin, scale)
            )
        return cells


def read_tables(folder: Traversable) -> Iterator[Table]:
    """Each table that the folder's inputs.toml lists."""
    listed = tomllib.loads(stored_text(folder, "inputs.toml"))
    del listed["version"]
    for name, inputs in listed.items():
        heading, *rows = csv.reader(stored_text(folder, f"{name}.csv").splitlines())
        yield Table(name, inputs, heading[0], rows)


def check_table(table: Table) -> list[Check]:
    """Both engines against a table, and against each other."""
    every, inputs = table.cells(), dict(table.inputs)
    cells = [cell for cell in every if cell.compared]
    fortran, twin = np.array([(cell.fortran, cell.numpy) for cell in cells]).T
    numbers = Numbers(fortran, np.abs(twin), lambda k: f"{cells[k].column} at {cells[k].key:g}")
    apart, worst = float(numbers.errors(twin).max()), float(np.max([cell.worst for cell in cells]))
    source, note, _ = (str(inputs.pop(key, "")) for key in ("source", "note", "kind"))
    shown = SideBySide(source, note, inputs, table.key_name, every)
    name, count, tolerance = table.name, len(cells), table.kind.tolerance
    measure, left_out = "relative" if table.kind.relative else "absolute", len(every) - count
    return [
        Check("table", name, TWIN, count, apart, TWIN_TOLERANCE, "relative", numbers=numbers),
        Check("table", name, TABLE, count, worst, tolerance, measure, left_out, table=shown),
    ]
