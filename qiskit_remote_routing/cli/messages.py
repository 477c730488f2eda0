"""Exit statuses, and errors as one line on standard error."""

from __future__ import annotations

import sys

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
