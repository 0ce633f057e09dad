"""What 32-bit arithmetic can do to REK4's printout."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wellflow._checks import Array
from wellflow.classic.cells import Printout
from wellflow.classic.rek4.run import Rek4Run, old_kernels, solve
from wellflow.classic.rounding import IEEE, OPTIMISED, ROUNDOFF, Expected, Seen, supported

#: The errors below are root-mean-square sizes; so many of them are allowed.
_MARGIN = 4.0
#: A long sum is rounded much as those of so many steps before and after it.
_WINDOW = 16


def _drawdown_error(inflow: Array, kernel: Array, first_u: float) -> Array:
    """The error of the sum of inflow times kernel, at each step.

    The kernel is a difference of two values of W(u), so the error of each W comes in at every
    change of the inflow. Every addition rounds the running sum besides.
    """
    steps = np.arange(1, len(inflow) + 1)
    response = np.abs(kernel.cumsum()) * (1.5 + 3 * first_u / steps)
    switches = np.convolve(np.diff(inflow, prepend=0.0) ** 2, response**2)[: len(inflow)]
    running = np.convolve(np.abs(inflow), np.abs(kernel))[: len(inflow)]
    return ROUNDOFF * (np.sqrt(switches) + running)


def _growth(run: Rek4Run) -> Array:
    """How much the stepping has magnified a disturbance by each step: 1 while it is stable."""
    # The pump runs in every other step, so this is the response to its first step alone.
    inflow = np.column_stack([run.inflow_1, run.inflow_2])
    inflow[2:] -= inflow[:-2].copy()
    growth = np.nan_to_num(np.abs(inflow / inflow[0]), nan=np.inf, posinf=np.inf).max(axis=1)
    # Once a rounding has grown as large as the answer, a 32-bit run can print anything.
    return np.maximum.accumulate(np.where(growth * ROUNDOFF < 1, growth, np.inf))


def _errors(run: Rek4Run) -> dict[str, Array]:
    deck, steps = run.deck, np.arange(1, run.deck.steps + 1)
    kernels, growth = old_kernels(deck), _growth(run)
    first_u = [deck.well_radius**2 * s / (4 * t) for t, s in deck.aquifers]
    flows = run.inflow_1, run.inflow_2
    own = [_drawdown_error(*parts) for parts in zip(flows, kernels, first_u, strict=True)]
    level, area = np.abs(run.drawdown_1), np.pi * deck.casing_radius**2

    # The 3 x 3 matrix is inverted by differences, which leave each flow an error of its own.
    conductances = [1 / kernel[0] for kernel in kernels]
    gap = np.abs(flows[0] / conductances[0] - flows[1] / conductances[1])
    solving = [ROUNDOFF * np.abs(run.rate) * c / sum(conductances) for c in conductances]
    solving[0] = solving[0] + ROUNDOFF * conductances[0] * gap
    carried = [
        np.convolve(e, np.abs(k))[: deck.steps] for e, k in zip(solving, kernels, strict=True)
    ]
    own = [(error + more) * growth for error, more in zip(own, carried, strict=True)]

    # The aquifers and the casing share one level, so an error in one moves water to the others.
    stored = ROUNDOFF * np.sqrt(np.cumsum(level**2))
    weights, sources = np.array([*conductances, area]), np.array([*own, stored])
    sources = np.maximum.accumulate(sources, axis=1)
    shared = weights @ sources / weights.sum()
    others = np.array([weights * (np.arange(3) != k) for k in range(3)]) / weights.sum()
    moved = weights[:, None] * (others @ sources + others.sum(axis=1)[:, None] * sources)
    drawdown = [shared + error for error in own]
    errors = {
        "Q1": moved[0] + solving[0],
        "Q2": moved[1] + solving[1],
        "QW": 2 * moved[2],  # the difference of two levels
        "S1": drawdown[0],
        "S2": drawdown[1],
        "S3": (shared + stored) * (deck.casing_radius / deck.well_radius) ** 2,
    }
    for k, (transmissivity, _) in enumerate(deck.aquifers, 1):
        errors[f"WELF{k}"] = drawdown[k - 1] * 4 * np.pi * transmissivity / abs(deck.rate)
        errors[f"U{k}"] = 3 * ROUNDOFF * getattr(run, f"u_{k}")
        errors[f"UP{k}"] = 3 * ROUNDOFF * getattr(run, f"inverse_u_{k}")

    # Adding 1 rounds the lift again whenever it passes a power of two.
    errors["GLEVEL"] = ROUNDOFF * np.maximum.accumulate(np.abs(run.lift))
    rates = np.abs(run.rate)
    alone = _drawdown_error(run.rate, kernels[0], first_u[0])
    for name, error, heads in (
        ("SUM1", alone, rates[0] * np.abs(kernels[0]).sum()),
        ("SUM2", drawdown[0], level.max()),
    ):
        # Nearly equal terms are rounded alike, so the error of their sum grows with their count.
        adding = ROUNDOFF * (1 + steps[-1] / 24) * (heads + np.abs(run.lift))
        errors[name] = rates @ error + rates.sum() * (adding + errors["GLEVEL"])
    single = np.maximum(np.abs(run.energy_single) - _MARGIN * errors["SUM1"], 0.0)
    errors["RATIO"] = (errors["SUM2"] + np.abs(run.energy_ratio) * errors["SUM1"]) / single
    return {name: _MARGIN * error for name, error in errors.items()}


def expect(run: Rek4Run, seen: Printout | None) -> Expected:
    with np.errstate(all="ignore"):
        return Expected.within(run.printed, _errors(run))


def twin(run: Rek4Run) -> Rek4Run:
    return solve(run.deck, False, "numpy")


def _with_printed_ratio(expected: Expected, seen: Seen) -> Expected:
    """RATIO is one division, so it can be little further off than its row's printed sums are."""
    single, both, ratio = map(expected.printout.cells_of, ("SUM1", "SUM2", "RATIO"))
    sound = seen.excess(expected) <= expected.allowance
    with np.errstate(all="ignore"):
        digits = seen.rounding / np.abs(seen.values)
        quotient = seen.values[both] / seen.values[single]
        slack = np.abs(quotient) * (digits[single] + digits[both] + 8 * ROUNDOFF)
        bound = np.abs(quotient - expected.values[ratio]) + slack
    allowance = expected.allowance.copy()
    allowance[ratio] = np.fmin(
        allowance[ratio], np.where(sound[single] & sound[both], bound, np.inf)
    )
    return expected.allowing(allowance)


def arithmetics(run: Rek4Run, expected: Expected, seen: Seen) -> Iterator[tuple[str, Expected]]:
    expected = _with_printed_ratio(expected, seen)
    yield IEEE, expected
    # S3 sums flows that alternate in sign. Summed in a vector's lanes they no longer cancel as
    # they come, so each lane grows, and rounds its nearly equal terms alike.
    cells, deck = run.printed.cells_of("S3"), run.deck
    total = np.cumsum(np.abs(run.from_storage)) / (np.pi * deck.well_radius**2)
    lanes = ROUNDOFF * total * (1 + np.arange(1, deck.steps + 1) / 24)
    windows = sliding_window_view(np.pad(seen.excess(expected)[cells], _WINDOW), 2 * _WINDOW + 1)
    neighbours = np.delete(windows, _WINDOW, axis=1).max(axis=1)
    allowance = expected.allowance.copy()
    wider = supported(allowance[cells] + lanes, expected.values[cells], neighbours)
    allowance[cells] = np.maximum(allowance[cells], wider)
    yield OPTIMISED, expected.allowing(allowance)
