"""``wellflow verify``: the cross-validation table of this installation."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

import wellflow._files as _files
from wellflow.cli.common import FAILED, Command
from wellflow.errors import InputError

if TYPE_CHECKING:
    from wellflow.audit.verify import Check


@click.command(cls=Command)
@click.argument("prefixes", metavar="[CASE]...", nargs=-1)
@click.option("--json", "json_path", metavar="FILE", help="Write every check as JSON.")
def verify(prefixes: tuple[str, ...], json_path: str | None) -> None:
    """Check this installation against its twins, the old listings and the printed tables.

    A CASE such as adi or thesis_2 picks the cases whose names start so. Status 1 if a check fails.
    """
    from wellflow.audit.results import counted
    from wellflow.audit.verify import cases
    from wellflow.cli.terminal import Terminal

    _files.check_outputs([json_path], [])
    known = cases()
    for prefix in prefixes:
        if not any(name.startswith(prefix.lower()) for name in known):
            raise InputError(f"no case starts with {prefix!r}; the cases are {', '.join(known)}")
    starts = tuple(prefix.lower() for prefix in prefixes) or ""
    results = [check() for name, check in known.items() if name.startswith(starts)]
    checks = [check for result in results for check in result]
    if json_path:
        _files.write(json_path, _json(checks))

    terminal = Terminal(stderr=json_path == "-")
    terminal.say("Each entry is the worst error / its tolerance.")
    if decks := [result for result in results if len(result) == 3]:
        terminal.say()
        headings = [f">{check.witness}" for check in decks[0]]
        terminal.table(["deck", ">cells", *headings, ""], [_row(r, []) for r in decks])
        terminal.say("The 64-bit column counts lines that differ in any byte, by either engine.")
        terminal.say("The other two are parts of what 32-bit arithmetic can do to the cell.")
    if tables := [result for result in results if len(result) == 2]:
        terminal.say()
        headings = [f">{check.witness}" for check in tables[0]]
        rows = [_row(r, [r[1].measure, r[1].left_out]) for r in tables]
        terminal.table(["table", ">cells", *headings, "", ">left out", ""], rows)
        terminal.say("Misprints and illegible cells are left out; reference_outputs lists them.")

    failed = sum(not check.passed for check in checks)
    terminal.say()
    summary = f"{counted(len(checks), 'check')} of {counted(len(results), 'case')}"
    terminal.verdict(
        f"FAILED: {failed} of {summary}." if failed else f"Passed all {summary}.", not failed
    )
    if failed:
        click.get_current_context().exit(FAILED)


def _row(checks: list["Check"], more: list[object]) -> list[object]:
    entries = (f"{check.worst:.2g} / {check.tolerance:g}" for check in checks)
    outcome = "ok" if all(check.passed for check in checks) else "FAILED"
    return [checks[0].case, f"{checks[0].cells:,}", *entries, *more, outcome]


def _json(checks: list["Check"]) -> str:
    from wellflow.audit.inputs import build
    from wellflow.audit.results import FORMAT_VERSION, finite

    listed = [asdict(c) | {"worst": finite(c.worst), "passed": c.passed} for c in checks]
    stored = {"format": "wellflow-verify", "version": FORMAT_VERSION, "build": build()}
    return json.dumps(stored | {"passed": all(c.passed for c in checks), "checks": listed}) + "\n"
