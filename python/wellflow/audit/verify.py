"""Checks this installation against the reference outputs that it carries."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from importlib.resources.abc import Traversable

import numpy as np

import wellflow.legacy as legacy
from wellflow._checks import Array
from wellflow.audit import verify_tables
from wellflow.audit.judge import TWIN_SHARE, rules, twin_shares
from wellflow.audit.matching import Expected
from wellflow.errors import InputError
from wellflow.legacy import printing
from wellflow.legacy.readback import printout

TWIN, LISTING, OLD_LISTING, TABLE = (
    "NumPy twin",
    "64-bit listing",
    "32-bit listing",
    "printed table",
)
_SHARE = "of the 32-bit allowance"
#: A drawdown whose 32-bit allowance is this part of it comes from a series that has diverged.
_DIVERGED = 1e-3


@dataclass(frozen=True)
class Check:
    """One case against one witness. ``left_out`` counts misprints and illegible cells."""

    case: str
    witness: str
    cells: int
    worst: float
    tolerance: float
    measure: str
    left_out: int = 0

    @property
    def passed(self) -> bool:
        return self.cells > 0 and self.worst <= self.tolerance


def cases(folder: Traversable | None = None) -> dict[str, Callable[[], list[Check]]]:
    """Each case's name, and a function that checks it. By default, the installed references."""
    folder = folder or files("wellflow").joinpath("reference_outputs")
    found: dict[str, Callable[[], list[Check]]] = {}
    try:
        for program in legacy.PROGRAMS:
            names = sorted(entry.name for entry in folder.joinpath(program).iterdir())
            for name in (name.removesuffix(".dat") for name in names if name.endswith(".dat")):
                found[f"{program}/{name}"] = partial(_check_deck, folder, program, name)
        for table in verify_tables.read_tables(folder.joinpath("tables")):
            found[table.name] = partial(_check_table, table)
    except OSError as error:
        raise InputError(
            f"the reference outputs are incomplete ({error}); reinstall wellflow"
        ) from None
    return found


def _check_deck(folder: Traversable, program: str, name: str) -> list[Check]:
    def text(suffix: str) -> str:
        try:
            return folder.joinpath(program).joinpath(name + suffix).read_bytes().decode()
        except OSError:
            raise InputError(f"{program}/{name}{suffix} is missing; reinstall wellflow") from None

    case, module = f"{program}/{name}", legacy.program(program)
    deck = module.parse(text(".dat"), case)
    port, expected = rules(program).expect(deck, None)
    cells, allowance = len(port.values), expected.allowance
    twin = module.solve(deck, engine="numpy")
    apart = float(twin_shares(program, port, twin, allowance).max())
    printed = (printing.text(module.printout(result)) for result in (port.result, twin))
    listing = text(".out")
    lines = max(_lines_that_differ(program, ours, listing, allowance) for ours in printed)
    old = printout.read(program, text(".single.out"))
    return [
        Check(case, TWIN, cells, apart, TWIN_SHARE, _SHARE),
        Check(case, LISTING, cells, lines, 0, "lines that differ"),
        Check(
            case,
            OLD_LISTING,
            cells,
            _worst_share(old, rules(program).expect(deck, old)[1]),
            1,
            _SHARE,
        ),
    ]


def _lines_that_differ(program: str, ours: str, theirs: str, allowance: Array) -> int:
    """Byte for byte, but for 64-bit noise in the ADI's E and in a diverged W(u)."""
    left, right = ours.split("\n"), theirs.split("\n")
    differ = {at for at, (a, b) in enumerate(zip(left, right, strict=False), 1) if a != b}
    if differ and len(left) == len(right):
        read = partial(printout.read, program)
        differ -= _noisy_lines(read(ours), read(theirs), allowance)
    return len(differ) + abs(len(left) - len(right))


def _noisy_lines(ours: printout.Printout, theirs: printout.Printout, allowance: Array) -> set[int]:
    if not len(ours.texts) == len(theirs.texts) == len(allowance):
        return set()
    changed = np.array(ours.texts) != np.array(theirs.texts)
    diverged = (ours.quantities == "SS") & (allowance > _DIVERGED * np.abs(ours.values))
    slight = np.abs(ours.values - theirs.values) <= TWIN_SHARE * allowance + 2.001 * ours.rounding
    excused = ((ours.quantities == "E") | diverged) & slight
    return set(ours.cell_lines[changed & excused]) - set(ours.cell_lines[changed & ~excused])


def _worst_share(found: printout.Printout, expected: Expected) -> float:
    """The largest error beyond the printed digits' rounding, as a part of its cell's allowance."""
    if found.unread or not np.array_equal(found.stars, expected.printout.stars):
        return np.inf
    with np.errstate(all="ignore"):
        excess = np.abs(found.values - expected.values) - found.rounding
        return float(np.where(found.stars | (excess <= 0), 0.0, excess / expected.allowance).max())


def _check_table(table: verify_tables.Table) -> list[Check]:
    fortran, twin = (table.computed(engine) for engine in legacy.ENGINES)
    apart = float(np.abs(fortran / twin - 1).max())
    kind, cells = table.kind, len(table.readings)
    errors = np.abs(np.array([fortran, twin]) - table.readings)
    worst = float((errors / np.abs(table.readings) if kind.relative else errors).max())
    measure = "relative" if kind.relative else "absolute"
    return [
        Check(table.name, TWIN, cells, apart, verify_tables.TWIN_TOLERANCE, "relative"),
        Check(table.name, TABLE, cells, worst, kind.tolerance, measure, table.left_out),
    ]
