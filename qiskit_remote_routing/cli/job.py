"""What the commands share: a circuit, a device, and one checked compilation."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

from qiskit import QuantumCircuit

from ..evaluation.methods import ISA_NAMES, Record, Setup, measure, verdict
from ..evaluation.progress import progress
from ..evaluation.verification import verify
from ..formats.circuits import CIRCUIT_FORMS, load_circuit
from ..formats.devices import DEVICE_FORMS, load_device
from ..formats.writing import require_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("circuit", metavar="FILE", help=CIRCUIT_FORMS)
    add(
        "--device",
        metavar="SPEC",
        required=True,
        help=f"{DEVICE_FORMS}; a family with no size fits the circuit",
    )
    add(
        "--isa",
        choices=ISA_NAMES,
        metavar="ISA",
        help=f"{', '.join(ISA_NAMES)} (default: the device's own, or cx)",
    )
    add("--level", type=int, choices=range(4), default=2, help="optimization level (default: %(default)s)")
    add("--seed", type=_seed, default=0, help="one seed gives one result (default: %(default)s)")
    add("--no-verify", dest="verify", action="store_false", help="skip the check of each result")


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**63):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to 2**63 - 1")
    return int(text)


def load(arguments: argparse.Namespace) -> tuple[QuantumCircuit, Setup]:
    with progress("loading"):
        circuit = load_circuit(arguments.circuit)
        device = load_device(arguments.device, circuit.num_qubits)
    setup = Setup(device, arguments.isa, level=arguments.level, seed=arguments.seed)
    setup.require_room(circuit)
    return circuit, setup


def require_output(path: Path, suffixes: Sequence[str], arguments: argparse.Namespace) -> None:
    require_writable(path, suffixes)
    for source in (arguments.circuit, arguments.device):
        if path.exists() and os.path.exists(source) and path.samefile(source):
            raise ValueError(f"{path} is an input, and would be overwritten. Choose another name.")


def compile_and_check(
    circuit: QuantumCircuit, setup: Setup, check: bool, step: str = ""
) -> tuple[QuantumCircuit, Record]:
    with progress(f"{step}{setup.method}: routing"):
        compiled, seconds = setup.compile(circuit)
    with progress(f"{step}{setup.method}: checking"):
        record = measure(setup, compiled, seconds)
        return compiled, record | verdict(verify(circuit, compiled, setup.target)) if check else record
