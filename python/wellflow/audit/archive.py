"""Audits every deck and printout under a folder."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from wellflow._files import PathLike
from wellflow._notebook import Shown
from wellflow._pickles import Stored
from wellflow._wording import printable
from wellflow.audit import inputs, junit
from wellflow.audit.differences import heading, names, to_json
from wellflow.audit.judge import audit
from wellflow.audit.reading.printout import recognise
from wellflow.audit.results import Audit
from wellflow.classic import registry
from wellflow.errors import InputError, WellflowError, collecting

if TYPE_CHECKING:
    import pandas

DECK_SUFFIXES = (".dat", ".deck", ".dck", ".in", ".inp")
PRINTOUT_SUFFIXES = (".out", ".lst", ".lis", ".prt", ".prn")
#: A scan or anything else: a printout only if a deck has its name, and a program its lines.
_TEXT = ".txt"
#: Differences, and cells of each finding, that are kept: an archive can be of any size.
_KEPT = 20
_MOST_FILES = 200_000


@dataclass(frozen=True)
class Entry(Stored):
    """One printout, or a deck without any.

    Args:
        name: Its path within the folder.
        audit: Its audit, if it could be audited.
        error: Why it could not.
    """

    name: str
    audit: Audit | None = None
    error: str | None = None

    def outcome(self, *, strict: bool = False, allow: Iterable[str] = ()) -> str:
        """``passed``, ``failed``, ``error``, or ``no printout``, which an empty one is too.

        Args:
            strict, allow: As for ``Audit.passed``.
        """
        if self.audit is None:
            return "error"
        if not self.audit.passed(strict=strict, allow=allow):
            return "failed"
        return "passed" if self.audit.cells else "no printout"


@dataclass(frozen=True)
class Archive(Shown):
    """The audits of a folder.

    Args:
        folder: Its path, as given.
        entries: In the order of their names.
    """

    folder: str
    entries: tuple[Entry, ...]

    def passed(self, *, strict: bool = False, allow: Iterable[str] = ()) -> bool:
        """Whether every file could be read and every audit passed.

        Args:
            strict, allow: As for ``Audit.passed``. A strict audit needs a printout, too.
        """
        tally = self.tally(strict=strict, allow=allow)
        return not (tally["failed"] or tally["error"] or (strict and not tally["passed"]))

    def tally(self, *, strict: bool = False, allow: Iterable[str] = ()) -> dict[str, int]:
        """How many entries have each outcome.

        Args:
            strict, allow: As for ``Audit.passed``.
        """
        allowed = names(allow)
        outcomes = [entry.outcome(strict=strict, allow=allowed) for entry in self.entries]
        return {name: outcomes.count(name) for name in ("passed", "failed", "error", "no printout")}

    @property
    def caution(self) -> str:
        """A sentence if no printout was compared; otherwise empty."""
        compared = any(entry.audit and entry.audit.cells for entry in self.entries)
        return "" if compared else "No printout was compared."

    def _repr_facts_(self) -> dict[str, object]:
        return {"folder": self.folder, **self.tally()}

    def to_dict(self, *, strict: bool = False, allow: Iterable[str] = ()) -> dict[str, object]:
        """Plain data.

        Args:
            strict, allow: What decides the keys ``passed``.
        """
        allowed = names(allow)
        return {
            **heading("archive"),
            "folder": self.folder,
            "passed": self.passed(strict=strict, allow=allowed),
            "entries": [
                vars(e) | {"audit": e.audit and e.audit.to_dict(strict=strict, allow=allowed)}
                for e in self.entries
            ],
        }

    def to_json(self, *, strict: bool = False, allow: Iterable[str] = ()) -> str:
        """``to_dict`` as JSON.

        Args:
            strict, allow: What decides the keys ``passed``.
        """
        return to_json(self.to_dict(strict=strict, allow=allow))

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each entry."""
        import pandas

        return pandas.DataFrame(
            {
                "name": entry.name,
                "program": entry.audit and entry.audit.program,
                "outcome": entry.outcome(),
                "differences": entry.audit and entry.audit.difference_count,
                "findings": entry.audit and " ".join(f.code for f in entry.audit.findings),
                "error": entry.error,
            }
            for entry in self.entries
        )

    def to_junit(self, *, strict: bool = False, allow: Iterable[str] = ()) -> str:
        """JUnit XML, with a test case for each entry.

        Args:
            strict, allow: As for ``passed``.
        """
        return as_junit(self, strict, names(allow))


def as_junit(result: Audit | Archive, strict: bool, allow: Sequence[str]) -> str:
    """JUnit XML, with a test case for each printout."""
    if isinstance(result, Audit):
        entry = Entry((result.printout or result.deck).name, result)
        return junit.to_xml("audit", result.program, [_test_case(entry, strict, allow)])
    cases = [_test_case(entry, strict, allow) for entry in result.entries]
    if strict and result.caution:
        cases.append(junit.Outcome("folder", result.folder, {"failure": [result.caution]}))
    return junit.to_xml("audit", result.folder, cases)


def _test_case(entry: Entry, strict: bool, allow: Sequence[str]) -> junit.Outcome:
    result = entry.audit
    if result is None:
        return junit.Outcome("unread", entry.name, {"error": str(entry.error).splitlines()})
    objections = result.objections(strict=strict, allow=allow)
    sources = [f"{s.sha256}  {s.name}" for s in (result.deck, result.printout) if s]
    said = [result.match_verdict, *result.titles, *result.notes, *map(str, result.findings)]
    skipped = [] if objections or result.cells else ["the deck has no printout"]
    lines = {"failure": objections, "skipped": skipped, "system-out": sources + said}
    return junit.Outcome(result.program, entry.name, lines)


