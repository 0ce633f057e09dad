"""The graded mesh of the near-well model, and values between its nodes.

A fit differences the model, so the mesh must not jump when a hydraulic parameter changes. Its
nodes move continuously, and a new element grows from next to nothing.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wellflow._checks import Array, Indices, Mask
from wellflow.errors import InputError
from wellflow.models.aquifers import Aquitard
from wellflow.models.near_well.site import Site

# The element of fortran/models/near_well/ring_element.f90.
DEGREE = 3
_NODES = np.array([0.0, 5 - math.sqrt(5), 5 + math.sqrt(5), 10.0]) / 10
_WEIGHTS = np.array([1.0, 5.0, 5.0, 1.0]) / 12

#: The logarithm of the ratio of one element's size to the last's. Fronts cross the rings and the
#: aquitard; the aquifer's layers need only resolve a corner.
_RING_GROWTH = 0.4
_AQUITARD_GROWTH = 0.25
_AQUIFER_GROWTH = 1.2
#: The scale of the grading at an end of the screen, in radii of the well.
_SCREEN_DETAIL = 0.1
#: The same beneath the aquitard, as a share of the depth over which leakage bends the profile.
_LEAKAGE_DETAIL = 0.02
#: Drawdown is below exp(-36) of its scale at this many diffusion lengths.
_REACH = 12.0
#: The least share of its full size that an element may have.
_SLIVER = 1e-3
_MOST_ELEMENTS = 2_000
_NO_MESH = (
    "no mesh can span both the finest detail and the whole cone of depression; check that the "
    "aquifer, the well, t and rate are all in the same units"
)
#: The most values in the factors of the matrix: 800 MB.
_MOST_FACTORS = 100_000_000


@dataclass(frozen=True, eq=False)
class Mesh:
    """Rings by layers. Elevation is zero at the aquifer's top and rises into the aquitard."""

    #: The edges of the rings and of the layers.
    radii: Array
    elevations: Array
    #: Of each layer.
    conductivity: Array
    vertical_conductivity: Array
    specific_storage: Array
    forchheimer: Array
    #: The lowest and highest row of nodes on the screen.
    screen: tuple[int, int]

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows of nodes, and of nodes in a row."""
        return DEGREE * (self.elevations.size - 1) + 1, DEGREE * (self.radii.size - 1) + 1

    @property
    def in_aquifer(self) -> Mask:
        return self.elevations[1:] <= 0

    @property
    def factor_size(self) -> int:
        """About how many values the factors of the flowing layers' matrix hold."""
        rows = DEGREE * np.count_nonzero(self.conductivity) + 1
        return int(DEGREE * rows**2 * self.shape[1])

    def area(self) -> Array:
        """The plan area that each node of a row stands for."""
        width = np.diff(np.log(self.radii))[:, None]
        r = self.radii[:-1, None] * np.exp(width * _NODES)
        return _lump(2 * np.pi * r**2 * width * _WEIGHTS)

    def over_height(self, density: Array) -> Array:
        """Each row's share of the integral over height of a value given for each layer."""
        return _lump((density * np.diff(self.elevations))[:, None] * _WEIGHTS)

    def sample(
        self, states: Array, steps: Indices, shares: Array, r: Array, elevation: Array
    ) -> Array:
        """Drawdown at points, each a blend of ``states[steps]`` in the given shares.

        An elevation of NaN asks for the mean over the aquifer, or within the well for its level.
        """
        in_well = np.isnan(elevation) & (r <= self.radii[0])
        elevation = np.where(in_well, self.elevations[self.screen[0] // DEGREE], elevation)
        mean = np.isnan(elevation)
        columns, across = _stencil(np.log(self.radii), np.log(r))
        weights = shares[:, :, None] * across[:, None, :]
        steps, columns = steps[:, :, None], columns[:, None, :]

        values = np.zeros(r.size)
        if mean.any():
            share = self.over_height(self.in_aquifer / -self.elevations[0])
            share = share[share > 0]
            means = (share @ states[:, : share.size])[steps[mean], columns[mean]]
            values[mean] = np.einsum("psc,psc->p", means, weights[mean])
        if not mean.all():
            point = ~mean
            rows, up = _stencil(self.elevations, elevation[point])
            nodal = states[steps[point, None], rows[:, :, None, None], columns[point, None]]
            values[point] = np.einsum("prsc,psc,pr->p", nodal, weights[point], up)
        return np.where((r > self.radii[-1]) | (elevation > self.elevations[-1]), 0, values)


def lagrange(nodes: Array, x: Array) -> Array:
    """The weights, as (point, node), of the polynomial through ``nodes[..., :]`` at each x."""
    size = nodes.shape[-1]
    others = (np.arange(size)[:, None] + np.arange(1, size)) % size
    rest = nodes[..., others]
    return np.prod((x[:, None, None] - rest) / (nodes[..., None] - rest), axis=-1)


def _stencil(edges: Array, x: Array) -> tuple[Indices, Array]:
    x = np.clip(x, edges[0], edges[-1])
    element = np.searchsorted(edges[1:-1], x)
    within = (x - edges[element]) / (edges[element + 1] - edges[element])
    return DEGREE * element[:, None] + np.arange(DEGREE + 1), lagrange(_NODES, within)


def _lump(by_element: Array) -> Array:
    nodal = np.append(by_element[:, :-1], 0.0)
    nodal[DEGREE::DEGREE] += by_element[:, -1]
    return nodal


def build_mesh(site: Site, first: float, last: float, rate: float) -> Mesh:
    """A mesh for times from ``first`` after a change of rate to ``last``, and rates to ``rate``."""
    top, bottom = site.open_interval
    horizontal = site.aquifer.transmissivity / site.thickness
    # The finest detail is at the screen, where the flow is fastest and so meets most resistance.
    flux = rate / (2 * math.pi * site.radius * (bottom - top))
    at_screen = 1 / (1 / horizontal + 2 * site.forchheimer * flux)
    radii = _ring_edges(site, first, last, at_screen)
    elevations = _aquifer_edges(site, -bottom, -top, first, at_screen)
    screen = tuple((DEGREE * np.searchsorted(elevations, [-bottom, -top])).tolist())
    storage = site.aquifer.storativity / site.thickness
    layers = [(horizontal, horizontal * site.anisotropy, storage, site.forchheimer)]
    layers *= elevations.size - 1

    if aquitard := site.aquitard:
        heights = _aquitard_edges(site, aquitard, first, last)[1:]
        elevations = np.append(elevations, heights)
        sideways = aquitard.conductivity if site.isotropic_aquitard else 0.0
        layers += [(sideways, aquitard.conductivity, aquitard.specific_storage, 0.0)] * heights.size

    conductivity, vertical, specific_storage, forchheimer = np.array(layers).T
    mesh = Mesh(radii, elevations, conductivity, vertical, specific_storage, forchheimer, screen)
    if mesh.factor_size > _MOST_FACTORS:
        raise InputError(
            f"a mesh of {mesh.shape[0]:,} by {mesh.shape[1]:,} nodes needs too much memory; "
            "lower refinement, or ask for a narrower range of times"
        )
    return mesh


def _graded(length: float, scale: float, growth: float) -> Array:
    """Edges from 0 to ``length``: even within ``scale`` of 0, and geometric beyond it.

    The last element takes what is left, so a new one starts as a sliver that changes nothing.
    """
    count = math.log1p(length / scale) / growth if scale > 0 else math.inf
    if not count < _MOST_ELEMENTS:
        raise InputError(_NO_MESH)
    edges = scale * np.expm1(growth * np.arange(max(math.ceil(count - _SLIVER), 1)))
    return np.append(edges, length)


def _smooth_minimum(a: float, b: float) -> float:
    """A differentiable stand-in for min, so that the mesh follows the parameters smoothly."""
    return a * b / (a + b)


def _leakance(aquitard: Aquitard | None, t: float) -> float:
    """About the most that a unit of drawdown draws from unit area of the aquitard at time t."""
    if aquitard is None:
        return 0.0
    from_storage = math.sqrt(aquitard.conductivity * aquitard.specific_storage / t)
    return from_storage + aquitard.conductivity / aquitard.thickness


def _ring_edges(site: Site, first: float, last: float, conductivity: float) -> Array:
    aquitard, transmissivity, beyond = site.aquitard, site.aquifer.transmissivity, 0.0
    if aquitard and site.isotropic_aquitard:
        # Away from the aquifer's own cone, drawdown fades by exp(-pi/2) in each thickness.
        transmissivity += aquitard.conductivity * aquitard.thickness
        beyond = 2 * aquitard.thickness
    uptake = site.aquifer.storativity / first + _leakance(aquitard, first)
    detail = site.radius * (_SCREEN_DETAIL if site.screen else 1.0)
    scale = _smooth_minimum(detail, math.sqrt(conductivity * site.thickness / uptake))
    reach = _REACH * (math.sqrt(transmissivity / site.aquifer.storativity * last) + beyond)
    if not scale > 1e-9 * site.radius:
        raise InputError(_NO_MESH)
    return site.radius + _graded(reach, scale, _RING_GROWTH / site.refinement)


def _aquitard_edges(site: Site, aquitard: Aquitard, first: float, last: float) -> Array:
    """Only the part that the drawdown can reach is meshed."""
    # The time to diffuse through it, which is zero if it stores nothing.
    crossing = aquitard.thickness**2 * aquitard.specific_storage / aquitard.conductivity
    height = aquitard.thickness / max(math.sqrt(crossing / last) / _REACH, 1.0)
    scale = aquitard.thickness / (1 + math.sqrt(crossing / first))
    if site.isotropic_aquitard:
        scale = _smooth_minimum(scale, site.radius)
    return _graded(height, scale, _AQUITARD_GROWTH / site.refinement)


def _aquifer_edges(site: Site, low: float, high: float, first: float, conductivity: float) -> Array:
    """Graded towards each end of a partial screen, and towards a top that leaks."""
    scales = {end: _SCREEN_DETAIL * site.radius * math.sqrt(site.anisotropy) for end in (low, high)}
    scales.pop(-site.thickness, None)
    scales.pop(0.0, None)
    if leakance := _leakance(site.aquitard, first):
        scales[0.0] = _LEAKAGE_DETAIL * site.anisotropy * conductivity / leakance

    growth, edges = _AQUIFER_GROWTH / site.refinement, [-site.thickness]
    for bottom, top in pairwise(sorted({-site.thickness, low, high, 0.0})):
        length = (top - bottom) / (2 if bottom in scales and top in scales else 1)
        if bottom in scales:
            up = bottom + _graded(length, scales[bottom], growth)[1:]
            edges.extend(up if top in scales else up[:-1])
        if top in scales:
            edges.extend(top - _graded(length, scales[top], growth)[-2:0:-1])
        edges.append(top)
    return np.array(edges)
