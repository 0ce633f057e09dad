"""Sets a printout against what is expected of it, classes each cell, and names each difference."""

from bisect import bisect_left
from collections.abc import Hashable, Iterator
from functools import cached_property, lru_cache

import numpy as np

from wellflow._arrays import Array, Indices, Mask
from wellflow.audit.alignment import UNLIKE, align
from wellflow.audit.differences import Difference
from wellflow.audit.reading import scans
from wellflow.audit.reading.patterns import number
from wellflow.audit.reading.printout import FORMS, ReadPrintout
from wellflow.classic.cells import Printout
from wellflow.classic.printing import Form
from wellflow.classic.rounding import Expected

_WIDEST = max(len(form.fields) for forms in FORMS.values() for form in forms)
#: In aligning, an illegible cell counts as this share of one that agrees.
_ILLEGIBLE_SHARE = 0.25
#: The lines that hold results. The others are headings and labels, or repeat the deck.
_RESULTS = ("curve", "step", "energy", "heads", "drawdown")


@lru_cache(maxsize=256)
def _shape(form: Form, count: int) -> Hashable:
    """What a reader can tell of a line's form: its words, and the decimals of its numbers."""
    fields = tuple((item.kind == "I", item.decimals) for item in form.fields[:count])
    return tuple(map(scans.folded, form.words)), fields


class _Side:
    """A printout as a matrix of cell numbers, a row for each line, padded with -1.

    Arrays by cell have one more element, which the padding picks.
    """

    def __init__(self, printout: Printout, shapes: dict[Hashable, int]) -> None:
        starts = printout.starts
        cells = starts[:-1] + np.arange(_WIDEST)[:, None]
        self.cells = np.where(cells < starts[1:], cells, -1).T
        self.counts = np.diff(starts)
        keys = (_shape(line.form, len(line.values)) for line in printout.lines)
        self.shape = np.array([shapes.setdefault(key, len(shapes)) for key in keys], int)
        self.values = np.append(printout.values, 0.0)
        self.illegible = np.zeros(len(self.values), bool)
        self.reflowed = np.zeros(len(printout.lines), bool)
        self.scanned: dict[int, str] = {}
        if isinstance(printout, ReadPrintout):
            self.illegible[:-1], self.scanned = printout.illegible, printout.scanned
            self.reflowed[list(printout.reflowed)] = True


