"""The forecasts and the safe yield, with the bands that the readings allow."""

import numpy as np

from wellflow.errors import InputError
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.quantities import UnitNames
from wellflow.pumptest.tables import Content
from wellflow.report.forecasts import answers, band_of
from wellflow.workbench.charts import FAINT, FLAG, Axis, Chart, colour
from wellflow.workbench.fields import field_of
from wellflow.workbench.reading import DECISIONS
from wellflow.workbench.session import Request, Session, View
from wellflow.workbench.steps.match import NO_METHOD


def view(session: Session) -> View:
    result = session.result(ignoring=())
    if not isinstance(result, FitResult) or not result.decisions:
        return {}
    found = answers(result)
    return {
        "answers": {name: words for name, (words, _) in found.items()},
        **session.remarks(result),
        "charts": {name: _chart(answer, result.units) for name, (_, answer) in found.items()},
    }


def _chart(answer: Content, units: UnitNames) -> Chart:
    t, best, low, high, labels, downward, limit, with_barriers = band_of(answer, units)
    time = Axis(labels[0], "linear" if limit is None else "log")
    chart = Chart(time, Axis(labels[1], downward=downward))
    chart.add("band", t, low, colour(0), "95 % range", upper=high)
    if limit is None:
        chart.add("line", t, best, colour(0), "forecast")
        return chart
    rate, (one, two) = units.text("rate", answer["rates"][0]["low"]), with_barriers
    chart.add("line", t, best, colour(0), f"at {rate}, the low end")
    chart.add("dashes", t, one, FAINT, "best estimate, with one or two unseen barriers", moves=True)
    chart.add("dashes", t, two, FAINT, moves=True)
    chart.add("line", t, np.full_like(t, limit), FLAG, "allowed")
    return chart


def on_set(session: Session, request: Request) -> None:
    changes = field_of(request.key).changes(request.value, request.unit)
    session.edit(changes if changes[request.key] is None else changes | NO_METHOD)


def on_work_out(session: Session, request: Request) -> None:
    if not any(map(session.draft.get, DECISIONS)):
        raise InputError("give a rate to forecast for, or the drawdown that is allowed")
    session.analyse()
