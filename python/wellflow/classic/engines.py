"""What computes an old program's numbers: the Fortran core, or its NumPy twin."""

import threading
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

ENGINES = ("fortran", "numpy")


def core() -> Any:
    """The compiled extension, which a run by the twin never loads."""
    return import_module("wellflow._core").fortran


def in_fortran(routine: str, task: str, *, long: bool = False, **arguments: object) -> list[Any]:
    """The results of a routine of ``bindings/classic.f90``, whose last result is its status."""
    call = partial(getattr(core().classic, routine), **arguments)
    *results, status = _interruptibly(call) if long else call()
    import_module("wellflow._core").raise_for(status, task)
    return results


def _interruptibly(call: Callable[[], Any]) -> Any:
    """A call that cannot be cut in pieces, on another thread, so that this one hears Ctrl-C."""
    from concurrent.futures import Future, wait

    future: Future[Any] = Future()

    def work() -> None:
        try:
            future.set_result(call())
        except Exception as error:  # raised again in the caller's thread
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while wait([future], timeout=0.05).not_done:  # Windows interrupts no wait without a limit
        pass
    return future.result()
