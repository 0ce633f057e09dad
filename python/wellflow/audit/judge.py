"""The two questions of an audit."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

import wellflow._checks as _checks
from wellflow._checks import Array, Indices, Mask
from wellflow._files import PathLike
from wellflow._wording import printable
from wellflow.audit import inputs
from wellflow.audit.differences import names
from wellflow.audit.matching import Alignment
from wellflow.audit.reading.printout import ReadPrintout, recognise
from wellflow.audit.results import Audit
from wellflow.classic import registry
from wellflow.classic.cells import Printout
from wellflow.classic.engines import ENGINES
from wellflow.classic.findings import TOLERANCE, Chart, Finding
from wellflow.classic.program import Program
from wellflow.classic.rounding import Expected, Seen
from wellflow.classic.run import Run
from wellflow.errors import InputError, WellflowError, collecting

#: The twin works in 64 bits, so it must stay within this part of what 32 bits are allowed.
TWIN_SHARE = 1e-3
#: A hundred times the ADI's printout for Site A, and about a gigabyte of memory.
_MOST_CELLS = 2_000_000


class Match(NamedTuple):
    """A printout set against what one run gives in one arithmetic."""

    kind: str
    reading: str
    arithmetic: str | None
    expected: Expected
    alignment: Alignment


def program_name(program: str) -> str:
    """A program's name in any case, checked."""
    name = program.lower() if isinstance(program, str) else program
    return _checks.choice("program", name, registry.PROGRAMS)


def twin_shares(run: Run, twin: Run, allowance: Array) -> Array:
    """For each cell, the twin's distance from the run as a part of the 32-bit allowance."""
    ours, theirs = run.printed.values, twin.printed.values
    with np.errstate(all="ignore"):
        shares = np.abs(theirs - ours) / allowance
    return np.where((theirs == ours) | np.isinf(allowance), 0.0, shares)


class _Runs:
    """The runs of a deck that a printout could be of, each made when it is first needed."""

    def __init__(self, program: str, deck: Program[Run], found: ReadPrintout | None) -> None:
        self.deck, self._found = deck, found
        self.rounding = registry.part(program, "rounding")
        self.corrected: Run | None = None
        self._old: dict[str, tuple[Run, Expected]] = {}
        with suppress(WellflowError):  # which the old run has as a finding
            self.corrected = registry.part(program, "run").solve(deck, True, "fortran")

    def old(self, reading: str) -> tuple[Run, Expected]:
        """The old program's run, and what 32-bit arithmetic could make of it."""
        if reading not in self._old:
            with collecting():
                run = self.deck.run(as_printed=True, reading=reading)
            self._old[reading] = run, self.rounding.expect(run, self._found)
        return self._old[reading]

    def best_match(self, found: ReadPrintout, excerpt: bool | None) -> Match:
        """The first that explains every cell, or else the one that explains most."""
        aligned = partial(Alignment, found=found, rounded=True, excerpt=excerpt)
        tried = []
        for match in self._old_matches(found, aligned):
            tried.append(match)
            if not match.alignment.difference_count:
                break
        best = min(tried, key=lambda match: match.alignment.misfit)
        if self.corrected and best.alignment.difference_count:
            expected = Expected.within(self.corrected.printed, {})
            alignment = aligned(expected)
            # A corrected printout is cleared of the findings, so a chance lead is not enough.
            halved = 2 * alignment.difference_count <= best.alignment.difference_count
            if halved and alignment.misfit < best.alignment.misfit:
                return Match("corrected", self.deck.readings[0], None, expected, alignment)
        return best

    def _old_matches(
        self, found: ReadPrintout, aligned: Callable[[Expected], Alignment]
    ) -> Iterator[Match]:
        for reading in self.deck.readings:
            run, expected = self.old(reading)
            first = aligned(expected)
            if first.extent and first.difference_count:
                # The ADI's allowance follows the iterations printed on each page.
                lines = run.printed.lines[: first.opening] + found.lines
                expected = self.rounding.expect(run, Printout.of(lines))
                first = aligned(expected)
            cells = found.values, found.rounding
            seen = Seen(*(np.append(each, np.nan)[first.partner] for each in cells))
            for arithmetic, own in self.rounding.arithmetics(run, expected, seen):
                alignment = first if own is expected else aligned(own)
                yield Match("as-printed", reading, arithmetic, own, alignment)


