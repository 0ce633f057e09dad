"""The aquifer of a well field, from the fit of a test that its description names."""

from __future__ import annotations

from dataclasses import replace

from wellflow.descriptions.field import FieldDescription
from wellflow.descriptions.field_study import MEMBERS, Ground
from wellflow.errors import InputError
from wellflow.models.catalogue import with_thickness
from wellflow.pumptest.fitting.members import Member
from wellflow.pumptest.fitting.result import FitResult


def tested_ground(described: FieldDescription, result: FitResult) -> tuple[Ground, list[Ground]]:
    """The best fit's, and those of members that are equally likely."""
    table, best = described.aquifer, result.best_member
    if best.boundaries and table.test_boundaries is None and not described.boundary:
        raise InputError(
            f"{table.name_of('test')} has a {type(best.boundaries[0]).__name__.lower()}, and the "
            "field has no boundary. If both are on one map, set test_boundaries = true; or else "
            "give it as a [[boundary]], or set that to false"
        )
    thinning = result.members.groups[0].thinning
    thickness = table.thickness or (thinning and thinning.thickness)

    def ground(fitted: Member) -> Ground:
        aquifer = fitted.aquifer
        if thickness and not getattr(aquifer, "thickness", None):
            aquifer = with_thickness(aquifer, thickness)
        # A river's stage during the test says nothing of the future.
        lines = [replace(it, stage=None) if it.sign <= 0 else it for it in fitted.boundaries]  # type: ignore[call-arg]
        kept = tuple(lines) if table.test_boundaries else ()
        return Ground(aquifer, kept, fitted.anisotropy, fitted.angle)

    if thinning and table.thinning is None:
        table.thinning = True
    return ground(best), [ground(member) for member in result.members.draw(MEMBERS)]
