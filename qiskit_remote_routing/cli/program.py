"""Parsing the command line, and running the command that it names.

Nothing slow is imported before ``main`` runs, so that Ctrl-C is handled from the start.
"""

from __future__ import annotations

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from threading import current_thread, main_thread
from typing import NoReturn

from ..formats.files import discard_drafts
from .messages import BAD_INPUT, INTERRUPTED, PIPE_CLOSED, PROGRAM, complain, describe, escaping_output

_COMMANDS = ("compare", "route", "precompile")
"""Modules of this package, each with a ``PURPOSE``, ``add_arguments(parser)`` and ``run(arguments)``."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0; 1 if a result is wrong or missing; 2 for bad input; 130 if interrupted."""
    owns_process = argv is None and current_thread() is main_thread()
    if owns_process and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _stop)
    try:
        with escaping_output():
            return _run(argv)
    except KeyboardInterrupt:
        return complain("interrupted.", INTERRUPTED)


def _stop(*_: object) -> NoReturn:
    """End at once. Imports, Numba's compiler and Qiskit's Rust code would print or swallow an exception."""
    with suppress(OSError):
        discard_drafts()
        os.write(2, f"{PROGRAM}: interrupted.\n".encode())
    os._exit(INTERRUPTED)


def _run(argv: Sequence[str] | None) -> int:
    from qiskit.exceptions import QiskitError

    try:
        arguments = _parser().parse_args(argv)
        status = arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit would flush again
        return PIPE_CLOSED
    except (ValueError, OSError, QiskitError, ModuleNotFoundError, MemoryError, RecursionError) as error:
        return complain(describe(error), BAD_INPUT)
    return status


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See {self.prog} --help.")


def _parser() -> argparse.ArgumentParser:
    from importlib.metadata import version

    parser = _Parser(
        prog=PROGRAM,
        description="Place and route a quantum circuit on a device.",
        epilog=f"example: {PROGRAM} compare qft:8 --device line:8",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {version(PROGRAM)}")
    commands = parser.add_subparsers(required=True, metavar=f"{{{','.join(_COMMANDS)}}}")
    for name in _COMMANDS:
        module = import_module(f".{name}", __package__)
        command = commands.add_parser(
            name, help=module.PURPOSE, description=module.PURPOSE, allow_abbrev=False
        )
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    return parser
