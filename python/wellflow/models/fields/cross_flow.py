"""The wells of a field as line sources, where some are open to several layers.

Such a well has one level, so its layers share its rate in a way that changes with time; and it
carries water between them in answer to every other well.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.fields.lattice import Lattice
from wellflow.models.levels import CoreLevel
from wellflow.models.network import SCHEDULE, Cloud, Layout, Network, state
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.superposition import Shares, Sources

_MAX_SCREENS = 400
#: Distances and weights, by (well that has several screens, source).
_Felt: TypeAlias = tuple[Array, Array]


class FieldWell(NamedTuple):
    """A well of a field, in a plane where the aquifer is isotropic."""

    place: complex
    rate: float | Schedule
    rows: Array  #: it and its images, as in ``Sources``
    levels: Sequence[CoreLevel]
    lattice: Lattice | None = None  #: of any images that are not among its rows

    def felt(self, places: np.ndarray) -> tuple[Array, Array]:
        """The distances and the weights, by (place, source), of its rows and then its lattice."""
        x, y, radius, weights = self.rows.T
        apart = np.maximum(np.abs(places[:, None] - (x + 1j * y)), radius)
        weights = np.tile(weights, (places.size, 1))
        if not self.lattice:
            return apart, weights
        r, shares = self.lattice.as_rings(self.rows, places)
        return np.hstack([apart, np.tile(r, (places.size, 1))]), np.hstack([weights, shares])


def line_sources(
    wells: Sequence[FieldWell], read: Sequence[Array] | None = None
) -> tuple[list[Sources], Shares | None]:
    """Groups of sources; and each one's part in its schedule, if any well has several screens.

    The groups hold each well's rows, or those that are to be ``read`` in their place.
    """
    read = read or [well.rows for well in wells]
    joined = [index for index, well in enumerate(wells) if len(well.levels) > 1]
    screens = [(index, level) for index in joined for level in wells[index].levels]
    if len(screens) > _MAX_SCREENS:
        raise InputError(
            f"the wells that join layers have {len(screens):,} screens, and the limit is "
            f"{_MAX_SCREENS}; give the distant ones a wf.Well for each layer"
        )
    places = np.array([wells[index].place for index in joined])
    felt = functools.cache(lambda index: wells[index].felt(places))
    plain, shared, networks = [], [], []
    for key, rates in _by_schedule(wells).items():
        schedule = key or as_schedule(1.0)
        by_level: dict[CoreLevel, list[int]] = {}
        for index in rates:
            if len(wells[index].levels) == 1:
                by_level.setdefault(wells[index].levels[0], []).append(index)
        for level, members in by_level.items():
            rows = np.concatenate([read[i] * (1, 1, 1, rates[i]) for i in members])
            plain.append(Sources(schedule, rows, level))
        if joined and any(rates.values()):
            # The core judges rounding by the size of the shares, so the sources carry the rates.
            size = max(map(abs, rates.values()))
            pumped = [rates.get(index, 0.0) for index in joined]
            own = {at: [(felt(i), rates[i]) for i in members] for at, members in by_level.items()}
            among = [(wells[i], felt(i)) for i in joined]
            networks.append((_network(among, pumped, own), size))
            shared += [Sources(schedule, read[i] * (1, 1, 1, size), at) for i, at in screens]
    if not networks:
        return plain, None

    @functools.lru_cache(2)  # a lattice asks once for each group
    def at_nodes(aquifer: tuple[float, ...], nodes: bytes) -> np.ndarray:
        clean, p = state([0.0] * len(screens)), np.frombuffer(nodes, complex)
        flows = [network.transform(aquifer, clean, p) / size for network, size in networks]
        return np.vstack([np.ones((len(plain), p.size)), *flows])

    return plain + shared, lambda aquifer, p: at_nodes(tuple(aquifer), p.tobytes())


def _by_schedule(wells: Sequence[FieldWell]) -> dict[Schedule | None, dict[int, float]]:
    """Each well's rate over that of its schedule. Wells of constant rate share one."""
    pumps: dict[Schedule | None, dict[int, float]] = {}
    for index, well in enumerate(wells):
        if isinstance(well.rate, Schedule):
            pumps.setdefault(well.rate, {})[index] = 1.0
        else:
            pumps.setdefault(None, {})[index] = well.rate
    return pumps


def _network(
    joined: Sequence[tuple[FieldWell, _Felt]],
    rates: Sequence[float],
    others: Mapping[CoreLevel, Sequence[tuple[_Felt, float]]],
) -> Network:
    """The inflow at each screen of the wells that have several."""
    owners = [number for number, (well, _) in enumerate(joined, 1) for _ in well.levels]
    layout = Layout(owners, rates)
    #: For each level, the number of each well's screen there; or zero.
    targets: dict[CoreLevel, np.ndarray] = {}
    levels = [level for well, _ in joined for level in well.levels]
    for screen, (owner, level) in enumerate(zip(owners, levels, strict=True), 1):
        targets.setdefault(level, np.zeros(len(joined), int))[owner - 1] = screen
        layout.outputs.append(layout.term(screen, screen))

    for level, members in others.items():
        apart = np.hstack([felt[0] for felt, _ in members])
        cloud = layout.cloud(apart, np.hstack([felt[1] * rate for felt, rate in members]))
        layout.screens += [
            layout.link(cloud, SCHEDULE, (level, at), to) for at, to in targets.items()
        ]
    for index, (well, (apart, weights)) in enumerate(joined):
        radius, weights = well.rows[0, 2], weights.copy()
        # At its own face a well has a radius: a line there would have no impedance at first.
        weights[index, apart[index, : len(well.rows)].argmin()] = 0.0
        cloud, face = layout.cloud(apart, weights), layout.cloud(np.array([[radius]]), 1.0, radius)
        own = {level: int(targets[level][index]) for level in well.levels}
        for at, to in targets.items():
            near = _reaching(cloud, to)
            for level, source in own.items():
                layout.screens.append(layout.link(near, source, (level, at), to))
                if at in own:
                    layout.screens.append(layout.link(face, source, (level, at), to[[index]]))
    return layout.packed(len(owners))


def _reaching(cloud: Cloud, targets: np.ndarray) -> Cloud:
    """The run of a cloud's rings that the points with a target need."""
    kept = targets[cloud.points] > 0
    rings = cloud.rings[kept]
    low, high = (int(rings.min()), int(rings.max())) if rings.size else (0, 0)
    first = cloud.first
    return Cloud(first + low, first + high, cloud.points[kept], rings - low, cloud.weights[kept])
