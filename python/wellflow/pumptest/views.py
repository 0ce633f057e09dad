"""A result as the content of a JSON file, and that content as tables of text."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow._version import VERSION
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.pumptest.parameters import UnitNames, figures

if TYPE_CHECKING:
    from wellflow.pumptest.forward import Setup
    from wellflow.pumptest.result import Estimate, FitResult, HandResult, Result

#: Raised when a key is removed or changes its meaning; new keys may appear without that.
FORMAT_VERSION = 1


def entry(name: str, estimate: Estimate, units: UnitNames) -> dict[str, Any]:
    """An estimate in the unit that it is shown in."""
    unit, factor = units.of(name)
    spread = {key: getattr(estimate, key) * factor for key in ("stderr", "low", "high")}
    return {"value": estimate.value * factor, "unit": unit, **spread, "fixed": estimate.fixed}


def common_content(result: Result) -> dict[str, Any]:
    """The keys that every result has."""
    units = result.units
    return {
        "format": "wellflow-fit",
        "version": FORMAT_VERSION,
        "wellflow": VERSION,
        "model": result.model,
        "units": {"length": units.length, "time": units.time},
        "parameters": {name: entry(name, item, units) for name, item in result.parameters.items()},
        "rmse": result.rmse,
        "readings": result.readings,
        "warnings": list(result.warnings),
        "notes": list(result.notes),
    }


def fit_content(result: FitResult, setup: Setup) -> dict[str, Any]:
    """The further keys of a least-squares fit."""
    names, units = result.estimated, result.units
    wells = [
        {
            "name": well.name,
            "r": well.distance(setup.position),
            **{key: getattr(well, key) for key in ("x", "y", "pumped", "depth", "height")},
            "readings": well.t.size,
            "first": float(well.t[0]),
            "last": float(well.t[-1]),
            "rmse": math.sqrt(np.mean(residuals**2)),
        }
        for well, residuals in zip(result.observations, result.residuals, strict=True)
    ]
    boundaries = [
        {"kind": type(line).__name__.lower(), "p": list(line.p), "q": list(line.q)}
        for line in setup.boundaries
    ]
    return {
        "method": "least-squares",
        "derived": {name: entry(name, item, units) for name, item in result.derived.items()},
        "correlation": {
            name: dict(zip(names, row, strict=True))
            for name, row in zip(names, result.correlation.tolist(), strict=True)
        },
        "bic": result.bic,
        "ranking": [asdict(candidate) for candidate in result.ranking],
        "schedule": _steps(setup.rate),
        "position": list(setup.position),
        "boundaries": boundaries,
        "other_wells": [
            {"x": well.x, "y": well.y, "schedule": _steps(well.rate)} for well in setup.other_wells
        ],
        "observations": wells,
    }


def _steps(rate: float | Schedule) -> dict[str, list[float]]:
    schedule = as_schedule(rate)
    return {"times": schedule.times.tolist(), "rates": schedule.rates.tolist()}


def line_content(result: HandResult) -> dict[str, Any]:
    """The further keys of a hand method."""
    used = result.x[result.used]
    line = {"slope": result.slope, "intercept": result.intercept}
    return {
        "method": "straight-line",
        "line": line | {"from": float(used.min()), "to": float(used.max())},
    }


def finite(content: Any) -> Any:
    """The same content with ``None`` for each number that JSON cannot hold."""
    if isinstance(content, dict):
        return {key: finite(item) for key, item in content.items()}
    if isinstance(content, list):
        return [finite(item) for item in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content


def _missing(number: float | None) -> bool:
    return number is None or not math.isfinite(number)


def parameter_rows(content: dict[str, Any]) -> list[tuple[str, ...]]:
    """The table of estimates, headings first."""
    rows: list[tuple[str, ...]] = [("parameter", "value", "unit", "std. error", "95 % interval")]
    for name, item in (content["parameters"] | content.get("derived", {})).items():
        count = 4
        if item["fixed"]:
            spread = ("fixed", "")
        elif _missing(item["stderr"]):
            spread = ("unknown", "")
        else:
            # A long record's interval is narrow, and needs more figures to show at all.
            sharpness = abs(item["value"]) / item["stderr"] if item["stderr"] else 1.0
            count = max(4, int(math.log10(min(max(sharpness, 1.0), 1e4))) + 3)
            high = "no limit" if _missing(item["high"]) else figures(item["high"], count - 1)
            low = "no limit" if _missing(item["low"]) else figures(item["low"], count - 1)
            spread = (figures(item["stderr"], 2), f"{low} to {high}")
        rows.append((name, figures(item["value"], count), item["unit"], *spread))
    return rows


def ranking_rows(content: dict[str, Any]) -> list[tuple[str, ...]]:
    """The table of the models that were fitted, headings first; empty if none were ranked."""
    rows: list[tuple[str, ...]] = [
        (
            item["model"],
            str(item["estimated"]),
            figures(item["rmse"], 3),
            f"{item['delta']:.1f}",
            f"{item['weight']:.2f}",
        )
        for item in content.get("ranking", ())
        if not item["problem"]
    ]
    return [("model", "parameters", "RMSE", "BIC above best", "weight"), *rows] if rows else []


def headline(content: dict[str, Any]) -> str:
    """The model, the number of readings and the misfit."""
    rmse = f"{figures(content['rmse'])} {content['units']['length']}".rstrip()
    return f"{content['model']}: {content['readings']:,} readings, RMSE {rmse}"


def summary(content: dict[str, Any]) -> str:
    """The headline and the tables, for a terminal."""
    tables = (parameter_rows(content), ranking_rows(content))
    return "\n\n".join([headline(content), *(_aligned(rows) for rows in tables if rows)])


def _aligned(rows: list[tuple[str, ...]]) -> str:
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))
