"""Fitting one model, or ranking them all and laying the plausible ones over each other."""

from typing import Any

import numpy as np

from wellflow.descriptions.analysis import LAYERED
from wellflow.pumptest import tables
from wellflow.pumptest.fitting import water_table
from wellflow.pumptest.fitting.members import Group
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.observation import changed, observation_point
from wellflow.pumptest.steps import step_rows
from wellflow.workbench.charts import FLAG, INK, Chart, Series, colour
from wellflow.workbench.session import Request, Session, View
from wellflow.workbench.sheet import EQUIVALENT
from wellflow.workbench.steps import match


def view(session: Session) -> View:
    sheet, result = match.sheet_of(session), session.result()
    shown: View = match.controls(session) | {
        "sheet": sheet,
        "ranks": match.model_of(session) != LAYERED,
    }
    if session.ready().model != shown["model"]:  # whose values a ranking does not start from
        shown |= {"model": "auto", "models": {"auto": "Several, ranked"} | shown["models"]}
        shown["knobs"] = [each for each in shown["knobs"] if each.fixed and each.usual]
    if not isinstance(result, FitResult):
        return shown | {"charts": {"fit": sheet.chart(None)}}
    content = result.to_dict()
    key = sheet, result
    return shown | {
        "headline": tables.headline(content),
        "verdict": result.verdict,
        "solutions": [each.title for each in result.solutions],
        # A standard error leaves out what the test cannot tell, and would belie the range.
        "estimates": [
            (name, value, unit, interval or error)
            for name, value, unit, error, interval in tables.parameter_rows(content)
        ],
        "by_step": step_rows(content.get("steps", ())),
        "ranking": tables.ranking_rows(content),
        "plausible": _plausible(result),
        **session.remarks(result),
        "charts": {"fit": session.reader.kept("fitted", key, lambda: _chart(session, result))},
    }


def _plausible(result: FitResult) -> dict[str, Group]:
    """The best values of each model that a ranking leaves open, by its label."""
    open_ones = {each.model for each in result.ranking if each.plausible}
    return {it.site.label: it for it in result.members.groups if it.site.label in open_ones}


def _chart(session: Session, result: FitResult) -> Chart:
    sheet = match.sheet_of(session)
    wells = [changed(well, t=t) for well, t in zip(sheet.wells, sheet.times, strict=True)]
    chart = sheet.chart([result.curve(well, well.t) for well in wells])
    rivals = {label: it for label, it in _plausible(result).items() if label != result.model}
    if rivals:  # whose colours then tell the models apart, and not the wells
        chart.series = [_of(result.model, INK, it) if it.moves else it for it in chart.series]
    for number, (label, (site, *_, thinning)) in enumerate(rivals.items(), len(wells)):
        points = map(observation_point, wells)
        curves = [water_table.drawdown(site, result.rate, point, thinning) for point in points]
        drawn = sheet.model(curves, derivative=chart.y.scale == "log")
        chart.series += [_of(label, colour(number), each) for each in drawn]
    left_out = [(it.t, it.reading) for it in result.blunders]
    if left_out and sheet.axes != EQUIVALENT and sheet.quantity == result.quantity:
        chart.add("crosses", *sheet.place(*np.array(left_out).T), FLAG, "left out as wrong")
    return chart


def _of(model: str, ink: str, series: Series) -> Series:
    """A curve in a model's colour. Its derivative stays out of the legend."""
    return series._replace(colour=ink, label=model if series.mark == "line" else "")


def on_fit(session: Session, request: Request) -> None:
    model, one = session.ready().model, match.model_of(session)
    match.use_model(session, {} if model == one else {"fit.model": one})
    session.analyse()


def on_rank(session: Session, request: Request) -> None:
    listed = isinstance(session.ready().model, list)
    session.edit(({} if listed else {"fit.model": "auto"}) | match.NO_METHOD)
    session.analyse()


def on_adopt(session: Session, request: Request) -> None:
    """Make one of the plausible models the description's, at its best values."""
    result = session.result()
    if not isinstance(result, FitResult) or request.value not in _plausible(result):
        return
    group = _plausible(result)[request.value]
    site, aquifer = group.site, group.site.well.aquifer
    changes: dict[str, Any] = {"fit.model": aquifer.family.name}
    changes |= {f"site.{key}": choice for key, choice in aquifer.form().items()}
    changes["fit.find_boundary"] = site.sought.kind if site.sought else None
    if site.well.kind.label == "fracture":
        changes["pumping.fracture"] = True
    for name, (parameter, value, *_) in site.parameters().items():
        found = parameter.role == "estimated" or (name in result.estimated and value)
        # The members give every boundary a direction, though the readings may tell none.
        found = found and (not parameter.turn or name in result.parameters)
        if found and name in group.values and session.draft.get(f"fit.fixed.{name}") is None:
            changes[f"fit.initial.{name}"] = match.written(session, name, value)
    match.use_model(session, changes)
    session.chosen["step"] = "match"
