"""What the commands share: a circuit, a device, and one checked compilation."""

from __future__ import annotations

import argparse
import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping

from ..arguments import is_infidelity
from ..cost.objective import OBJECTIVES
from ..evaluation.methods import ISA_NAMES, Record, Setup, measure, verdict
from ..evaluation.plots import PICTURE_SUFFIXES
from ..extras import import_extra
from ..formats.circuits import CIRCUIT_FORMS, load_circuit
from ..formats.definitions import opaque_gates, without_lookalikes
from ..formats.devices import DEVICE_FORMS, load_device
from ..formats.files import require_writable
from ..formats.limits import require_routable_size
from ..progress import progress
from ..verification.verdict import verify


def add_job_arguments(parser: argparse.ArgumentParser) -> None:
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
    add(
        "--objective",
        choices=OBJECTIVES,
        default="balanced",
        help="what canopus minimises (default: %(default)s)",
    )
    add("--initial-layout", type=_qubits, metavar="P,Q",
        help="the physical qubit on which each of the circuit's qubits starts")  # fmt: skip
    add(
        "--from-zero",
        action="store_true",
        help="keep only what the circuit gives from all zeros: its final measurements, or else its state",
    )
    add("--avoid", type=_parts, action="extend", metavar="P,Q-R",
        help="physical qubits and couplers that get no gate, such as 5,7-8")  # fmt: skip
    add("--error-budget", type=_error_budget, metavar="E",
        help="the infidelity that may be spent on saving gates, or auto on a calibrated device")  # fmt: skip
    add("--explain", action="store_true", help="report what canopus tried, what won, and the expected error")
    add("--no-verify", dest="verify", action="store_false", help="skip the check of each result")


def add_plot_argument(parser: argparse.ArgumentParser, subject: str) -> None:
    purpose = f"draw {subject} in a {', '.join(PICTURE_SUFFIXES)} file"
    parser.add_argument("--plot", type=Path, metavar="PICTURE", help=purpose)


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**63):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to 2**63 - 1")
    return int(text)


def _error_budget(text: str) -> float | str:
    with suppress(ValueError):
        if is_infidelity(float(text)):
            return float(text)
    if text != "auto":
        raise argparse.ArgumentTypeError(f"{text!r:.60} is neither an infidelity from 0 to 1 nor auto")
    return text


def _words(text: str) -> list[str]:
    return re.split(r"\s*,\s*|\s+", text)


def _qubits(text: str) -> tuple[int, ...]:
    words = _words(text.strip().strip("[]()").strip().removesuffix(","))
    if not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        raise argparse.ArgumentTypeError(f"{text!r:.60} is not a list of qubit numbers, such as 2,0,1")
    qubits = tuple(map(int, words))
    if twice := [qubit for qubit, uses in Counter(qubits).items() if uses > 1]:
        raise argparse.ArgumentTypeError(f"qubit {twice[0]} is named twice, and can hold only one")
    return qubits


def _parts(text: str) -> list[int | tuple[int, int]]:
    found = [re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", word) for word in _words(text.strip())]
    if not all(found):
        raise argparse.ArgumentTypeError(f"{text!r:.60} is not a list of qubits and couplers, such as 5,7-8")
    return [(int(one[1]), int(one[2])) if one[2] else int(one[1]) for one in found if one]


def load(arguments: argparse.Namespace, methods: Sequence[str]) -> tuple[QuantumCircuit, Setup]:
    """The circuit, and the setup that all of ``methods`` share."""
    if arguments.objective != "balanced" and "canopus" not in methods:
        raise ValueError("--objective steers only canopus. Drop it, or name canopus in --method.")
    if arguments.explain and "canopus" not in methods:
        raise ValueError("--explain reports only on canopus. Drop it, or name canopus in --method.")
    with progress("loading"):
        circuit = load_circuit(arguments.circuit)
        require_routable_size(circuit, arguments.circuit)
        setup = Setup(
            load_device(arguments.device, circuit.num_qubits),
            arguments.isa,
            level=arguments.level,
            objective=arguments.objective,
            seed=arguments.seed,
            initial_layout=arguments.initial_layout,
            from_zero=arguments.from_zero,
            avoid=tuple(arguments.avoid or ()),
            error_budget=arguments.error_budget,
        )
        if setup.error_budget == "auto":
            setup.pass_manager()  # A device without calibration is refused before any method has run.
        setup.require_room(circuit)
        if arguments.initial_layout:
            _require_layout(arguments.initial_layout, circuit.num_qubits, setup.target.num_qubits)
        _require_definitions(circuit, setup, arguments.circuit)
        return without_lookalikes(circuit, set(setup.target.operation_names)), setup


def _require_definitions(circuit: QuantumCircuit, setup: Setup, source: str) -> None:
    known = {*setup.target.operation_names, *get_standard_gate_name_mapping()}
    if name := next((name for name in opaque_gates(circuit) if name not in known), None):
        raise ValueError(
            f"{source}: the gate {name} is opaque, and the device lacks it. Give it a definition."
        )


def _require_layout(layout: Sequence[int], width: int, size: int) -> None:
    if len(layout) != width:
        raise ValueError(
            f"--initial-layout names {len(layout)} qubits, but the circuit has {width}. Give one for each."
        )
    if max(layout) >= size:
        raise ValueError(
            f"--initial-layout names qubit {max(layout)}, but the device has only 0 to {size - 1}. "
            "Choose among those, or a larger device."
        )


def require_picture(arguments: argparse.Namespace) -> None:
    if arguments.plot:
        require_output(arguments.plot, PICTURE_SUFFIXES, arguments)
        import_extra("matplotlib", "plot")


def require_output(path: Path, suffixes: Sequence[str], arguments: argparse.Namespace) -> None:
    require_writable(path, suffixes)
    for source in (arguments.circuit, arguments.device):
        if path.exists() and os.path.exists(source) and path.samefile(source):
            raise ValueError(f"{path} is an input, and would be overwritten. Choose another name.")


def compile_and_check(
    circuit: QuantumCircuit, setup: Setup, arguments: argparse.Namespace, step: str = ""
) -> tuple[QuantumCircuit, Record]:
    with progress(f"{step}{setup.method}: routing"):
        compiled, seconds, report = setup.compile(circuit)
    with progress(f"{step}{setup.method}: checking"):
        record = measure(setup, compiled, seconds)
        spent = 0.0 if report is None else report.infidelity
        if setup.error_budget is not None:
            record["infidelity"] = spent
        if arguments.explain and setup.method == "canopus":
            record["report"] = str(report or "All pairs are coupled, and the circuit was only translated.")
        return compiled, record | _checked(circuit, compiled, setup, spent) if arguments.verify else record


def _checked(circuit: QuantumCircuit, compiled: QuantumCircuit, setup: Setup, spent: float) -> Record:
    # A result on which nothing was spent must be exact, and "auto" has no total but what was reported.
    allowed = spent and (spent if setup.error_budget == "auto" else float(setup.error_budget or 0))
    options: Record = {"qubits_initially_zero": setup.from_zero, "error_budget": allowed}
    try:
        return verdict(verify(circuit, compiled, setup.target, **options))
    except MemoryError:  # The result is worth keeping, as it is whenever the answer is unknown.
        return {"verified": None, "verification": "Equivalence unknown: the check ran out of memory."}
