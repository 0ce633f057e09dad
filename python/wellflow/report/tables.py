"""Results as tables for a spreadsheet: the estimates, and the readings beside the curve."""

from collections.abc import Sequence

import numpy as np

from wellflow._checks import Array, Mask
from wellflow._files import csv_text
from wellflow.pumptest.blunders import points_of
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.hand.result import HandResult
from wellflow.pumptest.quantities import axis_label
from wellflow.pumptest.tables import Content, estimates_of

Row = Sequence[object]
_ESTIMATES = ("value", "unit", "low", "high", "stderr", "fixed")
READINGS = ("observed", "fitted", "residual", "unit", "used")


def as_csv(headings: Sequence[str], rows: Sequence[Row]) -> str:
    """Rows under their headings, in which no text is taken for a formula."""
    return csv_text({name: [row[i] for row in rows] for i, name in enumerate(headings)})


def _entries(result: FitResult | HandResult) -> Content:
    content = result.to_dict()
    unit, factor = result.units.of(content.get("quantity", "length"))
    steps = enumerate(content.get("steps", ()), 1)
    return {
        **estimates_of(content),
        "rmse": {"value": result.rmse * factor, "unit": unit},
        **{f"steps.{n}.{key}": entry for n, step in steps for key, entry in step.items()},
    }


def estimates_csv(result: FitResult | HandResult) -> str:
    """A row for each parameter, for the misfit, and for each figure of a step test.

    Args:
        result: A fit, or a straight line. Given values have the optimum's beside them.
    """
    optimum = result.optimum if isinstance(result, FitResult) else None
    best = _entries(optimum) if optimum else {}
    rows = [
        (name, *map(entry.get, _ESTIMATES), best.get(name, {}).get("value"))
        for name, entry in _entries(result).items()
    ]
    return as_csv(("parameter", *_ESTIMATES, *(["optimum"] if optimum else [])), rows)


def reading_rows(result: FitResult | HandResult) -> tuple[str, list[Row]]:
    """What the readings are set against, and each as its well, that abscissa and ``READINGS``."""
    units, rows = result.units, []
    if isinstance(result, HandResult):
        x_quantity, x_name, y_quantity, y_name = result.axes
        unit, factor = units.of(y_quantity)
        points = result.x * units.of(x_quantity)[1], result.y * factor, result.fitted * factor
        rows = _rows("", *points, result.used, unit or y_name)
        return axis_label(x_name, x_quantity, units), rows
    for well, fitted in zip(result.observations, result.fitted, strict=True):
        when, wrong = points_of([each for each in result.blunders if each.well == well.name])
        unit, factor = units.of(well.quantity)
        t, read = np.append(well.t, when), np.append(well.drawdown, wrong)
        curve = np.append(fitted, result.curve(well, when) if when.size else [])
        order = np.argsort(t, kind="stable")
        points = t[order] * units.of("time")[1], read[order] * factor, curve[order] * factor
        rows += _rows(well.name, *points, order < well.t.size, unit)
    return axis_label("time", "time", units), rows


def _rows(well: str, x: Array, read: Array, fitted: Array, used: Mask, unit: str) -> list[Row]:
    columns = (each.tolist() for each in (x, read, fitted, read - fitted, used))
    return [(well, *figures, unit, is_used) for *figures, is_used in zip(*columns, strict=True)]


def readings_csv(result: FitResult | HandResult) -> str:
    """A row for each reading, with the fitted curve and the residual.

    Args:
        result: A fit, or a straight line, whose points are given as it plots them.
    """
    abscissa, rows = reading_rows(result)
    return as_csv(("well", abscissa, *READINGS), rows)
