"""Well hydraulics with a Fortran core.

Numbers are in any consistent units. Rates are positive for pumping, and drawdown is positive
down. Each name is imported on first use, so that the drop-in commands start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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
    from wellflow.models.aquifers import Confined as Confined
    from wellflow.models.aquifers import DelayedYield as DelayedYield
    from wellflow.models.aquifers import Leaky as Leaky
    from wellflow.models.aquifers import Unconfined as Unconfined
    from wellflow.models.aquifers import WaterTable as WaterTable
    from wellflow.models.boundaries import Barrier as Barrier
    from wellflow.models.boundaries import River as River
    from wellflow.models.grid import Grid as Grid
    from wellflow.models.multi_aquifer_well import MultiAquiferWell as MultiAquiferWell
    from wellflow.models.near_well import NearWell as NearWell
    from wellflow.models.pumped_well import PumpedWell as PumpedWell
    from wellflow.models.ruston import ruston_curve as ruston_curve
    from wellflow.models.schedule import Schedule as Schedule
    from wellflow.models.type_curves import plot_type_curves as plot_type_curves
    from wellflow.models.well_field import Well as Well
    from wellflow.models.well_field import WellField as WellField
    from wellflow.models.well_functions import boulton as boulton
    from wellflow.models.well_functions import hantush as hantush
    from wellflow.models.well_functions import hantush_jacob as hantush_jacob
    from wellflow.models.well_functions import neuman as neuman
    from wellflow.models.well_functions import theis as theis
    from wellflow.pumptest.fitting import fit as fit
    from wellflow.pumptest.observation import Observation as Observation

__version__ = "0.1.0"

_HOMES = {
    "_core": ("get_threads", "set_threads"),
    "errors": ("ConvergenceError", "InputError", "WellflowError", "WellflowWarning"),
    "models.aquifers": (
        "Aquifer",
        "AquiferAquitard",
        "Aquitard",
        "Confined",
        "DelayedYield",
        "Leaky",
        "Unconfined",
        "WaterTable",
    ),
    "models.boundaries": ("Barrier", "River"),
    "models.grid": ("Grid",),
    "models.multi_aquifer_well": ("MultiAquiferWell",),
    "models.near_well": ("NearWell",),
    "models.pumped_well": ("PumpedWell",),
    "models.ruston": ("ruston_curve",),
    "models.schedule": ("Schedule",),
    "models.type_curves": ("plot_type_curves",),
    "models.well_field": ("Well", "WellField"),
    "models.well_functions": ("boulton", "hantush", "hantush_jacob", "neuman", "theis"),
    "pumptest": ("Observation", "fit"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
_SUBMODULES = ("audit", "formulas", "plots", "pumptest")

__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"wellflow.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'wellflow' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"wellflow.{_HOME_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, *_SUBMODULES, "__version__"]
