"""The twin of the ADI program: line Gauss-Seidel, in plain arithmetic."""

import numpy as np


def adi_heads(
    east: np.ndarray,
    south: np.ndarray,
    storage_factor: np.ndarray,
    head: np.ndarray,
    rate: np.ndarray,
    previous_head: np.ndarray,
    first_step: float,
    tolerance: float,
    steps: int,
    corrected: bool,
    as_scanned: bool,
    counts: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each step's time, heads, last change and iterations, which ``counts`` can prescribe.

    Arrays are (column, row), and the heads are (column, row, step).
    """
    # The conductance of every face, with zeros at the edges of the grid.
    across = np.pad(east[:-1], ((1, 1), (0, 0)))
    down = np.pad(south[:, :-1], ((0, 0), (1, 1)))
    lengths = np.cumprod([first_step] + [1.2] * (steps - 1))
    heads, residuals, iterations = [previous_head, head], np.zeros(steps), np.zeros(steps, int)
    for n, length in enumerate(lengths):
        diagonal = storage_factor / length
        centre = diagonal + down[:, :-1] + down[:, 1:] + across[:-1] + across[1:]
        source = heads[-1] * diagonal - rate
        head = _eliminate(down, across, centre, source) if corrected else _predict(heads)
        columns = rows = []  # the last step's are freed first
        if not corrected:
            columns, rows = _factorise(down, centre), _factorise(across.T, centre.T)
        for k in range(0 if corrected else 10 if counts is None else counts[n]):
            residuals[n] = _sweep(head, columns, across, source, (k + n * (not as_scanned)) % 2)
            residuals[n] += _sweep(head.T, rows, down.T, source.T, (k + n) % 2)
            iterations[n] += 1
            if counts is None and not residuals[n] > tolerance:
                break
        heads.append(head)
    return lengths.cumsum(), np.stack(heads[2:], axis=-1), residuals, iterations


def _predict(heads: list[np.ndarray]) -> np.ndarray:
    """Extrapolate each head by its last change, grown as it last grew but at most fivefold."""
    change, growth = heads[-1] - heads[-2], np.ones(heads[-1].shape)
    if len(heads) > 3:
        earlier = heads[-2] - heads[-3]
        with np.errstate(over="ignore"):
            np.divide(change, earlier, out=growth, where=earlier != 0)
    return heads[-1] + change * growth.clip(0, 5)


def _eliminate(
    along: np.ndarray, between: np.ndarray, centre: np.ndarray, source: np.ndarray
) -> np.ndarray:
    """The exact heads, by Gaussian elimination of one line after another."""
    if len(centre) < centre.shape[1]:
        return _eliminate(between.T, along.T, centre.T, source.T).T
    inverses, partial = [np.zeros(2 * centre.shape[1:])], [np.zeros(centre.shape[1])]
    for k, links in enumerate(along[:, 1:-1]):
        block = np.diag(centre[k]) - np.diag(links, 1) - np.diag(links, -1)
        inverses.append(np.linalg.inv(block - between[k, :, None] * inverses[-1] * between[k]))
        partial.append(inverses[-1] @ (source[k] + between[k] * partial[-1]))
    for k in reversed(range(1, len(centre))):
        partial[k] += inverses[k] @ (between[k] * partial[k + 1])
    return np.array(partial[1:])


def _factorise(link: np.ndarray, centre: np.ndarray) -> list:
    """Gaussian elimination along each row, where ``link[:, i]`` joins cell i to the one before."""
    share, pivot = np.zeros_like(centre), centre.copy()
    with np.errstate(all="ignore"):  # a zero pivot raises in the substitution
        for i in range(1, centre.shape[1]):
            share[:, i] = link[:, i] / pivot[:, i - 1]
            pivot[:, i] -= share[:, i] * link[:, i]
    return np.stack([share, link[:, 1:], pivot], axis=1).tolist()


def _sweep(
    head: np.ndarray, factors: list, between: np.ndarray, source: np.ndarray, backwards: int
) -> float:
    """Solve each row of ``head`` in place, with its neighbours fixed. Gives the summed change."""
    before = head.copy()
    lines = len(head)
    for k in reversed(range(lines)) if backwards else range(lines):
        inflow = source[k] + between[k] * head[k - 1] + between[k + 1] * head[(k + 1) % lines]
        head[k] = _substitute(inflow.tolist(), *factors[k])
    return float(np.abs(head - before).sum())


def _substitute(inflow: list, share: list, link: list, pivot: list) -> list[float]:
    """The heads of a row: its inflows are carried forwards, and then its heads backwards."""
    carried = head = 0.0
    inflow = [carried := own + part * carried for own, part in zip(inflow, share, strict=True)]
    cells = zip(inflow[::-1], link[::-1], pivot[::-1], strict=True)
    return [head := (own + onward * head) / centre for own, onward, centre in cells][::-1]
