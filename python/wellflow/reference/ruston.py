"""The twin of RUSTON's model: every cell is an unknown, with no use of symmetry."""

import numpy as np

from wellflow.reference.approximations import (
    EXACT,
    SpecialFunctions,
    error_function,
    theis_kernel,
)


def grid_drawdown(
    transmissivity: float,
    storativity: float,
    specific_yield: float,
    spacing: float,
    well_radius: float,
    steps: int,
    nodes: int,
    using: SpecialFunctions = EXACT,
) -> np.ndarray:
    """Drawdown (step, row, column) for a unit rate at the centre of the grid."""
    row, column = np.indices((nodes, nodes)).reshape(2, -1)
    apart = np.sqrt(
        ((row[:, None] - row) * spacing) ** 2 + ((column[:, None] - column) * spacing) ** 2
    )
    radii, which = np.unique(apart, return_inverse=True)
    cell_storage = specific_yield * spacing**2

    # A cell feels its own drainage as an evenly recharged square, and another's as a point.
    age = np.arange(steps)[:, None] + np.linspace(0, 1, 101)
    with np.errstate(divide="ignore"):
        half_side = spacing / (4 * np.sqrt(age * transmissivity / specific_yield))
    own = np.trapezoid(error_function(half_side, using) ** 2, dx=0.01) / cell_storage
    others = theis_kernel(radii[1:], transmissivity, specific_yield, steps, using)
    kernels = np.vstack([own, others])  # by (radius, step)
    influence = kernels[which, 0]

    # The well's own cell takes the mean of 17 points.
    points = np.array([well_radius, *np.repeat(spacing * np.sqrt([1, 2, 4, 8]) / 4, 4)])
    own = theis_kernel(points, transmissivity, storativity, steps, using).mean(axis=0)
    others = theis_kernel(radii[1:], transmissivity, storativity, steps, using)
    from_well = np.vstack([own, others]).cumsum(axis=1).T[:, which[nodes**2 // 2]]

    system = influence + np.eye(nodes**2) / cell_storage
    drained, drawdown = np.zeros((steps, nodes**2)), np.zeros((steps + 1, nodes**2))
    for n in range(steps):
        # What each cell's past drainage has made good at each radius, and so at each other cell.
        at_radius = np.ascontiguousarray(kernels[:, n:0:-1]) @ drained[:n]
        undrained = from_well[n] - np.take_along_axis(at_radius, which, axis=0).sum(axis=1)
        drained[n] = np.linalg.solve(system, undrained - drawdown[n])
        drawdown[n + 1] = undrained - influence @ drained[n]
    return drawdown[1:].reshape(steps, nodes, nodes)
