"""The near-well model of Report 126 in NumPy: the twin of ``wellflow.NearWell``.

The elements are cubic in ln r and z, on Gauss-Lobatto nodes. Each backward-difference step solves
for aquifer and aquitard together by Newton's method, with dense blocks, a ring at a time. Arrays
of nodes are (radius, elevation).
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.polynomial import Legendre

Array: TypeAlias = np.ndarray

DEGREE = 3
ORDER = 4


@dataclass(frozen=True)
class Section:
    """A mesh, what it is made of, and its boundaries."""

    #: The edges of the rings, and of the layers from the bottom up.
    radii: Array
    elevations: Array
    #: Of each layer.
    conductivity: Array
    vertical_conductivity: Array
    specific_storage: Array
    forchheimer: Array
    #: The lowest and highest node on the screen.
    screen: tuple[int, int]
    casing_radius: float = 0.0
    fixed_top: bool = False
    #: Of a water table at the top.
    specific_yield: float = 0.0
    delay_index: float = 0.0


def _derivative_weights(x: Array) -> Array:
    """Entry (i, j) weighs the value at x[j] in the slope, at x[i], of their polynomial."""
    gaps = x[:, None] - x + np.eye(x.size)
    products = gaps.prod(axis=1)
    weights = products[:, None] / products / gaps
    return weights - np.diag(weights.sum(axis=1))


class _Elements:
    """Arrays here are (ring, layer, quadrature point), and then the element's node."""

    def __init__(self, section: Section) -> None:
        legendre = Legendre.basis(DEGREE)
        points = np.concatenate([[-1.0], legendre.deriv().roots(), [1.0]])
        weights = 2 / (DEGREE * (DEGREE + 1) * legendre(points) ** 2)
        slope, same = _derivative_weights(points), np.eye(DEGREE + 1)
        across, up = np.divmod(np.arange((DEGREE + 1) ** 2), DEGREE + 1)

        half_width = np.diff(np.log(section.radii))[:, None, None] / 2
        half_height = np.diff(section.elevations)[:, None] / 2
        r = section.radii[:-1, None, None] * np.exp(half_width * (1 + points[across]))
        plan = 2 * np.pi * r**2 * half_width * weights[across]
        self.volume = plan * half_height * weights[up]
        self.shape = (DEGREE * half_width.size + 1, DEGREE * half_height.size + 1)
        rings, layers = np.ogrid[: half_width.size, : half_height.size]
        self.column = DEGREE * rings[..., None] + across
        self.row = DEGREE * layers[..., None] + up
        self.storage = self.gather(self.volume * section.specific_storage[:, None])
        self.area = self.gather(self.volume).sum(axis=1) / np.ptp(section.elevations)

        # With each gradient scaled by the root of its conductivity, the medium is isotropic.
        radial = np.sqrt(section.conductivity)[:, None] / (r * half_width)
        vertical = np.sqrt(section.vertical_conductivity)[:, None] / half_height
        self.gradient = np.stack(
            np.broadcast_arrays(
                radial[..., None] * np.kron(slope, same), vertical[..., None] * np.kron(same, slope)
            )
        )
        self.inertia = (section.forchheimer * section.conductivity**1.5)[:, None]

    def gather(self, by_element: Array) -> Array:
        nodal = np.zeros(self.shape)
        np.add.at(nodal, (self.column, self.row), by_element)
        return nodal

    def flow(self, s: Array) -> tuple[Array, Array]:
        """The net flow to each node, and each element's matrix of its derivatives."""
        g = np.einsum("dklpn,kln->dklp", self.gradient, s[self.column, self.row])
        steepness = np.hypot(*g)
        # Forchheimer's law, in these units, is g = v + inertia v |v|.
        speed = 2 * steepness / (1 + np.sqrt(1 + 4 * self.inertia * steepness))
        secant, tangent = 1 / (1 + self.inertia * speed), 1 / (1 + 2 * self.inertia * speed)
        flow = np.einsum("dklpn,dklp->kln", self.gradient, self.volume * secant * g)

        along = np.einsum("dklpn,dklp->klpn", self.gradient, g / np.maximum(steepness, 1e-300))
        parts = (*self.gradient, along)
        matrices = sum(
            part.mT @ ((self.volume * weight)[..., None] * part)
            for part, weight in zip(parts, (secant, secant, tangent - secant), strict=True)
        )
        return self.gather(flow), np.asarray(matrices)


