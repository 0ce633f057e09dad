"""The exceptions and the warning that wellflow raises."""


class WellflowError(Exception):
    """Base class of every error that wellflow raises."""


class InputError(WellflowError, ValueError):
    """An argument or a file is wrong. The message names it and says what to change."""


class ConvergenceError(WellflowError, RuntimeError):
    """A solver or a fit did not reach an answer that can be trusted."""


class WellflowWarning(UserWarning):
    """A result was computed, but there is a stated reason to doubt it."""