def audit_folder(
    folder: PathLike, *, progress: Callable[[int, int, str], object] | None = None
) -> Archive:
    """Audit each printout under a folder against the deck of the same name.

    A file that cannot be audited becomes an entry with an error.

    Args:
        folder: Its path. Subfolders are searched too.
        progress: Called before each entry with the number done, the number in all, and its name.
    """
    root = Path(folder)
    if not root.is_dir():
        raise InputError(f"{folder}: this is not a folder; check the path")
    paths, entries = _list_files(root)
    pairs = sorted(_pairs(paths), key=lambda pair: pair[1] or pair[0][0])
    if not pairs and not entries:
        raise InputError(
            f"{folder}: no decks ({', '.join(DECK_SUFFIXES)}) and no printouts "
            f"({', '.join(PRINTOUT_SUFFIXES)}) are in it; check the path and the files' names"
        )
    for done, (decks, printout) in enumerate(pairs):
        name = printable((printout or decks[0]).relative_to(root).as_posix())
        if progress:
            progress(done, len(pairs), name)
        try:
            entries.append(Entry(name, _audit_pair(decks, printout).abridged(_KEPT)))
        except WellflowError as error:
            entries.append(Entry(name, error="\n".join(map(printable, str(error).splitlines()))))
    return Archive(printable(str(folder)), tuple(entries))


def _list_files(root: Path) -> tuple[list[Path], list[Entry]]:
    """The decks and printouts, hidden ones aside, and an entry for each folder that won't open."""
    paths: list[Path] = []
    closed: list[Entry] = []

    def refuse(error: OSError) -> None:
        name = printable(str(error.filename))
        closed.append(Entry(name, error=f"{name}: cannot list it ({error.strerror})"))

    for parent, folders, files in os.walk(root, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        suffixes = (*DECK_SUFFIXES, *PRINTOUT_SUFFIXES, _TEXT)
        wanted = (name for name in files if name.lower().endswith(suffixes))
        paths += [Path(parent, name) for name in wanted if not name.startswith(".")]
        if len(paths) > _MOST_FILES:
            raise InputError(f"{root}: more than {_MOST_FILES:,} files; audit it in parts")
    return paths, closed


def _pairs(paths: list[Path]) -> Iterator[tuple[list[Path], Path | None]]:
    """Each printout with the decks that could be its own, then each deck that has no printout."""
    decks = [path for path in paths if path.suffix.lower() in DECK_SUFFIXES]
    named: dict[tuple[Path | None, str], list[Path]] = defaultdict(list)
    for deck in sorted(decks):
        named[deck.parent, deck.stem.lower()].append(deck)
        named[None, deck.stem.lower()].append(deck)
    used = set()
    for path in paths:
        if path.suffix.lower() not in DECK_SUFFIXES:
            # a.1985.out belongs to a.1985.dat or else a.dat: beside it, or else in any folder.
            parts = path.stem.lower().split(".")
            stems = [".".join(parts[:count]) for count in range(len(parts), 0, -1)]
            keys = ((parent, stem) for parent in (path.parent, None) for stem in stems)
            own = next((named[key] for key in keys if key in named), [])
            if path.suffix.lower() != _TEXT or (own and _is_printout(path)):
                used.update(own)
                yield own, path
    yield from (([deck], None) for deck in decks if deck not in used)


def _is_printout(path: Path) -> bool:
    try:
        return path.is_file() and bool(recognise(inputs.load(path)[1]))
    except InputError:
        return False


def _audit_pair(decks: list[Path], printout: Path | None) -> Audit:
    if not decks and printout and printout.with_name("mfsim.nam").exists():
        raise InputError(f"{printout}: this is beside mfsim.nam; use wellflow audit modflow FOLDER")
    if not decks:
        raise InputError(f"{printout}: no deck has its name; add the deck, or rename one of them")
    if len(decks) > 1:
        raise InputError(
            f"{printout}: both {decks[0]} and {decks[1]} could be its deck; keep one beside it"
        )
    for path in filter(None, (decks[0], printout)):
        if not path.is_file():  # reading a pipe would wait for ever
            raise InputError(f"{path}: this is not an ordinary file; check it")
    program = printout and recognise(inputs.load(printout)[1])
    return audit(program or _program_of(decks[0]), decks[0], printout)


def _program_of(deck: Path) -> str:
    """The program that reads the deck; if several do, the one that its path names."""
    source, text = inputs.load(deck)
    doubts, errors = {}, {}
    for program in registry.PROGRAMS:
        try:
            with collecting() as caveats:
                registry.program(program).from_cards(text, name=source.name)
            doubts[program] = len(caveats)
        except InputError as error:
            errors[program] = error
    words = re.split(r"[^a-z0-9]+", f"{deck.absolute().parent.name} {deck.stem}".lower())
    named = [program for program in registry.PROGRAMS if program in words]
    able = [p for p in named if p in doubts] or [
        p for p in doubts if doubts[p] == min(doubts.values())
    ]
    if len(able) == 1:
        return able[0]
    if not able and len(named) == 1:
        raise errors[named[0]]
    problem = f"it could be a deck of {' or '.join(able)}" if able else "no program can read it"
    cure = "put its program's name, such as rek4, in the name of the file or of its folder"
    raise InputError(f"{source.name}: {problem}; if it is a deck, {cure}")
