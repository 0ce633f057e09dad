"""The image-well program's results."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wellflow._arrays import Array
from wellflow.classic.engines import core
from wellflow.classic.images import printout
from wellflow.classic.images.barriers import recognise
from wellflow.classic.images.deck import MOST_TERMS, ImageWellsDeck, ObservationWell, looks_closing
from wellflow.classic.printing import Line
from wellflow.classic.run import Columns, Run
from wellflow.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_IMAGES = 5_000_000
#: An image whose u exceeds the pumped well's by this adds less than a rounding error.
_NEGLIGIBLE_U = 40.0
#: Terms summed in one call of the core: a fraction of a second, so Ctrl-C is answered.
_TERMS_PER_CALL = 2_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class ImageWellsRun(Run):
    """What ``ImageWells.run`` gives.

    Args:
        deck: The deck that was run.
        drawdown: For each job, an array by (observation well, time) [L]. The old program stops at
            a well that it takes for a closing card, and so do its results.
        scanned: Whether a lone image was given the pumped well's u, as in the scanned listing.
        complete: Whether the program reached the last line of its printout.
        corrected: Whether the old program's faults are mended in these results.
        findings: The old program's faults that touch the deck, the minor ones last.
        warnings: What the run warned of.
    """

    deck: ImageWellsDeck
    drawdown: tuple[Array, ...]
    scanned: bool = False
    complete: bool = True

    def to_columns(self) -> Columns:
        """A row for each well at each time."""
        names = ("job", "well", "title", "x", "y", "time", "drawdown")
        rows = [
            (*page.place, page.well.title.strip(), page.well.x, page.well.y, time, value)
            for page in pages(self)
            for time, value in zip(page.job.times, page.drawdown.tolist(), strict=True)
        ]
        return {name: [row[k] for row in rows] for k, name in enumerate(names)}

    def _lines(self) -> Iterator[Line]:
        for index, drawdown in enumerate(self.drawdown):
            yield from printout.lines(index + 1, self.deck.jobs[index], drawdown)
        if self.complete:
            yield printout.NEW_PAGE

    def _draw(self, figure: "Figure") -> None:
        from wellflow.plots.dropin import time_drawdown

        diverged = {
            tuple(cell.place.values())
            for finding in self.findings
            if finding.code == "images-series" and not self.corrected
            for cell in finding.cells
        }
        curves = []
        for page in pages(self):
            left_out = [(*page.place, n + 1) in diverged for n in range(page.drawdown.size)]
            curves.append((page.name, np.array(page.job.times), page.drawdown, np.array(left_out)))
        time_drawdown(figure, curves)


class Page(NamedTuple):
    """An observation well, and its drawdown in one run."""

    place: tuple[int, int]  #: the job and the well, counted from 1
    job: ImageWellsDeck
    well: ObservationWell
    drawdown: Array

    @property
    def name(self) -> str:
        """Its title, or else its place."""
        return self.well.title.strip() or "Job {}, well {}".format(*self.place)


def pages(run: ImageWellsRun) -> Iterator[Page]:
    """Each well that a run prints."""
    for number, (job, drawdowns) in enumerate(zip(run.deck.jobs, run.drawdown, strict=False), 1):
        for index, drawdown in enumerate(drawdowns):
            yield Page((number, index + 1), job, job.observation_wells[index], drawdown)


def solve(
    deck: ImageWellsDeck, corrected: bool, engine: str, scanned: bool = False, *, ends: bool = False
) -> ImageWellsRun:
    """The drawdown at each well and time. After a lost well, the old program ``ends`` or fails."""
    by_job, complete = [], True
    for job in deck.jobs:
        wells = job.observation_wells if corrected else _wells_reached(job)
        drawdown = [
            sum_images(job, well, corrected, engine, scanned, whole=corrected) for well in wells
        ]
        by_job.append(np.reshape(drawdown, (len(wells), len(job.times))))
        if len(wells) < len(job.observation_wells):
            complete = ends
            break
    return ImageWellsRun(
        deck=deck, corrected=corrected, drawdown=tuple(by_job), scanned=scanned, complete=complete
    )


def _wells_reached(job: ImageWellsDeck) -> list[ObservationWell]:
    count = len(job.images)
    return list(takewhile(lambda w: not looks_closing(w.x, w.y, count), job.observation_wells))


def sum_images(
    job: ImageWellsDeck,
    well: ObservationWell,
    exact: bool,
    engine: str,
    scanned: bool = False,
    *,
    whole: bool = False,
) -> Array:
    """From the pumped well and the deck's images; with ``whole``, from those it lacks as well."""
    if engine == "numpy":
        from wellflow.reference.image_wells import image_drawdown
    else:
        image_drawdown = core().classic.image_drawdown
    images = np.vstack([job.images, _missing_images(job, well)] if whole else [job.images])
    inputs = well.x, well.y, well.transmissivity, well.storativity, well.rate
    times, batch = np.array(job.times), max(1, _TERMS_PER_CALL // len(images))
    parts = (times[first : first + batch] for first in range(0, times.size, batch))
    return np.concatenate([image_drawdown(images.T, *inputs, t, exact, scanned) for t in parts])


def _missing_images(job: ImageWellsDeck, well: ObservationWell) -> Array:
    arrangement = recognise(job.images)
    if arrangement is None or arrangement.doubt_at(well.x, well.y):
        return np.empty((0, 2))
    reach = math.sqrt(_NEGLIGIBLE_U * 4 * well.transmissivity * max(job.times) / well.storativity)
    if (count := arrangement.count(reach)) > min(_MOST_IMAGES, MOST_TERMS / len(job.times)):
        raise InputError(
            f"the well at ({well.x:g}, {well.y:g}) needs {count:.2g} images between its barriers, "
            "too many to sum; check the units, or use the WellField of ImageWells.to_model()"
        )
    missing = arrangement.missing(reach)
    return np.column_stack([missing.real, missing.imag])
