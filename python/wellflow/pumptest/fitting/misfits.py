"""What a fit's residuals say, in plain words: a warning if it matters, and otherwise a note."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wellflow._checks import Array
from wellflow._wording import first_few
from wellflow.errors import Caveat
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.pumptest.fitting.posterior import Posterior
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.fitting.solution import Solution
from wellflow.pumptest.quantities import figures, words

# Misfit matters from this share of the largest reading, or if early and late readings would put the
# leading parameter so far apart in its logarithm.
_LARGE, _APART = 0.03, 0.3
_CHANCE = 0.02  # of independent errors, below which they are called systematic
_WELL_OFF = 0.1  # the share of one well's own readings from which its misfit matters
_QUARTILE = 1.1503  # the upper one of a normal error's size, in standard deviations
_LISTED = 6
_LOSS = "The misfit grows with the square of the rate, as a well loss does: free the loss."


def about_residuals(result: FitResult, solved: Solution, posterior: Posterior) -> Iterator[str]:
    """Whether what is left over looks like noise: a ``Caveat`` if it matters, and else a note."""
    wells = result.observations
    largest = max(float(np.abs(w.drawdown).max()) for w in wells if w.quantity == result.quantity)
    if solved.trust:
        yield _set_aside(result, solved.trust)
    if solved.best.cost < 1e-12:  # computed readings, whose residuals are rounding
        return
    weighted = [r * np.sqrt(well.weight) for well, r in zip(wells, result.residuals, strict=True)]
    share = result.rmse / largest
    if solved.trust:
        weighted = [r * np.sqrt(trust) for r, trust in zip(weighted, solved.trust, strict=True)]
        kept = np.concatenate(solved.trust) > 0
        share = math.sqrt(np.mean(np.concatenate(result.residuals)[kept] ** 2)) / largest
    size = f"the RMSE is {100 * share:.2g} % of the largest reading"
    white, disagreeing = posterior.diagnosis
    if white < (_CHANCE if share < _LARGE else 10 * _CHANCE) or disagreeing > 1 - _CHANCE:
        name = solved.space.order[0]
        apart = _drift(solved, solved.space.free.index(name))
        lossy = share > _LARGE / 10 and _lacks_a_loss(result, solved)
        if share > _LARGE or apart > _APART or lossy:
            drift = (
                f"Early and late readings differ on the {words(name)} by a factor of "
                f"{figures(math.exp(apart), 2)}."
            )
            sentences = [
                f"The residuals are systematic, not noise ({size}): the model misses something "
                "that matters to the estimates.",
                drift if apart > _APART else "",
                _LOSS if lossy else _hint(result, solved.site, weighted),
                _partial_screen(solved),
            ]
            yield Caveat("systematic-residuals", " ".join(filter(None, sentences)))
        else:
            alike = f"Neighbouring readings err alike, but by little ({size})."
            yield f"{alike} The ranges allow for it."
    elif share > 0.1:
        yield Caveat("poor-fit", f"The fit is poor: {size}. Check the readings and the model.")
    if len(wells) > 1:
        yield from _wells_off(result, solved.trust)
    if not solved.trust:
        yield from _outliers(result, weighted)


def _wells_off(result: FitResult, trust: Sequence[Array] | None) -> Iterator[Caveat]:
    """Each well is judged by its own readings' size, for a far one is lost in the whole misfit."""
    shares = {}
    for i, (well, residuals) in enumerate(zip(result.observations, result.residuals, strict=True)):
        kept = trust[i] > 0 if trust else np.ones(residuals.size, bool)
        gaps, readings = residuals[kept], well.drawdown[kept]
        if gaps.size < 4:
            continue
        # Neighbours share what is systematic and not their noise, so their products measure it.
        shared, noise = np.mean(gaps[1:] * gaps[:-1]), np.mean(np.diff(gaps) ** 2) / 2
        size = max(np.mean(readings**2), np.mean((readings - gaps) ** 2))
        if shared > 4 * noise / math.sqrt(gaps.size) and shared > _WELL_OFF**2 * size:
            shares[well.name] = math.sqrt(shared / size)
    if worst := sorted(shares, key=lambda name: -shares[name])[:_LISTED]:
        listed = ", ".join(f"{name} by {100 * shares[name]:.0f} %" for name in worst)
        yield Caveat(
            "well-misfit",
            f"The model misses the readings of {listed}. Check that well's distance, level at "
            "rest and screen; do not rely on a forecast near it.",
        )


def _drift(solved: Solution, lead: int) -> float:
    """How far apart the leading coordinate would be in the two halves of each well's readings,
    if those could differ in it and in nothing else but an offset.
    """
    logs = [np.log(w.t - w.t[0] + (w.t[-1] - w.t[0]) / 300) for w in solved.misfit.wells]
    best, late = solved.best, np.concatenate([x > (x[0] + x[-1]) / 2 for x in logs])
    extra = np.column_stack([best.jacobian[:, lead], solved.misfit.factor]) * late[:, None]
    columns = np.column_stack([extra, best.jacobian])
    inverse = np.linalg.pinv(columns, rcond=1e-6)[0]
    # Less what chance would give, with the residuals as persistent as they are.
    chance = 2 * np.linalg.norm(inverse) * math.sqrt(best.cost / best.residuals.size)
    return min(max(abs(float(inverse @ best.residuals)) - 2 * float(chance), 0.0), 5.0)


