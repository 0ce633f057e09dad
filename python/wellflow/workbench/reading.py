"""A draft, read as far as it can be: the whole test, or else one well's record and the mistakes."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from wellflow.descriptions.document import Content, Document, Location, Mistake
from wellflow.descriptions.pumping_test import (
    CONSTANT_HEAD,
    DRIVES,
    PLACES,
    SLUG,
    PumpingTestDescription,
)
from wellflow.errors import InputError
from wellflow.pumptest.assembly.pumping_test import PumpingTest
from wellflow.pumptest.assembly.reading import describe, with_analysis
from wellflow.pumptest.assembly.wells import wells_of
from wellflow.records.corrections.history import Levels
from wellflow.records.record import Record
from wellflow.workbench.draft import Draft
from wellflow.workbench.folder import Folder

_Found = TypeVar("_Found")
DECISIONS = ("forecast", "safe_yield", "depletion")
#: The tables that have no bearing on the readings, and so need no file to be read again.
ANALYSIS = ("title", "project", "fit", "line", *DECISIONS)
_SPARE_RECORDS = 3


class Well(NamedTuple):
    """As much of one well's record as could be read."""

    raw: Record | None
    levels: Levels | None
    mistakes: list[Mistake]


def without(content: Content, keys: tuple[str, ...]) -> Content:
    return {key: value for key, value in content.items() if key not in keys}


class Reader:
    """Reads drafts, and remembers what their files gave."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._records: dict[object, Any] = {}
        self._states: dict[str, tuple[int, int]] = {}
        self._kept: dict[str, tuple[object, Any]] = {}

    def kept(self, what: str, key: object, make: Callable[[], _Found]) -> _Found:
        """The last of its kind if it had the same key, and otherwise a new one."""
        if what not in self._kept or self._kept[what][0] != key:
            self._kept[what] = key, make()
        found: _Found = self._kept[what][1]
        return found

    def document(self, draft: Draft, content: Content | None = None) -> Document:
        path = self.folder.root / draft.name
        document = Document(draft.content if content is None else content, path.name, path.parent)
        document.records = self._records
        return document

    def key(self, draft: Draft, ignored: tuple[str, ...] = ()) -> str:
        """What is the same for two drafts if their files and all their other tables are."""
        states = []
        for file in self.document(draft).named_files():
            with suppress(OSError):
                status = Path(file).stat()
                states.append(state := (status.st_mtime_ns, status.st_size))
                if self._states.setdefault(file, state) != state:
                    self._states[file] = state
                    self._records.clear()
        for old in list(self._records)[: -_SPARE_RECORDS - len(states) - len(draft.wells)]:
            del self._records[old]
        content = sorted(without(draft.content, ignored).items())
        return repr((Path(draft.name).parent, content, states))

    def checked(self, draft: Draft) -> list[Mistake]:
        """The mistakes that show without reading a file."""
        return self._attempt(self.document(draft), PumpingTestDescription.of)[1]

    def test(self, draft: Draft) -> tuple[PumpingTest | None, list[Mistake]]:
        """The test without its forecasts, or else why there is none."""

        def analysed() -> tuple[PumpingTest | None, list[Mistake]]:
            bare = self.document(draft, without(draft.content, ANALYSIS))
            read, mistakes = self.kept(
                "readings", self.key(draft, ANALYSIS), lambda: self._attempt(bare, describe)
            )
            if read is None:
                return None, mistakes
            whole = self.document(draft, without(draft.content, DECISIONS))
            return self._attempt(whole, lambda document: with_analysis(read, document))

        return self.kept("test", self.key(draft, DECISIONS), analysed)

    def well(self, draft: Draft, number: int, drive: str) -> Well:
        """One well's record, even before the size of the ``drive`` or its own place is known."""
        test = self.test(draft)[0]
        if test and len(test.levels) == len(draft.wells):
            return Well(test.levels[number].raw, test.levels[number], [])
        key = self.key(draft, ANALYSIS), number, drive
        return self.kept("well", key, lambda: self._alone(draft, number, drive))

    def _alone(self, draft: Draft, number: int, drive: str) -> Well:
        content, table = without(draft.content, ANALYSIS), draft.wells[number]
        pumping = draft.get("pumping") if isinstance(draft.get("pumping"), dict) else {}
        if pumping.keys().isdisjoint(DRIVES):
            trial = {drive: "1 m"} if drive in (SLUG, CONSTANT_HEAD) else {"rate": "1 m3/d"}
            pumping = pumping | trial
        if table.keys().isdisjoint(PLACES):
            table = table | {"pumped": True}
        content |= {"pumping": pumping, "observation": [table]}
        first, levels = ("observation", 0), None
        raw, mistakes = self._attempt(self.document(draft, content), _first_record, first)
        if raw is not None:
            unfitted = partial(describe, fitted=False)
            test, mistakes = self._attempt(self.document(draft, content), unfitted, first)
            levels = test.levels[0] if test and test.levels else None
        own = [
            each._replace(location=("observation", number, *each.location[2:]))
            for each in mistakes
            if each.location[:1] == ("observation",)
        ]
        return Well(raw, levels, own)

    def _attempt(
        self, document: Document, read: Callable[[Document], _Found], table: Location = ()
    ) -> tuple[_Found | None, list[Mistake]]:
        try:
            for file in document.named_files():
                self.folder.path(file)
            return read(document), []
        except InputError as error:
            if not document.mistakes:
                document.ask(table, error)
            return None, document.mistakes


def _first_record(document: Document) -> Record:
    return wells_of(PumpingTestDescription.of(document))[0].raw
