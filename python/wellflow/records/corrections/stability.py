"""Whether the level was stable enough before the start to be trusted after it."""

import itertools
from collections.abc import Iterator

import numpy as np

from wellflow._checks import Array
from wellflow._units import HOUR
from wellflow.errors import Caveat
from wellflow.records.corrections import series
from wellflow.records.tables.cells import option

#: The fraction of the greatest drawdown above which a doubt in the background is worth a warning.
SIGNIFICANT_FRACTION = 0.03
#: The background is judged in its last few stretches, each as long as the test, and each in blocks.
_STRETCHES, _BLOCKS = 5, 12
#: Noise alone spreads twelve blocks over about three times the error of one.
_BEYOND_NOISE = 8


def stability_warnings(
    t: Array, level: Array, drawdown: float, cures: list[str]
) -> Iterator[Caveat]:
    """A warning if the level before time zero strays from a straight line by enough to matter.

    ``cures`` are the options that are still to be tried. A straight trend has its own warning.
    """
    span = min(t[-1], -t[0])
    if span < HOUR:
        return
    edges = np.searchsorted(t, -span * np.arange(min(-t[0] // span, _STRETCHES) + 1), "right")
    stretches = [slice(low, top) for top, low in itertools.pairwise(edges) if top - low >= _BLOCKS]
    strays = [scatter_about_line(t[rows], level[rows]) for rows in stretches]
    if strays and (wander := float(np.median(strays))) > SIGNIFICANT_FRACTION * drawdown:
        cure = f", or correct it with {' or '.join(map(option, cures))}" if cures else ""
        yield Caveat(
            "wandering-background",
            f"before the start the level wanders by {wander:.3g} m in {series.span(span)}, beside "
            f"a drawdown of {drawdown:.3g} m, and as much may be read as drawdown; check "
            f"{option('start')}{cure}",
        )


def scatter_about_line(t: Array, level: Array) -> float:
    """The range of the blocks' medians about their line; zero if noise could account for it."""
    times, blocks = (
        np.array([np.median(block) for block in np.array_split(each, _BLOCKS)])
        for each in (t - t[0], level)
    )
    if not np.ptp(times):
        return 0.0
    spread = float(np.ptp(blocks - np.polyval(np.polyfit(times, blocks, 1), times)))
    noise = series.noise(level)
    # A median of rounded readings moves by a whole last digit, however many there are.
    steps = np.diff(np.unique(level))
    least = max(_BEYOND_NOISE * noise * 1.25 / (level.size / _BLOCKS) ** 0.5, 2 * noise)
    return spread if steps.size and spread > max(least, 2 * steps.min()) else 0.0
