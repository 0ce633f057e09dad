"""Straight-line methods. A line that is drawn settles on the readings that it spans."""

from typing import Any

import numpy as np

from wellflow.errors import InputError, WellflowError
from wellflow.models.aquifers.well_functions import superposed_log
from wellflow.plots.pumping_test import few_enough
from wellflow.pumptest import tables
from wellflow.pumptest.hand.result import SLUG_METHODS, HandResult, line_at, scales_of
from wellflow.pumptest.hand.time_drawdown import last_stop
from wellflow.pumptest.pumping import first_step
from wellflow.pumptest.quantities import axis_label
from wellflow.workbench.charts import FAINT, INK, Axis, Chart, colour, time_unit
from wellflow.workbench.fields import field_of
from wellflow.workbench.reading import DECISIONS
from wellflow.workbench.session import Request, Session, View

TITLES = {
    "cooper-jacob": "Cooper-Jacob, time",
    "theis-recovery": "Theis's recovery",
    "cooper-jacob-distance": "Cooper-Jacob, distance",
    "thiem": "Thiem",
    "dupuit": "Dupuit",
    "step-test": "Step test",
    "hvorslev": "Hvorslev",
    "bouwer-rice": "Bouwer and Rice",
}
_ONE_WELL = ("cooper-jacob", "theis-recovery")


def _method(session: Session) -> str:
    test = session.ready()
    late = test.observations[session.number].t[0] > first_step(test.rate)[1]
    usual = "hvorslev" if session.kind == "slug" else "theis-recovery" if late else "cooper-jacob"
    named = str(session.draft.get("line.method")).lower()
    return test.method or (named if named in TITLES else usual)


def _line(session: Session, method: str) -> dict[str, Any]:
    """The ``[line]`` table for a method and the selected well, without any other's span."""
    draft, wells = session.draft, session.ready().observations
    name = wells[session.number].name if method in _ONE_WELL and len(wells) > 1 else None
    same = (draft.get("line.method"), draft.get("line.well")) == (method, name)
    span = {} if same else dict.fromkeys(("line.from", "line.to", "line.at"))
    return {"line.method": method, "line.well": name} | span


def _result(session: Session) -> HandResult:
    draft = session.draft.edited(_line(session, method := _method(session)))
    test, mistakes = session.reader.test(draft)
    if test is None:
        raise InputError(mistakes[0].message)
    return session.reader.kept("line", session.reader.key(draft), lambda: test.by_hand(method))


def view(session: Session) -> View:
    method, slug = _method(session), session.kind == "slug"
    chosen = session.draft.get("line.well") == _line(session, method)["line.well"]
    shown: View = {
        "methods": {name: it for name, it in TITLES.items() if (name in SLUG_METHODS) == slug},
        "method": method,
        "by_time": method in (*_ONE_WELL, *SLUG_METHODS),
        "reported": session.ready().method == method and chosen,
    }
    try:
        result = _result(session)
    except WellflowError as error:
        doubts = error.choices if isinstance(error, InputError) and error.option == "accept" else ()
        return shown | {"problem": session.plain(error), "doubts": doubts}
    chart = _chart(session, result)
    chart.gesture = ("lines.draw", "line") if shown["by_time"] else None
    estimates, _, by_step = tables.every_table(result.to_dict())
    return shown | {
        "estimates": estimates,
        "by_step": by_step,
        **session.remarks(result),
        "charts": {"line": chart},
    }


def _time_unit(session: Session) -> tuple[str, float]:
    test = session.ready()
    return time_unit(test.units, max(np.nanmax(well.t) for well in test.observations))


def _chart(session: Session, result: HandResult) -> Chart:
    (x_quantity, x_name, y_quantity, y_name), (along, up) = result.axes, scales_of(result.model)
    unit, to_x = _time_unit(session) if x_quantity == "time" else result.units.of(x_quantity)
    to_y, log, decays = result.units.of(y_quantity)[1], along == "log", up == "log"
    chart = Chart(
        Axis(f"{x_name} ({unit})" if unit else x_name, along),
        Axis(axis_label(y_name, y_quantity, result.units), up),
    )
    some = few_enough(result.x)
    if decays:  # long after the line has reached a hundredth of the slug, there is only noise
        some = some[result.x[some] <= max(abs(3 / result.slope), result.x[result.used].max())]
    x, y, used = result.x[some] * to_x, result.y[some] * to_y, result.used[some]
    chart.add("dots", x[~used], y[~used], FAINT, "other readings" if (~used).any() else "")
    chart.add("dots", x[used], y[used], colour(0), "on the line")
    ends = np.array([result.x.min() / 10 if log else 0.0, result.x.max() * (2 if log else 1)])
    ends = np.array([0.0, min(ends[1], abs(6 / result.slope))]) if decays else ends
    chart.add("line", ends * to_x, line_at(result, ends) * to_y, INK, moves=True)
    return chart


def _keep(session: Session, method: str, changes: dict[str, Any]) -> None:
    """Write the line. It becomes the description's analysis, unless that would displace a model."""
    draft = session.draft
    modelled = any(draft.get(key) for key in ("fit.model", "fit.initial", "layer", *DECISIONS))
    modelled |= session.result() is not None
    analysis = {"fit.method": method} if draft.get("fit.method") or not modelled else {}
    session.edit({**changes, **_line(session, method), **changes, "fit.at": None, **analysis})


def on_draw(session: Session, request: Request) -> None:
    test, method, (unit, factor) = session.ready(), _method(session), _time_unit(session)
    tested = (well for well in test.observations if well.pumped and method in SLUG_METHODS)
    t = next(tested, test.observations[session.number]).t
    x = (t - test.rate.start) * factor
    if method == "theis-recovery":
        stop, pumped = last_stop(test.rate)
        t = t[t > stop]
        x = 10 ** (superposed_log(t, test.rate) / pumped)
    first, final = sorted(request.points[::2])
    if (t := t[(x >= first) & (x <= final)]).size < 2:
        raise InputError("draw the line along two readings or more")
    ends = {"line.from": t.min(), "line.to": t.max()}
    _keep(session, method, {key: f"{time * factor:.8g} {unit}" for key, time in ends.items()})


def on_set(session: Session, request: Request) -> None:
    _keep(session, _method(session), field_of(request.key).changes(request.value, request.unit))


def on_report(session: Session, request: Request) -> None:
    method = _method(session)
    displaced = dict.fromkeys(("fit.model", *DECISIONS))
    session.edit({"fit.method": method} | _line(session, method) | displaced)


def on_method(session: Session, request: Request) -> None:
    _keep(session, request.value, {})
