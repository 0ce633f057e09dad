"""The aquifer of a well field, from the fit of a test that its description names."""

from dataclasses import replace
from pathlib import PurePath

from wellflow.descriptions.document import Document
from wellflow.descriptions.field import FieldDescription
from wellflow.descriptions.field_study import MEMBERS, AquiferSystem, Study
from wellflow.errors import InputError, warn
from wellflow.models.catalogue import with_thickness
from wellflow.pumptest.assembly.reading import describe
from wellflow.pumptest.fitting.members import Member


def tested_study(described: FieldDescription, document: Document) -> tuple[Study, str]:
    """The study for the test's best fit and equally likely members; and a sentence on the test."""
    document.content["output"] = dict(vars(described.document.units))
    for question in ("forecast", "safe_yield", "depletion"):
        document.content.pop(question, None)
    test = describe(document)
    if test.method:
        raise InputError(f"{document.name}: a field needs a model in [fit], and not a method")
    result = test.fit()
    for caveat in result.warnings:
        warn(caveat.reworded(f"{PurePath(document.name).name}: {caveat}"))
    table, best = described.aquifer, result.best_member
    if best.boundaries and table.test_boundaries is None and not described.boundary:
        raise InputError(
            f"{table.name_of('test')} has a {type(best.boundaries[0]).__name__.lower()}, and the "
            "field has no boundary. If both are on one map, set test_boundaries = true; or else "
            "give it as a [[boundary]], or set that to false"
        )
    thinning = result.members.groups[0].thinning
    thickness = table.thickness or (thinning and thinning.thickness)

    def system(fitted: Member) -> AquiferSystem:
        aquifer = fitted.aquifer
        if thickness and not getattr(aquifer, "thickness", None):
            aquifer = with_thickness(aquifer, thickness)
        # A river's stage during the test says nothing of the future.
        lines = [replace(it, stage=None) if it.sign <= 0 else it for it in fitted.boundaries]  # type: ignore[call-arg]
        kept = tuple(lines) if table.test_boundaries else ()
        return AquiferSystem(aquifer, kept, fitted.anisotropy, fitted.angle)

    if thinning and table.thinning is None:
        table.thinning = True
    study = Study(described, system(best), [system(each) for each in result.members.draw(MEMBERS)])
    return study, f"The aquifer is that of the test {test.title!r}, as fitted: {result.model}."
