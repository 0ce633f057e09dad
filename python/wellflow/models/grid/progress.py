"""Progress of a long simulation."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeAlias

from wellflow.errors import InputError

Report: TypeAlias = Callable[[int, int], object]

#: Seconds that a run must last before a bar appears unasked.
_PATIENCE = 2.0


@contextmanager
def reporter(progress: bool | Report | None) -> Iterator[Report]:
    """The function to call with (steps done, steps in all) after each step."""
    if callable(progress):
        yield progress
        return
    if not isinstance(progress, bool | None):
        raise InputError(f"progress must be True, False or a function; got {progress!r:.60}")
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if progress is None else progress):
        yield lambda done, steps: None
        return
    with ExitStack() as stack:
        due = time.monotonic() + (0.0 if progress else _PATIENCE)
        bar: Report | None = None

        def report(done: int, steps: int) -> None:
            nonlocal bar
            if bar is None and time.monotonic() >= due:
                bar = stack.enter_context(_bar(transient=not progress))
            if bar is not None:
                bar(done, steps)

        yield report


@contextmanager
def _bar(transient: bool) -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("Steps", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(
        *columns, console=Console(stderr=True), transient=transient, redirect_stdout=False
    ) as display:
        task = display.add_task("")
        yield lambda done, steps: display.update(task, completed=done, total=steps)
