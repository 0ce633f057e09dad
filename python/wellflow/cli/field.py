"""``wellflow field``: a well field that is described in TOML."""

import json
from functools import cache

import click

from wellflow._units import LENGTH
from wellflow.cli import outputs as kinds
from wellflow.cli.common import Command
from wellflow.cli.writing import PAPER, Outputs, output, pass_outputs, printing_warnings
from wellflow.descriptions.document import Document
from wellflow.descriptions.field import FieldDescription
from wellflow.descriptions.field_files import without_flags
from wellflow.descriptions.field_study import Study, stated_aquifer
from wellflow.descriptions.values import as_list
from wellflow.errors import InputError


@click.command(cls=Command)
@click.argument("file", metavar="FIELD.toml")
@output("--html", kinds.FIELD_PAGE, "Write the report as one HTML page.")
@output("--pdf", kinds.FIELD_PDF, "Write the report as a PDF.")
@PAPER
@output("--geojson", kinds.FIELD_GEOJSON, "Write the map for a GIS.")
@output("--csv", kinds.FIELD_TABLE, "Write the results as a table.")
@output("--plot", kinds.PLOT, "Write the map as an image.")
@kinds.FORCE
@pass_outputs
def field(outputs: Outputs, file: str, paper: str, force: bool) -> None:
    """Print a well field's drawdown, depletion, capture zones and best rates.

    \b
      wellflow examples
      wellflow field wellflow-examples/examples/fields/protection.toml --html zone.html
    """
    from wellflow.report.field import findings_csv, report, summary
    from wellflow.report.field_map import FieldMap

    outputs.check([file], force=True)
    document = Document.read(file)
    with printing_warnings(without_flags) as caveats:
        described = FieldDescription.of(document)
        test = Document.read(described.aquifer.test) if described.aquifer.test else None
        outputs.check([*document.named_files(), *(test.named_files() if test else ())], force=force)
        if "geojson" in outputs.paths:
            _refuse_converted_positions(described)
        if test:
            from wellflow.pumptest.assembly.tested_aquifer import tested_study

            study, tested = tested_study(described, test)
        else:
            study, tested = Study(described, stated_aquifer(described)), ""
    drawn = cache(lambda: FieldMap.of(study))
    outputs.write(
        csv=lambda: findings_csv(study),
        geojson=lambda: json.dumps(drawn().geojson(), allow_nan=False) + "\n",
        report=lambda: report(drawn(), tested, caveats),
        paper=paper,
        figure=lambda: drawn().figure(),
    )
    click.echo(summary(study), err=outputs.to_stdout)


def _refuse_converted_positions(described: FieldDescription) -> None:
    """A GIS would take coordinates that were converted for those of the user's map."""
    document, units = described.document, described.document.units
    wells = as_list(document.content["well"])
    for written in (each for well in wells for each in well["position"]):
        unit = str(written).strip().lstrip("+-0123456789.,eE").strip()
        if unit and abs(units.read(f"1 {unit}", LENGTH, "position") - 1) > 1e-12:
            raise InputError(
                f"{document.name}: a well is placed in {unit}, and the GeoJSON would be in "
                f'{units.length}; set length = "{unit}" in [output]'
            )
