"""From the solutions of some models to one weighted set of members."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wellflow._checks import Array
from wellflow.models.plausibility import SAME_CURVES
from wellflow.pumptest.fitting import priors
from wellflow.pumptest.fitting.members import Group
from wellflow.pumptest.fitting.posterior import Posterior
from wellflow.pumptest.fitting.sampling import resampled
from wellflow.pumptest.fitting.solution import Solution
from wellflow.pumptest.fitting.unknowns import member_values
from wellflow.pumptest.fitting.water_table import is_slow

PLAUSIBLE = 0.05  # the weight from which a model is named as one that cannot be ruled out
_SEED = 1935
#: How far behind the best, in the logarithm of its evidence, a mode is still sampled.
_SAMPLED, _SAMPLED_IF_SLOW = 7.0, 5.0
_KEPT = 1e-3  # the least weight of a model that has members
_FEWEST_VALUES = 14  # a discount leaves the worth of so many readings
_MEMBERS, _FEWEST = 1024, 64


class Weighed:
    """One model among several."""

    def __init__(self, posterior: Posterior, odds: float, power: float) -> None:
        self.solved, self.posterior = posterior.solved, posterior
        self._modes = posterior.modes(power)
        #: By mode: the logarithm of the odds times the evidence, and any points drawn.
        self.logs = math.log(odds) + np.array([it.log_evidence for it in self._modes])
        self.drawn: dict[int, Array] = {}
        self.points = np.empty((0, len(self.posterior.space.free)))
        self.groups: list[Group] = []
        self.weight, self.log_joint, self.mode = 0.0, -math.inf, self._modes[0]
        self.flaws: dict[str, float] = {}
        #: A likelier model that has the same curve.
        self.twin_of: Weighed | None = None

    def sample(self, best: float) -> None:
        """Draw about each mode that may matter, and so improve on Laplace's evidence."""
        slow = is_slow(self.solved.site, self.posterior.space.free)
        rng = np.random.default_rng(_SEED)
        for i, mode in enumerate(self._modes):
            behind = best - self.logs[i]
            if i not in self.drawn and behind < (_SAMPLED_IF_SLOW if slow else _SAMPLED):
                count = (128 if slow else 512) // (2 if behind > 2.5 else 1)
                self.drawn[i], evidence = self.posterior.sample(mode, count, rng)
                self.logs[i] += evidence - mode.log_evidence

    def settle(self, total: float) -> None:
        """Take a weight, and members in proportion."""
        self.log_joint = float(np.logaddexp.reduce(self.logs))
        self.weight, modes = math.exp(self.log_joint - total), self._modes
        shares, self.mode = np.exp(self.logs - self.log_joint), modes[self.logs.argmax()]
        self.flaws, self.groups = {}, []
        for share, mode in zip(shares.tolist(), modes, strict=True):
            for name, chance in mode.flaws().items():
                self.flaws[name] = self.flaws.get(name, 0.0) + share * chance
        if self.weight < _KEPT or not self.drawn:
            return
        rng, site = np.random.default_rng(_SEED), self.solved.site
        weights = np.hstack([np.full(len(x), shares[i] / len(x)) for i, x in self.drawn.items()])
        chosen = resampled(weights, max(round(_MEMBERS * self.weight), _FEWEST), rng)
        self.points = np.vstack([*self.drawn.values()])[rng.permutation(chosen)]
        values = member_values(self.solved, self.posterior.space, self.points, rng)
        site = replace(site, sought=site.sought and replace(site.sought, located=True))
        self.groups = [Group(site, values, self.weight, self.solved.thinning)]

    def medians(self) -> dict[str, float]:
        """The values of a member in the midst of the rest."""
        points = self.points if self.points.size else self.mode.point[None]
        gaps = (points - np.median(points, axis=0)) / (points.std(axis=0) + 1e-12)
        return self.posterior.space.values(points[(gaps**2).sum(axis=1).argmin()])

    def other_modes(self) -> list[dict[str, float]]:
        """The values at each mode that has some of the weight."""
        pairs = zip(self.logs, self._modes, strict=True)
        likely = [mode.point for log, mode in pairs if log > self.log_joint - 3]
        return list(map(self.posterior.space.values, likely)) if len(self.logs) > 1 else []


def weigh(solutions: Sequence[Solution], earlier: Sequence[Weighed] = ()) -> list[Weighed]:
    """Some models' solutions, in the order of their weights. Some were perhaps weighed earlier."""
    known = {id(each.solved): each for each in earlier}
    posteriors = [known[id(it)].posterior if id(it) in known else Posterior(it) for it in solutions]
    white = max(each.diagnosis[0] for each in posteriors)
    before = max((each.posterior.diagnosis[0] for each in earlier), default=-1.0)
    # Evidence can be compared only if the errors were judged alike.
    white, known = (before, known) if white - before < 1e-3 else (white, {})
    values = sum(well.t.size for well in posteriors[0].wells)
    power = min(max(priors.DISCOUNT + 2 * white, _FEWEST_VALUES / values), 1.0)
    rare = priors.WRONG_AND_RARE + (1 - priors.WRONG_AND_RARE) * min(2 * white, 1.0)
    weighed = []
    for posterior in posteriors:
        odds = posterior.solved.model.odds
        odds *= rare if odds < priors.RARE else 1.0
        weighed.append(known.get(id(posterior.solved)) or Weighed(posterior, odds, power))
    for _ in range(4):  # a draw may show that the leader is not as good as it seemed
        best = max(float(each.logs.max()) for each in weighed)
        for each in weighed:
            each.sample(best)
    total = float(np.logaddexp.reduce(np.concatenate([each.logs for each in weighed])))
    for each in weighed:
        each.settle(total)
    weighed.sort(key=lambda each: -each.log_joint)
    for i, each in enumerate(weighed):
        each.twin_of = next((x for x in weighed[:i] if _same_curves(x.solved, each.solved)), None)
        if each.twin_of:
            each.twin_of.log_joint = float(np.logaddexp(each.twin_of.log_joint, each.log_joint))
    return sorted(weighed, key=lambda each: -each.log_joint)


def flaws_of(weighed: Sequence[Weighed]) -> dict[str, float]:
    """The chance of each flaw, over all the models."""
    names = weighed[0].flaws
    return {name: sum(it.weight * it.flaws.get(name, 0.0) for it in weighed) for name in names}


def _same_curves(*solutions: Solution) -> bool:
    labels = {each.site.label for each in solutions}
    aquifers = {each.site.well.aquifer.label for each in solutions}
    thinned = {bool(it.thinning and it.thinning.linear_to is None) for it in solutions}
    return len(labels) == 2 and aquifers in SAME_CURVES and len(thinned) == 1
