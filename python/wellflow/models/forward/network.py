"""Wells of finite radius as the core takes them: each screen's drawdown, and what is reported.

This is the other side of fortran/models/wells/pumped_well.f90.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wellflow import _checks, _core
from wellflow._checks import Array, Indices
from wellflow.models.forward.broadcasting import Rings
from wellflow.models.forward.line_sources import TERMS_PER_CALL, finite, switches_of
from wellflow.models.forward.members import check_size, in_pieces, joined
from wellflow.models.forward.packing import as_rows, columns, packed, packed_lists
from wellflow.models.forward.screens import CoreLevel
from wellflow.models.schedule import Schedule, onto_switches

#: As sources: the schedule itself, and the drawdown in the well. Its screens count from one.
SCHEDULE, LEVEL = 0, -1
_TERM = columns("term")
_NO_TERMS = np.zeros((0, 4))


class Cloud(NamedTuple):
    """Sources around some points, as weights on a run of a layout's rings."""

    first: int
    last: int
    points: Indices
    rings: Indices  #: counted from the first
    weights: Array


class Layout:
    """A network in the making. Its screens and outputs count from one."""

    def __init__(self) -> None:
        self.screens: list[Array] = []
        self.outputs: list[Array] = []
        self._r: list[Array] = []
        self._radii: list[float] = []
        self._sources: list[float] = []
        self._seen: list[float] = []
        self._linked: list[Cloud] = []
        self._rings = self._rows = 0

    def cloud(self, distances: Array, weights: Array | float = 1.0, radius: float = 0.0) -> Cloud:
        """Sources of some ``radius`` at ``distances`` (point, source).

        Where there are many, the few rings that interpolate them take their weights. A single
        source may have a first axis of members.
        """
        sources, r = distances.shape[-1], distances.reshape(*distances.shape[:-2], -1)
        each = np.empty(distances.shape[-2:])
        each[:] = weights
        if sources > 1 and r.size > 100 and (few := Rings(r, radius)).distances.size < r.size:
            r, table = few.distances, few.gathered(each)
            owners, rings = np.nonzero(table)
            shares = table[owners, rings]
        else:
            rings = np.arange(each.size)
            owners, shares = rings // sources, each.ravel()
        self._r.append(r)
        self._radii += [radius] * r.shape[-1]
        self._rings += r.shape[-1]
        return Cloud(self._rings - r.shape[-1] + 1, self._rings, owners, rings, shares)

    def link(
        self, cloud: Cloud, source: int, levels: tuple[CoreLevel, CoreLevel], targets: Indices
    ) -> Array:
        """The terms by which a source at the first level lowers the second, by the target
        that stands at each of a cloud's points. A target of zero is none.
        """
        self._sources += levels[0]
        self._seen += levels[1]
        self._linked.append(cloud)
        terms = _terms(targets[cloud.points], cloud.rings + (self._rows + 1), source, cloud.weights)
        self._rows += cloud.last - cloud.first + 1
        return terms if targets.all() else terms[terms[:, _TERM.target] > 0]

    @staticmethod
    def term(target: int, source: int, weight: float = 1.0) -> Array:
        """A source as it is."""
        return _terms([target], 0, source, weight)

    def packed(self, outputs: int) -> Network:
        """The finished network."""
        layout = packed_lists(
            "layout",
            radii=self._radii,
            source_levels=self._sources,
            seen_levels=self._seen,
            first_rings=[cloud.first for cloud in self._linked],
            last_rings=[cloud.last for cloud in self._linked],
            screens=np.concatenate(self.screens or [_NO_TERMS]).ravel(),
            outputs=np.concatenate(self.outputs or [_NO_TERMS]).ravel(),
        )
        return Network(layout, as_rows(joined(self._r or [np.zeros(1)])), outputs)


def _terms(targets: Sequence[int] | Indices, rows: Any, source: int, weights: Any) -> Array:
    terms = np.empty((len(targets), 4))
    terms[:, _TERM.target], terms[:, _TERM.row] = targets, rows
    terms[:, _TERM.source], terms[:, _TERM.weight] = source, weights
    return terms


def state(
    skins: Sequence[Any],
    casing_area: Any = 0.0,
    *,
    driven: bool = True,
    constant_head: bool = False,
    impulse: bool = False,
    inertia: Any = 0.0,
    face: Any = 0.0,
) -> Array:
    """What goes with a layout. ``skins`` are what a unit inflow loses at each screen.

    A source that has a radius is widened to ``face``. A well that is not ``driven`` by the schedule
    only answers it, as it does a neighbour's.
    """
    return packed("state", locals())


class Network(NamedTuple):
    """A layout, which serves any aquifer's numbers and any state."""

    layout: Array
    rings: Array  #: their distances, with a row for each member or one for them all
    outputs: int

    def arguments(self, numbers: Array, state: Array) -> tuple[Any, ...]:
        """What the core's calls for members begin with. The last is how many there are."""
        aquifers, states = as_rows(numbers), as_rows(state)
        members = max(len(aquifers), len(states), len(self.rings))
        return self.layout, aquifers, states, self.rings, self.outputs, members

    def respond(self, numbers: Array, state: Array, schedule: Schedule, t: Array) -> Array:
        """The outputs by (time, output), in pieces short enough for Ctrl-C. ``t`` is flat."""
        *_, members = arguments = self.arguments(numbers, state)
        _checks.result_size("t by the well's outputs", t.size * self.outputs)
        check_size(members, t.size * self.outputs)
        t, switches = onto_switches(schedule, t), switches_of(schedule).T
        values, order = np.empty((members, t.size, self.outputs)), t.argsort(kind="stable")
        # Each call reads the schedule from its start, so a long one needs long calls.
        times = max(TERMS_PER_CALL // (1000 + 50 * self.outputs), len(switches) // 20)
        for some in in_pieces(t.size, times):
            slots = order[some]
            block, status = _core.fortran.networks.respond(
                *arguments, switches, t[slots], _core.get_threads()
            )
            _core.raise_for(status, "the well's response")
            values[:, slots] = block.T
        return finite(values if members > 1 else values[0])

    def transform(self, numbers: Array, state: Array, p: np.ndarray) -> np.ndarray:
        """The outputs' Laplace transforms for an impulse, by (output, node)."""
        values: np.ndarray
        values, status = _core.fortran.networks.transform(*self.arguments(numbers, state)[:-1], p)
        _core.raise_for(status, "the flow between layers through wells")
        return values

    def modes(
        self, numbers: Array, state: Array, shortest: float, longest: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The p and the gains (output, mode) with which, between two times, each step response is
        a constant plus ``Im(gain @ exp(p t))``.
        """
        count, p, gain, status = _core.fortran.networks.modes(
            *self.arguments(numbers, state)[:-1], shortest, longest
        )
        _core.raise_for(status, "the well's response")
        return p[:count], gain[:, :count]
