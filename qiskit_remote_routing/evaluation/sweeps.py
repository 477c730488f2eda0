"""Compiling many circuits for many gate sets and topologies."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from itertools import product
from os import PathLike, fspath
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

from ..cost.circuits import circuit_cost
from ..formats.circuits import load_circuit
from ..formats.devices import load_device
from ..isa.gate_set import ISA
from ..routing.stages import AnyDevice
from ..verification.verdict import verify
from .methods import Record, Setup, measure, verdict

_Job = tuple[Record, QuantumCircuit, Setup]
"""The labels of a record, and what to compile for it."""


def sweep(
    circuits: Iterable[QuantumCircuit | str] | Mapping[str, QuantumCircuit | str],
    isas: Iterable[ISA | str] | Mapping[str, ISA | str],
    topologies: Iterable[str] | Mapping[str, AnyDevice | str],
    *,
    methods: Iterable[str] = ("qiskit", "canopus"),
    optimization_level: int = 2,
    seed: int | None = 0,
    executor: Executor | None = None,
) -> list[dict[str, Any]]:
    """Compile and verify each circuit on each topology, in each ISA, by each method, in that order.

    Each of the first three arguments is a list, or a mapping from your own labels. Strings mean what they
    do on the command line: ``"qft:8"`` or a file; ``"sqisw"``; ``"grid:3x3"``, or ``"grid"`` to fit each
    circuit. Only the couplers of a backend are used.

    Args:
        methods: ``"qiskit"``, or the names of routing plugins.
        executor: any ``concurrent.futures.Executor``. The records do not depend on it, but for ``seconds``.

    Returns:
        A flat dictionary of JSON values for each result: ``circuit``, ``qubits``, ``topology``, ``isa``,
        ``method``, ``gates``, ``two_qubit_count``, ``two_qubit_depth``, ``cost_count``, ``cost_depth``,
        ``seconds``, ``verified`` (None if unknown), ``verification``, and ``count_overhead`` and
        ``depth_overhead``, the costs over those of the unrouted circuit in CX (None if that costs nothing).
    """
    loaded = {
        label: load_circuit(circuit) if isinstance(circuit, str | PathLike) else circuit
        for label, circuit in _labelled("circuits", circuits, lambda c: getattr(c, "name", repr(c))).items()
    }
    named_isas, named_methods = _labelled("isas", isas, repr), _labelled("methods", methods, repr)
    named_devices = _labelled("topologies", topologies, lambda d: getattr(d, "name", type(d).__name__))
    jobs = []
    for (name, circuit), (topology, spec) in product(loaded.items(), named_devices.items()):
        if not isinstance(circuit, QuantumCircuit):
            raise TypeError(f"circuits holds a {type(circuit).__name__}. Give circuits, files or 'qft:8'.")
        device = load_device(spec, circuit.num_qubits) if isinstance(spec, str) else spec
        for (isa_name, isa), method in product(named_isas.items(), named_methods.values()):
            setup = Setup(device, isa, method, level=optimization_level, seed=seed)
            setup.require_room(circuit)
            labels = {"circuit": name, "qubits": circuit.num_qubits, "topology": topology, "isa": isa_name}
            jobs.append((labels, circuit, setup))
    return list(map(_run, jobs) if executor is None else executor.map(partial(_run_for, os.getpid()), jobs))


def _labelled(argument: str, items: Any, name_of: Callable[[Any], str]) -> dict[str, Any]:
    if isinstance(items, Mapping):
        return {str(label): item for label, item in items.items()}
    if isinstance(items, str | CouplingMap) or not isinstance(items, Iterable):
        items = [items]
    pairs = [(fspath(item) if isinstance(item, str | PathLike) else name_of(item), item) for item in items]
    for label, uses in Counter(label for label, _ in pairs).items():
        if uses > 1:
            raise ValueError(f"{argument} has {uses} entries called {label!r}. Give a mapping from labels.")
    return dict(pairs)


def _run_for(caller: int, job: _Job) -> Record:
    """In another process, keep Qiskit from waiting on a thread pool that a fork has left behind."""
    if os.getpid() == caller or (before := os.environ.get("QISKIT_IN_PARALLEL")) == "TRUE":
        return _run(job)
    os.environ["QISKIT_IN_PARALLEL"] = "TRUE"
    try:
        return _run(job)
    finally:
        if before is None:
            os.environ.pop("QISKIT_IN_PARALLEL", None)
        else:
            os.environ["QISKIT_IN_PARALLEL"] = before


def _run(job: _Job) -> Record:
    labels, circuit, setup = job
    compiled, seconds, _ = setup.compile(circuit)
    record = labels | measure(setup, compiled, seconds) | verdict(verify(circuit, compiled, setup.target))
    unrouted = transpile(circuit, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False)
    for kind, least in circuit_cost(unrouted)._asdict().items():
        record[f"{kind}_overhead"] = round(record[f"cost_{kind}"] / least, 6) if least else None
    return record
