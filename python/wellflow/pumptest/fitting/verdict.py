"""What a test can and cannot tell, in the plain words with which a summary begins."""

import math
from collections.abc import Mapping, Sequence

from wellflow.models.pumping_site import PumpingSite
from wellflow.pumptest.quantities import UnitNames, figures, words

Ranges = Mapping[str, tuple[float, float]]
_LEADING = 2


def of_ranges(ranges: Ranges, units: UnitNames) -> str:
    """The ranges of the first parameters, as a clause."""
    clauses = []
    for name, (low, high) in list(ranges.items())[:_LEADING]:
        unit, factor = units.of(name)
        count = (
            max(3, min(6, 2 - int(math.log10(max((high - low) / high, 1e-9)))))
            if 0 < high < math.inf
            else 3
        )
        span = f"is from {figures(low * factor, count)} to {figures(high * factor, count)} {unit}"
        if not high - low < math.inf or 0 <= low < high / 1000:
            span = "is not determined"
        clauses.append(f"the {words(name)} {span.rstrip()}")
    return ", and ".join(clauses)


def of_models(
    sites: Sequence[PumpingSite], ranges: Ranges, units: UnitNames, last: float
) -> list[str]:
    """For the models that cannot be ruled out, the best first. ``last`` is the test's length."""
    best, *others = dict.fromkeys(site.label for site in sites)
    if not others:
        return [f"Of the models tried, only {best} fits, and {of_ranges(ranges, units)}."]
    return [
        f"The readings favour {best}, but cannot rule out {' or '.join(others)}.",
        f"Over all of these, {of_ranges(ranges, units)}.",
        _what_would_settle(sites, units.text("time", 10 * last, 2)),
    ]


def _what_would_settle(sites: Sequence[PumpingSite], longer: str) -> str:
    """Models part either in how a change reaches different places, or in what comes later."""
    late = {site.late for site in sites}
    sought = {site.late for site in sites if site.sought}
    if any(site.late in sought and not site.sought for site in sites):
        return (
            "Another observation well, several times as far away, would settle it: a boundary "
            "changes the slope by the same factor in every well, while leakage and slow drainage "
            "take more of the drawdown the farther a well is."
        )
    if len(late) > 1:
        changes = " or ".join(sorted(late - {""}))
        return f"Pumping for {longer} would settle it, by showing whether the drawdown {changes}."
    return (
        "Their curves are too alike for more of the same readings to part them; a piezometer at "
        "the water table or in the next layer, or the borehole's log, would."
    )
