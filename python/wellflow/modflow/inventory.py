"""The files of a simulation, and all that they ask for which is not read."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from wellflow.errors import InputError
from wellflow.modflow.blocks import Block, File, Line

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
    # WETDRY does nothing without REWET. The angles are refused later, unless they are zero.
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
}
CONTROL = ("CONSTANT", "INTERNAL", "OPEN/CLOSE")
_MEANINGS = {
    "READARRAYGRID": "which flopy cannot load; give lists",
    "REWET": "rewetting; use NEWTON instead",
    "XT3D": "the full conductivity tensor",
    "TVK6": "conductivity that changes in time",
    "TVS6": "storage that changes in time",
    "ATS6": "adaptive time steps",
    "MAW": "multi-aquifer wells",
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
_PASSENGERS = ("GWT6", "GWE6", "PRT6")


@dataclass(frozen=True)
class Inventory:
    """``packages`` has the kind and the file of each, in the order of the name file."""

    simulation: File
    timing: File
    model: File
    name: str
    packages: list[tuple[str, File]]

    def only(self, kind: str) -> File | None:
        """The package of a kind that a model has at most once."""
        files = [file for each, file in self.packages if each == kind]
        if len(files) > 1 or (not files and kind in ("DIS", "IC", "NPF")):
            raise self.model.error(None, f"a model needs one {kind}6 package; it has {len(files)}")
        return files[0] if files else None


def take_inventory(folder: Path) -> Inventory:
    """Raises ``InputError`` with a list of all that would change the heads and is not read."""
    if not (folder / "mfsim.nam").is_file():
        raise InputError(f"{folder} has no mfsim.nam; give the folder of a MODFLOW 6 simulation")
    simulation = File(folder, "mfsim.nam")
    models, clock = simulation.lines("MODELS"), simulation.find("TDIS6", "TIMING")
    flow = [line for line in models if line.key == "GWF6"]
    if not flow or not clock:
        raise simulation.error(None, "it must name a TDIS6 file and a GWF6 model")
    timing = File(folder, simulation.word(clock, 1))
    refused = [*_unread("SIM", simulation), *_unread("TDIS", timing)]
    for line in [*models, *simulation.lines("EXCHANGES")]:
        if line is not flow[0] and not line.key.endswith(_PASSENGERS):
            what = "a second model," if line in models else "the exchange"
            refused.append(_item(simulation, line, f"{what} {line.key}"))
    model, packages = File(folder, simulation.word(flow[0], 1)), []
    refused += _unread("GWF", model)
    for line in model.lines("PACKAGES"):
        kind = line.key.removesuffix("6")
        if kind in _OPTIONS or kind == "OC":
            packages.append((kind, file := File(folder, model.word(line, 1))))
            refused += [] if kind == "OC" else _unread(kind, file)
        elif kind != "OBS":
            refused.append(_item(model, line, f"the {kind} package", kind))
    if refused:
        raise refusal(folder, refused)
    return Inventory(simulation, timing, model, simulation.word(flow[0], 2), packages)


def refusal(folder: Path, items: list[str]) -> InputError:
    """The error for things that are not read."""
    return InputError(
        f"{folder} uses what wellflow does not read, and its heads would be wrong without:"
        + "".join(f"\n  {item}" for item in items)
    )


def _unread(kind: str, file: File) -> Iterator[str]:
    if not file.blocks:
        raise file.error(None, "it has no BEGIN and END; is it empty, or another kind of file?")
    yield from _unread_blocks(kind, file)
    known = _OUTPUT.split() + _OPTIONS[kind].split()
    for line in file.lines("OPTIONS"):
        if line.key not in known:
            yield _item(file, line, f"the option {line.key}", line.key)
    segments, line_at = file.find("NSEG", "DIMENSIONS"), file.find("SURF_RATE_SPECIFIED")
    if line_at and (not segments or file.number(segments, 1) < 2):
        yield _item(file, line_at, "SURF_RATE_SPECIFIED with one segment, where the rate jumps")
    name = ""
    for line in file.lines("GRIDDATA"):
        name = name if line.key in CONTROL else line.key
        if name.startswith("ANGLE") and line.key in CONTROL and not _is_zero(file, line):
            yield _item(file, line, f"{name}, which turns the conductivity's axes")
            name = ""


def _unread_blocks(kind: str, file: File) -> Iterator[str]:
    """flopy passes over a block it does not know, and keeps the first of two arrays of a name."""
    known, seen = ["OPTIONS", *_BLOCKS.get(kind, "DIMENSIONS PERIOD").split()], set()
    for block in file.blocks:
        if block.name not in known:
            yield _item(file, block.header, f"the block {block.name}")
        elif block.name in seen and block.name not in ("PERIOD", "SOLUTIONGROUP"):
            yield _item(file, block.header, f"a second {block.name} block")
        seen.add(block.name)
        if block.name == "GRIDDATA" or file.find("READASARRAYS"):
            yield from _unread_arrays(kind, file, block)


def _unread_arrays(kind: str, file: File, block: Block) -> Iterator[str]:
    seen, spare = set(), 0.0
    if block.name == "PERIOD":
        auxiliaries = file.find("AUXILIARY") or file.find("AUX")
        names = auxiliaries.words[1:] if auxiliaries else []
        known = [*_ARRAYS.get(kind, "").split(), *map(str.upper, names)]
    elif block.name == "GRIDDATA":
        known = _ARRAYS.get(kind, "").split()
    else:
        return
    for line in block.lines:
        if line.key in CONTROL:
            if (spare := spare - 1) == -1:
                yield _item(file, line, f"{line.key} of no array; is a name or LAYERED missing?")
            continue
        spare = math.inf if "LAYERED" in map(str.upper, line.words[1:2]) else 1
        if line.key not in known:
            yield _item(file, line, f"the array {line.key}")
        elif line.key in seen:
            yield _item(file, line, f"a second array {line.key}; keep only one")
        seen.add(line.key)


def _is_zero(file: File, line: Line) -> bool:
    return line.key == "CONSTANT" and not file.number(line, 1)


def _item(file: File, line: Line, what: str, key: str = "") -> str:
    meaning = f" ({_MEANINGS[key]})" if key in _MEANINGS else ""
    return f"{file.name}, line {line.number}: {what}{meaning}"
