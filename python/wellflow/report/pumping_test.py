"""The report of a pumping test's analysis."""

from collections.abc import Sequence

from wellflow.pumptest import tables
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.hand.result import HandResult
from wellflow.pumptest.quantities import UnitNames, figures
from wellflow.pumptest.tables import Content
from wellflow.records.corrections.history import Levels
from wellflow.report.page import render

#: A flow meter's log would bury the page; the JSON has every step.
_STEPS_SHOWN = 40
_WELLS_DRAWN = 12


def page(
    result: FitResult | HandResult, title: str = "Pumping test", *, levels: Sequence[Levels] = ()
) -> str:
    """One HTML page, with its figures inside it, that needs no network and runs no script."""
    content = result.to_dict()
    fitted = isinstance(result, FitResult)
    return render(
        "pumping_test.html",
        title=title,
        headline=tables.headline(content),
        result=result,
        fitted=fitted,
        figure=result.figure(),
        parameters=tables.parameter_rows(content),
        levels=_levels(levels),
        ranking=tables.ranking_rows(content),
        **(_fit_tables(content, result.units) if fitted else {}),
    )


def _levels(wells: Sequence[Levels]) -> list[Content]:
    """Each well's steps. A typed sheet that is used as it stands has nothing more to draw."""
    treated = [w for w in wells if w.corrections or w.flags or w.raw.clock != "elapsed"]
    return [
        {
            "name": well.name,
            "steps": [("step", "outcome"), *well.steps()],
            "figure": well.figure() if well in treated[:_WELLS_DRAWN] else None,
        }
        for well in wells
    ]


def _fit_tables(content: Content, units: UnitNames) -> Content:
    correlation = content["correlation"]
    steps = list(zip(content["schedule"]["times"], content["schedule"]["rates"], strict=True))
    return {
        "correlation": [("", *correlation)]
        + [(name, *(f"{x:.2f}" for x in row.values())) for name, row in correlation.items()],
        "wells": [("well", "place", "readings", "from", "to", "RMSE")]
        + [_well_row(well, units) for well in content["observations"]],
        "schedule": [("from", "rate")]
        + [(units.text("time", t, 5), units.text("rate", q, 5)) for t, q in steps[:_STEPS_SHOWN]],
        "more_steps": max(0, len(steps) - _STEPS_SHOWN),
        "surroundings": [
            f"A {line['kind']} through {_point(line['p'])} and {_point(line['q'])}."
            for line in content["boundaries"]
        ]
        + [f"Another well at {_point([well['x'], well['y']])}." for well in content["other_wells"]],
        "position": _point(content["position"]),
    }


def _point(coordinates: list[float]) -> str:
    return f"({', '.join(figures(x, 9) for x in coordinates)})"


def _well_row(well: Content, units: UnitNames) -> tuple[str, ...]:
    place = ["the pumped well" if well["pumped"] else f"{units.text('length', well['r'], 5)} away"]
    if well["x"] is not None:
        place.append(f"at {_point([well['x'], well['y']])}")
    for key, where in (("depth", "deep"), ("height", "up in the aquitard")):
        if well[key] is not None:
            place.append(f"{units.text('length', well[key], 4)} {where}")
    return (
        well["name"],
        ", ".join(place),
        f"{well['readings']:,}",
        units.text("time", well["first"], 4),
        units.text("time", well["last"], 4),
        units.text("length", well["rmse"]),
    )