def audit(
    program: str,
    deck: PathLike,
    printout: PathLike | None = None,
    *,
    excerpt: bool | None = None,
    encoding: str | None = None,
) -> Audit:
    """Is the printout what the program computes for the deck, and was the program right?

    The printout may be the old program's, by either reading of its listing, or a corrected one.
    It may be a scan, and it may be an excerpt.

    Args:
        program: ``"ruston"``, ``"rek4"``, ``"adi"`` or ``"images"``.
        deck: The path of the deck.
        printout: The path of the printout. Without it, only the second question is answered.
        excerpt: True lets the printout start and end anywhere in the run, and False demands it
            whole. By default it is an excerpt if it lacks the run's opening, or has less than half
            of the run. Otherwise, one that stops short ends early.
        encoding: The printout's, such as ``"cp1250"``, if that is misjudged.
    """
    program = program_name(program)
    if deck == printout == "-":
        raise InputError("the deck and the printout cannot both be standard input; name a file")
    deck_source, text = inputs.load(deck)
    try:
        with collecting() as caveats:
            cards = registry.program(program).from_cards(text, name=deck_source.name)
    except InputError:
        if recognise(text) == program:
            raise InputError(
                f"{deck_source.name}: this is a printout; name the deck first"
            ) from None
        raise
    if (size := cards.result_count) > _MOST_CELLS:
        raise InputError(
            f"the deck prints {size:,} results, and an audit's limit is {_MOST_CELLS:,}; "
            "audit its jobs one at a time"
        )
    notes = [printable(caveat) for caveat in caveats]
    source = found = None
    if printout is not None:
        source, text = inputs.load(printout, encoding)
        found = inputs.read_printout(program, source, text)

    runs = _Runs(program, cards, found)
    match = None if found is None else runs.best_match(found, excerpt)
    old, expected = runs.old(match.reading if match else cards.readings[0])
    disagree = ~(twin_shares(old, runs.rounding.twin(old), expected.allowance) <= TWIN_SHARE)
    mended = match is not None and match.kind == "corrected"
    findings = [finding for finding in old.findings if not (mended and finding.judged)]
    explain = registry.part(program, "faults").explain
    explained = list(explain(old, runs.corrected)) if runs.corrected else []
    findings += (each for each in explained if isinstance(each, Finding))

    titles = (line.text.strip() for line in old.printed.lines if line.form.name == "title")
    result = Audit(
        program=program,
        deck=deck_source,
        printout=source,
        build=inputs.build(),
        titles=tuple(map(printable, titles)),
        twin_cells=len(disagree),
        twin_differences=int(disagree.sum()),
        findings=tuple(findings),
        notes=tuple(notes),
        charts=tuple(each for each in explained if isinstance(each, Chart)),
    )
    if not (match and found and source):
        return result

    alignment, numbers = match.alignment, match.expected.printout.numbers
    # A finding names the lines of the printout under audit, and 0 for those that it lacks.
    lines = np.zeros(1 + max(numbers + old.printed.numbers, default=0), int)
    lines[match.expected.printout.cell_lines] = np.append(found.cell_lines, 0)[alignment.partner]
    illegible, ignored = inputs.unread_lines(source, alignment.unread)
    extent, wrong = alignment.extent, any(f.judged and not f.minor for f in old.findings)
    return replace(
        result,
        cells=int(alignment.compared.sum()),
        loose_cells=int((_loose(match.expected) & alignment.compared).sum()),
        difference_count=alignment.difference_count,
        differences=alignment.differences,
        findings=tuple(_renumbered(finding, lines) for finding in findings),
        notes=(*notes, *ignored),
        arithmetic=match.arithmetic,
        kind=match.kind,
        default=mended == wrong and match.reading == cards.readings[0],
        reading=match.reading if not mended and len(cards.readings) > 1 else None,
        excerpt=(numbers[extent[0]], numbers[extent[-1]]) if extent else None,
        classes=alignment.tally,
        as_read=alignment.as_read,
        illegible=(*alignment.illegible, *illegible),
    )


def is_original(program: str, deck: Program[Run], path: PathLike) -> bool:
    """Whether a file is the deck's whole printout in an arithmetic other than wellflow's."""
    if deck.result_count > _MOST_CELLS // 10:  # far beyond the old arrays, and slow to judge
        return False
    with suppress(WellflowError), collecting():
        source, text = inputs.load(path)
        found = inputs.read_printout(program, source, text)
        match = _Runs(program, deck, found).best_match(found, excerpt=False)
        runs = (
            deck.run(as_printed=old, corrected=not old, engine=engine, reading=match.reading)
            for engine in ENGINES
            for old in (True, False)
        )
        return not match.alignment.difference_count and all(text != r.printout() for r in runs)
    return False


def _loose(expected: Expected) -> Mask:
    """The cells that 32-bit arithmetic alone could move by 1 %."""
    allowance, values = expected.allowance, expected.values
    loose = (allowance >= TOLERANCE * np.abs(values)) & (allowance > expected.printout.rounding)
    return (loose & (values != 0)) | np.isinf(allowance)


def _renumbered(finding: Finding, lines: Indices) -> Finding:
    return replace(finding, cells=replace(finding.cells, line=lines[finding.cells.line]))


def assert_matches(
    program: str,
    deck: PathLike,
    printout: PathLike,
    *,
    strict: bool = False,
    allow: Iterable[str] = (),
    excerpt: bool = False,
) -> Audit:
    """For test suites: the audit, or an ``AssertionError`` that names the differences.

    Args:
        program, deck, printout: As for ``audit``.
        strict: A finding that is not minor fails too.
        allow: What does not fail: the codes of findings, or ``illegible``.
        excerpt: Let the printout start and end anywhere in the run. Otherwise it must be whole.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line
    if printout is None:
        raise InputError("printout must be the path of a printout; got None")
    result = audit(program, deck, printout, excerpt=excerpt)
    if objections := result.objections(strict=strict, allow=[*names(allow), "excerpt"]):
        raise AssertionError(
            "\n  ".join([f"{printout} fails the audit against {deck}:", *objections])
        )
    return result
