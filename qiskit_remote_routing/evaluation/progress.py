"""A line on standard error that shows long work going on."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread
from time import monotonic

_TERMINAL_SECONDS = 1.0
_LOG_SECONDS = 10.0


@contextmanager
def progress(task: str) -> Iterator[None]:
    """Silent for quick work. A terminal gets a clock that is wiped at the end, a log a line now and then."""
    done, start, is_terminal = Event(), monotonic(), sys.stderr.isatty()

    def tick() -> None:
        line = ""
        while not done.wait(_TERMINAL_SECONDS if is_terminal else _LOG_SECONDS):
            line = f"{task} ... {monotonic() - start:.0f} s"
            print(line, end=" \r" if is_terminal else "\n", file=sys.stderr, flush=True)
        if line and is_terminal:
            print(" " * len(line), end="\r", file=sys.stderr, flush=True)

    ticker = Thread(target=tick, daemon=True)
    with suppress(RuntimeError):  # Where no thread can start, the work goes on in silence.
        ticker.start()
    try:
        yield
    finally:
        done.set()
        if ticker.is_alive():
            ticker.join()
