"""A ``FitResult`` as JSON and pickles hold it, in plain data; and earlier releases' pickles."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from wellflow._checks import Array
from wellflow.models.fields.boundaries import Stream
from wellflow.models.fields.gauge import Stage, rises
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.wells.pumping_site import PumpingSite, SoughtBoundary
from wellflow.pumptest.fitting.members import Group, plain_site, restored_site
from wellflow.pumptest.fitting.water_table import Thinning, thinning_of
from wellflow.pumptest.observation import Observation, changed

State = dict[str, Any]


def plain(state: State) -> State:
    """A result's attributes, with none that is of a private class."""
    groups = [group.plain() for group in state["_groups"]]
    site, thinning = plain_site(state["_site"]), state.get("_thinning")
    return state | {"_site": site, "_groups": groups, "_thinning": thinning and tuple(thinning)}


def restored(state: State) -> State:
    """The attributes again, from today's state or an earlier release's."""
    if not isinstance(state.get("_site"), dict):
        return _from_release({"verdict": ()} | state)
    site, groups = restored_site(state["_site"]), tuple(map(Group.restored, state["_groups"]))
    thinning = state["_thinning"] and Thinning(*state["_thinning"])
    return state | {"_site": site, "_groups": groups, "_thinning": thinning}


def _group(weight: float, outlook: tuple[Any, ...]) -> Group:
    """Members from what 0.2.0 stored of a model: a covariance, and the ends of its intervals."""
    site, nudged, steps, noise, extremes = outlook
    own = site.parameters()
    names = [name for name in own if any(each[name] != own[name].value for each in nudged)]
    best, rng = np.array([own[name].value for name in names]), np.random.default_rng(0)
    slopes = (np.array([[each[name] for name in names] for each in nudged]) - best) / steps[:, None]
    stored = vars(noise)
    covariance = np.einsum("g,gij->ij", stored["_chances"], stored["_covariances"])
    # As there, no direction counts for more than a factor of e.
    axes = stored["_axes"]
    axes = axes / np.maximum(np.sqrt(covariance.diagonal()) * np.linalg.norm(axes, axis=0), 1)
    moves = rng.multivariate_normal(0 * covariance[0], covariance, 500, check_valid="ignore")
    moves, linear = moves @ axes.T @ slopes, [own[name].parameter.linear for name in names]
    rows = np.where(linear, best + moves, best * np.exp(moves / np.where(linear, np.inf, best)))
    ends = np.reshape([[each[name] for name in names] for each in extremes], (-1, len(names)))
    low, high = np.array([own[name].parameter.limits for name in names]).T
    rows = rng.permutation(np.clip(np.vstack([rows, *[ends] * 20]), low, high))
    return Group(site, dict(zip(names, rows.T, strict=True)), weight, None)


def _from_release(state: State) -> State:
    if "_setup" in state:  # 0.1.0
        setup, values = vars(state.pop("_setup")), state.pop("_values")
        parts = {"aquifer": state["aquifer"], "well": state["well"], "sought": None}
        site = restored_site(setup | parts)
        if kind := setup["find_boundary"]:
            sought = SoughtBoundary(kind, setup["located"]).with_values(values, "boundary_")
            site = replace(site, sought=sought)
        state |= {"_site": site, "_rate": setup["rate"]}
    if outlooks := state.pop("_outlooks", ()):
        state["_groups"] = tuple(_group(1 / len(outlooks), each.members) for each in outlooks)
    said = re.findall(r"Jacob's correction for a thickness of (\S+)", " ".join(state["notes"]))
    if len(said) == len(state["observations"]):  # 0.2.0 left such a fit in corrected drawdown
        thinning, wells = Thinning(float(said[0])), state["observations"]
        return state | {
            "_thinning": thinning,
            "_groups": tuple(each._replace(thinning=thinning) for each in state.get("_groups", ())),
            "_drawdown": thinning.true(state["_drawdown"]),
            "observations": tuple(changed(w, drawdown=thinning.true(w.drawdown)) for w in wells),
        }
    # Both releases fitted at constant thickness, however deep the drawdown.
    usual = None if state["_site"].disturbance else thinning_of(state["_site"], (), None, None)
    deepest = max(float(state["_drawdown"].max()), 0.0)
    wet = usual and deepest < usual.thickness
    return state | {"_thinning": usual._replace(linear_to=deepest) if usual and wet else None}


def _stage(stage: Stage) -> State:
    between = "constant" if isinstance(stage, Schedule) else "linear"
    return {"times": stage.times.tolist(), "rises": rises(stage).tolist(), "between": between}


def steps_of(rate: float | Schedule) -> dict[str, list[float]]:
    """A schedule, for JSON."""
    schedule = as_schedule(rate)
    return {"times": schedule.times.tolist(), "rates": schedule.rates.tolist()}


def layout_of(site: PumpingSite, rate: Schedule) -> State:
    """The pumping and what surrounds it, for JSON."""
    return {
        "schedule": steps_of(0.0 if site.disturbance else rate),
        "position": list(site.position),
        "boundaries": [
            {"kind": type(line).__name__.lower(), "p": list(line.p), "q": list(line.q)}
            | ({"conductance": line.conductance} if isinstance(line, Stream) else {})
            | ({"stage": _stage(line.stage)} if line.stage else {})
            for line in site.boundaries
        ],
        "other_wells": [
            {"x": it.x, "y": it.y, "schedule": steps_of(it.pumping)} for it in site.other_wells
        ],
    }


def well_of(well: Observation, residuals: Array, position: tuple[float, float]) -> State:
    """An observation and its misfit, for JSON."""
    places = ("x", "y", "pumped", "depth", "height", "since", "layer", "lag")
    return {
        "name": well.name,
        "r": well.distance(position),
        **{key: getattr(well, key) for key in places},
        "screen": well.screen and list(well.screen),
        "quantity": well.quantity,
        "readings": well.t.size,
        "first": float(well.t[0]),
        "last": float(well.t[-1]),
        "rmse": float(np.sqrt(np.mean(residuals**2))),
    }
