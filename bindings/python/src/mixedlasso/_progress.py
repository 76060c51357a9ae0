"""Runs a fit so that Ctrl-C stops it, and shows how far it is."""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from ._errors import MixedLassoError

T = TypeVar("T")
_QUIET_SECONDS = 2
_BAR_WIDTH = 40


def run_watched(work: Callable[[Callable[[float], bool]], T], progress: bool | None) -> T:
    """Calls `work` with a callback that takes the fraction done and returns False to cancel.

    The work gets its own thread. Python raises KeyboardInterrupt in the main one, and ctypes
    would swallow it if that happened inside the callback.
    """
    if progress not in (None, True, False):
        raise MixedLassoError("'progress' must be True, False or None.")
    outcome: Future[T] = Future()
    done, wanted = 0.0, True

    def report(fraction: float) -> bool:
        nonlocal done
        done = fraction
        return wanted

    def run() -> None:
        try:
            outcome.set_result(work(report))
        except BaseException as error:
            outcome.set_exception(error)

    shown = _is_interactive() if progress is None else progress
    due, drawn = time.monotonic() + (0 if progress else _QUIET_SECONDS), False
    thread = threading.Thread(target=run, name="mixedlasso")
    try:
        thread.start()
        while not outcome.done() or (progress and not drawn):
            wait([outcome], timeout=0.1)
            if shown and time.monotonic() >= due:
                drawn = True
                bar = "=" * round(done * _BAR_WIDTH)
                print(f"\r|{bar:{_BAR_WIDTH}}| {done:4.0%}", end="", file=sys.stderr, flush=True)
        return outcome.result()
    finally:
        wanted = False
        if thread.is_alive():
            thread.join()
        if drawn:
            print(file=sys.stderr)


def _is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
