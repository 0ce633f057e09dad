"""The finite elements near a well."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import exp1

from wellflow import AquiferAquitard, Aquitard, Confined, NearWell, Schedule, WaterTable
from wellflow._checks import Array
from wellflow.reference import near_well as twin
from wellflow.verify.checks import CLOSED_FORM, TWIN, Against


def twin_of(well: NearWell) -> twin.Well:
    """The same well, as the twin takes it."""
    cover = None
    if isinstance(well.aquifer, AquiferAquitard):
        bed = well.aquifer.aquitard
        top = {"specific_yield": np.inf if bed.top == "fixed" else 0.0}
        cover = twin.Aquitard(
            bed.conductivity,
            bed.specific_storage,
            bed.thickness,
            horizontal_conductivity=bed.conductivity if well.isotropic_aquitard else 0.0,
            **(vars(bed.top) if isinstance(bed.top, WaterTable) else top),
        )
    return twin.Well(
        well.aquifer.transmissivity,
        well.aquifer.storativity,
        well.thickness,
        well.radius,
        well.screen or (0.0, well.thickness),
        well.casing_radius,
        well.forchheimer,
        well.anisotropy,
        cover,
    )


def beside_twin(
    well: NearWell, periods: Sequence[tuple[float, float]], fineness: int = 1
) -> tuple[Array, Array]:
    """Drawdown after periods of (length, rate), in the well and the twin's cells: ours, its own."""
    lengths, rates = np.transpose(periods)
    run = well.simulate(lengths.sum(), Schedule(np.cumsum(lengths) - lengths, rates))
    theirs = twin_of(well).solve(periods, fineness)
    # The gradient is infinite at an end of the screen, so no mesh is right at points beside it.
    away = theirs.radii > 5 * well.radius
    r, z = theirs.radii[away, None], theirs.depths
    above = [run.drawdown(r, height=-z[z < 0])[0]] if z[0] < 0 else []
    cells = np.hstack([*above, run.drawdown(r, depth=z[z > 0])[0]])
    return np.append(run.drawdown(0.0), cells), np.append(theirs.level, theirs.drawdown[away])


def non_darcy() -> Iterator[Against]:
    """Report 126's Rosevale site, in feet and minutes."""
    rate, b, thickness, radius = 18.83, 26.0, 10.0, 0.167
    aquifer = AquiferAquitard(3.0, 3e-4, Aquitard(3e-3, 2e-5, 38.0, WaterTable(0.007, 100.0)))
    well = NearWell(aquifer, thickness=thickness, radius=radius, casing_radius=0.25, forchheimer=b)
    # The default mesh promises 0.5 %. The twin's error is its own, and the tests refine it.
    yield Against(TWIN, *beside_twin(well, [(60.0, rate)]), 5e-3)

    # Late on, Theis's drawdown plus Forchheimer's steady loss. That is out by about r over the
    # radius of the cone, 4,000, and the default mesh promises 0.5 %.
    well = NearWell(Confined(3.0, 3e-4), thickness=thickness, radius=radius, forchheimer=b)
    r = np.geomspace(radius, 5, 6)
    theis = rate / (4 * np.pi * 3.0) * exp1(r**2 * 3e-4 / (4 * 3.0 * 1440))
    loss = b * (rate / (2 * np.pi * thickness)) ** 2 / r
    yield Against(CLOSED_FORM, well.drawdown(r, 1440.0, rate), theis + loss, 5e-3)


CASES = (non_darcy,)
