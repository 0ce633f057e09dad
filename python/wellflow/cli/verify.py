"""``wellflow verify``: the cross-validation table of this installation."""

from functools import partial

import click

import wellflow.verify as verification
from wellflow._wording import counted
from wellflow.audit.inputs import build
from wellflow.cli import outputs as kinds
from wellflow.cli.common import FAILED, Command, warn
from wellflow.cli.terminal import Terminal
from wellflow.cli.writing import Outputs, output, pass_outputs
from wellflow.errors import InputError
from wellflow.verify import record
from wellflow.verify.checks import Check


@click.command(cls=Command)
@click.argument("prefixes", metavar="[CASE]...", nargs=-1)
@output("--json", kinds.VERIFY_JSON, "Write every check and number as JSON.")
@output("--html", kinds.VERIFY_PAGE, "Write a page: each table's values side by side.")
@output("--junit", kinds.junit("verify"), "Write every check as JUnit XML.")
@click.option("--against", metavar="FILE", help="Report what has moved since an earlier --json.")
@kinds.FORCE
@pass_outputs
def verify(outputs: Outputs, prefixes: tuple[str, ...], against: str | None, force: bool) -> None:
    """Check this installation against twins, listings and printed tables.

    A CASE such as adi, grid or thesis_2 picks the cases whose names start so. Status 1 if a check
    fails, or if a number has moved by more than its check's tolerance.
    """
    outputs.check([against] if against else [], force=force)
    earlier = record.read(against) if against else None
    known = verification.cases()
    for prefix in prefixes:
        if not any(name.startswith(prefix.lower()) for name in known):
            raise InputError(f"no case starts with {prefix!r}; the cases are {', '.join(known)}")
    starts = tuple(prefix.lower() for prefix in prefixes) or ""
    results = [check() for name, check in known.items() if name.startswith(starts)]
    checks = [check for result in results for check in result]
    moves = earlier.moves(checks) if earlier else None
    stored = list(dict.fromkeys(case for case, _ in earlier.values)) if earlier else []
    if moves == []:
        why = f"only for {', '.join(stored)}" if stored else "as wellflow 0.1.0 stored none"
        raise InputError(
            f"{against}: it has no numbers for these cases, {why}; "
            "write it again with wellflow verify --json"
        )

    def html() -> str:
        from wellflow.report.verification import page

        return page(checks, len(known), moves)

    as_json, as_junit = (partial(form, checks, moves) for form in (record.to_json, record.to_junit))
    outputs.write(json=as_json, junit=as_junit, html=html)

    terminal = Terminal(stderr=outputs.to_stdout)
    _show_checks(terminal, results)
    failed = sum(not check.passed for check in checks)
    summary = f"{counted(len(checks), 'check')} of {counted(len(results), 'case')}"
    terminal.verdict(
        f"FAILED: {failed} of {summary}." if failed else f"Passed all {summary}.", not failed
    )
    if earlier and moves:
        compared = {move.case for move in moves}
        if new := [result[0].case for result in results if result[0].case not in compared]:
            warn(f"{against} has no numbers for {', '.join(new)}")
        if gone := [case for case in stored if case.startswith(starts) and case not in compared]:
            warn(f"{against} has numbers that this build does not, for {', '.join(gone)}")
        _show_moves(terminal, earlier, moves)
    if failed or not all(move.passed for move in moves or ()):
        click.get_current_context().exit(FAILED)


def _show_checks(terminal: Terminal, results: list[list[Check]]) -> None:
    terminal.say("Each entry is the worst error / its tolerance.")
    terminal.say()
    if decks := [result for result in results if result[0].kind == "deck"]:
        headings = [f">{check.witness}" for check in decks[0]]
        terminal.table(["deck", ">cells", *headings, ""], [_row(r, []) for r in decks])
        terminal.say("The 64-bit column counts the lines that differ, by either engine. Rounding")
        terminal.say("noise in the ADI's E and in a diverged W(u) is excused; no other byte is.")
        terminal.say("The other two are parts of what 32-bit arithmetic can do to the cell.")
        terminal.say()
    if tables := [result for result in results if result[0].kind == "table"]:
        headings = [f">{check.witness}" for check in tables[0]]
        rows = [_row(r, [r[1].measure, r[1].left_out]) for r in tables]
        terminal.table(["table", ">cells", *headings, "", ">left out", ""], rows)
        terminal.say("Misprints and illegible cells are left out; reference_outputs lists them.")
        terminal.say()
    if models := [check for result in results for check in result if check.kind == "model"]:
        rows = [[c.case, c.witness, *_row([c], [])[1:]] for c in models]
        terminal.table(["model", "witness", ">values", ">error", ""], rows)
        terminal.say("Each error is a part of the largest value compared.")
        terminal.say()
    for check in (check for result in results for check in result if not check.passed):
        terminal.say(f"{check.case} ({check.witness}): {check.summary}")


def _row(checks: list[Check], more: list[object]) -> list[object]:
    entries = (f"{check.worst:.2g} / {check.tolerance:g}" for check in checks)
    outcome = "ok" if all(check.passed for check in checks) else "FAILED"
    return [checks[0].case, f"{checks[0].cells:,}", *entries, *more, outcome]


def _show_moves(terminal: Terminal, earlier: record.Earlier, moves: list[record.Move]) -> None:
    terminal.say()
    for name, now in build().items():
        if (then := earlier.build.get(name, "unknown")) != now:
            terminal.say(f"{name}: {then[:20]} then, {now[:20]} now")
    if rows := [
        [
            f"{move.case} ({move.witness})",
            f"{move.moved:,} of {move.cells:,}",
            f"{move.worst:.2g} / {move.tolerance:g}",
            f"{move.name}: {move.earlier!r} to {move.now!r}",
            "ok" if move.passed else "MOVED",
        ]
        for move in moves
        if move.moved
    ]:
        terminal.table(["case", ">moved", ">worst", "which was", ""], rows)
    total = counted(sum(move.cells for move in moves), "number")
    moved, far = sum(move.moved for move in moves), sum(not move.passed for move in moves)
    if far:
        terminal.verdict(f"MOVED: {moved:,} of {total}; too far in {counted(far, 'check')}.", False)
    elif moved:
        terminal.verdict(f"{moved:,} of {total} moved, all within tolerance.", True)
    else:
        terminal.verdict(f"None of {total} moved.", True)
