"""Checks this installation against its twins, closed forms and the references that it carries.

A model joins with a function in ``models/``; see there.
"""

import math
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.resources.abc import Traversable

from wellflow.classic import PROGRAMS
from wellflow.errors import InputError, WellflowError
from wellflow.verify.checks import REFERENCES, STOPPED, Case, Check
from wellflow.verify.decks import check_deck
from wellflow.verify.models import SUBJECTS
from wellflow.verify.tables import check_table, read_tables


def cases(folder: Traversable = REFERENCES) -> dict[str, Callable[[], list[Check]]]:
    """Each case's name, and a function that checks it. By default, the installed references."""
    found: dict[str, Callable[[], list[Check]]] = {}
    try:
        for program in PROGRAMS:
            names = sorted(entry.name for entry in (folder / program).iterdir())
            for name in (name.removesuffix(".dat") for name in names if name.endswith(".dat")):
                found[f"{program}/{name}"] = partial(check_deck, folder, program, name)
        for table in read_tables(folder / "tables"):
            found[table.name] = partial(check_table, table)
    except OSError as error:
        raise InputError(
            f"the reference outputs are incomplete ({error}); reinstall wellflow"
        ) from None
    for subject in SUBJECTS:
        for case in import_module(f"{__name__}.models.{subject}").CASES:
            name = f"{subject}/{case.__name__}"
            found[name] = partial(_check_model, name, case)
    return found


def _check_model(name: str, case: Case) -> list[Check]:
    try:
        return [comparison.check(name) for comparison in case()]
    except (WellflowError, ArithmeticError) as error:  # a failure, and the other cases still run
        return [Check("model", name, STOPPED, 0, math.inf, 0.0, str(error))]
