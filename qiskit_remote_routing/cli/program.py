"""Parsing the command line, and running the command that it names."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from qiskit.exceptions import QiskitError

from . import compare, job, route
from .messages import BAD_INPUT, INTERRUPTED, PIPE_CLOSED, PROGRAM, complain, describe

_COMMANDS = {"compare": compare, "route": route}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0; 1 if a result is wrong or missing; or 2 for bad input."""
    try:
        arguments = _parser().parse_args(argv)
        status = arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return complain("interrupted.", INTERRUPTED)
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
    parser = _Parser(
        prog=PROGRAM,
        description="Place and route a quantum circuit on a device.",
        epilog=f"example: {PROGRAM} compare qft:8 --device line:8",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {version(PROGRAM)}")
    commands = parser.add_subparsers(required=True, metavar=f"{{{','.join(_COMMANDS)}}}")
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name, help=module.PURPOSE, description=module.PURPOSE, allow_abbrev=False
        )
        command.set_defaults(run=module.run)
        job.add_arguments(command)
        module.add_arguments(command)
    return parser
