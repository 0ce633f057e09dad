"""Two printouts of one program, cell by cell."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

import wellflow._checks as _checks
from wellflow._files import PathLike
from wellflow._notebook import Shown
from wellflow.audit import inputs
from wellflow.audit.differences import Difference, Source, frame, heading, names, plain, to_json
from wellflow.audit.judge import program_name
from wellflow.audit.matching import Alignment
from wellflow.audit.reading.printout import FORMS, ReadPrintout
from wellflow.classic.findings import finite
from wellflow.classic.rounding import Expected
from wellflow.errors import InputError

if TYPE_CHECKING:
    import pandas

#: In a mapping of tolerances, the key of every quantity that is not named.
OTHERS = "*"


@dataclass(frozen=True, eq=False)
class Comparison(Shown):
    """The differences of printout ``b`` from printout ``a``.

    Args:
        program: The program's name.
        a, b: The files.
        rtol, atol: The tolerances of the quantities that have none of their own.
        build: The versions and checksums of this installation.
        cells: How many were compared.
        differences: Where ``b`` is beyond its tolerance, or has other lines.
        notes: Warnings about the files.
        quantities: For each: its ``cells``, ``differences``, ``rtol`` and ``atol``; its largest
            ``absolute`` and ``relative`` error, None if infinite; and ``absolute_line`` and
            ``relative_line``, the lines of ``b`` that have them.
        excluded: The quantities that were left out.
        illegible: The cells, and the lines of results, that could not be read in either file.
    """

    program: str
    a: Source
    b: Source
    rtol: float
    atol: float
    build: dict[str, str] = field(repr=False)
    cells: int
    differences: tuple[Difference, ...] = field(repr=False)
    notes: tuple[str, ...]
    quantities: dict[str, dict[str, Any]] = field(default_factory=dict)
    excluded: tuple[str, ...] = ()
    illegible: tuple[Difference, ...] = field(default=(), repr=False)

    @property
    def matches(self) -> bool:
        """Whether everything was read, and nothing differs."""
        return not (self.differences or self.illegible)

    def _repr_facts_(self) -> dict[str, object]:
        counts = {"differences": len(self.differences), "illegible": len(self.illegible) or None}
        return super()._repr_facts_() | counts

    def to_dict(self) -> dict[str, object]:
        """Plain data."""
        return {**heading("compare"), "matches": self.matches, **plain(self)}

    def to_json(self) -> str:
        """``to_dict`` as JSON."""
        return to_json(self.to_dict())

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each difference."""
        return frame(self.differences)


def compare(
    program: str,
    a: PathLike,
    b: PathLike,
    *,
    rtol: float | Mapping[str, float] = 0.0,
    atol: float | Mapping[str, float] = 0.0,
    exclude: Iterable[str] = (),
) -> Comparison:
    """Where printout ``b`` is further than ``atol + rtol * |a|`` from printout ``a``.

    Args:
        program: ``"ruston"``, ``"rek4"``, ``"adi"`` or ``"images"``.
        a, b: The paths of the printouts.
        rtol, atol: One tolerance, or a mapping by the listing's names for the quantities, in
            which ``"*"`` stands for all others: ``{"S3": 1e-3, "*": 1e-5}``.
        exclude: The quantities that are not compared.
    """
    program = program_name(program)
    known = dict.fromkeys(item.quantity for form in FORMS[program] for item in form.fields)
    relative, absolute = _by_quantity("rtol", rtol, known), _by_quantity("atol", atol, known)
    excluded = tuple(_checks.choice("exclude", n.upper(), tuple(known)) for n in names(exclude))
    if a == b == "-":
        raise InputError("the printouts cannot both be standard input; name a file")
    (source_a, text_a), (source_b, text_b) = inputs.load(a), inputs.load(b)
    first = inputs.read_printout(program, source_a, text_a)
    second = inputs.read_printout(program, source_b, text_b)
    kept = [quantity for quantity in known if quantity not in excluded]
    if not (first.cells_of(*kept).size or second.cells_of(*kept).size):
        raise InputError(
            f"neither {source_a.name} nor {source_b.name} has a number to compare; "
            "check that the runs finished, and what is excluded"
        )
    size = np.nan_to_num(np.abs(first.values), posinf=0.0)
    allowed = {q: absolute[q] + relative[q] * size[first.cells_of(q)] for q in kept}
    allowance = first.spread(allowed, np.full(len(size), np.inf))
    alignment = Alignment(Expected(first, allowance), second, rounded=False)
    illegible = [cell for cell in alignment.illegible if cell.quantity not in excluded]
    notes = []
    for source, unread in ((source_a, first.unread), (source_b, alignment.unread)):
        lines, ignored = inputs.unread_lines(source, unread)
        illegible += lines
        notes += ignored
    if as_read := len(alignment.as_read):
        notes.append(f"cells that agree only as their look-alikes were read: {as_read}")
    differences = tuple(d for d in alignment.differences if d.quantity not in excluded)
    quantities = {
        q: {"rtol": relative[q], "atol": absolute[q], **_errors(q, first, second, alignment)}
        for q in kept
        if alignment.compared[first.cells_of(q)].any()
    }
    return Comparison(
        program=program,
        a=source_a,
        b=source_b,
        rtol=relative[OTHERS],
        atol=absolute[OTHERS],
        build=inputs.build(),
        cells=int(alignment.compared[first.cells_of(*kept)].sum()),
        differences=differences,
        notes=tuple(notes),
        quantities=quantities,
        excluded=excluded,
        illegible=tuple(illegible),
    )


def _by_quantity(
    name: str, given: float | Mapping[str, float], known: Iterable[str]
) -> dict[str, float]:
    keys, own = (*known, OTHERS), {}
    for key, value in given.items() if isinstance(given, Mapping) else [(OTHERS, given)]:
        quantity = _checks.choice(f"a quantity of {name}", str(key).upper(), keys)
        own[quantity] = _checks.number(name, value, "non-negative")
    return {key: own.get(key, own.get(OTHERS, 0.0)) for key in keys}


def _errors(
    quantity: str, a: ReadPrintout, b: ReadPrintout, alignment: Alignment
) -> dict[str, Any]:
    """A quantity's counts, and its largest errors with their lines."""
    ours = a.cells_of(quantity)
    ours = ours[alignment.compared[ours]]
    theirs = alignment.partner[ours]
    x, y = a.values[ours], b.values[theirs]
    same = (x == y) | (np.isnan(x) & np.isnan(y))
    differing = sum(d.kind == "value" and d.quantity == quantity for d in alignment.differences)
    found: dict[str, Any] = {"cells": len(ours), "differences": differing}
    with np.errstate(all="ignore"):
        for name, error in (("absolute", y - x), ("relative", (y - x) / x)):
            sizes = np.where(same, 0.0, np.abs(error))
            worst = np.argmax(sizes)  # or the first NaN, where one file has stars
            found[name] = finite(float(sizes[worst]))
            found[f"{name}_line"] = None if same.all() else int(b.cell_lines[theirs[worst]])
    return found
