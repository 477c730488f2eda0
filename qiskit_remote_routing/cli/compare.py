"""The ``compare`` command."""

from __future__ import annotations

import argparse
import json
from dataclasses import replace

from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError

from ..evaluation import report
from ..evaluation.fidelity import NotSimulable, noisy_fidelity, success_probability
from ..evaluation.methods import METHODS, Record, Setup
from ..evaluation.noise import ERROR_PER_COST, is_calibrated
from ..evaluation.plots import plot_comparison, write_picture
from ..progress import progress
from .job import add_job_arguments, add_plot_argument, compile_and_check, load, require_picture
from .messages import FAILED, complain, describe

PURPOSE = "Print each method's figures beside Qiskit's."

_COMPARED = ("qiskit", "canopus", "remote", "bridge")
_JSON_VERSION = 1
_JSON_INPUTS = (
    "circuit",
    "device",
    "isa",
    "level",
    "seed",
    "objective",
    "initial_layout",
    "from_zero",
    "avoid",
    "error_budget",
)
_SIMULATED_QUBITS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_job_arguments(parser)
    add = parser.add_argument
    add("--method", type=_methods, action="extend", metavar="A,B",
        help=f"any of {', '.join(METHODS)} (default: {','.join(_COMPARED)})")  # fmt: skip
    add(
        "--fidelity",
        action="store_true",
        help="add the success probability, and the fidelity under Aer noise",
    )
    add("--json", action="store_true", help="print JSON in place of the table")
    add_plot_argument(parser, "the figures")


def _methods(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if unknown := [name for name in names if name not in METHODS]:
        raise argparse.ArgumentTypeError(f"unknown method {unknown[0]!r} (choose from {', '.join(METHODS)})")
    return names


def run(arguments: argparse.Namespace) -> int:
    require_picture(arguments)
    methods, records, failures = list(dict.fromkeys(arguments.method or _COMPARED)), [], {}
    circuit, common = load(arguments, methods)
    size = common.target.num_qubits
    title = f"{circuit.name} ({circuit.num_qubits} qubits) on {arguments.device} ({size} qubits)"
    table = None
    for number, method in enumerate(methods, 1):
        setup, step = replace(common, method=method), f"[{number}/{len(methods)}] "
        try:
            compiled, record = compile_and_check(circuit, setup, arguments, step)
        except QiskitError as error:
            failures[method] = error
            continue
        if arguments.fidelity:
            with progress(f"{step}{method}: simulating"):
                record |= _fidelity(compiled, setup)
        records.append(record)
        if not arguments.json:
            if table is None:
                table = report.Table(record, methods)
                print(f"{title}, level {common.level}\n\n{table.heading()}")
            print(table.row(record), flush=True)
    if not records:
        raise failures[methods[-1]]
    if table is None:
        inputs = {key: vars(arguments)[key] for key in _JSON_INPUTS}
        print(json.dumps({"version": _JSON_VERSION, **inputs, "results": records}, indent=2), flush=True)
    else:
        print("", *table.left_out(records), *_notes(records, common), sep="\n", flush=True)
    if arguments.plot:
        write_picture(plot_comparison(records, title), arguments.plot)
    for method, failure in failures.items():
        complain(f"{method} failed: {describe(failure)}", FAILED)
    return FAILED if failures or any(record.get("verified") is False for record in records) else 0


def _fidelity(compiled: QuantumCircuit, setup: Setup) -> Record:
    noise = setup.target if is_calibrated(setup.target) else setup.pricing
    success, value, error = success_probability(compiled, noise), None, None
    try:
        fidelity = noisy_fidelity(compiled, noise, seed=setup.seed, max_qubits=_SIMULATED_QUBITS)
    except NotSimulable as limit:
        note = f"No fidelity: {limit.args[0]}."
    else:
        value, error = fidelity.value, fidelity.error
        note = f"Random outcomes would score a fidelity of {fidelity.baseline:.3f}."
        if fidelity.baseline > 0.5:
            note += " So fidelity says little about this circuit: go by success."
    return {"success_probability": success, "fidelity": value, "fidelity_error": error, "fidelity_note": note}


def _notes(records: list[Record], setup: Setup) -> list[str]:
    notes = [report.against_qiskit(records)]
    if setup.from_zero:
        notes.append("These results hold only from all zeros. qiskit is Qiskit alone, without from_zero.")
    if setup.error_budget is not None:
        notes.append("These results are approximate, by the estimated infidelity. qiskit stays exact.")
        if "fidelity" in records[0]:
            notes.append("Success and fidelity count only noise, and not that infidelity.")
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
    notes += [f"\n{record['report']}" for record in records if "report" in record]
    return [note for note in notes if note]
