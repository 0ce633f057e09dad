"""Runs the NumPy twin of a ``NearWell`` on the same mesh and steps, to check and time the core."""

from wellflow._checks import Array
from wellflow.models.aquifers import WaterTable
from wellflow.models.near_well.model import NearWell
from wellflow.models.near_well.steps import mesh_for, split_into_periods
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.reference import near_well as twin


def twin_drawdown(well: NearWell, t: Array, rate: float | Schedule) -> Array:
    """The drawdown at the latest of ``t``, at every node, as (row, radius)."""
    site, periods = well._site(), split_into_periods(as_schedule(rate), t)
    mesh, aquitard = mesh_for(site, periods), site.aquitard
    top = aquitard.top if aquitard else "sealed"
    section = twin.Section(
        **vars(mesh),
        casing_radius=well.casing_radius,
        fixed_top=top == "fixed",
        **(vars(top) if isinstance(top, WaterTable) else {}),
    )
    steps = [(period.rate, period.step_ends(well.refinement)) for period in periods]
    return twin.simulate(section, steps)[-1][-1].T
