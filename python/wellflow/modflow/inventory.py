"""The files of a simulation, and all that they ask for which is not read."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from wellflow.errors import InputError
from wellflow.models.grid.inputs import MAX_CELLS
from wellflow.modflow.arrays import entries, grid_array
from wellflow.modflow.blocks import File, Line

#: Options that change only what MODFLOW writes or checks.
_OUTPUT = """PRINT_INPUT PRINT_FLOWS SAVE_FLOWS BOUNDNAMES OBS6 EXPORT_ARRAY_ASCII LIST NCF6
    EXPORT_ARRAY_NETCDF SAVE_SPECIFIC_DISCHARGE SAVE_SATURATION AUTO_FLOW_REDUCE_CSV NETCDF_MESH2D
    NETCDF_STRUCTURED NOGRB GRB6 CRS LENGTH_UNITS TIME_UNITS START_DATE_TIME ANGROT CONTINUE NOCHECK
    MEMORY_PRINT_OPTION PROFILE_OPTION MAXERRORS HPC6"""
# MOVER does nothing without an MVR package, which is refused.
_LISTED = "AUXILIARY AUX AUXMULTNAME TS6 MOVER "
_AREAL = "AUXILIARY AUX AUXMULTNAME TS6 TAS6 READASARRAYS FIXED_CELL "
#: The options that are read, by the kind of file.
_OPTIONS = {
    "SIM": "",
    "TDIS": "",
    "GWF": "NEWTON",
    "DIS": "XORIGIN YORIGIN",
    "IC": "",
    "NPF": "ALTERNATIVE_CELL_AVERAGING THICKSTRT VARIABLECV PERCHED K22OVERK K33OVERK",
    "STO": "STORAGECOEFFICIENT SS_CONFINED_ONLY DEV_OLDSTORAGEFORMULATION "
    "DEV_ORIGINAL_SPECIFIC_STORAGE",
    "HFB": "",
    # HEAD and BUDGET name outputs; the shutdown's factors do nothing without HEAD_LIMIT.
    "MAW": "AUXILIARY AUX TS6 MOVER NO_WELL_STORAGE FLOW_CORRECTION FLOWING_WELLS PRINT_HEAD HEAD "
    "BUDGET BUDGETCSV MAW_FLOW_REDUCE_CSV SHUTDOWN_THETA SHUTDOWN_KAPPA",
    "CHD": _LISTED,
    "WEL": _LISTED + "AUTO_FLOW_REDUCE FLOW_REDUCTION_LENGTH AUTO_FLOW_REDUCE_AUXNAME",
    "RIV": _LISTED,
    "DRN": _LISTED + "AUXDEPTHNAME",
    "GHB": _LISTED,
    "RCH": _AREAL,
    "EVT": _AREAL + "SURF_RATE_SPECIFIED",
}
_ARRAYS = {
    "DIS": "DELR DELC TOP BOTM IDOMAIN",
    "IC": "STRT",
    # WETDRY does nothing without REWET. The angles are refused unless they are zero.
    "NPF": "ICELLTYPE K K22 K33 WETDRY ANGLE1 ANGLE2 ANGLE3",
    "STO": "ICONVERT SS SY",
    "RCH": "IRCH RECHARGE",
    "EVT": "IEVT SURFACE RATE DEPTH",
}
#: The blocks beside OPTIONS. Any other kind of file has those of a stress package.
_BLOCKS = {
    "SIM": "TIMING MODELS EXCHANGES SOLUTIONGROUP",
    "TDIS": "DIMENSIONS PERIODDATA",
    "GWF": "PACKAGES",
    "DIS": "DIMENSIONS GRIDDATA",
    "IC": "GRIDDATA",
    "NPF": "GRIDDATA",
    "STO": "GRIDDATA PERIOD",
    "MAW": "DIMENSIONS PACKAGEDATA CONNECTIONDATA PERIOD",
}
_WELL_SETTINGS = ("STATUS", "RATE", "WELL_HEAD", "AUXILIARY")
_MEANINGS = {
    "READARRAYGRID": "stresses as arrays of the whole grid; give lists",
    "REWET": "rewetting; use NEWTON instead",
    "XT3D": "the full conductivity tensor",
    "TVK6": "conductivity that changes in time",
    "TVS6": "storage that changes in time",
    "ATS6": "adaptive time steps",
    "SFR": "streamflow routing",
    "LAK": "lakes",
    "UZF": "unsaturated flow",
    "MVR": "the water mover",
    "DISV": "a grid of vertices",
    "DISU": "an unstructured grid",
    "GNC": "ghost nodes",
    "CSUB": "compaction",
    "BUY": "variable density",
    "VSC": "variable viscosity",
}
#: Models that follow the flow and, without BUY or VSC, do not change it.
_TRANSPORT = ("GWT6", "GWE6", "PRT6")


@dataclass(frozen=True)
class Inventory:
    """``packages`` has the kind and the file of each, in the order of the name file."""

    simulation: File
    timing: File
    model: File
    name: str
    packages: list[tuple[str, File]]

    def optional(self, kind: str) -> File | None:
        """The package of a kind that a model has at most once."""
        files = [file for each, file in self.packages if each == kind]
        if len(files) > 1:
            raise self.model.error(f"a model has at most one {kind}6 package; it has {len(files)}")
        return files[0] if files else None

    def required(self, kind: str) -> File:
        """The package of a kind that every model has once."""
        if (file := self.optional(kind)) is None:
            raise self.model.error(f"a model needs one {kind}6 package; it has none")
        return file

    def solver(self) -> File | None:
        """The IMS file of the flow model, if one is named."""
        for line in self.simulation.lines("SOLUTIONGROUP"):
            if line.key == "IMS6" and self.name.upper() in map(str.upper, line.words[2:]):
                return File(self.simulation.folder, line.words[1])
        return None


def take_inventory(given: str | PathLike[str]) -> Inventory:
    """Raises ``InputError`` with a list of all that would change the heads and is not read."""
    folder = _folder(given)
    simulation = File(folder, "mfsim.nam")
    models, clock = simulation.lines("MODELS"), simulation.find("TDIS6", "TIMING")
    flow = [line for line in models if line.key == "GWF6"]
    if not flow or not clock:
        raise simulation.error("it must name a TDIS6 file and a GWF6 model")
    timing = File(folder, clock.word(1))
    refused = [*_unread("SIM", simulation), *_unread("TDIS", timing)]
    for line in [*models, *simulation.lines("EXCHANGES")]:
        if line is not flow[0] and not line.key.endswith(_TRANSPORT):
            what = "a second model," if line in models else "the exchange"
            refused.append(item(simulation, line, f"{what} {line.key:.40}"))
    model, packages, unreadable = File(folder, flow[0].word(1)), [], []
    refused += _unread("GWF", model)
    for line in model.lines("PACKAGES"):
        kind = line.key.removesuffix("6")
        if kind in _OPTIONS or kind == "OC":
            try:
                packages.append((kind, file := File(folder, line.word(1))))
                refused += [] if kind == "OC" else _unread(kind, file)
            except InputError as error:
                unreadable.append((item(model, line, f"the {kind} package"), error))
        elif kind != "OBS":
            refused.append(item(model, line, f"the {kind:.40} package", kind))
    inventory = Inventory(simulation, timing, model, flow[0].word(2), packages)
    if (cells := inventory.optional("DIS")) and (properties := inventory.optional("NPF")):
        refused += _rotations(properties, grid_shape(cells))
    if refused:
        raise refusal(folder, refused + [f"{where}: {error}" for where, error in unreadable])
    if unreadable:
        raise unreadable[0][1]
    return inventory


def _folder(given: object) -> Path:
    """That of mfsim.nam, also if that file was given."""
    if not isinstance(given, str | PathLike):
        raise InputError(f"folder must be a path; got {given!r:.60}")
    path = Path(given).expanduser()
    folder = path.parent if path.name == "mfsim.nam" else path
    if not (folder / "mfsim.nam").is_file():
        raise InputError(f"{folder} has no mfsim.nam; give the folder of a MODFLOW 6 simulation")
    return folder


def grid_shape(cells: File) -> tuple[int, ...]:
    """The layers, rows and columns of a DIS file."""
    shape = tuple(cells.dimension(key, MAX_CELLS) for key in ("NLAY", "NROW", "NCOL"))
    if math.prod(shape) > MAX_CELLS:
        raise cells.error(f"it has {math.prod(shape):,} cells, and the limit is {MAX_CELLS:,}")
    return shape


def auxiliaries(file: File) -> list[str]:
    """The names of a package's auxiliary variables, in capitals."""
    line = file.find("AUXILIARY") or file.find("AUX")
    return [word.upper() for word in line.words[1:]] if line else []


