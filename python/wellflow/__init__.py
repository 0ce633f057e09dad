"""Well hydraulics with a Fortran core.

Numbers are in any consistent units. Rates are positive for pumping, and drawdown is positive
down. Each name is imported on first use, so that the drop-in commands start quickly.
"""

from typing import TYPE_CHECKING

from wellflow import _lazy, _moved
from wellflow._version import VERSION

if TYPE_CHECKING:  # for editors and type checkers, which do not run __getattr__
    from wellflow._core import get_threads as get_threads
    from wellflow._core import set_threads as set_threads
    from wellflow.errors import ConvergenceError as ConvergenceError
    from wellflow.errors import InputError as InputError
    from wellflow.errors import WellflowError as WellflowError
    from wellflow.errors import WellflowWarning as WellflowWarning
    from wellflow.models.aquifers import Aquifer as Aquifer
    from wellflow.models.aquifers import AquiferAquitard as AquiferAquitard
    from wellflow.models.aquifers import Aquitard as Aquitard
    from wellflow.models.aquifers import Composite as Composite
    from wellflow.models.aquifers import Confined as Confined
    from wellflow.models.aquifers import DelayedYield as DelayedYield
    from wellflow.models.aquifers import DoublePorosity as DoublePorosity
    from wellflow.models.aquifers import FractionalFlow as FractionalFlow
    from wellflow.models.aquifers import Layered as Layered
    from wellflow.models.aquifers import Leaky as Leaky
    from wellflow.models.aquifers import Unconfined as Unconfined
    from wellflow.models.aquifers import WaterTable as WaterTable
    from wellflow.models.aquifers.type_curves import plot_type_curves as plot_type_curves
    from wellflow.models.aquifers.well_functions import boulton as boulton
    from wellflow.models.aquifers.well_functions import hantush as hantush
    from wellflow.models.aquifers.well_functions import hantush_jacob as hantush_jacob
    from wellflow.models.aquifers.well_functions import neuman as neuman
    from wellflow.models.aquifers.well_functions import theis as theis
    from wellflow.models.classic.ruston import ruston_curve as ruston_curve
    from wellflow.models.fields.boundaries import Barrier as Barrier
    from wellflow.models.fields.boundaries import River as River
    from wellflow.models.fields.boundaries import Stream as Stream
    from wellflow.models.fields.well_field import Well as Well
    from wellflow.models.fields.well_field import WellField as WellField
    from wellflow.models.grid import Grid as Grid
    from wellflow.models.layered_grid import LayeredGrid as LayeredGrid
    from wellflow.models.near_well import NearWell as NearWell
    from wellflow.models.schedule import Schedule as Schedule
    from wellflow.models.soil.column import SoilColumn as SoilColumn
    from wellflow.models.soil.roots import Roots as Roots
    from wellflow.models.soil.soils import BrooksCorey as BrooksCorey
    from wellflow.models.soil.soils import Gardner as Gardner
    from wellflow.models.soil.soils import VanGenuchten as VanGenuchten
    from wellflow.models.soil.tabulated import TabulatedSoil as TabulatedSoil
    from wellflow.models.soil.textures import soil as soil
    from wellflow.models.wells.drives import ConstantHead as ConstantHead
    from wellflow.models.wells.drives import Slug as Slug
    from wellflow.models.wells.fractured_well import FracturedWell as FracturedWell
    from wellflow.models.wells.multi_aquifer_well import MultiAquiferWell as MultiAquiferWell
    from wellflow.models.wells.pumped_well import PumpedWell as PumpedWell
    from wellflow.pumptest.fitting.keywords import fit as fit
    from wellflow.pumptest.observation import Discharge as Discharge
    from wellflow.pumptest.observation import Observation as Observation

__version__ = VERSION

_HOMES = {
    "._core": ("get_threads", "set_threads"),
    ".errors": ("ConvergenceError", "InputError", "WellflowError", "WellflowWarning"),
    ".models.aquifers": (
        "Aquifer",
        "AquiferAquitard",
        "Aquitard",
        "Composite",
        "Confined",
        "DelayedYield",
        "DoublePorosity",
        "FractionalFlow",
        "Layered",
        "Leaky",
        "Unconfined",
        "WaterTable",
    ),
    ".models.fields.boundaries": ("Barrier", "River", "Stream"),
    ".models.grid": ("Grid",),
    ".models.layered_grid": ("LayeredGrid",),
    ".models.wells.multi_aquifer_well": ("MultiAquiferWell",),
    ".models.wells.drives": ("ConstantHead", "Slug"),
    ".models.wells.fractured_well": ("FracturedWell",),
    ".models.near_well": ("NearWell",),
    ".models.wells.pumped_well": ("PumpedWell",),
    ".models.classic.ruston": ("ruston_curve",),
    ".models.schedule": ("Schedule",),
    ".models.soil.column": ("SoilColumn",),
    ".models.soil.roots": ("Roots",),
    ".models.soil.soils": ("BrooksCorey", "Gardner", "VanGenuchten"),
    ".models.soil.tabulated": ("TabulatedSoil",),
    ".models.soil.textures": ("soil",),
    ".models.aquifers.type_curves": ("plot_type_curves",),
    ".models.fields.well_field": ("Well", "WellField"),
    ".models.aquifers.well_functions": ("boulton", "hantush", "hantush_jacob", "neuman", "theis"),
    ".pumptest": ("Discharge", "Observation", "fit"),
}
_SUBMODULES = ("audit", "formulas", "modflow", "plots", "pumptest", "records", "stresses")

__all__, __getattr__, __dir__ = _lazy.exports(__name__, _HOMES, _SUBMODULES)
_moved.install()
