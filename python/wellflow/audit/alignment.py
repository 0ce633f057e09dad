"""Pairs the lines of a printout with the expected ones, around lost, added and changed lines.

Short stretches are aligned exactly, by dynamic programming with affine gap costs (Gotoh's
algorithm). A long one is first cut at a line whose place is certain, so that the work is nearly
in proportion to the number of lines.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from wellflow._arrays import Array, Indices

#: For expected and printed lines, broadcast: the share of cells that agree, or UNLIKE.
Similarity: TypeAlias = Callable[[Indices, Indices], Array]
#: The similarity of lines of different forms.
UNLIKE = -0.25

#: A pair scores twice its similarity, less the first. A gap costs the second whatever its length,
#: so an excerpt can lie anywhere, and each printed line in it costs the third besides.
_PAIRING, _GAP, _EXTRA = 0.2, 1.0, 0.3
#: The most pairs of lines that are scored in one stretch, and the lines that probe a longer one.
_EXACT, _PROBES = 10_000, 16
#: So many pairs of lines, scored together, stay in the processor's cache.
_AT_ONCE = 5000


def align(similarity: Similarity, expected: int, printed: int) -> Indices:
    """For each printed line, the expected line that it stands for, or -1."""
    partner = _aligned(similarity, expected, printed)
    if expected == printed and (partner < 0).any():
        # In the printout of another deck, some lines fit elsewhere by chance. If it has the same
        # layout, lines have moved only if that explains most of what differs.
        lines = np.arange(printed)
        straight, paired = similarity(lines, lines), partner >= 0
        moved = printed - (similarity(partner[paired], lines[paired]) == 1).sum()
        if straight.min() > UNLIKE and 2 * moved > (straight < 1).sum():
            return lines
    return partner


def _aligned(similarity: Similarity, expected: int, printed: int) -> Indices:
    partner = np.full(printed, -1)
    stretches = [(np.arange(expected), np.arange(printed))]
    while stretches:
        ours, theirs = stretches.pop()
        shorter = min(len(ours), len(theirs))
        straight = similarity(ours[:shorter], theirs[:shorter])
        same = int(np.argmin(np.append(straight == 1, False)))
        partner[theirs[:same]] = ours[:same]
        ours, theirs, straight = ours[same:], theirs[same:], straight[same:]
        if same == shorter:
            continue
        if len(ours) * len(theirs) <= _EXACT or len(theirs) <= _PROBES:
            for i, j in _best_pairs(similarity, ours, theirs):
                partner[j] = i
            continue
        same_layout = len(ours) == len(theirs) and straight.min() > UNLIKE
        if (anchor := _anchor(similarity, ours, theirs, certain=same_layout)) is None:
            partner[theirs[: len(straight)]] = ours[: len(straight)]
        else:
            i, j = anchor
            partner[theirs[j]] = ours[i]
            stretches += [(ours[:i], theirs[:j]), (ours[i + 1 :], theirs[j + 1 :])]
    return partner


def _table(similarity: Similarity, ours: Indices, theirs: Indices) -> Array:
    """The similarities by (printed line, expected line)."""
    parts = np.array_split(ours, 1 + len(ours) * len(theirs) // _AT_ONCE)
    return np.hstack([similarity(part[None], theirs[:, None]) for part in parts])


def _anchor(
    similarity: Similarity, ours: Indices, theirs: Indices, *, certain: bool
) -> tuple[int, int] | None:
    """A pair on the diagonal that most probes vote for.

    A line that fits many splits its vote. With ``certain``, it must agree with just one to vote.
    """
    probes = np.linspace(0, len(theirs) - 1, _PROBES + 2)[1:-1].astype(int)
    votes = np.zeros(len(ours) + len(theirs))
    fits = []
    for j, scores in zip(probes, _table(similarity, ours, theirs[probes]), strict=True):
        fit = np.flatnonzero(scores >= max(scores.max(), 1 if certain else 0.5))
        fits.append(fit[:0] if certain and len(fit) > 1 else fit)
        votes[fits[-1] - j + len(theirs)] += 1 / max(len(fits[-1]), 1)
    if not votes.any():
        return None
    shifts = np.flatnonzero(votes > votes.max() - 1e-9) - len(theirs)
    shift = shifts[np.argmin(np.abs(shifts))]
    on_it = (
        (len(fit), abs(2 * j - len(theirs)), j)
        for j, fit in zip(probes, fits, strict=True)
        if j + shift in fit
    )
    j = min(on_it)[2]
    return int(j + shift), int(j)


def _best_pairs(similarity: Similarity, ours: Indices, theirs: Indices) -> list[tuple[int, int]]:
    """The pairs of the alignment with the highest score. Among equals, gaps come last."""
    # The best scores for the first j printed and i expected lines: ending in a pair, in an extra
    # line, or in anything.
    paired, extra, best = np.full((3, len(theirs) + 1, len(ours) + 1), -np.inf)
    best[0], best[0, 0], paired[0, 0] = -_GAP, 0.0, 0.0
    for j, scores in enumerate(_table(similarity, ours, theirs), 1):
        paired[j, 1:] = best[j - 1, :-1] + 2 * scores - _PAIRING
        extra[j] = np.maximum(best[j - 1] - _GAP, extra[j - 1]) - _EXTRA
        ending = np.maximum(paired[j], extra[j])
        best[j] = np.maximum(ending, np.maximum.accumulate(ending) - _GAP)
    pairs, i, j, tie = [], len(ours), len(theirs), 1e-9
    while i and j:
        ending = np.maximum(paired[j, :i], extra[j, :i])
        if ending.max() - _GAP > best[j, i] - tie:
            i = int(np.argmax(ending > ending.max() - tie))
        elif extra[j, i] > best[j, i] - tie:
            while extra[j - 1, i] > best[j - 1, i] - _GAP - tie:
                j -= 1
            j -= 1
        else:
            i, j = i - 1, j - 1
            pairs.append((ours[i], theirs[j]))
    return pairs
