"""The ``route`` command."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from ..canopus.options import OBJECTIVES
from ..evaluation import report
from ..evaluation.methods import LAYOUTS, METHODS
from ..formats.writing import CIRCUIT_SUFFIXES, layouts, to_qasm, write_circuit
from .job import compile_and_check, load, require_output
from .messages import FAILED, complain

PURPOSE = "Write the routed circuit with its layouts."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--method", choices=METHODS, default="canopus", metavar="METHOD",
        help=f"{', '.join(METHODS)} (default: %(default)s)")  # fmt: skip
    add(
        "--layout",
        choices=LAYOUTS,
        metavar="LAYOUT",
        help=f"{', '.join(LAYOUTS)} (default: the method's own)",
    )
    add(
        "--objective",
        choices=OBJECTIVES,
        default="balanced",
        help="what canopus minimises (default: %(default)s)",
    )
    add("-o", "--output", type=Path, metavar="OUT",
        help=f"a {', '.join(CIRCUIT_SUFFIXES)} file (default: OpenQASM on standard output)")  # fmt: skip


def run(arguments: argparse.Namespace) -> int:
    if arguments.objective != "balanced" and (arguments.method != "canopus" or arguments.layout):
        raise ValueError("--objective steers canopus with its own layout. Drop it, or --method and --layout.")
    if arguments.output:
        require_output(arguments.output, CIRCUIT_SUFFIXES, arguments)
    circuit, setup = load(arguments)
    setup = replace(setup, method=arguments.method, layout=arguments.layout, objective=arguments.objective)
    compiled, record = compile_and_check(circuit, setup, arguments.verify)
    if record.get("verified") is False:
        return complain(f"nothing written: the result failed its check. {record['verification']}", FAILED)
    if arguments.output:
        write_circuit(compiled, arguments.output)
    else:
        sys.stdout.write(to_qasm(compiled))
    initial, final = layouts(compiled)
    lines = [
        report.table([record]),
        record.get("verification", "Not verified."),
        f"initial layout: {initial}",
        f"final layout:   {final}",
    ]
    print(*lines, sep="\n", file=sys.stdout if arguments.output else sys.stderr)
    return 0
