"""Every standard gate, in every form, inside the kind of circuit that each strategy wins."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ControlledGate, Gate, ParameterVector
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap
from support import assert_on_device, pauli_ladders, random_circuit

WIDTH = 6
LINE = CouplingMap.from_line(WIDTH)
GATES = [
    gate
    for gate in get_standard_gate_name_mapping().values()
    if isinstance(gate, Gate) and gate.num_qubits <= WIDTH
]
BASES = [["rz", "sx", "x", "cz"], ["u", "cx"], ["rz", "sx", "x", "ecr"], ["rz", "sx", "cz", "rzz"]]


def nearly_fitting(_):
    circuit = QuantumCircuit(WIDTH)
    for _ in range(4):
        for a in (0, 2, 4, 1, 3):
            circuit.rzz(0.4, a, a + 1)
        circuit.rx(0.3, range(WIDTH))
    return circuit


HOSTS = {
    "swaps": lambda seed: random_circuit(WIDTH, 12, seed),
    "bridges": nearly_fitting,
    "clifford moves": lambda seed: pauli_ladders(WIDTH, 6, seed),
    "parity": lambda _: synth_qft_full(WIDTH, do_swaps=False),
}
FORMS = ["bound", "unbound", "partly bound", "open", "open and unbound", "huge", "tiny"]


def in_form(gate, form, rng, symbols):
    """The gate in one form, or None if it has no such form."""
    is_controlled = isinstance(gate, ControlledGate)
    if ("open" in form and not is_controlled) or (form not in ("bound", "open") and not gate.params):
        return None
    scale = {"huge": 10 ** rng.uniform(3, 7), "tiny": 10 ** rng.uniform(-8, -4)}.get(form, 3)
    angles = (scale * rng.uniform(-1, 1, len(gate.params))).tolist()
    for slot in range(len(angles)):
        if "unbound" in form or (form == "partly bound" and slot == 0):
            angles[slot] = next(symbols)
    return gate.base_class(*angles, **({"ctrl_state": 0} if "open" in form else {}))


def with_guests(host, guests, rng):
    circuit = host.copy_empty_like()
    places = rng.integers(len(host.data) + 1, size=len(guests)).tolist()
    for number in range(len(host.data) + 1):
        for guest in (guest for guest, place in zip(guests, places, strict=True) if place == number):
            circuit.append(guest, rng.permutation(WIDTH)[: guest.num_qubits].tolist())
        for instruction in host.data[number : number + 1]:
            circuit.append(instruction)
    return circuit


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("host", HOSTS)
def test_every_gate_in_every_form(host, form):
    rng = np.random.default_rng([list(HOSTS).index(host), FORMS.index(form)])
    symbols = iter(ParameterVector("t", 4 * len(GATES)))
    guests = list(filter(None, (in_form(gate, form, rng, symbols) for gate in GATES)))
    # Few guests at a time, so that the host stays the kind of circuit that it is.
    batches = -(-len(guests) // 3)
    for seed in range(batches):
        circuit = with_guests(HOSTS[host](seed), guests[seed::batches], rng)
        level = (2, 2, 1, 2, 0, 2)[seed % 6] if host in ("swaps", "bridges") else 2
        own = (
            {"translation_method": "canopus", "optimization_method": "canopus"} if rng.random() < 0.3 else {}
        )
        compiled = transpile(
            circuit,
            coupling_map=LINE,
            basis_gates=BASES[rng.integers(len(BASES))],
            layout_method="canopus",
            routing_method="canopus",
            optimization_level=level,
            seed_transpiler=seed,
            qubits_initially_zero=False,
            **own,
        )
        assert_on_device(compiled, LINE)
        values = {parameter: rng.uniform(-3, 3) for parameter in circuit.parameters}
        np.testing.assert_allclose(
            Operator.from_circuit(compiled.assign_parameters(values, strict=False)).data,
            Operator(circuit.assign_parameters(values)).data,
            atol=1e-4 if level >= 2 else 1e-7 if form == "huge" else 1e-9,
            err_msg=str(guests[seed::batches]),
        )


@pytest.mark.parametrize("name", ["cu", "cu3"])
def test_an_unbound_gate_of_several_angles_is_routed_in_a_dense_layer(name):
    gate = get_standard_gate_name_mapping()[name]
    circuit = synth_qft_full(WIDTH)
    circuit.append(gate.base_class(gate.params[0], *[0] * (len(gate.params) - 1)), [0, 4])
    compiled = transpile(
        circuit, coupling_map=LINE, basis_gates=BASES[1], routing_method="canopus", seed_transpiler=0
    )
    assert_on_device(compiled, LINE)
    assert Operator.from_circuit(compiled.assign_parameters([0.7])) == Operator(
        circuit.assign_parameters([0.7])
    )
