"""Pumping tests: read field files, fit aquifers to them, and say how far to trust the result.

Each name is imported on first use, so that a command loads only the libraries that it needs.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "description": ("PumpingTest", "read_test"),
    "fieldfiles": ("Readings", "read_field_file"),
    "fitting": ("fit",),
    "hand_methods": (
        "cooper_jacob",
        "cooper_jacob_distance",
        "dupuit",
        "step_test",
        "theis_recovery",
        "thiem",
    ),
    "observation": ("Observation",),
    "parameters": ("DIMENSIONS", "MODELS", "TOPS", "UnitNames"),
    "result": ("Candidate", "Estimate", "FitResult", "HandResult"),
    "worksheet": ("HAND_METHODS", "by_hand"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
