"""A session: a draft with its history, the page's choices and requests, and the results."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from wellflow.descriptions.document import Mistake
from wellflow.descriptions.field_files import without_flags
from wellflow.descriptions.pumping_test import CONSTANT_HEAD, DRIVES, PLACES
from wellflow.errors import InputError
from wellflow.pumptest.assembly.pumping_test import PumpingTest
from wellflow.workbench.draft import Draft, History
from wellflow.workbench.fields import field_of
from wellflow.workbench.folder import Folder
from wellflow.workbench.jobs import Download, Outcome, Worker, analyse
from wellflow.workbench.reading import DECISIONS, Reader, Well

_MOST_RESULTS = 8
_WORDS = ("title", "project")


@dataclass(frozen=True)
class Request:
    """One action, and what the control held."""

    action: str = "show"
    #: The control, beside which any refusal is shown.
    id: str = ""
    key: str = ""
    value: str = ""
    unit: str = ""
    #: Of a gesture on a chart: where it began and where it is, as x and y on the chart's axes.
    points: Sequence[float] = ()
    #: Whether the gesture or the slider is still moving, so that nothing is to be written yet.
    moving: bool = False
    data: bytes = b""


#: What a step's template is filled with. Its ``charts`` are by name.
View: TypeAlias = dict[str, Any]


def key_of(mistake: Mistake) -> str:
    """The key that a mistake is at. That of a whole table ends with a dot."""
    return ".".join(map(str, mistake.location))


class Session:
    """All that the page shows. It lives in the server, so a reload loses nothing."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.history = folder, History(folder)
        self.reader, self.worker = Reader(folder), Worker()
        #: Choices that are no part of the test, such as the step, the well and the axes.
        self.chosen: dict[str, str] = {}
        #: By control, what was typed, its unit, and why it was not taken.
        self.refused: dict[str, tuple[str, str, str]] = {}
        #: The parameters' values while a curve is being moved.
        self.trial: dict[str, float] | None = None
        #: The key that was last set, which is the likeliest cause of a mistake that names none.
        self.last_set = ""
        self.failure: Mistake | None = None
        self.download: Download | None = None
        self.to_offer = False
        self._results: list[tuple[Draft, str, Any]] = []

    @property
    def draft(self) -> Draft:
        return self.history.draft

    @property
    def number(self) -> int:
        """That of the selected well."""
        return max(min(int(self.chosen.get("well", 0)), len(self.draft.wells) - 1), 0)

    @property
    def kind(self) -> str:
        """The key of ``[pumping]`` that drives the test, or that is about to."""
        given = (key for key in DRIVES if self.draft.get(f"pumping.{key}") is not None)
        return next(given, self.chosen.get("kind", "rate"))

    @property
    def test(self) -> PumpingTest | None:
        return self.reader.test(self.draft)[0]

    @property
    def well(self) -> Well:
        if not self.draft.wells:
            return Well(None, None, [])
        return self.reader.well(self.draft, self.number, self.kind)

    def ready(self) -> PumpingTest:
        """The test, which must have been read."""
        if (test := self.test) is None:
            raise InputError("the test is not yet complete; see the Data step")
        return test

    def plain(self, message: object) -> str:
        """A message without the command line's flags or the folder's path."""
        home = f"{(self.folder.root / self.draft.name).parent}{os.sep}"
        text = without_flags(str(message)).replace(home, "")
        return text.removeprefix(f"{Path(self.draft.name).name}: ")

    def remarks(self, result: Any) -> dict[str, list[str]]:
        """A result's own warnings, those of the record that it came from, and its notes."""
        earlier = self.ready().warnings
        said = {
            "warnings": [each for each in result.warnings if each not in earlier],
            "of_record": earlier,
            "notes": result.notes,
        }
        return {name: list(map(self.plain, each)) for name, each in said.items()}

    def mistakes(self) -> list[Mistake]:
        """What stands in the way, with the questions about the selected well first."""
        if not self.draft.wells:
            return []
        checked, missing = self.reader.checked(self.draft), self._missing()
        found = [*self.well.mistakes, *(checked or self.reader.test(self.draft)[1])]
        found += [self.failure] if self.failure else []
        first: dict[str, Mistake] = {}
        for each in found:
            if mistake := missing.get(key_of(each), each):
                first.setdefault(self.plain(mistake.message), mistake)
        return [each._replace(message=message) for message, each in first.items()]

    def _missing(self) -> dict[str, Mistake | None]:
        """In place of a table's complaint, a request at the field that is still empty."""
        missing: dict[str, Mistake | None] = {}
        if self.draft.get(f"pumping.{self.kind}") is None:
            words = f"Needed: the {field_of(f'pumping.{self.kind}').label.lower()}."
            missing["pumping."] = Mistake(words, ("pumping", self.kind))
        for number, table in enumerate(self.draft.wells):
            if not table.keys().isdisjoint(PLACES):
                continue
            if self.kind == CONSTANT_HEAD and "pumping." in missing:  # it will be the tested well
                missing[f"observation.{number}."] = None
            elif self.kind in ("rate", "meter"):
                words = f"Needed: how far well {number + 1} is from the tested one."
                location = "observation", number, "distance"
                missing[f"observation.{number}."] = Mistake(words, location)
        return missing

    def edit(self, changes: Mapping[str, Any]) -> None:
        """Change some keys, unless a new value is wrong in itself."""
        draft = self.draft.edited(changes)
        given = tuple(f"{key}." for key, value in changes.items() if value is not None)
        for mistake in self.reader.checked(draft):
            if f"{key_of(mistake)}.".startswith(given):
                raise InputError(mistake.message)
        self.history.advance(draft)
        self.last_set, self.failure = next(iter(changes), ""), None

    def result(self, *, ignoring: tuple[str, ...] = DECISIONS) -> Any:
        """The latest result of a draft that differs from this at most in some tables."""
        for draft, whole, result in reversed(self._results):
            unchanged = self.reader.key(draft) == whole  # nor have its files changed since
            keys = {self._key(each, ignoring) for each in (draft, self.draft)}
            if unchanged and len(keys) == 1:
                return result
        return None

    def _key(self, draft: Draft, ignoring: tuple[str, ...]) -> str:
        unused = () if draft.get("fit.method") else ("line",)
        return self.reader.key(draft, (*_WORDS, *unused, *ignoring))

    def analyse(self, report: str = "") -> None:
        """Start the analysis that the draft describes, and then a ``report`` of a given kind."""
        self.failure, draft = None, self.draft
        self.ready()
        for mistake in self.mistakes():
            raise InputError(mistake.message)
        whole, known = self.reader.key(draft), self.result(ignoring=())

        def finish(outcome: Outcome) -> None:
            self._results = [*self._results[1 - _MOST_RESULTS :], (draft, whole, outcome.result)]
            self.download, self.to_offer = outcome.download, outcome.download is not None

        if report or known is None:
            path = self.folder.path(draft.name)
            self.worker.start(finish, analyse, draft.text, path, known, report)