def refusal(folder: Path, items: list[str]) -> InputError:
    """The error for things that are not read."""
    return InputError(
        f"{folder} uses what wellflow does not read, and its heads would be wrong without:"
        + "".join(f"\n  {each}" for each in items)
    )


def item(file: File, line: Line, what: str, key: str = "") -> str:
    """A line of a ``refusal``."""
    meaning = f" ({_MEANINGS[key]})" if key in _MEANINGS else ""
    name = file.name if line.path == file.path else line.path
    return f"{name}, line {line.number}: {what}{meaning}"


def _unread(kind: str, file: File) -> Iterator[str]:
    blocks, seen = ["OPTIONS", *_BLOCKS.get(kind, "DIMENSIONS PERIOD").split()], set()
    arrays = _ARRAYS.get(kind, "").split() + auxiliaries(file)
    with_arrays = "PERIOD" if file.find("READASARRAYS") else "GRIDDATA"
    for block in file.blocks:
        if block.name not in blocks:
            yield item(file, block.header, f"the block {block.name:.40}")
        elif block.name in seen and block.name not in ("PERIOD", "SOLUTIONGROUP"):
            yield item(file, block.header, f"a second {block.name} block")
        elif block.name == with_arrays:
            for name, (line, _) in entries(block).items():
                if name not in arrays:
                    yield item(file, line, f"the array {name:.40}")
                elif line.has(1, "NETCDF"):
                    yield item(file, line, f"the array {name} from a NETCDF file")
        seen.add(block.name)
    yield from _unread_options(kind, file)


def _unread_options(kind: str, file: File) -> Iterator[str]:
    options = _OUTPUT.split() + _OPTIONS[kind].split()
    for line in file.lines("OPTIONS"):
        if line.key not in options:
            yield item(file, line, f"the option {line.key:.40}", line.key)
    settings = {row.word(1).upper(): row for row in file.rows("PERIOD")} if kind == "MAW" else {}
    for name, line in settings.items():
        if name not in _WELL_SETTINGS:
            yield item(file, line, f"the MAW setting {name:.40}")
    segments, surface_rate = file.find("NSEG", "DIMENSIONS"), file.find("SURF_RATE_SPECIFIED")
    if surface_rate and (not segments or segments.real(1) < 2):
        yield item(file, surface_rate, "SURF_RATE_SPECIFIED with one segment, where the rate jumps")


def _rotations(properties: File, shape: tuple[int, ...]) -> Iterator[str]:
    for name in ("ANGLE1", "ANGLE2", "ANGLE3"):
        line = properties.find(name, "GRIDDATA")
        if line and grid_array(properties, name, shape).any():
            yield item(properties, line, f"{name}, which turns the conductivity's axes")
