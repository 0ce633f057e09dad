"""The HTML page of ``wellflow verify``."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure

from wellflow.audit import inputs
from wellflow.plots.comparisons import differences, margins
from wellflow.report.page import render
from wellflow.verify.checks import Check
from wellflow.verify.record import Move


def page(checks: Sequence[Check], known: int, moves: Sequence[Move] | None = None) -> str:
    """One self-contained page. ``known`` is how many cases there are, run or not."""
    shares = [_share_of_tolerance(check) for check in checks]
    cases, witnesses = [check.case for check in checks], [check.witness for check in checks]
    return render(
        "verification.html",
        checks=checks,
        cases=len(set(cases)),
        known=known,
        moves=moves or [],
        overview=margins(cases, witnesses, shares),
        figures={check.case: _differences(check) for check in checks if check.table},
        build=inputs.build(),
    )


def _share_of_tolerance(check: Check) -> float:
    share = check.worst / check.tolerance if check.tolerance else 0.0
    return share if check.passed or share > 1 else math.inf


def _differences(check: Check) -> Figure:
    assert check.table
    cells = [cell for cell in check.table.cells if cell.compared]
    pairs = {
        "Fortran from the print": [cell.error(cell.fortran) for cell in cells],
        "NumPy from the print": [cell.error(cell.numpy) for cell in cells],
        "Fortran from NumPy": [abs(cell.fortran - cell.numpy) / cell.scale for cell in cells],
    }
    labels = check.table.key_name, f"{check.measure} difference"
    return differences([cell.key for cell in cells], pairs, check.tolerance, labels)
