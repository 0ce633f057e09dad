"""``wellflow compare``: two printouts of one program, cell by cell."""

import click

import wellflow.audit as audit
import wellflow.classic as classic
from wellflow._wording import counted
from wellflow.cli import outputs as kinds
from wellflow.cli.common import FAILED, Command, warn
from wellflow.cli.terminal import Terminal
from wellflow.cli.writing import Outputs, output, pass_outputs
from wellflow.errors import InputError

_COLUMNS = {
    **{key: key for key in ("cells", "differences", "rtol", "atol")},
    "absolute": "largest error",
    "absolute_line": "line",
    "relative": "largest relative error",
    "relative_line": "line",
}


@click.command(cls=Command)
@click.argument(
    "program", metavar="PROGRAM", type=click.Choice(classic.PROGRAMS, case_sensitive=False)
)
@click.argument("a")
@click.argument("b")
@click.option(
    "--rtol", multiple=True, metavar="[QUANTITY=]X", help="Tolerance, relative to A.  [default: 0]"
)
@click.option(
    "--atol", multiple=True, metavar="[QUANTITY=]X", help="Absolute tolerance.  [default: 0]"
)
@click.option("--exclude", multiple=True, metavar="QUANTITY", help="Do not compare this quantity.")
@output("--json", kinds.COMPARE_JSON, "Write every difference as JSON.")
@kinds.FORCE
@pass_outputs
def compare(
    outputs: Outputs,
    program: str,
    a: str,
    b: str,
    rtol: tuple[str, ...],
    atol: tuple[str, ...],
    exclude: tuple[str, ...],
    force: bool,
) -> None:
    """Compare two printouts, cell by cell.

    PROGRAM is ruston, rek4, adi or images. A cell of printout B differs if it is further than
    ATOL + RTOL * |A| from that of printout A. Status 1 if anything differs or is illegible.
    The options can be repeated: --rtol 1e-5 --rtol S3=1e-3 --exclude QW.
    """
    outputs.check([a, b], force=force)
    relative, absolute = _tolerances("--rtol", rtol), _tolerances("--atol", atol)
    result = audit.compare(program, a, b, rtol=relative, atol=absolute, exclude=exclude)
    outputs.write(json=result.to_json)
    for note in result.notes:
        warn(note)
    terminal = Terminal(stderr=outputs.to_stdout)
    found = "No differences" if result.matches else counted(len(result.differences), "difference")
    if result.illegible:
        found += f", and {len(result.illegible):,} illegible"
    left_out = f", without {', '.join(result.excluded)}" if result.excluded else ""
    terminal.verdict(
        f"{found}; {counted(result.cells, 'cell')} compared{left_out}.", result.matches
    )
    terminal.differences(result.differences)
    terminal.differences(result.illegible)
    terminal.say()
    rows = [
        [name, *(_shown(row[key]) for key in _COLUMNS)] for name, row in result.quantities.items()
    ]
    terminal.table(["quantity", *(f">{heading}" for heading in _COLUMNS.values())], rows)
    if not result.matches:
        click.get_current_context().exit(FAILED)


def _tolerances(option: str, given: tuple[str, ...]) -> dict[str, float]:
    found = {}
    for text in given:
        quantity, _, value = text.rpartition("=")
        try:
            found[quantity or "*"] = float(value)
        except ValueError:
            raise InputError(f"{option} takes a number, or QUANTITY=number; got {text!r}") from None
    return found


def _shown(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.3g}" if isinstance(value, float) else str(value)
