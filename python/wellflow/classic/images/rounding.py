"""What 32-bit arithmetic can do to the image-well program's printout."""

from collections.abc import Iterator

import numpy as np

from wellflow._checks import Array
from wellflow.classic.cells import Printout, joined
from wellflow.classic.images.run import ImageWellsRun, Page, pages, solve
from wellflow.classic.rounding import IEEE, ROUNDOFF, Expected, Seen

#: The old series for W(u): its most terms, its stopping rule, and its Euler's constant.
_TERMS, _STOP, _EULER = 30, 0.01, 0.5772
_LARGEST = 3.4e38  # of 32-bit numbers
_VALUES_AT_ONCE = 200_000


def _series_error(u: Array, u_error: Array) -> Array:
    """How far 32-bit arithmetic can move the program's W(u), given the relative error of u.

    Each partial sum has a bound on its error. Where that leaves it open whether the 1 % rule ends
    the series, every sum at which it might end is allowed.
    """
    total, term, slope = -_EULER - np.log(u), -np.ones_like(u), -np.ones_like(u)
    rounding = 1 + np.abs(total)
    low, high = np.full_like(u, np.inf), np.full_like(u, -np.inf)
    value, open_ = np.full_like(u, np.nan), np.ones(u.shape, bool)
    for k in range(1, _TERMS + 1):
        term = -term * u / k
        size, total, slope = np.abs(term) / k, total + term / k, slope + term
        # The k-th term has been rounded k times; such errors add up as a random walk does.
        rounding = rounding + (1 + np.sqrt(k)) * size + np.abs(total)
        error = ROUNDOFF * rounding + u_error * np.abs(slope)
        error[np.abs(term) * 1.001 > _LARGEST] = np.inf
        may_end = open_ & ((size * 0.9999 <= _STOP * (np.abs(total) + error)) | (k == _TERMS))
        low = np.where(may_end, np.minimum(low, total - error), low)
        high = np.where(may_end, np.maximum(high, total + error), high)
        ends = np.isnan(value) & ((size <= _STOP * np.abs(total)) | (k == _TERMS))
        value = np.where(ends, total, value)
        open_ &= ~(size * 1.0001 <= _STOP * (np.abs(total) - error))
        if not open_.any():
            break
    # The sum over the images, and the factor Q / (4 pi T), round a few times more.
    return np.maximum(high - value, value - low) + 8 * ROUNDOFF * np.abs(value)


def _drawdown_error(page: Page, scanned: bool) -> Array:
    well, sources = page.well, np.array([(0.0, 0.0), *page.job.images])
    if scanned and len(sources) == 2:
        sources[1] = 0.0
    offsets = sources - (well.x, well.y)
    squared = (offsets**2).sum(axis=1)
    # Coordinates are rounded before they are subtracted; then u takes eight more roundings.
    reach = np.abs(sources) + np.abs([well.x, well.y])
    u_error = ROUNDOFF * (8 + 2 * (reach * np.abs(offsets)).sum(axis=1) / squared)
    times = np.array(page.job.times)
    errors, parts = [], min(times.size, 1 + times.size * squared.size // _VALUES_AT_ONCE)
    for part in np.array_split(times, parts):
        u = squared * well.storativity / (4 * well.transmissivity * part[:, None])
        errors.append(_series_error(u, u_error).sum(axis=1))
    error = np.concatenate(errors) * abs(well.rate) / (4 * np.pi * well.transmissivity)
    # Q times W is formed first, and may overflow where the drawdown would not.
    largest = (np.abs(page.drawdown) + error) * max(1.0, 4 * np.pi * well.transmissivity)
    return np.where(largest < _LARGEST, error, np.inf)


def expect(run: ImageWellsRun, seen: Printout | None) -> Expected:
    with np.errstate(all="ignore"):
        errors = joined(_drawdown_error(page, run.scanned) for page in pages(run))
    return Expected.within(run.printed, {"SS": errors})


def twin(run: ImageWellsRun) -> ImageWellsRun:
    return solve(run.deck, False, "numpy", run.scanned)


def arithmetics(
    run: ImageWellsRun, expected: Expected, seen: Seen
) -> Iterator[tuple[str, Expected]]:
    yield IEEE, expected  # which bounds the sums in any order, and has nothing that underflows
