"""Wells at constant head, as the pumped wells that pathlines need."""

from __future__ import annotations

import contextlib

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.fields.field_reader import FieldReader
from wellflow.models.fields.stage import StagedRiver
from wellflow.models.fields.tracking.flow import is_constant
from wellflow.models.fields.well import Well
from wellflow.models.schedule import Schedule, as_schedule

#: After each change, a discharge is taken in steps that lengthen as the cube of their number.
_MOST_STEPS, _LEAST_STEPS, _STEPS_IN_ALL = 12, 3, 120


def as_pumped(reader: FieldReader, end: float, thinning: bool | None) -> list[Schedule]:
    """Each well's rate. That of a constant head is its steady discharge, or steps until a time."""
    site = reader.site
    for river in StagedRiver.among(site.boundaries):
        raise InputError(
            f"pathlines need rivers at a steady level, and boundaries[{river.wall}] has a stage; "
            "leave it out, and give any mean flow to or from the river as the regional flow"
        )
    wells, late = site.wells, None
    if not site.sets_levels:
        return [as_schedule(well.pumping) for well in wells]
    if all(map(_is_constant, wells)):
        with contextlib.suppress(InputError):  # with no steady state, the discharges fall for ever
            late = np.array([site.steady_time()])
    if late is None:
        rates = _stepped(reader, end, thinning)
    else:
        rates = reader.flows(late, thinning).discharge(late)[0].tolist()
    pairs = zip(wells, rates, strict=True)
    return [as_schedule(rate if well.constant_head else well.pumping) for well, rate in pairs]


def _is_constant(well: Well) -> bool:
    if head := well.constant_head:
        return head.stop is None and is_constant(head.plan.levels)
    return is_constant(as_schedule(well.pumping))


def _stepped(reader: FieldReader, end: float, thinning: bool | None) -> list[Schedule]:
    """Each step is the mean discharge, by Gauss's rule, so that the volumes are kept."""
    changes = reader.site.sum.switches
    changes = np.append(changes[changes < end], end)
    if changes.size == 1:
        return [Schedule([end], [0.0])] * len(reader.site.wells)
    steps = int(np.clip(_STEPS_IN_ALL // changes.size, _LEAST_STEPS, _MOST_STEPS))
    nodes, weights = np.polynomial.legendre.leggauss(4)

    def graded(phase: Array) -> Array:
        return (changes[:-1, None] + np.outer(np.diff(changes), (phase / steps) ** 3)).ravel()

    phase = np.arange(steps)[:, None] + (nodes + 1) / 2
    shares = weights * phase**2
    t = graded(phase)
    flows = reader.flows(t, thinning).discharge(t).reshape(-1, *phase.shape, len(reader.site.wells))
    means = np.einsum("csnw,sn->wcs", flows, shares / shares.sum(axis=1, keepdims=True))
    starts, kept = np.unique(graded(np.arange(float(steps))), return_index=True)
    return [Schedule(starts, each.ravel()[kept]) for each in means]