def _lacks_a_loss(result: FitResult, solved: Solution) -> bool:
    """Whether a well loss, which the model holds at zero, would take up most of the misfit."""
    wells, best = solved.misfit.wells, solved.best
    rates = np.concatenate([result.rate.rate_at(well.t) * well.pumped for well in wells])
    if solved.space.fixed.get("loss") != 0 or np.unique(np.abs(rates[rates != 0])).size < 2:
        return False
    loss = solved.misfit.factor * rates * np.abs(rates)
    columns = np.column_stack([loss / np.linalg.norm(loss), best.jacobian])
    step = np.linalg.lstsq(columns, -best.residuals, rcond=1e-9)[0]
    return bool(step[0] > 0 and np.sum((best.residuals + columns @ step) ** 2) < best.cost / 4)


def _lacks_a_casing(result: FitResult) -> bool:
    """In the aquifer alone, the pumped well's level falls only as the logarithm of time."""
    for well in result.observations:
        t, s = well.t[:4] - result.rate.start, np.abs(well.drawdown[:4])
        first_rate = t[0] > 0 and np.all(well.t[:4] <= np.append(result.rate.times, np.inf)[1])
        if well.pumped and first_rate and s[-1] > s[0] * (t[-1] / t[0]) ** 0.3:
            return "casing_radius" not in result.parameters
    return False


def _partial_screen(solved: Solution) -> str:
    """Vertical flow reaches about one and a half thicknesses, and looks like a skin in the well."""
    site, known = solved.site, solved.test.choices.geometry | solved.values
    distances = [well.distance(site.position) for well in solved.test.wells if not well.pumped]
    near = any(r < 1.5 * known.get("thickness", 0.0) for r in distances)
    if site.well.screen or site.disturbance or not (near or known.get("skin", 0.0) > 3):
        return ""
    return (
        "If the pumped well is screened in only part of the aquifer, that is the likely cause: "
        "give its screen, the thickness and each piezometer's depth."
    )


def _set_aside(result: FitResult, trust: Sequence[Array]) -> str:
    readings = [
        f"{well.name} at {result.units.text('time', t)}"
        for well, shares in zip(result.observations, trust, strict=True)
        for t in well.t[shares < 0.1][: _LISTED + 1]
    ]
    count = sum(int(np.count_nonzero(shares < 0.1)) for shares in trust)
    listed = first_few(readings, _LISTED, total=count)
    return f"The robust loss set aside {f'{count:,}: {listed}' if count else 'no reading'}."


def _hint(result: FitResult, site: PumpingSite, weighted: Sequence[Array]) -> str:
    """What the shape of the residuals suggests."""
    total = sum(float(part @ part) for part in weighted)
    offsets = sum(part.size * float(part.mean()) ** 2 for part in weighted)
    if len(weighted) > 1 and offsets > 0.4 * total:
        return "The wells disagree with one another: check their distances, or fit each alone."
    if site.disturbance:
        first = result.observations[0].drawdown / site.disturbance.size
        if first.min() < -0.02 * first.max():
            return "The level oscillates about its rest, so give the slug a period."
        skin = len(weighted) > 1 and "skin" not in result.parameters
        return f"Check the level at rest{', or free the skin' if skin else ''}."
    if _lacks_a_casing(result):
        return "The first drawdown grows as with wellbore storage: give or free the casing_radius."
    stop, well = result.rate.times[-1], result.observations[0]
    thirds = np.array_split(np.abs(well.drawdown[well.t <= stop]), 3)
    if not result.rate.rates[-1] and thirds[2].size and thirds[0].mean() > thirds[2].mean():
        return (
            "The drawdown shrinks while the pump runs. If this is a recovery that is timed from "
            f"the stop, the start is at {result.units.text('time', -stop)} on its clock."
        )
    if result.rate.rates.size > 1:
        return "Check the times and rates of the schedule."
    late = np.concatenate([part[-max(2, part.size // 10) :] for part in weighted])
    late = late * np.sign(result.rate.rates[0])
    if late.mean() > 0 and np.mean(late > 0) > 0.8:
        return "Late drawdown exceeds the model's, as with a barrier or the end of delayed yield."
    if late.mean() < 0 and np.mean(late < 0) > 0.8:
        return "Late drawdown falls short of the model's, as with leakage or a river."
    return ""


def _outliers(result: FitResult, weighted: Sequence[Array]) -> Iterator[Caveat]:
    """Lone readings that stand apart from both neighbours, as a wrong digit does."""
    for well, part, fitted in zip(result.observations, weighted, result.fitted, strict=True):
        if part.size < 12:
            continue
        steps = np.diff(part)
        turns = (steps[:-1] > 0) != (steps[1:] > 0)
        spikes = np.minimum(np.abs(steps, out=steps)[:-1], steps[1:])
        spikes *= turns
        # The upper quartile, since coarsely rounded readings make most steps zero.
        noise = float(np.quantile(steps, 0.75, overwrite_input=True) / _QUARTILE)
        del steps
        far = 3 * math.sqrt(part @ part / part.size)
        apart = (spikes > 6 * noise) & ((part[1:-1] > far) | (part[1:-1] < -far))
        if count := np.count_nonzero(apart):
            worst = 1 + int(np.argmax(spikes * apart))
            others = f", as do {count - 1:,} more" if count > 1 else ""
            gap = result.units.text(well.quantity, abs(well.drawdown[worst] - fitted[worst]))
            yield Caveat(
                "outlier",
                f"{well.name}: the reading at {result.units.text('time', well.t[worst])} "
                f"stands apart from its neighbours, {gap} off the curve{others}. Check it, "
                "give it a weight of zero, or fit robustly.",
            )
