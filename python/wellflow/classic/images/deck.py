"""The image-well program's cards."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Self

import wellflow._checks as _checks
from wellflow._checks import Point
from wellflow._notebook import Shown
from wellflow.classic.cards import LAST_COLUMN, Cards, Entry, check, checked, punch
from wellflow.classic.deck import DeckOfJobs
from wellflow.errors import Caveat, InputError, warn

_MOST_DRAWDOWNS = 2_000_000
MOST_TERMS = 200_000_000  # wells times images times times

_JOB_CARD = (
    Entry("the number of images", "NI", "I5", "non-negative"),
    Entry("the number of times", "NT", "I5", "positive"),
)
_IMAGE_CARD = (Entry("an image's x", "X", "F10.0"), Entry("an image's y", "Y", "F10.0"))
_TIME = Entry("each of times", "T", "F10.0", "positive")
_TIMES_ON_A_CARD = 4
_WELL_CARD = (Entry("x", "XX", "F10.0"), Entry("y", "YY", "F10.0"))
_AQUIFER_CARD = (
    Entry("transmissivity", "TT", "F10.2", "positive"),
    Entry("storativity", "S", "F15.6", "fraction"),
    Entry("rate", "Q", "F10.1"),
)
TITLE_INDENT, TITLE_WIDTH = 10, 49
_INFINITE = "a well or image is here, so drawdown is infinite"
_LOST = (
    "[images-lost-wells] The old program takes the card of the well at ({:g}, {:g}) for a closing "
    "card, and prints neither it nor any later well; for that program, move it by a little."
)


@dataclass(frozen=True)
class ObservationWell(Shown):
    """A place where ``ImageWells`` gives the drawdown. Each has its own aquifer and rate.

    Args:
        x, y: Its position, from the pumped well [L].
        transmissivity: [L2/T].
        storativity: [-].
        rate: Of the pumped well [L3/T].
        title: The heading of its page, of up to 49 characters.

    Examples:
        >>> well = wf.ObservationWell(-500, 1300, transmissivity=7.52, storativity=4e-4, rate=128.2)
    """

    x: float
    y: float
    _: KW_ONLY
    transmissivity: float
    storativity: float
    rate: float
    title: str = ""

    def __post_init__(self) -> None:
        check(self, _WELL_CARD + _AQUIFER_CARD)
        one_line = rf"[^\n\r\f\0\x1a]{{,{TITLE_WIDTH}}}"
        if not isinstance(self.title, str) or not re.fullmatch(one_line, self.title):
            raise InputError(
                f"title must be one line of up to {TITLE_WIDTH} characters; got {self.title!r:.70}"
            )


@dataclass(frozen=True, kw_only=True)
class ImageWellsDeck(DeckOfJobs):
    """The inputs of ``ImageWells``."""

    images: Sequence[Point]
    times: Sequence[float]
    observation_wells: Sequence[ObservationWell]
    later_jobs: Sequence[Self] = ()
    # The old program takes some wells for closing cards, and reads the next card as a job's. It
    # then fails before printing its last line, unless that card happens to end the deck.
    _ends_after_lost_well: bool = field(default=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        points = _checks.array("images", self.images)
        if points.ndim != 2 or points.shape[1] != 2:
            raise InputError(f"images must be a list of points (x, y); got shape {points.shape}")
        times = _checks.vector("times", self.times).tolist()
        for count, entry in zip((len(points), len(times)), _JOB_CARD, strict=True):
            checked(count, entry)
        wells = _checks.several(
            "observation_wells", self.observation_wells, ObservationWell, "a wf.ObservationWell"
        )
        images = tuple(tuple(map(checked, point, _IMAGE_CARD)) for point in points.tolist())
        times = tuple(checked(time, _TIME) for time in times)
        _checks.settle(self, images=images, times=times, observation_wells=wells)
        self._check_later_jobs()
        sources = {(0, 0), *images}
        for index, well in enumerate(wells):
            if (well.x, well.y) in sources:
                raise InputError(f"observation_wells[{index}]: {_INFINITE}")
        jobs: list[ImageWellsDeck] = [self, *self.later_jobs]
        drawdowns = [len(job.observation_wells) * len(job.times) for job in jobs]
        terms = sum(count * len(job.images) for count, job in zip(drawdowns, jobs, strict=True))
        if sum(drawdowns) > _MOST_DRAWDOWNS or terms > MOST_TERMS:
            raise InputError(
                f"{sum(drawdowns):,} drawdowns of {terms:,} terms in all, and the limits are "
                f"{_MOST_DRAWDOWNS:,} and {MOST_TERMS:,}; split the deck, or use wellflow.WellField"
            )

    @classmethod
    def _read(cls, cards: Cards) -> Self:
        endings: list[bool] = []
        jobs = cards.jobs(_JOB_CARD, lambda: _read_job(cards, endings))
        first, *later = (
            cls(**job, observation_wells=[ObservationWell(**well) for well in wells])
            for job, wells in jobs
        )
        return replace(first, later_jobs=later, _ends_after_lost_well=any(endings[:1]))

    def _punch(self) -> Iterator[str]:
        for job in self.jobs:
            yield punch(_JOB_CARD, [len(job.images), len(job.times)])
            yield from (punch(_IMAGE_CARD, image) for image in job.images)
            for first in range(0, len(job.times), _TIMES_ON_A_CARD):
                times = job.times[first : first + _TIMES_ON_A_CARD]
                yield punch([_TIME] * len(times), times)
            for well in job.observation_wells:
                if looks_closing(well.x, well.y, len(job.images)):
                    warn(Caveat("old-fault-kept", _LOST.format(well.x, well.y)))
                yield from (punch(_WELL_CARD, well), punch(_AQUIFER_CARD, well))
                yield from (" " * TITLE_INDENT + well.title, "")
            yield ""
        yield ""


def _read_job(cards: Cards, endings: list[bool]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The keywords of a job, and those of each well, even of one that the old program lost."""
    image_count, time_count = cards.read("job card", _JOB_CARD).values
    if image_count is None or time_count is None:
        cards.stop()
    images = [tuple(cards.read("image card", _IMAGE_CARD).reals) for _ in range(image_count)]
    times: list[float] = []
    while left := time_count - len(times):
        times += cards.read("time card", [_TIME] * min(_TIMES_ON_A_CARD, left)).reals
    wells, sources = [], {(0, 0), *images}
    while _well_follows(cards, image_count):
        position = cards.read("well card", _WELL_CARD)
        x, y = position.reals
        if looks_closing(x, y, image_count):
            endings.append(_reads_as_last_card(cards))
        if not position.errors and (x, y) in sources:
            cards.error(f"{position.locate(0)}: {_INFINITE}")
        aquifer = cards.read("aquifer card", _AQUIFER_CARD)
        wells.append(position.keywords | aquifer.keywords | {"title": _read_title(cards)})
    if not wells:
        cards.note(f"line {cards.line}: the job ends here, with no observation well")
    return {"images": images, "times": times}, wells


