"""The ``qiskit-remote-routing`` command."""

from __future__ import annotations

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError

from .canopus.options import OBJECTIVES
from .evaluation import report
from .evaluation.fidelity import NotSimulable, noisy_fidelity, success_probability
from .evaluation.methods import ISA_NAMES, LAYOUTS, METHODS, Record, Setup, measure, verdict
from .evaluation.noise import ERROR_PER_COST, is_calibrated
from .evaluation.plots import plot_comparison
from .evaluation.progress import progress
from .evaluation.verification import verify
from .formats.circuits import CIRCUIT_FORMS, load_circuit
from .formats.devices import DEVICE_FORMS, load_device
from .formats.extras import import_extra
from .formats.writing import CIRCUIT_SUFFIXES, layouts, require_writable, to_qasm, write_circuit, write_whole

_PROGRAM = "qiskit-remote-routing"
_COMPARED = ("qiskit", "canopus", "remote", "bridge")
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_JSON_VERSION = 1
_SIMULATED_QUBITS = 10
_FAILED, _BAD_INPUT, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0; 1 if a result is wrong or missing; or 2 for bad input."""
    try:
        arguments = _parser().parse_args(argv)
        status = arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _complain("interrupted.", _INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit would flush again
        return _PIPE_CLOSED
    except (ValueError, OSError, QiskitError, ModuleNotFoundError, MemoryError, RecursionError) as error:
        return _complain(_describe(error), _BAD_INPUT)
    return status


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError | RecursionError):
        return "the input is too large, or nested too deeply, to handle."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return error.message if isinstance(error, QiskitError) else str(error)


def _complain(message: str, status: int) -> int:
    line = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in " ".join(message.split()))
    print(f"{_PROGRAM}: {line}", file=sys.stderr)
    return status


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See {self.prog} --help.")


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**63):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to 2**63 - 1")
    return int(text)


def _methods(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if unknown := [name for name in names if name not in METHODS]:
        raise argparse.ArgumentTypeError(f"unknown method {unknown[0]!r} (choose from {', '.join(METHODS)})")
    return names


def _parser() -> argparse.ArgumentParser:
    shared = _Parser(add_help=False)
    add = shared.add_argument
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

    parser = _Parser(
        prog=_PROGRAM,
        description="Place and route a quantum circuit on a device.",
        epilog=f"example: {_PROGRAM} compare qft:8 --device line:8",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"{_PROGRAM} {version(_PROGRAM)}")
    commands = parser.add_subparsers(required=True, metavar="{compare,route}")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, parents=[shared], help=purpose, description=purpose, allow_abbrev=False
        )

    compare = command("compare", "Print each method's figures beside Qiskit's.")
    compare.set_defaults(run=_compare)
    add = compare.add_argument
    add("--method", type=_methods, action="extend", metavar="A,B",
        help=f"any of {', '.join(METHODS)} (default: {','.join(_COMPARED)})")  # fmt: skip
    add(
        "--fidelity",
        action="store_true",
        help="add the success probability, and the fidelity under Aer noise",
    )
    add("--json", action="store_true", help="print JSON in place of the table")
    add(
        "--plot", type=Path, metavar="PICTURE", help=f"draw the figures in a {', '.join(_PLOT_SUFFIXES)} file"
    )

    route = command("route", "Write the routed circuit with its layouts.")
    route.set_defaults(run=_route)
    add = route.add_argument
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
    return parser


def _load(arguments: argparse.Namespace) -> tuple[QuantumCircuit, Setup]:
    with progress("loading"):
        circuit = load_circuit(arguments.circuit)
        device = load_device(arguments.device, circuit.num_qubits)
    setup = Setup(device, arguments.isa, level=arguments.level, seed=arguments.seed)
    setup.require_room(circuit)
    return circuit, setup


def _require_output(path: Path, suffixes: Sequence[str], arguments: argparse.Namespace) -> None:
    require_writable(path, suffixes)
    for source in (arguments.circuit, arguments.device):
        if path.exists() and os.path.exists(source) and path.samefile(source):
            raise ValueError(f"{path} is an input, and would be overwritten. Choose another name.")


def _compile(
    circuit: QuantumCircuit, setup: Setup, check: bool, step: str = ""
) -> tuple[QuantumCircuit, Record]:
    with progress(f"{step}{setup.method}: routing"):
        compiled, seconds = setup.compile(circuit)
    with progress(f"{step}{setup.method}: checking"):
        record = measure(setup, compiled, seconds)
        return compiled, record | verdict(verify(circuit, compiled, setup.target)) if check else record


def _route(arguments: argparse.Namespace) -> int:
    if arguments.objective != "balanced" and (arguments.method != "canopus" or arguments.layout):
        raise ValueError("--objective steers canopus with its own layout. Drop it, or --method and --layout.")
    if arguments.output:
        _require_output(arguments.output, CIRCUIT_SUFFIXES, arguments)
    circuit, setup = _load(arguments)
    setup = replace(setup, method=arguments.method, layout=arguments.layout, objective=arguments.objective)
    compiled, record = _compile(circuit, setup, arguments.verify)
    if record.get("verified") is False:
        return _complain(f"nothing written: the result failed its check. {record['verification']}", _FAILED)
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


def _compare(arguments: argparse.Namespace) -> int:
    if arguments.plot:
        _require_output(arguments.plot, _PLOT_SUFFIXES, arguments)
        import_extra("matplotlib", "plot")
    circuit, common = _load(arguments)
    methods, records, failures = list(dict.fromkeys(arguments.method or _COMPARED)), [], {}
    for number, method in enumerate(methods, 1):
        setup, step = replace(common, method=method), f"[{number}/{len(methods)}] "
        try:
            compiled, record = _compile(circuit, setup, arguments.verify, step)
        except QiskitError as error:
            failures[method] = error
            continue
        if arguments.fidelity:
            with progress(f"{step}{method}: simulating"):
                record |= _fidelity(compiled, setup)
        records.append(record)
    if not records:
        raise failures[methods[-1]]
    size = common.target.num_qubits
    title = f"{circuit.name} ({circuit.num_qubits} qubits) on {arguments.device} ({size} qubits)"
    if arguments.json:
        inputs = {key: vars(arguments)[key] for key in ("circuit", "device", "isa", "level", "seed")}
        print(json.dumps({"version": _JSON_VERSION, **inputs, "results": records}, indent=2))
    else:
        print(
            f"{title}, level {common.level}\n\n{report.table(records)}\n", *_notes(records, common), sep="\n"
        )
    if arguments.plot:
        picture = io.BytesIO()
        plot_comparison(records, title).savefig(picture, format=arguments.plot.suffix[1:].lower(), dpi=150)
        write_whole(arguments.plot, picture.getvalue())
    for method, failure in failures.items():
        _complain(f"{method} failed: {_describe(failure)}", _FAILED)
    return _FAILED if failures or any(record.get("verified") is False for record in records) else 0


def _fidelity(compiled: QuantumCircuit, setup: Setup) -> Record:
    noise = setup.target if is_calibrated(setup.target) else setup.pricing
    figures: Record = {"success_probability": success_probability(compiled, noise)}
    try:
        fidelity = noisy_fidelity(compiled, noise, seed=setup.seed, max_qubits=_SIMULATED_QUBITS)
    except NotSimulable as limit:
        return figures | {
            "fidelity": None,
            "fidelity_error": None,
            "fidelity_note": f"No fidelity: {limit.args[0]}.",
        }
    note = f"Random outcomes would score a fidelity of {fidelity.baseline:.3f}."
    if fidelity.baseline > 0.5:
        note += " So fidelity says little about this circuit: go by success."
    return figures | {"fidelity": fidelity.value, "fidelity_error": fidelity.error, "fidelity_note": note}


def _notes(records: list[Record], setup: Setup) -> list[str]:
    notes = [report.against_qiskit(records)]
    if setup.needs_our_synthesis and any(record["method"] == "qiskit" for record in records):
        notes.append(
            "qiskit is Qiskit's layout and routing, followed by this project's synthesis for the ISA."
        )
    if "fidelity" in records[0]:
        by_cost = f"two-qubit error {ERROR_PER_COST} per unit of ISA cost"
        notes.append(f"Noise: {'the device calibration' if is_calibrated(setup.target) else by_cost}.")
        notes += dict.fromkeys(record["fidelity_note"] for record in records)
    notes += [
        f"{record['method']}: {record['verification']}"
        for record in records
        if not record.get("verified", True)
    ]
    return [note for note in notes if note]
