"""What the command says: its exit status, errors in one line, and output in any encoding."""

from __future__ import annotations

import io
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

PROGRAM = "qiskit-remote-routing"
FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


def describe(error: Exception) -> str:
    if isinstance(error, MemoryError | RecursionError):
        return "the input is too large, or nested too deeply, to handle."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return getattr(error, "message", str(error))  # Qiskit's errors put quotes around theirs.


def complain(message: str, status: int) -> int:
    line = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in " ".join(message.split()))
    print(f"{PROGRAM}: {line}", file=sys.stderr)
    return status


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
