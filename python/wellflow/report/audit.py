"""The HTML page of an audit, or of a folder's audits."""

from collections.abc import Iterable

from wellflow.audit import Archive, Audit, inputs
from wellflow.audit.differences import names
from wellflow.plots.comparisons import old_and_corrected
from wellflow.report.page import render

_DIFFERENCES, _CELLS = 200, 8


def page(result: Audit | Archive, *, strict: bool = False, allow: Iterable[str] = ()) -> str:
    """One self-contained page. ``strict`` and ``allow`` decide what has failed."""
    rules = {"strict": strict, "allow": names(allow)}
    if isinstance(result, Archive):
        return render("archive.html", archive=result, rules=rules, build=inputs.build())
    figure = old_and_corrected(result.charts) if result.charts else None
    limits = {"differences": _DIFFERENCES, "cells": _CELLS}
    return render("audit.html", audit=result, figure=figure, rules=rules, **limits)
