"""The old programs' special functions, as options of the Fortran models."""

import wellflow._core as _core
from wellflow._checks import Array
from wellflow.reference.approximations import EXACT, SpecialFunctions

#: In the order of the codes in fortran/numerics/approximations.f90.
METHODS = ("exact", "polynomial", "series")


def flattened(using: SpecialFunctions) -> tuple[int, float, float, int]:
    """The options as the arguments that the bindings take."""
    well_method, cutoff, pi, error_method = using
    return METHODS.index(well_method), cutoff, pi, METHODS.index(error_method)


def theis_kernel(
    r: float, transmissivity: float, storativity: float, steps: int, using: SpecialFunctions = EXACT
) -> Array:
    """Drawdown at the end of each unit step, after a unit rate held for the first."""
    return _core.fortran.classic.kernel(r, transmissivity, storativity, steps, *flattened(using))
