"""The ``route`` command."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from ..evaluation.chip_picture import plot_on_chip
from ..evaluation.methods import LAYOUTS, METHODS
from ..evaluation.plots import write_picture
from ..evaluation.report import Table
from ..formats.qpy_files import require_qpy_holds
from ..formats.writing import CIRCUIT_SUFFIXES, layouts, to_qasm, write_circuit
from .job import (
    add_job_arguments,
    add_plot_argument,
    compile_and_check,
    load,
    require_output,
    require_picture,
)
from .messages import FAILED, complain, write_program

PURPOSE = "Write the routed circuit with its layouts."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_job_arguments(parser)
    add = parser.add_argument
    add("--method", choices=METHODS, default="canopus", metavar="METHOD",
        help=f"{', '.join(METHODS)} (default: %(default)s)")  # fmt: skip
    add(
        "--layout",
        choices=LAYOUTS,
        metavar="LAYOUT",
        help=f"{', '.join(LAYOUTS)} (default: the method's own)",
    )
    add("-o", "--output", type=Path, metavar="OUT",
        help=f"a {', '.join(CIRCUIT_SUFFIXES)} file (default: OpenQASM on standard output)")  # fmt: skip
    add_plot_argument(parser, "the result on its chip,")


def run(arguments: argparse.Namespace) -> int:
    if arguments.layout and arguments.initial_layout:
        raise ValueError("--layout and --initial-layout both choose where qubits start. Drop one.")
    if arguments.from_zero and arguments.method == "qiskit":
        raise ValueError("--from-zero does not apply to --method qiskit, which is Qiskit alone. Drop one.")
    if arguments.error_budget is not None and arguments.method == "qiskit":
        raise ValueError("--error-budget does not apply to --method qiskit, which is Qiskit alone. Drop one.")
    if arguments.output:
        require_output(arguments.output, CIRCUIT_SUFFIXES, arguments)
    require_picture(arguments)
    circuit, setup = load(arguments, [arguments.method])
    if arguments.output and arguments.output.suffix.lower() == ".qpy" and setup.target.dt is None:
        require_qpy_holds(circuit)  # A device with a sample time turns every delay into dt.
    setup = replace(setup, method=arguments.method, layout=arguments.layout)
    compiled, record = compile_and_check(circuit, setup, arguments)
    if record.get("verified") is False:
        return complain(f"nothing written: the result failed its check. {record['verification']}", FAILED)
    spent = record.get("infidelity", 0.0)
    if arguments.output:
        notes = write_circuit(compiled, arguments.output, from_zero=setup.from_zero, infidelity=spent)
    else:
        program, notes = to_qasm(compiled, from_zero=setup.from_zero, infidelity=spent)
        write_program(program)
    if arguments.plot:
        write_picture(plot_on_chip(compiled, setup.target), arguments.plot)
    if "report" in record:
        notes.append(f"\n{record['report']}")
    kept = set(compiled.parameters)
    if gone := [parameter.name for parameter in circuit.parameters if parameter not in kept]:
        notes.append(f"Parameters without effect are gone, so bind the rest by name: {', '.join(gone)}.")
    initial, final = layouts(compiled)
    table = Table(record)
    lines = [
        table.heading(),
        table.row(record),
        record.get("verification", "Not verified."),
        f"initial layout: {initial}",
        f"final layout:   {final}",
        *notes,
    ]
    print(*lines, sep="\n", file=sys.stdout if arguments.output else sys.stderr)
    return 0
