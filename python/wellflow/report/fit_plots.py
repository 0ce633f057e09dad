"""The figures of an analysis, each with the caption that says how to read it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from wellflow.errors import InputError
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import Slug
from wellflow.plots.canvas import literal, offscreen
from wellflow.plots.pumping_test import one_legend, rates
from wellflow.pumptest.fitting.diagnostics import REGIMES, Stage, plot_stage
from wellflow.pumptest.fitting.figures import panels, plot_fit
from wellflow.pumptest.fitting.plot_view import Fitted, View, follows_stage
from wellflow.pumptest.hand.result import HandResult
from wellflow.pumptest.quantities import axis_label
from wellflow.report import wording
from wellflow.report.analysis import Analysis
from wellflow.report.document import WIDTH, Plot
from wellflow.report.field_work import rates_in_words

_SYMBOLS = "Symbols are readings, and lines are the solution."
_STAGES_A_FIGURE = 4
_TITLES = {"distance-drawdown": "Distance-drawdown", "composite": "Composite"}
_TITLES |= {name: f"{name.capitalize()} flow" for name in REGIMES}
_DERIVATIVE = (
    "The derivative is level in radial flow, doubles at a barrier, falls away with leakage or a "
    "river, and dips with delayed yield."
)
_CAPTIONS = {
    "loglog": "Drawdown and its derivative in log time, while the first rate holds. " + _DERIVATIVE,
    "history": "The whole test, with the effect of the stage.",
    "semilog": "Drawdown against the logarithm of time.",
    "superposition": "On Agarwal's equivalent time, each later rate and the recovery repeat the "
    "curve of the first rate, so long as the flow is radial. Well losses part the curves, but not "
    "their derivatives.",
    "decay": "The logarithm of the normalised head falls in a straight line if the aquifer stores "
    "nothing. Storage makes it fall faster at first.",
    "discharge": "The discharge of the tested well.",
    "specific-drawdown": "The constant drawdown over the discharge behaves as a pumped well's "
    "drawdown does. Its derivative is level in radial flow, and rises at a barrier.",
    "residuals": "The readings less the solution. A solution that suits the test leaves a scatter "
    "about zero, with no trend.",
    "discharge-residuals": "The discharges less the solution.",
}
_LONGEST = (
    "The constant-rate stage and its derivative, on the equivalent time that allows for the "
    f"earlier pumping. {_DERIVATIVE}"
)
_WELLS = (
    "The wells compared, while the first rate holds. In a uniform confined aquifer, all follow one "
    "curve against t/r², and the nearer lie on a line against log distance."
)
_REGIMES = (
    "Regimes of flow, while the first rate holds. A straight stretch shows linear flow, as in a "
    "channel or to a fracture; bilinear flow, in a fracture of finite conductivity; or spherical "
    "flow, to a short screen."
)
_FOR_SLUGS = {
    "semilog": "The normalised head: the distance from rest, over the initial displacement.",
    "loglog": "The normalised head and the derivative of its fall in log time.",
}


def _tidy(figure: Figure) -> Figure:
    """One legend for all the panels, and units as the text has them."""
    for ax in figure.axes:
        ax.set(xlabel=wording.unit(ax.get_xlabel()), ylabel=wording.unit(ax.get_ylabel()))
        if ax.get_xscale() == "log":  # the usual labels within one cycle would run together
            ax.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1, 0.4)))
    one_legend(figure)
    return figure


def _row(
    read: Fitted, kinds: Sequence[str], height: float, smoothing: float, at: float | None = None
) -> Figure:
    figure = offscreen(WIDTH, height)
    for kind, ax in zip(kinds, figure.subplots(1, len(kinds), squeeze=False)[0], strict=True):
        plot_fit(read, kind, ax, smoothing, at)
        ax.set_title(_TITLES.get(kind, ""), fontsize="medium")
    return _tidy(figure)


def _main_kind(read: Fitted) -> str:
    if follows_stage(read):
        return "history"
    flows = any(well.quantity == "rate" for well in read.observations)
    return "discharge" if flows and not isinstance(read.drive, Schedule) else "semilog"


def _caption(read: Fitted, kind: str) -> str:
    return (_FOR_SLUGS.get(kind) if isinstance(read.drive, Slug) else None) or _CAPTIONS[kind]


def main_plot(analysis: Analysis, height: float = 5.2) -> Plot:
    """The readings beside the solution: stage by stage, if the test has a few."""
    result, read = analysis.result, analysis.readings
    if isinstance(result, HandResult):
        figure = offscreen(WIDTH, height)
        replace(result, units=read.units if read else result.units).plot(ax=figure.subplots())
        figure.axes[0].set_title("")
        caption = f"The straight line of {result.solutions[0].authors}, through the filled symbols."
        return Plot.of(_tidy(figure), caption, shrinks=True)
    assert read
    if 1 < len(analysis.stages) <= _STAGES_A_FIGURE and not follows_stage(read):
        return _stages(read, analysis.stages, height)
    kind = "history" if len(analysis.stages) > 1 else _main_kind(read)
    caption = "The whole test." if kind == "history" else _caption(read, kind)
    return Plot.of(_row(read, [kind], height, 0.0), f"{caption} {_SYMBOLS}", shrinks=True)


def _stages(read: Fitted, stages: Sequence[Stage], height: float) -> Plot:
    pairs = [list(range(len(stages)))[i : i + 2] for i in range(0, len(stages), 2)]
    figure = offscreen(WIDTH, max(height, 4.6) if len(pairs) > 1 else min(height, 4.4))
    figure.set_layout_engine("constrained", hspace=0.07, wspace=0.04)
    axes = figure.subplot_mosaic([[pair[0], pair[-1]] for pair in pairs])
    view = View(read, min(well.quantity for well in read.observations))
    for stage, ax in zip(stages, axes.values(), strict=True):
        plot_stage(view, stage, ax)
        steps = Schedule(np.arange(len(stage.rates)), stage.rates)
        what = rates_in_words(steps, read.units) if any(stage.rates) else ""
        what = what or f"from {wording.duration(stage.start, read.units)}"
        ax.set_title(literal(f"{stage.kind.capitalize()}: {what}"), fontsize="medium")
    return Plot.of(_tidy(figure), f"Each stage on a clock of its own. {_SYMBOLS}", shrinks=True)


def history_plots(analysis: Analysis) -> Iterator[Plot]:
    """The whole of a test whose rate changed, and any stages that the first page lacks."""
    read, stages = analysis.readings, analysis.stages
    if not read or not isinstance(read.drive, Schedule) or read.rate.times.size < 2:
        return
    figure = offscreen(WIDTH, 4.0)
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    plot_fit(read, "history", above)
    _rates(read, below)
    below.set_xlabel(above.get_xlabel())
    above.set_xlabel("")
    yield Plot.of(_tidy(figure), "The whole test, and the pumping rate.")
    if len(stages) > _STAGES_A_FIGURE or (len(stages) > 1 and not analysis.fit):
        for first in range(0, len(stages), _STAGES_A_FIGURE):
            plot = _stages(read, stages[first : first + _STAGES_A_FIGURE], 4.0)
            yield plot if analysis.fit else replace(plot, caption="Each stage on its own clock.")


def _rates(read: Fitted, ax: Axes) -> None:
    schedule, units = read.rate, read.units
    last = max(well.t[-1] for well in read.observations)
    shown = schedule.times < last
    edges = (np.append(schedule.times[shown], last) - schedule.start) * units.of("time")[1]
    rates(ax, edges, schedule.rates[shown] * units.of("rate")[1], axis_label("rate", "rate", units))


def diagnostic_plots(analysis: Analysis, smoothing: float) -> Iterator[Plot]:
    """Every diagnostic plot that the test allows. With no model, those of the readings alone."""
    if not (read := analysis.readings):
        return
    pumped = isinstance(read.drive, Schedule)
    kinds = list(dict.fromkeys(kind for row in panels(read) for kind in row))
    if not analysis.fit:
        kinds = ["loglog"] if pumped else ["semilog"]
    elif len(analysis.stages) < 2:
        kinds = [kind for kind in kinds if kind != _main_kind(read)]
    else:
        kinds = [kind for kind in kinds if kind != "semilog"]
    height = 3.6 if len(read.observations) < 3 else 5.2
    smoothed = f" Derivatives are taken over {smoothing:g} of a log cycle on either side."
    if len(analysis.stages) > 1 and analysis.fit:
        constant = [stage for stage in analysis.stages if stage.kind == "constant rate"]
        longest = max(constant, key=lambda stage: stage.end - stage.start, default=None)
        if longest and longest != analysis.stages[0]:  # whose first rate is only a brief step
            figure = _row(read, ["superposition"], height, smoothing, longest.end)
            yield Plot.of(figure, _LONGEST + smoothed)
            kinds = [kind for kind in kinds if kind != "loglog"]
    for kind in kinds:
        derived = kind in ("loglog", "superposition", "specific-drawdown")
        figure = _row(read, [kind], 3.0 if "residuals" in kind else height, smoothing)
        yield Plot.of(figure, _caption(read, kind) + (smoothed if derived else ""))
    if pumped and not follows_stage(read):
        yield from _comparisons(read)


def _comparisons(read: Fitted) -> Iterator[Plot]:
    """Those of several wells, and of the regimes of flow, if the first rate was read."""
    wells = [well for well in read.observations if not well.pumped and well.height is None]
    with suppress(InputError):  # only later rates, the recovery or discharges were read
        if len({well.distance(read.position) for well in wells}) > 1:
            yield Plot.of(_row(read, ["composite", "distance-drawdown"], 3.5, 0.0), _WELLS)
    with suppress(InputError):
        yield Plot.of(_row(read, list(REGIMES), 2.9, 0.0), _REGIMES)
