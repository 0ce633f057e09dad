"""The reference decks against their twins and the printouts of the restored listings."""

from importlib.resources.abc import Traversable

import numpy as np

from wellflow._checks import Array
from wellflow.audit.judge import TWIN_SHARE, twin_shares
from wellflow.audit.reading.printout import ReadPrintout, read
from wellflow.classic import registry
from wellflow.classic.engines import ENGINES
from wellflow.classic.findings import in_words
from wellflow.classic.rounding import Expected
from wellflow.verify.checks import LISTING, OLD_LISTING, TWIN, Check, Numbers, stored_text

_SHARE = "of the 32-bit allowance"
#: A drawdown whose 32-bit allowance is this part of it comes from a series that has diverged.
_DIVERGED = 1e-3


def check_deck(folder: Traversable, program: str, name: str) -> list[Check]:
    """A deck against its three witnesses."""
    cards, listing, old_listing = (
        stored_text(folder / program, name + suffix) for suffix in (".dat", ".out", ".single.out")
    )
    case, rounding = f"{program}/{name}", registry.part(program, "rounding")
    deck = registry.program(program).from_cards(cards, name=case)
    run, twin = (registry.part(program, "run").solve(deck, False, each) for each in ENGINES)
    cells, allowance = len(run.printed.values), rounding.expect(run, None).allowance
    apart = float(twin_shares(run, twin, allowance).max())
    lines = max(_lines_that_differ(program, r.printout(), listing, allowance) for r in (run, twin))
    old = read(program, old_listing)
    old_share = _worst_share(old, rounding.expect(run, old))

    def cell_name(cell: int) -> str:
        _, quantity, place = run.printed.locate(cell)
        return f"{quantity} ({in_words(place)})" if place else quantity

    numbers = Numbers(run.printed.values, allowance, cell_name)
    return [
        Check("deck", case, TWIN, cells, apart, TWIN_SHARE, _SHARE, numbers=numbers),
        Check("deck", case, LISTING, cells, lines, 0, "lines that differ"),
        Check("deck", case, OLD_LISTING, cells, old_share, 1, _SHARE),
    ]


def _lines_that_differ(program: str, ours: str, theirs: str, allowance: Array) -> int:
    """Byte for byte, but for 64-bit noise in the ADI's E and in a diverged W(u)."""
    left, right = ours.split("\n"), theirs.split("\n")
    differ = {at for at, (a, b) in enumerate(zip(left, right, strict=False), 1) if a != b}
    if differ and len(left) == len(right):
        differ -= _noisy_lines(read(program, ours), read(program, theirs), allowance)
    return len(differ) + abs(len(left) - len(right))


def _noisy_lines(ours: ReadPrintout, theirs: ReadPrintout, allowance: Array) -> set[int]:
    if not len(ours.cell_texts) == len(theirs.cell_texts) == len(allowance):
        return set()
    changed = np.array(ours.cell_texts) != np.array(theirs.cell_texts)
    diverged = (ours.quantities == "SS") & (allowance > _DIVERGED * np.abs(ours.values))
    slight = np.abs(ours.values - theirs.values) <= TWIN_SHARE * allowance + 2.001 * ours.rounding
    excused = ((ours.quantities == "E") | diverged) & slight
    return set(ours.cell_lines[changed & excused]) - set(ours.cell_lines[changed & ~excused])


def _worst_share(found: ReadPrintout, expected: Expected) -> float:
    """The largest error beyond the printed digits' rounding, as a part of its cell's allowance."""
    if found.unread or not np.array_equal(found.stars, expected.printout.stars):
        return np.inf
    with np.errstate(all="ignore"):
        excess = np.abs(found.values - expected.values) - found.rounding
        return float(np.where(found.stars | (excess <= 0), 0.0, excess / expected.allowance).max())