def _solve(
    section: Section, elements: _Elements, matrices: Array, diagonal: Array, right: Array
) -> Array:
    """Eliminate the rings from the outside in, solve at the well's face, and substitute back."""
    rows = elements.shape[1]
    local = (elements.column[0] * rows + elements.row[0])[:, :, None]
    if section.fixed_top:
        diagonal = diagonal.copy()
        diagonal[:, -1] = 1e100
    face, load, eliminated = np.diag(diagonal[-1]), right[-1], []
    for ring in reversed(range(len(matrices))):
        nodes = slice(DEGREE * ring, DEGREE * (ring + 1))
        block = np.diag(np.append(diagonal[nodes], np.zeros(rows)))
        np.add.at(block, (local, local.mT), matrices[ring])
        block[-rows:, -rows:] += face
        side = np.append(right[nodes], load)
        outer = np.linalg.solve(block[rows:, rows:], np.c_[block[rows:, :rows], side[rows:]])
        face = block[:rows, :rows] - block[:rows, rows:] @ outer[:, :-1]
        load = side[:rows] - block[:rows, rows:] @ outer[:, -1]
        eliminated.append(outer)

    low, high = section.screen
    unknown = np.arange(rows) - np.clip(np.arange(rows) - low, 0, high - low)
    tie = np.eye(unknown[-1] + 1)[unknown]
    solution = [tie @ np.linalg.solve(tie.T @ face @ tie, tie.T @ load)]
    for outer in reversed(eliminated):
        solution.extend((outer[:, -1] - outer[:, :-1] @ solution[-1]).reshape(DEGREE, rows))
    return np.array(solution)


def _newton(
    section: Section, elements: _Elements, diagonal: Array, source: Array, s: Array
) -> Array:
    """Solve flow(s) + diagonal s = source, halving any change that overshoots badly."""
    flow, matrices = elements.flow(s)
    for _ in range(100):
        shortfall = source - diagonal * s - flow
        change = _solve(section, elements, matrices, diagonal, shortfall)
        # Convergence is quadratic, so the error left is about the square of this.
        if not elements.inertia.any() or np.abs(change).max() <= 1e-6 * np.abs(s).max():
            return s + change
        for fraction in 0.5 ** np.arange(10):
            trial = s + fraction * change
            flow, matrices = elements.flow(trial)
            if np.vdot(change, source - diagonal * trial - flow) > -np.vdot(change, shortfall) / 2:
                break
        s = trial
    raise RuntimeError("Newton's method did not converge")


def simulate(section: Section, periods: list[tuple[float, Array]]) -> list[Array]:
    """The drawdown at the nodes, as (time, radius, elevation), in each period of constant rate.

    A period is its rate and the ends of its steps, counted from its own start and including zero.
    A step must be as long as the last, or twice as long.
    """
    elements = _Elements(section)
    storage = elements.storage.copy()
    well = 0, section.screen[0]
    storage[well] += np.pi * section.casing_radius**2
    # Boulton's integral (3.11c) is Sy dw/dt, where delay_index dw/dt + w is the top's drawdown.
    drawdowns, lagged, results = [np.zeros(elements.shape)], [np.zeros(elements.shape[0])], []
    for rate, times in periods:
        drawdowns, lagged = drawdowns[-1:], lagged[-1:]
        for step in range(1, len(times)):
            even = times[step] - (times[step] - times[step - 1]) * np.arange(
                min(step, ORDER), 0, -1
            )
            earlier = np.abs(times[:step] - even[:, None]).argmin(axis=1)
            *past, now = _derivative_weights(times[[*earlier, step]])[-1]
            diagonal = storage * now
            source = -storage * np.tensordot(past, [drawdowns[k] for k in earlier], axes=1)
            source[well] += rate
            memory = np.dot(past, [lagged[k] for k in earlier])
            lag = 1 + section.delay_index * now
            diagonal[:, -1] += section.specific_yield * elements.area * now / lag
            source[:, -1] -= section.specific_yield * elements.area * memory / lag
            drawdowns.append(_newton(section, elements, diagonal, source, drawdowns[-1]))
            lagged.append((drawdowns[-1][:, -1] - section.delay_index * memory) / lag)
        results.append(np.array(drawdowns))
    return results
