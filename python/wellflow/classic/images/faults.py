"""The image-well program's faults, and the sets of images that cannot be judged."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from wellflow._arrays import Array, Mask
from wellflow.classic.cells import joined
from wellflow.classic.findings import TOLERANCE, Chart, Finding, changed, numbered, unprinted
from wellflow.classic.images.barriers import recognise
from wellflow.classic.images.deck import ImageWellsDeck
from wellflow.classic.images.run import ImageWellsRun, Page, pages, sum_images

_MOST_CHARTS = 6
_MOST_DOUBTS = 5


def faults(old: ImageWellsRun, new: ImageWellsRun | None, engine: str) -> Iterator[Finding | None]:
    """The faults that touch a deck. Each holds its own share of the error."""
    printed = list(pages(old))
    given = restored = joined(page.drawdown for page in printed)
    exact = joined(sum_images(page.job, page.well, True, engine) for page in printed)
    if old.scanned:
        restored = joined(sum_images(page.job, page.well, False, engine) for page in printed)
        yield changed(
            old.printed,
            "images-lone-image",
            "As scanned, the branch for one image never sets the image's u, so it prints twice the "
            "pumped well's own drawdown. Corrected: with the image's u, and the old W(u).",
            {"SS": restored},
        )
    diverged = ~_right(restored, exact)
    yield changed(
        old.printed,
        "images-series",
        "The series for W(u) has 30 terms and a 1 % stopping rule. It is 1.5 % off at u = 5, and "
        "negative from u = 10. Corrected: the exact W(u), with the deck's images.",
        {"SS": np.where(diverged, exact, restored)},
        old={"SS": restored},
    )
    if new:
        corrected = list(pages(new))
        whole = joined(page.drawdown for page in corrected[: len(printed)])
        # Two small errors can add up to more than is allowed.
        adds_up = (_right(given, exact) & ~_right(given, whole) & _shows(old, whole - given)).any()
        yield changed(
            old.printed,
            "images-missing-images",
            "The barriers that these images stand for need more of them; between parallel "
            "barriers they never end. Old: the deck's images, with the exact W(u). Corrected: "
            "every image.",
            {"SS": whole},
            old={"SS": exact},
            minor=False if adds_up else None,
        )
        yield _lost_wells(corrected[len(printed) :])
    for code, cause in _unjudged(old.deck):
        yield replace(unprinted(code, cause), judged=False)
    yield changed(
        old.printed,
        "images-constants",
        "Pi is 3.1415, Euler's constant is 0.5772, and the series for W(u) is cut short. "
        "Corrected: the exact values, with the deck's images.",
        {"SS": np.where(diverged, restored, exact)},
        old={"SS": restored},
    )


def explain(old: ImageWellsRun, new: ImageWellsRun) -> Iterator[Chart]:
    """For an audit: the drawdown of the first few wells, old and corrected."""
    for page, mended in islice(zip(pages(old), pages(new), strict=False), _MOST_CHARTS):
        curves = {"old": page.drawdown, "corrected": mended.drawdown}
        exact = sum_images(page.job, page.well, True, "fortran")
        if not np.allclose(exact, mended.drawdown, rtol=1e-6, atol=0):
            curves["exact W(u), the deck's images"] = exact
        yield Chart(page.name, "time", "drawdown", np.array(page.job.times), curves, log_x=True)


def _right(values: Array, right: Array) -> Mask:
    return np.abs(values - right) <= TOLERANCE * np.abs(right)


def _shows(run: ImageWellsRun, change: Array) -> Mask:
    return np.abs(change) > 2 * run.printed.rounding[run.printed.cells_of("SS")]


def _lost_wells(lost: list[Page]) -> Finding | None:
    if not lost:
        return None
    test = "|XX| = |YY|" if len(lost[0].job.images) == 1 else "XX = 0"
    counts = [page.drawdown.size for page in lost]
    job, well = np.repeat([page.place for page in lost], counts, axis=0).T
    return unprinted(
        "images-lost-wells",
        f"Observation well {well[0]} of job {job[0]} has {test}, which the program takes for the "
        "end of the job. It and every later well are left out, silently.",
        "SS",
        joined(page.drawdown for page in lost),
        job=job,
        well=well,
        step=np.concatenate([np.arange(1, count + 1) for count in counts]),
    )


def _unjudged(deck: ImageWellsDeck) -> Iterator[tuple[str, str]]:
    """The code and the cause of each reason why results can be called neither right nor wrong."""
    unknown, doubts = [], []
    for number, job in enumerate(deck.jobs, 1):
        if (arrangement := recognise(job.images)) is None:
            unknown.append(number)
            continue
        for index, well in enumerate(job.observation_wells, 1):
            if doubt := arrangement.doubt_at(well.x, well.y):
                doubts.append(f"job {number}, well {index}: {doubt}")
    if unknown:
        yield (
            "images-not-recognised",
            f"The images of {numbered('job', unknown)} are not those of one barrier, a wedge, a "
            "strip or a box, so it is unknown whether any are missing. They are summed as given.",
        )
    if doubts:
        yield (
            "images-doubtful-row",
            "The images suggest barriers, but they or the wells miss by more than the rounding of "
            "the cards, so the images are summed as given, and any that are missing are left out. "
            f"Check the coordinates: {'; '.join(doubts[:_MOST_DOUBTS])}.",
        )
