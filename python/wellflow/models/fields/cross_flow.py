"""The wells of a field as line sources, where some are open to several layers.

Such a well has one level, so its layers share its rate in a way that changes with time; and it
carries water between them in answer to every other well.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.levels import CoreLevel
from wellflow.models.network import SCHEDULE, Layout, Network, state
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.superposition import Shares, Sources

_MAX_SCREENS = 400


class FieldWell(NamedTuple):
    """A well of a field, in a plane where the aquifer is isotropic."""

    place: complex
    rate: float | Schedule
    rows: Array  #: it and its images, as in ``Sources``
    levels: Sequence[CoreLevel]


def line_sources(
    wells: Sequence[FieldWell], read: Sequence[Array] | None = None
) -> tuple[list[Sources], Shares | None]:
    """Groups of sources; and each one's part in its schedule, if any well has several screens.

    The groups hold each well's rows, or those that are to be ``read`` in their place.
    """
    read = read or [well.rows for well in wells]
    pumps: dict[Schedule | None, dict[int, float]] = {}
    for index, well in enumerate(wells):
        if isinstance(well.rate, Schedule):
            pumps.setdefault(well.rate, {})[index] = 1.0
        else:  # wells of constant rate share one schedule
            pumps.setdefault(None, {})[index] = well.rate
    joined = [index for index, well in enumerate(wells) if len(well.levels) > 1]
    screens = [(index, level) for index in joined for level in wells[index].levels]
    if len(screens) > _MAX_SCREENS:
        raise InputError(
            f"the wells that join layers have {len(screens):,} screens, and the limit is "
            f"{_MAX_SCREENS}; give the distant ones a wf.Well for each layer"
        )
    plain, shared, networks = [], [], []
    for key, rates in pumps.items():
        schedule = key or as_schedule(1.0)
        plain += _by_level(schedule, rates, wells, read)
        if joined and any(rates.values()):
            # The core judges rounding by the size of the shares, so the sources carry the rates.
            size = max(map(abs, rates.values()))
            pumped = [rates.get(index, 0.0) for index in joined]
            own = _by_level(schedule, rates, wells, [well.rows for well in wells])
            networks.append((_network([wells[i] for i in joined], pumped, own), size))
            shared += [Sources(schedule, read[i] * (1, 1, 1, size), at) for i, at in screens]
    if not networks:
        return plain, None

    def shares(aquifer: Sequence[float], p: np.ndarray) -> np.ndarray:
        clean = state([0.0] * len(screens))
        flows = [network.transform(aquifer, clean, p) / size for network, size in networks]
        return np.vstack([np.ones((len(plain), p.size)), *flows])

    return plain + shared, shares


def _by_level(
    schedule: Schedule,
    rates: Mapping[int, float],
    wells: Sequence[FieldWell],
    rows: Sequence[Array],
) -> list[Sources]:
    """Those of a schedule's wells that have one screen, in a group for each level."""
    found: dict[CoreLevel, list[Array]] = {}
    for index, rate in rates.items():
        if len(wells[index].levels) == 1:
            found.setdefault(wells[index].levels[0], []).append(rows[index] * (1, 1, 1, rate))
    return [Sources(schedule, np.concatenate(parts), level) for level, parts in found.items()]


def _network(
    joined: Sequence[FieldWell], rates: Sequence[float], others: Sequence[Sources]
) -> Network:
    """The inflow at each screen of the wells that have several."""
    owners = [number for number, well in enumerate(joined, 1) for _ in well.levels]
    layout, places = Layout(owners, rates), np.array([well.place for well in joined])
    #: For each level, the number of each well's screen there; or zero.
    targets: dict[CoreLevel, np.ndarray] = {}
    levels = [level for well in joined for level in well.levels]
    for screen, (owner, level) in enumerate(zip(owners, levels, strict=True), 1):
        targets.setdefault(level, np.zeros(len(joined), int))[owner - 1] = screen
        layout.outputs.append(layout.term(screen, screen))

    def distances(rows: Array) -> Array:
        return np.maximum(np.abs(places[:, None] - (rows[:, 0] + 1j * rows[:, 1])), rows[:, 2])

    for _, rows, level in others:
        cloud = layout.cloud(distances(rows), rows[:, 3])
        layout.screens += [
            layout.link(cloud, SCHEDULE, (level, at), to) for at, to in targets.items()
        ]
    for index, well in enumerate(joined):
        apart, radius = distances(well.rows), well.rows[0, 2]
        weights = np.tile(well.rows[:, 3], (len(joined), 1))
        # At its own face a well has a radius: a line there would have no impedance at first.
        weights[index, apart[index].argmin()] = 0.0
        cloud, face = layout.cloud(apart, weights), layout.cloud(np.array([[radius]]), 1.0, radius)
        for level in well.levels:
            source = int(targets[level][index])
            for at, to in targets.items():
                layout.screens.append(layout.link(cloud, source, (level, at), to))
                layout.screens.append(layout.link(face, source, (level, at), to[index : index + 1]))
    return layout.packed(len(owners))
