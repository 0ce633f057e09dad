"""The exceptions that wellflow raises, and the caveats that travel with its results."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self


class WellflowError(Exception):
    """Base class of every error that wellflow raises."""


class InputError(WellflowError, ValueError):
    """An argument or a file is wrong. The message names it and says what to change.

    Args:
        *args: The message.
        option: The option that would settle it, where a file leaves a question open.
        choices: That option's possible values, if they can be listed.
        code: The kind of error, where a caller has a cure or a wording of its own for it.
        subject: What that caller needs to know, such as the heading of the column at fault.
    """

    def __init__(
        self,
        *args: object,
        option: str = "",
        choices: Iterable[str] = (),
        code: str = "",
        subject: str = "",
    ) -> None:
        super().__init__(*args)
        self.option, self.choices, self.code, self.subject = option, tuple(choices), code, subject


class ConvergenceError(WellflowError, RuntimeError):
    """A solver or a fit did not reach an answer that can be trusted."""


class Caveat(str):
    """A sentence of a result's ``warnings``, with a code for programs to test.

    The wording may change between releases. The code does not.

    Args:
        code: The kind of caveat, in lower case with hyphens. The manual lists them all.
        sentence: What is in doubt, and what to do about it.

    Examples:
        >>> caveat = wf.Caveat("poor-fit", "The model misses the late readings.")
        >>> caveat.code
        'poor-fit'
        >>> print(caveat)
        The model misses the late readings.
    """

    code: str

    def __new__(cls, code: str, sentence: str) -> Self:
        caveat = super().__new__(cls, sentence)
        caveat.code = code
        return caveat

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))

    def reworded(self, sentence: str) -> Self:
        """The same kind of caveat in other words, such as with a file's name in front.

        Args:
            sentence: The new wording.
        """
        return type(self)(self.code, sentence)


class WellflowWarning(UserWarning):
    """A ``Caveat`` issued through Python's ``warnings``. Its one argument is the caveat."""

    @property
    def code(self) -> str:
        """The caveat's code."""
        return getattr(self.args[0], "code", "")


# Tracebacks and pickles then name these as users import them.
for _public in (WellflowError, InputError, ConvergenceError, Caveat, WellflowWarning):
    _public.__module__ = "wellflow"

_NOT_USERS = ("wellflow.", "contextlib")
_collector: ContextVar[list[Caveat] | None] = ContextVar("collector", default=None)


def warn(caveat: Caveat) -> None:
    """Give a caveat to the enclosing ``collecting``, or else warn from the user's own line."""
    if (collected := _collector.get()) is not None:
        if caveat not in collected:
            collected.append(caveat)
        return
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith(_NOT_USERS):
        level, frame = level + 1, frame.f_back
    warnings.warn(WellflowWarning(caveat), stacklevel=level)


@contextmanager
def collecting(*, issue: bool = False) -> Iterator[list[Caveat]]:
    """Collect the caveats of this thread or task alone. With ``issue``, also pass them on."""
    collected: list[Caveat] = []
    token = _collector.set(collected)
    try:
        yield collected
    finally:
        _collector.reset(token)
        for caveat in collected if issue else ():
            warn(caveat)