class Alignment:
    """A printout, line by line and cell by cell beside what is expected.

    With ``rounded``, its cells may also be off by half a unit in their last place. An ``excerpt``
    may start and end anywhere; None takes it for one unless it looks like a damaged whole.
    """

    def __init__(
        self,
        expected: Expected,
        found: ReadPrintout,
        *,
        rounded: bool,
        excerpt: bool | None = False,
    ) -> None:
        self._model, self._found = expected.printout, found
        shapes: dict[Hashable, int] = {}
        ours, theirs = self._ours, self._theirs = _Side(self._model, shapes), _Side(found, shapes)
        with np.errstate(invalid="ignore"):
            low, high = expected.values - expected.allowance, expected.values + expected.allowance
        self._allowance = np.append(expected.allowance, 0.0)
        self._may_overflow = np.append(self._model.stars | self._model.overflows(low, high), False)
        self._must_overflow = np.append(self._model.stars & np.isnan(expected.values), False)
        self._stars = np.append(found.stars, False)
        self._rounding = np.append(found.rounding * rounded, 0.0)

        lines = align(self._similarity, len(ours.shape), len(theirs.shape))
        #: The expected and the printed line of each pair.
        self._pairs = np.column_stack([lines, np.arange(len(lines))])[lines >= 0]
        alike = ours.shape[self._pairs[:, 0]] == theirs.shape[self._pairs[:, 1]]
        self._unlike, (i, j) = self._pairs[~alike], self._pairs[alike].T
        #: The first expected line that has a partner.
        self.opening = int(self._pairs[0, 0]) if len(self._pairs) else 0
        #: The expected lines that an excerpt covers; None for a whole printout.
        self.extent = None if excerpt is False else self._extent(i, declared=bool(excerpt))

        #: For each expected cell, the cell of the printout that stands for it, or -1.
        self.partner = np.full(len(expected.values), -1)
        real = ours.cells[i] >= 0
        self.partner[ours.cells[i][real]] = theirs.cells[j][real]
        differing, illegible = self._classes(i, j)
        self._differing, self._illegible = ours.cells[i][differing], ours.cells[i][illegible]
        #: The expected cells that were compared with a legible one.
        self.compared = self.partner >= 0
        self.compared[self._illegible] = False
        self._explained: set[int] = set()
        self._unreadable_cells = 0
        self._gaps = list(self._gap_differences())
        self.difference_count = len(self._differing) + len(self._unlike) + len(self._gaps)
        #: What ranks two runs as explanations of one printout.
        self.misfit = self.difference_count + len(self._illegible)

    @cached_property
    def differences(self) -> tuple[Difference, ...]:
        """In the order of the printout."""
        found = [*self._gaps, *(self._cell("value", cell) for cell in self._differing.tolist())]
        for i, j in self._unlike:
            form, _, place = self._model.lines[i]
            texts = self._found.line_text(j), self._model.line_text(i)
            found.append(Difference("line", self._found.numbers[j], form.name, dict(place), *texts))
        return tuple(sorted(found, key=lambda difference: difference.line))

    @cached_property
    def as_read(self) -> tuple[Difference, ...]:
        """The damaged cells that agree once their look-alike characters are read."""
        damaged = np.isin(self.partner, list(self._theirs.scanned))
        damaged[list(self._ours.scanned)] = True
        damaged[self._differing] = False
        return tuple(
            self._cell("as read", cell) for cell in np.flatnonzero(damaged & self.compared).tolist()
        )

    @property
    def illegible(self) -> tuple[Difference, ...]:
        """The cells that cannot be judged. Results in ``unread`` lines cannot be either."""
        return tuple(self._cell("illegible", cell) for cell in self._illegible)

    @property
    def unread(self) -> list[tuple[int, str]]:
        """The printout's lines that could not be read, and that replace no expected line."""
        return [line for k, line in enumerate(self._found.unread) if k not in self._explained]

    @property
    def tally(self) -> dict[str, int]:
        """How many cells are of each class."""
        as_read, differing = len(self.as_read), len(self._differing)
        return {
            "agreeing": int(self.compared.sum()) - as_read - differing,
            "as read": as_read,
            "differing": differing,
            "illegible": len(self._illegible) + self._unreadable_cells,
        }

    def _extent(self, paired: Indices, *, declared: bool) -> range | None:
        """The expected lines from the first paired one to the last, if they are an excerpt."""
        lines, counts = self._model.lines, self._ours.counts
        if not any(lines[i].form.name in _RESULTS for i in paired):
            return None
        first, last = paired[counts[paired] > 0][[0, -1]]
        if counts[first : last + 1].sum() == counts.sum():
            return None
        # With the opening and half of the run, it is more likely to have lost its end by accident.
        cut_short = self.opening == 0 and 2 * (last + 2) >= len(lines)
        lost_first_line = self.opening == 1 and not counts[last + 1 :].any()
        return range(first, last + 1) if declared or not (cut_short or lost_first_line) else None

    def _agree(self, ours: Indices, theirs: Indices, printed: Array | None = None) -> Mask:
        value, allowance = self._ours.values[ours], self._allowance[ours]
        printed = self._theirs.values[theirs] if printed is None else printed
        with np.errstate(invalid="ignore", over="ignore"):
            # The last term keeps a difference that equals its tolerance in decimal from failing.
            tolerance = allowance + self._rounding[theirs] + 1e-15 * np.abs(value)
            close = (np.abs(printed - value) <= tolerance) & np.isfinite(value)
        both_nan = np.isnan(printed) & (np.isnan(value) & ~self._must_overflow[ours])
        numbers_agree = close | (printed == value) | both_nan | np.isinf(allowance)
        stars = self._stars[theirs]
        return (stars & self._may_overflow[ours]) | (~stars & numbers_agree)

    def _similarity(self, i: Indices, j: Indices) -> Array:
        alike = self._ours.shape[i] == self._theirs.shape[j]
        # With the cells on the first axis, NumPy's inner loops are the long ones.
        ours, theirs = self._ours.cells.T.take(i, axis=1), self._theirs.cells.T.take(j, axis=1)
        illegible = self._ours.illegible[ours] | self._theirs.illegible[theirs]
        wrong = (~(self._agree(ours, theirs) | illegible)).sum(axis=0, dtype=np.int8)
        wrong = wrong + (1 - _ILLEGIBLE_SHARE) * illegible.sum(axis=0, dtype=np.int8)
        return np.where(alike, 1 - wrong / np.maximum(self._ours.counts[i], 1), UNLIKE)

    def _classes(self, i: Indices, j: Indices) -> tuple[Mask, Mask]:
        """Which cells of these pairs of lines differ, and which are illegible."""
        ours, theirs = self._ours.cells[i], self._theirs.cells[j]
        illegible = self._ours.illegible[ours] | self._theirs.illegible[theirs]
        differing = ~self._agree(ours, theirs) & ~illegible
        # A look-alike letter may stand for another digit than it was read as.
        for row, k in np.argwhere(differing & np.isin(theirs, list(self._theirs.scanned))):
            mine, its = ours[row, k], theirs[row, k]
            cell = scans.Cell(self._found.cell_text(its), self._theirs.scanned[its])
            other = number(scans.with_other_digits(cell, self._model.cell_text(mine)))
            illegible[row, k] = self._agree(mine, its, np.array(other))
        # In a reflowed line, a cell's column is certain only if all the others are in theirs.
        reflowed = self._ours.reflowed[i] | self._theirs.reflowed[j]
        illegible |= differing & (reflowed & ((differing | illegible).sum(axis=1) > 1))[:, None]
        return differing & ~illegible, illegible

    def _cell(self, kind: str, ours: int) -> Difference:
        theirs = self.partner.item(ours)
        _, quantity, place = self._model.locate(ours)
        printed, expected = self._found.cell_text(theirs), self._model.cell_text(ours)
        scanned = self._theirs.scanned.get(theirs, "")
        at = self._found.cell_lines.item(theirs)
        if kind == "illegible":
            expected = self._ours.scanned.get(ours, expected)
            return Difference(kind, at, quantity, place, scanned or printed, expected)
        error = self._theirs.values.item(theirs) - self._ours.values.item(ours)
        tolerance = self._allowance.item(ours) + self._rounding.item(theirs)
        return Difference(
            kind, at, quantity, place, printed, expected, error, tolerance, 1, scanned
        )

    def _gap_differences(self) -> Iterator[Difference]:
        """A difference for each run of expected or printed lines that have no partner."""
        found = self._found
        ends = np.vstack([(-1, -1), self._pairs, (len(self._model.lines), len(found.lines))])
        for k in np.flatnonzero((np.diff(ends, axis=0) > 1).any(axis=1)):
            (i, j), (next_i, next_j) = (ends[k] + 1).tolist(), ends[k + 1].tolist()
            if next_i > i and (self.extent is None or i in self.extent):
                yield self._missing(i, next_i - i, j)
            if next_j > j:
                name, text = found.lines[j].form.name, found.line_text(j)
                yield Difference("extra", found.numbers[j], name, {}, text, "", lines=next_j - j)

    def _missing(self, i: int, count: int, j: int) -> Difference:
        """Expected lines that are absent before line j, or that stand there garbled."""
        lines, unread = self._found.numbers, self._found.unread
        after, before = lines[j - 1] if j else 0, lines[j] if j < len(lines) else np.inf
        first = bisect_left(unread, (after + 1, ""))
        garbled = [k for k in range(first, len(unread))[:count] if unread[k][0] <= before]
        self._explained.update(garbled)
        if len(garbled) == count:
            kind, (at, text) = "unreadable", unread[first]
            self._unreadable_cells += int(self._ours.counts[i : i + count].sum())
        else:
            kind, at, text = "missing" if j < len(lines) else "ends early", after + 1, ""
        form, _, place = self._model.lines[i]
        texts = text.strip()[:140], self._model.line_text(i)
        return Difference(kind, at, form.name, dict(place), *texts, lines=count)
