"""What the decks of the four programs share: reading them from cards, and writing them."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Self

import wellflow._checks as _checks
import wellflow._files as _files
from wellflow._notebook import Shown
from wellflow.classic import layouts
from wellflow.classic.cards import Cards
from wellflow.errors import InputError, collecting

_LARGEST_MEGABYTES = 50


class Deck(Shown, ABC):
    """An old program's inputs, as a frozen dataclass."""

    @classmethod
    def read(cls, path: _files.PathLike, *, encoding: str | None = None) -> Self:
        """Read a deck as the old program does. One error lists all that is wrong with its cards.

        Args:
            path: The file; ``"-"`` is standard input.
            encoding: Its encoding, such as ``"cp1250"``, if that is misjudged.
        """
        name = "standard input" if path == "-" else str(path)
        data = _files.read_bytes(path, megabytes=_LARGEST_MEGABYTES)
        return cls.from_cards(_files.decode(data, name, encoding), name=name)

    @classmethod
    def from_cards(cls, text: str, *, name: str = "deck") -> Self:
        """Read a deck from its text.

        Args:
            text: The cards, one to a line.
            name: What messages call the deck.
        """
        if not isinstance(text, str):
            raise InputError(f"text must be one string of cards; got {type(text).__name__}")
        cards = Cards(text, name)
        try:
            deck = cls._read(cards)
        except InputError as error:
            for cause, _ in cls._restored(text, layouts.mislaid):
                raise InputError(f"{error}\n  likely cause: {cause}") from None
            raise
        for cause, meant in cls._restored(text, layouts.displaced) if cards.doubtful else ():
            if meant != deck:
                raise InputError(f"{name}: {cards.doubtful[0]}\n  likely cause: {cause}")
        return deck

    @classmethod
    def _restored(
        cls, text: str, mishaps: Callable[[str], Iterator[tuple[str, str]]]
    ) -> Iterator[tuple[str, Self]]:
        """Each mishap without which no card is in doubt, and the deck that is then read."""
        text = _files.plain(text)
        for cause, undone in mishaps(text):
            if undone == text:
                continue
            cards = Cards(undone, "")
            try:
                with collecting():
                    deck = cls._read(cards)
            except InputError:
                continue
            if not cards.doubtful:
                yield cause, deck

    def to_cards(self) -> str:
        """The text of a deck that the old program reads.

        Raises:
            InputError: If a value does not fit its columns to one part in a million.
        """
        return "".join(f"{card}\n" for card in self._punch())

    def write(self, path: _files.PathLike, *, force: bool = False) -> None:
        """Write the cards of ``to_cards``, whole or not at all.

        Args:
            path: The file. It may replace another deck of this program.
            force: Let it replace any other file too.
        """
        text = self.to_cards()
        _files.check_outputs([(path, None)])
        if not force and path != "-" and not self._may_replace(Path(path)):
            raise InputError(
                f"{path}: this file exists and is not a deck of {type(self).__name__}, so it was "
                "kept; name another file, or pass force=True"
            )
        _files.write(path, text)

    def _may_replace(self, path: Path) -> bool:
        try:
            with collecting():
                return not (path.is_file() and path.stat().st_size) or bool(self.read(path))
        except InputError:
            return False

    @classmethod
    @abstractmethod
    def _read(cls, cards: Cards) -> Self: ...

    @abstractmethod
    def _punch(self) -> Iterator[str]: ...


class DeckOfJobs(Deck):
    """A deck whose fields are those of its first job, and which may go on with others."""

    later_jobs: Sequence[Self]

    @cached_property
    def jobs(self) -> tuple[Self, ...]:
        """Each job, as a deck of its own."""
        first = copy.copy(self)
        _checks.settle(first, later_jobs=())
        return first, *self.later_jobs

    def _check_later_jobs(self) -> None:
        kind = type(self)
        later = _checks.several("later_jobs", self.later_jobs, kind, f"a wf.{kind.__name__}")
        _checks.settle(self, later_jobs=tuple(job for deck in later for job in deck.jobs))

    def _job(self, job: int) -> Self:
        return self.jobs[_checks.count("job", job, least=0, most=len(self.later_jobs))]
