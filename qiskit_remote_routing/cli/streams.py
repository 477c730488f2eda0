"""Standard output and error, whatever their encoding."""

from __future__ import annotations

import io
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def escaping_output() -> Iterator[None]:
    """Print a character that the code page lacks as an escape, such as ``\\u03b8``, in place of failing."""
    with ExitStack() as restore:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper) and stream.errors != "backslashreplace":
                restore.callback(_restore, stream, stream.errors)
                stream.reconfigure(errors="backslashreplace")
        yield


def _restore(stream: io.TextIOWrapper, errors: str | None) -> None:
    with suppress(OSError):  # Reconfiguring flushes, and a failure to write has been told already.
        stream.reconfigure(errors=errors)


def write_program(program: str) -> None:
    """OpenQASM is UTF-8 on standard output, as it is in a file."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.flush()
        sys.stdout.buffer.write(program.encode())
    else:
        sys.stdout.write(program)
