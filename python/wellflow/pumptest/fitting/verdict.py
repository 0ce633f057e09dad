"""What a test can and cannot tell, in the plain words with which a summary begins."""

import math
from collections.abc import Mapping, Sequence

from wellflow.models.plausibility import late_trend
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.pumptest.fitting.flaws import WORDS
from wellflow.pumptest.quantities import UnitNames, figures, words
from wellflow.pumptest.tables import Content

Ranges = Mapping[str, tuple[float, float]]
_LEADING = 2
_NAMED, _SHOWN = 0.25, 0.9  # the chances from which a flaw is named, and is said to be there
MISFITS = ("systematic-residuals", "poor-fit", "well-misfit")
HIDDEN_SKIN = (
    "Only the tested well was read, so the storativity cannot be told from a skin; "
    "that needs an observation well."
)
HIDDEN_LOSS = (
    "One rate cannot tell the skin from a well loss, which counts for more at a greater rate; "
    "that needs a step test."
)


def of_ranges(ranges: Ranges, units: UnitNames) -> str:
    """The ranges of the first parameters, as a clause."""
    clauses = []
    for name, (low, high) in list(ranges.items())[:_LEADING]:
        unit, factor = units.of(name)
        width = max((high - low) / high, 1e-9) if 0 < high < math.inf else 1.0
        count = max(3, min(6, 2 - int(math.log10(width))))
        span = f"is from {figures(low * factor, count)} to {figures(high * factor, count)} {unit}"
        if not high - low < math.inf or 0 <= low < high / 1000:
            span = "is not determined"
        clauses.append(f"the {words(name)} {span.rstrip()}")
    return ", and ".join(clauses)


def listed(flaws: Sequence[str]) -> str:
    """Some flaws in words."""
    *most, last = (WORDS[name] for name in flaws)
    return f"{', '.join(most)} and {last}" if most else last


def of_flaws(chances: Mapping[str, float], *, misfit: bool) -> list[str]:
    """The flaws that explain the readings as well as the geology does, or better. Where the model
    misses a whole well, any flaw may be standing in for the cause, so none is said to be there.
    """
    found = [name for name, chance in chances.items() if chance > _SHOWN and not misfit]
    possible = [name for name, chance in chances.items() if chance > _NAMED and name not in found]
    lines = [f"The readings show {listed(found)}"] if found else []
    if possible:
        lines.append(f"The readings could {'also ' if found else ''}hold {listed(possible)}")
    return [f"{text}, which the ranges allow for." for text in lines]


def of_models(
    sites: Sequence[PumpingSite],
    ranges: Ranges,
    units: UnitNames,
    last: float,
    *,
    tried: int,
    misfit: bool,
) -> list[str]:
    """For the models that cannot be ruled out, the best first. ``last`` is the test's length."""
    best, *others = dict.fromkeys(site.label for site in sites)
    doubt = "No model that was tried fits well, so the truth may lie outside these ranges."
    poor = [doubt] if misfit else []
    if tried == 1:
        return [f"Only {best} was fitted. If it is right, {of_ranges(ranges, units)}.", *poor]
    if not others:
        return [f"The readings favour {best} over the rest: {of_ranges(ranges, units)}.", *poor]
    return [
        f"The readings favour {best}, but cannot rule out {' or '.join(others)}.",
        f"Over all of these, {of_ranges(ranges, units)}.",
        _what_would_settle(sites, units.text("time", float(f"{10 * last:.2g}"), 2)),
        *poor,
    ]


def _what_would_settle(sites: Sequence[PumpingSite], longer: str) -> str:
    """Models part either in how a change reaches different places, or in what comes later."""
    if sites[0].disturbance:
        return "A pumping test with an observation well would settle it."
    late = {late_trend(site) for site in sites}
    sought = {late_trend(site) for site in sites if site.sought}
    if any(late_trend(site) in sought and not site.sought for site in sites):
        return (
            "An observation well much farther from the pump would settle it: a boundary "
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


def answers_in_words(answers: Content, units: UnitNames) -> list[str]:
    """A paragraph for each forecast, for the safe yield, and for each depletion."""
    paragraphs = [
        f"Forecast {_where(it['place'], units)}, {_rates(it['schedule'], units)}: the drawdown is "
        f"greatest {_peak(it, 'drawdown', 'length', units)}"
        for it in answers.get("forecasts", ())
    ]
    if safe := answers.get("safe_yield"):
        plain, one, two = (
            {k: units.text("rate", x) for k, x in it.items()} for it in safe["rates"]
        )
        unseen = f"One unseen barrier would make it {one['low']}, and two {two['low']}."
        paragraphs.append(
            f"Safe yield: {plain['low']} keeps the drawdown "
            f"{_where(safe['place'], units)} within "
            f"{units.text('length', safe['available_drawdown'])} for "
            f"{units.text('time', safe['duration'])}, across the whole range. The best estimate is "
            f"{plain['value']}, and the most {plain['high']}. {_beyond(safe)} "
            f"{unseen * (safe['beyond_test'] > 1)}".rstrip()
        )
    return paragraphs + [
        f"Depletion, {_rates(it['schedule'], units)}: the rivers and streams give most "
        f"{_peak(it, 'depletion', 'rate', units)}"
        for it in answers.get("depletion", ())
    ]


def _peak(answer: Content, key: str, quantity: str, units: UnitNames) -> str:
    worst = max(range(len(answer["times"])), key=lambda i: abs(answer[key][i]))
    value, low, high = (units.text(quantity, answer[k][worst]) for k in (key, "low", "high"))
    when = units.text("time", answer["times"][worst])
    return f"after {when}, at {value} ({low} to {high}). {_beyond(answer)}".rstrip()


def _rates(schedule: Content, units: UnitNames) -> str:
    rates = {rate for rate in schedule["rates"] if rate} or {0.0}
    return f"at {'up to ' if len(rates) > 1 else ''}{units.text('rate', max(rates, key=abs))}"


def _beyond(answer: Content) -> str:
    times = answer["beyond_test"]
    return f"That looks ahead {figures(times, 2)} times the test's length." if times > 1.05 else ""


def _where(place: Content, units: UnitNames) -> str:
    if place.get("x") is not None:
        return f"at ({figures(place['x'], 9)}, {figures(place['y'], 9)})"
    return f"{units.text('length', place['r'], 4)} away" if place["r"] else "in the pumped well"
