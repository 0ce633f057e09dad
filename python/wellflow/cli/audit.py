"""``wellflow audit``: one deck and its printout, or a folder of them."""

import sys
import textwrap
from functools import partial
from pathlib import Path

import click

import wellflow.audit as audits
import wellflow.classic as classic
from wellflow._progress import reporter
from wellflow.audit import Archive, Audit, archive
from wellflow.cli import outputs as kinds
from wellflow.cli.common import BAD_INPUT, FAILED, Command, warn
from wellflow.cli.terminal import Terminal
from wellflow.cli.writing import Outputs, output, pass_outputs
from wellflow.errors import InputError

_USAGE = "use wellflow audit PROGRAM DECK [PRINTOUT], or wellflow audit FOLDER"


@click.command(cls=Command)
@click.argument("target", metavar="PROGRAM|FOLDER")
@click.argument("deck", required=False)
@click.argument("printout", required=False)
@click.option(
    "--strict", is_flag=True, help="Fail on findings that are not minor, and on what is not judged."
)
@click.option(
    "--allow",
    multiple=True,
    metavar="CODE",
    help='Do not fail on this finding, on "illegible" cells or on an "excerpt". Repeatable.',
)
@click.option(
    "--excerpt/--whole",
    default=None,
    help="May the printout start and end anywhere?  [default: if it lacks the run's opening, or "
    "has less than half of the run]",
)
@click.option("--encoding", metavar="NAME", help="The printout's encoding, if that is misjudged.")
@output("--json", kinds.AUDIT_JSON, "Write the result as JSON.")
@output("--html", kinds.AUDIT_PAGE, "Write one self-contained page.")
@output("--junit", kinds.junit("audit"), "Write JUnit XML for a CI server.")
@kinds.FORCE
@pass_outputs
def audit(
    outputs: Outputs,
    target: str,
    deck: str | None,
    printout: str | None,
    strict: bool,
    allow: tuple[str, ...],
    excerpt: bool | None,
    encoding: str | None,
    force: bool,
) -> None:
    """Audit a printout against its deck, or a folder of them.

    Does the PRINTOUT match what PROGRAM (ruston, rek4, adi or images) computes for the DECK, and
    was the program right on this deck? Given a FOLDER, audit each NAME.out against NAME.dat.
    A printout may be a scan, or an excerpt.

    "wellflow audit modflow FOLDER [HEADS]" asks the same of a run of MODFLOW 6.

    Status 1 if a printout differs or is illegible, and 2 if a file could not be audited.
    """
    result: Audit | Archive
    if (excerpt is not None or encoding) and (printout is None or target.lower() == "modflow"):
        raise InputError("--excerpt, --whole and --encoding apply to one PRINTOUT; name it")
    if deck is None:
        result = _audit_folder(target, outputs, force)
    elif target.lower() == "modflow":
        from wellflow.audit import modflow

        outputs.check(map(str, modflow.files_read(deck, printout)), force=force)
        result = modflow.audit_modflow(deck, printout)
    elif target.lower() not in classic.PROGRAMS and Path(target).exists():
        raise InputError(f"{target} is not a program; {_USAGE}")
    elif Path(deck).is_dir():
        raise InputError(f"{deck} is a folder; {_USAGE}")
    else:
        outputs.check(filter(None, [deck, printout]), force=force)
        result = audits.audit(target, deck, printout, excerpt=excerpt, encoding=encoding)
    allow += ("excerpt",) if excerpt else ()

    def html() -> str:
        from wellflow.report.audit import page

        return page(result, strict=strict, allow=allow)

    as_json = partial(result.to_json, strict=strict, allow=allow)
    outputs.write(json=as_json, junit=partial(archive.as_junit, result, strict, allow), html=html)

    terminal = Terminal(stderr=outputs.to_stdout)
    if isinstance(result, Archive):
        _show_archive(terminal, result, strict, allow)
    else:
        _show_audit(terminal, result)
        if result.passed(allow=allow) and not result.passed(strict=strict, allow=allow):
            terminal.say()
            terminal.verdict("It fails --strict, which --allow CODE relaxes:", False)
            for objection in result.objections(strict=strict, allow=allow):
                terminal.say(f"   {objection}")
    if not result.passed(strict=strict, allow=allow):
        unread = isinstance(result, Archive) and result.tally()["error"]
        click.get_current_context().exit(BAD_INPUT if unread else FAILED)


def _audit_folder(folder: str, outputs: Outputs, force: bool) -> Archive:
    if not Path(folder).is_dir():
        problem = "needs a deck" if folder.lower() in classic.PROGRAMS else "is not a folder"
        if folder.lower() == "modflow":
            raise InputError("give the simulation's folder: wellflow audit modflow FOLDER [HEADS]")
        raise InputError(f"{folder} {problem}; {_USAGE}")
    suffixes = archive.DECK_SUFFIXES + archive.PRINTOUT_SUFFIXES
    audited = (
        path
        for path in outputs.paths.values()
        if path.lower().endswith(suffixes)
        and Path(folder).resolve() in Path(path).resolve().parents
    )
    outputs.check(audited, force=force)

    def log(done: int, total: int, name: str) -> None:
        click.echo(f"[{done + 1}/{total}] {name}", err=True)

    with reporter(sys.stderr.isatty(), "Printouts") as bar:
        return archive.audit_folder(folder, progress=bar if sys.stderr.isatty() else log)


def _show_audit(terminal: Terminal, result: Audit) -> None:
    for note in result.notes:
        warn(note)
    asked = "Do the heads" if result.program == "modflow" else "Does the printout"
    terminal.verdict(f"1. {asked} match? {result.match_verdict}", result.matches)
    terminal.differences(result.differences)
    terminal.differences(result.illegible)
    terminal.say(f"   {result.twin_verdict}", "bold red" if result.twin_differences else "")
    terminal.verdict(f"2. Was the program right? {result.right_verdict}", result.right)
    if not result.findings:
        return
    terminal.say()
    terminal.table(
        ["finding", ">cells", "worst cell", ">old", ">corrected", "largest error in any cell"],
        [finding.row() for finding in result.findings],
    )
    terminal.say()
    for finding in result.findings:
        for line in textwrap.wrap(f"{finding.code}: {finding.cause}", 100, subsequent_indent="   "):
            terminal.say(line)


def _show_archive(
    terminal: Terminal, folder: Archive, strict: bool, allow: tuple[str, ...]
) -> None:
    rows: list[list[object]] = []
    for entry in folder.entries:
        result, outcome = entry.audit, entry.outcome(strict=strict, allow=allow)
        if result is None:
            rows.append([entry.name, "", outcome, "", ""])
            click.echo(f"error: {entry.error}", err=True)
        else:
            major = sum(not finding.minor for finding in result.findings)
            outcome += " (excerpt)" if result.excerpt else ""
            rows.append([entry.name, result.program, outcome, result.difference_count, major])
    terminal.table(["file", "program", "outcome", ">differences", ">findings"], rows)
    for entry in folder.entries:
        if entry.audit and (objections := entry.audit.objections(strict=strict, allow=allow)):
            terminal.say(f"{entry.name}: {objections[0]}")
        elif entry.audit and entry.audit.excerpt:
            terminal.say(f"{entry.name}: {entry.audit.match_verdict}")
    tally = folder.tally(strict=strict, allow=allow)
    summary = ", ".join(f"{outcome}: {count:,}" for outcome, count in tally.items() if count)
    passed = folder.passed(strict=strict, allow=allow)
    terminal.verdict(summary.capitalize(), None if passed and folder.caution else passed)
    if folder.caution:
        terminal.say(folder.caution)
