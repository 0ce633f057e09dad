"""Cards in and printouts out: the four old programs.

Each program is a module with the same six functions:

``parse(text, name)``
    The frozen deck, or an ``InputError`` that lists all that is wrong with it.
``solve(deck, *, corrected=False, engine="fortran")``
    The frozen result, at full precision.
``printout(result)``
    The printed lines, which ``printing.text`` and ``printing.cells`` take.
``table(result)``, ``figure(result)``
    The result as tidy columns, and as a Matplotlib figure.
``faults(result)``
    The program's faults that touch this result.
"""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType

from wellflow import _checks, _files

PROGRAMS = ("ruston", "rek4", "adi", "images")
ENGINES = ("fortran", "numpy")

_LARGEST_DECK_MEGABYTES = 50


def program(name: str) -> ModuleType:
    """The module of one of the four programs."""
    return import_module(f"wellflow.legacy.{_checks.choice('program', name, PROGRAMS)}")


def model(name: str, engine: str) -> ModuleType:
    """A model's module, or that of its NumPy twin."""
    if _checks.choice("engine", engine, ENGINES) == "numpy":
        return import_module(f"wellflow.reference.{name}")
    folder = "wells" if name == "multi_aquifer_well" else "classic"
    return import_module(f"wellflow.models.{folder}.{name}")


def read_text(path: _files.PathLike, guessed: Callable[[int], None] | None = None) -> str:
    """The text of a deck, however it was encoded. ``-`` is standard input."""
    data = _files.read_bytes(path, megabytes=_LARGEST_DECK_MEGABYTES)
    return _files.decode(data, str(path), guessed)
