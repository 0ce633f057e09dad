"""Tells standard error what a ranking is doing, once it has taken long enough to be wondered at."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE = 2.0  # seconds


@contextmanager
def slow_work(models: int) -> Iterator[Callable[[str], None]]:
    """Gives a function to call before each model, and once more after the last."""
    start, done, width = time.monotonic(), 0, 0
    stream = sys.stderr
    terminal = stream is not None and stream.isatty()

    def step(what: str) -> None:
        nonlocal done, width
        done += 1
        if stream is None or time.monotonic() - start < _PATIENCE:
            return
        line = f"fitting {what} ({done} of {models})" if done <= models else f"finding {what}"
        print(
            f"\r{line:{width}}" if terminal else line,
            end="" if terminal else "\n",
            file=stream,
            flush=True,
        )
        width = max(width, len(line))

    try:
        yield step
    finally:
        if terminal and width:
            print(f"\r{'':{width}}\r", end="", file=stream, flush=True)
