"""A line on standard error that shows long work going on."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

_TERMINAL_SECONDS = 1.0
_LOG_SECONDS = 10.0


@contextmanager
def progress(task: str, total: int | None = None, *, in_logs: bool = True) -> Iterator[Callable[[], object]]:
    """Show a clock, or a bar of ``total`` steps. Call what this yields after each step.

    Quick work stays silent. A terminal's line is wiped at the end. Without ``in_logs``, a log gets none.
    """
    from tqdm import tqdm

    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    seconds, done = _TERMINAL_SECONDS if is_terminal else _LOG_SECONDS, Event()
    # tqdm's own watching thread would outlive the work, and warns where it cannot start.
    line = type("Line", (tqdm,), {"monitor_interval": 0})(
        desc=task,
        total=total,
        bar_format="{desc} ... {elapsed}" if total is None else None,
        delay=seconds,
        miniters=0,
        leave=not is_terminal,
        disable=not (is_terminal or in_logs),
    )

    def tick() -> None:  # tqdm redraws only when it is updated.
        while not done.wait(seconds):
            line.update(0)

    ticker = Thread(target=tick, daemon=True)
    with suppress(RuntimeError):  # Where no thread can start, the clock stands still.
        ticker.start()
    try:
        yield line.update
    finally:
        done.set()
        if ticker.is_alive():
            ticker.join()
        line.close()
