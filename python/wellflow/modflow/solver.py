"""The settings of the IMS file that bear on the heads."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from wellflow.errors import InputError
from wellflow.models.grid.engine.picard_settings import Picard
from wellflow.modflow.blocks import File

_MODERATE = Picard(under_relaxation="dbd", gamma=0.0, kappa=1e-4, theta=0.9, closure=1e-2)
#: What each COMPLEXITY sets.
_DEFAULTS = {
    "SIMPLE": Picard(closure=1e-3),
    "MODERATE": _MODERATE,
    "COMPLEX": replace(
        _MODERATE,
        closure=0.1,
        theta=0.8,
        backtracks=20,
        backtracking_tolerance=1.05,
        backtracking_factor=0.1,
        residual_limit=2e-3,
    ),
}
_NUMBERS = {
    "OUTER_DVCLOSE": "closure",
    "OUTER_HCLOSE": "closure",
    "UNDER_RELAXATION_GAMMA": "gamma",
    "UNDER_RELAXATION_THETA": "theta",
    "UNDER_RELAXATION_KAPPA": "kappa",
    "UNDER_RELAXATION_MOMENTUM": "momentum",
    "BACKTRACKING_TOLERANCE": "backtracking_tolerance",
    "BACKTRACKING_REDUCTION_FACTOR": "backtracking_factor",
    "BACKTRACKING_RESIDUAL_LIMIT": "residual_limit",
}


def read_iteration(file: File | None) -> Picard:
    """MODFLOW's outer iteration. Without an IMS file it is the plain one."""
    line = file.find("COMPLEXITY") if file else None
    picard = _DEFAULTS[line.choice(1, "COMPLEXITY", _DEFAULTS) if line else "SIMPLE"]
    for line in file.lines("NONLINEAR") if file else ():
        setting: dict[str, Any] = {}
        if line.key in _NUMBERS:
            setting[_NUMBERS[line.key]] = line.real(1)
        elif line.key == "UNDER_RELAXATION":
            setting["under_relaxation"] = line.word(1).lower()
        elif line.key == "BACKTRACKING_NUMBER":
            setting["backtracks"] = max(int(line.real(1)), 0)
        try:
            picard = replace(picard, **setting)
        except InputError as error:
            raise line.error(str(error)) from None
    return picard
