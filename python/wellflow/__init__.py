"""Well hydraulics with a Fortran core.

Numbers are in any consistent units. Rates are positive for pumping, and drawdown is positive
down. Each name is imported on first use, so that the drop-in commands start quickly.
"""

from importlib import import_module
from typing import Any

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