def _reads_as_last_card(cards: Cards) -> bool:
    """Whether the next card, taken for a job card, would end the deck without a read error."""
    card = cards.peek([entry._replace(rule="any") for entry in _JOB_CARD])
    return card.values[0] == 0 and not card.errors


def looks_closing(x: float, y: float, image_count: int) -> bool:
    """The old program's test for the card that closes a job."""
    return abs(x) == abs(y) if image_count == 1 else x == 0 and not math.isnan(y)


def _well_follows(cards: Cards, image_count: int) -> bool:
    """Pass over a closing card. One that has an aquifer card after it is a well after all."""
    x, y = cards.peek(_WELL_CARD).reals
    if not looks_closing(x, y, image_count):
        return True
    # A job card, even one with commas, has no third field.
    transmissivity, _, rate = cards.peek(_AQUIFER_CARD, 1).values
    if transmissivity and rate:
        return True
    cards.skip()
    return False


def _read_title(cards: Cards) -> str:
    if cards.exhausted:
        cards.stop(f"line {cards.line + 1}: the deck ends before the title card; add it")
    # An accent that was saved apart from its letter takes no column.
    title = unicodedata.normalize("NFC", cards.skip())[TITLE_INDENT:][:TITLE_WIDTH].rstrip()
    if "\f" in title:
        cards.stop(
            f"line {cards.line}: a form feed would split the title over two pages; remove it"
        )
    if re.fullmatch(r"[\s\d.,+-]*\d[\s\d.,+-]*", cards.skip()[:LAST_COLUMN]):
        cards.note(
            f"line {cards.line}: the card after a title is skipped, and this one holds numbers; "
            "put a blank card before it"
        )
    return title
