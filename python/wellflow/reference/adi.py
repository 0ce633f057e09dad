"""The twin of the ADI solver: line Gauss-Seidel, in plain arithmetic."""

import numpy as np


def predict(
    step: int, head: np.ndarray, previous: np.ndarray, last_change: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Extrapolate each head by its last change, grown as it last grew but at most fivefold."""
    change = head - previous
    growth = np.ones_like(change)
    if step > 2:
        with np.errstate(over="ignore"):
            np.divide(change, last_change, out=growth, where=last_change != 0)
    return head + change * growth.clip(0, 5), change


def iterate(
    east: np.ndarray,
    south: np.ndarray,
    diagonal: np.ndarray,
    source: np.ndarray,
    guess: np.ndarray,
    *,
    step: int,
    tolerance: float,
    max_iterations: int,
) -> tuple[np.ndarray, float, int]:
    """Sweep the columns, then the rows, until the heads change by no more than the tolerance."""
    head = np.array(guess, float)
    # The conductance of every face, with zeros at the edges of the grid.
    across = np.pad(east[:, :-1], ((0, 0), (1, 1)))
    down = np.pad(south[:-1], ((1, 1), (0, 0)))
    centre = diagonal + down[:-1] + down[1:] + across[:, :-1] + across[:, 1:]
    for iteration in range(1, max_iterations + 1):
        backwards = (step + iteration) % 2 == 1
        change = _sweep(head.T, down.T, across.T, centre.T, source.T, backwards)
        change += _sweep(head, across, down, centre, source, backwards)
        if not change > tolerance:
            break
    return head, change, iteration


def _sweep(
    head: np.ndarray,
    along: np.ndarray,
    between: np.ndarray,
    centre: np.ndarray,
    source: np.ndarray,
    backwards: bool,
) -> float:
    """Solve each row of ``head`` in place, with its neighbours held. Gives the summed change."""
    before = head.copy()
    lines = len(head)
    for k in reversed(range(lines)) if backwards else range(lines):
        inflow = source[k] + between[k] * head[k - 1] + between[k + 1] * head[(k + 1) % lines]
        head[k] = _solve_chain(centre[k].tolist(), along[k].tolist(), inflow.tolist())
    return float(np.abs(head - before).sum())


def _solve_chain(centre: list[float], link: list[float], inflow: list[float]) -> list[float]:
    """Gaussian elimination on cells in a line, where ``link[i]`` joins cell i to the one before."""
    for i in range(1, len(centre)):
        share = link[i] / centre[i - 1]
        centre[i] -= share * link[i]
        inflow[i] += share * inflow[i - 1]
    head = [0.0] * (len(centre) + 1)
    for i in reversed(range(len(centre))):
        head[i] = (inflow[i] + link[i + 1] * head[i + 1]) / centre[i]
    return head[:-1]
