"""The arrays and lists of a simulation, as flopy reads them."""

from __future__ import annotations

import io
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from importlib import import_module
from itertools import takewhile
from pathlib import Path
from types import ModuleType
from typing import IO, Any
from unittest.mock import patch

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError, WellflowError
from wellflow.modflow.blocks import File, number
from wellflow.modflow.inventory import CONTROL, Inventory

#: These modules open text in the system's encoding. MODFLOW takes comments in any.
_OPENERS = ("flopy.mf6.mfpackage", "flopy.mf6.data.mffileaccess", "flopy.mf6.data.mfdatastorage")
_REPEAT = re.compile(r"(?<![^\s,])(\d{1,7})\*([-+.\d][^\s,]{0,30})")

_EXPONENT = re.compile(r"(?<![^\s,*])([-+]?[\d.]+)(?:[dD]|(?=[-+]))([-+]?\d+)(?![^\s,])")
_VALUES = re.compile(r"(?mi)^[ \t]*(?:[-+.\d]|constant\b).*")
_FACTOR = re.compile(r"(?mi)^([ \t]*(?:internal|open/close)\b.*?\bfactor[ \t,]+)([^\s,]+)")
_EMPTY_PERIOD = re.compile(
    r"(?mi)^[ \t]*begin[ \t]+period\b.*\n(?:[ \t]*(?:[#!].*)?\n)*[ \t]*end\b.*"
)


def flopy() -> ModuleType:
    """The library, or an error that says how to get it."""
    try:
        return import_module("flopy")
    except ImportError:
        raise InputError("reading MODFLOW's files needs flopy; run pip install flopy") from None


def _open(path: Path, mode: str = "r", **options: str) -> IO[Any]:
    """Text without what MODFLOW reads and flopy does not.

    That is // comments, 3*1.0, the exponents of 1d-3 and 1.0-03, a FACTOR of 0, which means none,
    an empty PERIOD block in STO, AUX for AUXILIARY, and the paths of Windows.
    """
    if mode != "r":
        return Path(path).open(mode)
    text = Path(path).read_text(encoding="utf-8-sig", errors="replace")
    if "//" in text:
        text = re.sub(r"(?m)^[ \t]*//", "#", text)
    if re.search(r"[dD+-](?<=[\d.].)[-+]?\d", text):
        text = _VALUES.sub(lambda line: _EXPONENT.sub(r"\1e\2", line[0]), text)
    if "factor" in (small := text.lower()):
        text = _FACTOR.sub(_factor, text)
    if "\\" in text:
        text = re.sub(r"(?mi)^[ \t]*open/close\b.*", lambda line: line[0].replace("\\", "/"), text)
    if "aux" in small:
        text = re.sub(r"(?mi)^[ \t]*aux(?=[ \t]+(?!timearrayseries)\w)", "auxiliary", text)
    if "griddata" in small:
        text = _EMPTY_PERIOD.sub("", text)
    if "*" in text:
        text = re.sub(
            r"(?m)^[ \t]*[-+.\d].*\*.*",
            lambda line: _REPEAT.sub(_repeat, line[0].replace(",", " ")),
            text,
        )
    stream = io.StringIO(text)
    stream.name = str(path)
    return stream


def _factor(found: re.Match[str]) -> str:
    return f"{found[1]}{number(found[2]) or 1:.17g}"


def _repeat(found: re.Match[str]) -> str:
    return " ".join([found[2]] * int(found[1]))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Keep flopy quiet, and turn whatever it raises into a message about a file."""
    try:
        with warnings.catch_warnings(), redirect_stdout(io.StringIO()), ExitStack() as stack:
            warnings.simplefilter("ignore")
            for name in filter(sys.modules.__contains__, _OPENERS):
                stack.enter_context(patch.object(sys.modules[name], "open", _open, create=True))
            yield
    except (WellflowError, MemoryError):
        raise
    except Exception as error:  # flopy raises a dozen kinds, and plain Exception too
        said = " ".join(map(str, getattr(error, "messages", None) or [error]))
        if named := re.search(r'from file "([^"]+)"', said):
            path = Path(named[1])
        raise InputError(f"{path}: flopy cannot read it: {' '.join(said.split()):.400}") from None


class Package:
    """A file's keywords, with its data. flopy opens external files only when asked for them."""

    def __init__(self, kind: str, file: File, loaded: Any) -> None:
        self.kind, self.file, self._loaded = kind, file, loaded

    def array(
        self, name: str, shape: tuple[int, ...], default: float | Array | None = None
    ) -> Array:
        """One of the GRIDDATA."""
        if not self.file.find(name.upper(), "GRIDDATA"):
            if default is None:
                raise self.file.error(None, f"the array {name.upper()} is missing")
            return np.broadcast_to(default, shape)
        lines = self.file.lines("GRIDDATA")
        first = next(line for line in lines if line.key == name.upper())
        parts = list(takewhile(lambda line: line.key in CONTROL, lines[lines.index(first) + 1 :]))
        if len(parts) > 1 and len(parts) != (layers := shape[0] if len(shape) == 3 else 1):
            raise self.file.error(first, f"{first.key} has {len(parts)} layers, and needs {layers}")
        with reading(self.file.path):
            return np.array(getattr(self._loaded, name).get_data(apply_mult=True), float).reshape(
                shape
            )

    def period_array(self, name: str, period: int) -> Array:
        """Flat. Layers count from 0."""
        with reading(self.file.path):
            return np.array(
                getattr(self._loaded, name).get_data(period, apply_mult=True), float
            ).ravel()

    def series_arrays(self, file: File, times: Array) -> Array:
        """The flat arrays of one of this package's TAS6 files."""
        with reading(file.path):
            children = (self._loaded.tas[k] for k in range(len(self.file.beside("TAS6"))))
            arrays = next(c for c in children if _same(c.filename, file)).tas_array
            found = [np.ravel(arrays.get_data(time, apply_mult=True)) for time in times.tolist()]
            return np.array(np.broadcast_arrays(*found), float)

    def records(self, period: int) -> dict[str, np.ndarray]:
        """The columns of a list, by name in small letters. Cells are tables, and count from 0."""
        with reading(self.file.path):
            table = self._loaded.stress_period_data.get_data(period)
            if table is None:
                return {}
            columns = {name.lower(): np.asarray(table[name]) for name in table.dtype.names}
            for name in [name for name in columns if name.startswith("cellid")]:
                columns[name] = np.array(columns[name].tolist(), int).reshape(-1, 3)
            return columns


def load(inventory: Inventory) -> list[Package]:
    """Every package that bears on the heads."""
    wanted = [(kind, file) for kind, file in inventory.packages if kind != "OC"]
    folder, library = inventory.simulation.folder, flopy()
    # flopy's reader of lists through pandas drops some that are in other files.
    with reading(folder):
        simulation = library.mf6.MFSimulation.load(
            sim_ws=folder,
            verbosity_level=0,
            use_pandas=False,
            load_only=[kind.lower() for kind, _ in wanted],
        )
        loaded = list(simulation.get_model(inventory.name).packagelist)
    packages = []
    for kind, file in wanted:
        found = next((each for each in loaded if _same(each.filename, file)), None)
        if found is None:
            raise file.error(None, f"flopy did not read it as a {kind} package")
        packages.append(Package(kind, file, found))
    return packages


def _same(name: str, file: File) -> bool:
    return (file.folder / str(name).replace("\\", "/")).resolve() == file.path.resolve()
