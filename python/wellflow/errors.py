"""The exceptions and the warning that wellflow raises."""

import sys
import warnings


class WellflowError(Exception):
    """Base class of every error that wellflow raises."""


class InputError(WellflowError, ValueError):
    """An argument or a file is wrong. The message names it and says what to change."""


class ConvergenceError(WellflowError, RuntimeError):
    """A solver or a fit did not reach an answer that can be trusted."""


class WellflowWarning(UserWarning):
    """A result was computed, but there is a stated reason to doubt it."""


def warn(message: str) -> None:
    """Issue a ``WellflowWarning`` from the line of the user's own call."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("wellflow."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, WellflowWarning, stacklevel=level)
