"""The HTML page of an audit, or of a folder's audits."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure

from wellflow.audit import Archive, Audit, inputs
from wellflow.audit.results import Chart
from wellflow.plots.audit import old_and_corrected
from wellflow.plots.canvas import offscreen
from wellflow.report.page import render

_DIFFERENCES, _CELLS = 200, 8


def page(result: Audit | Archive, *, strict: bool = False) -> str:
    """One self-contained page. ``strict`` decides which of a folder's entries have failed."""
    if isinstance(result, Archive):
        return render("archive.html", archive=result, strict=strict, build=inputs.build())
    figure = _figure(result.charts) if result.charts else None
    return render("audit.html", audit=result, figure=figure, differences=_DIFFERENCES, cells=_CELLS)


def _figure(charts: Sequence[Chart]) -> Figure:
    across = min(len(charts), 2)
    down = math.ceil(len(charts) / across)
    figure = offscreen(9.6, 3.4 * down)
    for index, (title, x_label, y_label, x, curves, log_x) in enumerate(charts, 1):
        ax = figure.add_subplot(down, across, index)
        old_and_corrected(
            x, curves, title=title, x_label=x_label, y_label=y_label, log_x=log_x, ax=ax
        )
    return figure
