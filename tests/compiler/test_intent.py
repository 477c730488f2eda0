"""What the user's circuit says holds to the end: what is read, barriers, and the way that faults spread."""

from math import pi

import numpy as np
import pytest
import stim
from from_zero_support import assert_same_job
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import RZZGate
from qiskit.quantum_info import Operator, Statevector, state_fidelity
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer import AerSimulator
from support import CLIFFORD_T, LEVELS, assert_equivalent, random_circuit, two_qubit_size

from qiskit_remote_routing import generate_pass_manager

HERON = ["rz", "sx", "x", "cz"]
LINE = {"coupling_map": CouplingMap.from_line(3), "basis_gates": HERON, "seed_transpiler": 1}
FROM_ZERO = {"init_method": "from_zero", "routing_method": "canopus"}


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("basis", [HERON, CLIFFORD_T, None])
@pytest.mark.parametrize("coupling", [CouplingMap.from_line(5), None])
def test_the_init_stage_does_what_qiskits_does(coupling, basis, level):
    circuit = random_circuit(4, 30, level, clifford_t=basis is CLIFFORD_T)
    options = {
        "coupling_map": coupling,
        "basis_gates": basis,
        "optimization_level": level,
        "seed_transpiler": 1,
    }
    compiled = transpile(circuit, init_method="canopus", **options)
    assert compiled == transpile(circuit, **options)
    if compiled.layout is not None:
        assert_equivalent(circuit, compiled)


@pytest.mark.parametrize("level", LEVELS)
def test_a_measurement_that_only_becomes_final_does_not_cost_the_state(level):
    circuit = QuantumCircuit(3, 1)
    circuit.measure(2, 0)
    circuit.ry(0.4, 0), circuit.cx(0, 1), circuit.cz(1, 2)
    compiled = transpile(circuit, optimization_level=level, **LINE, **FROM_ZERO)
    assert two_qubit_size(compiled)[0] == 1
    assert_same_job(circuit, compiled)


def test_measurements_inside_an_instruction_end_a_job_too():
    inner = QuantumCircuit(3, 1)
    inner.ry(0.4, range(3)), inner.cx(1, 2), inner.measure(0, 0)
    circuit = QuantumCircuit(3, 1).compose(inner.to_instruction())
    assert two_qubit_size(transpile(circuit, **LINE, **FROM_ZERO))[0] == 0


@pytest.mark.parametrize("start", ["ry", "rx"])
@pytest.mark.parametrize("ending", ["one", "all", "none"])
def test_folded_gates_survive_between_barriers(start, ending):
    circuit = QuantumCircuit(3, 1)
    getattr(circuit, start)(0.7 if start == "ry" else pi, range(3))
    for _ in range(7):
        circuit.barrier(), circuit.cx(1, 2)
    if ending == "one":
        circuit.barrier(), circuit.measure(0, 0)
    elif ending == "all":
        circuit.measure_all()
    assert two_qubit_size(transpile(circuit, **LINE, **FROM_ZERO))[0] == 7


@pytest.mark.parametrize(("has_other_barrier", "left"), [(False, 0), (True, 2)])
def test_the_barrier_of_measure_all_reads_nothing_if_it_is_alone(has_other_barrier, left):
    circuit = QuantumCircuit(3)
    circuit.ry(0.7, range(3))
    if has_other_barrier:
        circuit.barrier(0, 1)
    circuit.rzz(0.3, 0, 1)
    circuit.measure_all()
    assert two_qubit_size(transpile(circuit, **LINE, **FROM_ZERO))[0] == left


@pytest.mark.parametrize("factor", [5e-13, 1e-30, 1e15])
def test_an_angle_with_an_odd_factor_stays(factor):
    circuit, (a, w) = QuantumCircuit(3), ParameterVector("p", 2)
    circuit.rx(factor * w, 0), circuit.cx(0, 1)
    circuit.ry(a, 2), circuit.ry(factor * w, 2), circuit.ry(-a, 2)
    compiled, values = transpile(circuit, basis_gates=HERON, init_method="from_zero"), [0.3, 2 / factor]
    states = (Statevector(one.assign_parameters(values)) for one in (circuit, compiled))
    assert state_fidelity(*states) == pytest.approx(1)


def test_merged_unbound_angles_are_short_sums():
    circuit = QuantumCircuit(3)
    circuit.h(range(3))
    for angle in ParameterVector("p", 60):
        circuit.rzz(angle, [0, 1, 0], [1, 2, 2]), circuit.rz(angle, 0)
    circuit.h(range(3))
    compiled = transpile(circuit, **LINE, **FROM_ZERO)
    assert max(len(getattr(one.params[0], "parameters", ())) for one in compiled.get_instructions("rz")) == 8
    assert two_qubit_size(compiled)[0] <= 8
    assert_same_job(circuit, compiled)


@pytest.mark.parametrize("init", [None, "from_zero"])
@pytest.mark.parametrize("steps", [1, 12])
def test_an_unbound_rzz_within_bounds_keeps_its_own_angle(init, steps):
    target = Target.from_configuration([*HERON, "rx", "measure"], 4, CouplingMap.from_line(4))
    target.add_instruction(RZZGate(Parameter("t")), dict(target["cz"]), angle_bounds=[(0, pi / 2)])
    circuit, (a, b) = QuantumCircuit(4), ParameterVector("p", 2)
    circuit.ry(0.7, range(4)), circuit.rzz(a, 2, 3)
    for _ in range(steps):
        circuit.rzz(a, [0, 1, 0], [1, 2, 3]), circuit.x(0), circuit.rzz(b, 0, 1), circuit.rx(0.4, range(4))
    compiled = transpile(
        circuit, target=target, init_method=init, routing_method="canopus", seed_transpiler=1
    )
    angles = {one.params[0] for one in compiled.get_instructions("rzz") if one.is_parameterized()}
    assert angles and angles <= {a, b}
    assert_same_job(circuit, compiled)


@pytest.mark.parametrize("level", LEVELS)
def test_a_clifford_circuit_keeps_clifford_angles_from_zero(level):
    circuit = QuantumCircuit(4)
    circuit.sx(0), circuit.h(3), circuit.iswap(3, 0), circuit.cx(0, 3)
    compiled = generate_pass_manager(CouplingMap.from_line(4), level, basis_gates=HERON, from_zero=True).run(
        circuit
    )
    quarters = np.array([one.params[0] / (pi / 2) for one in compiled.get_instructions("rz")])
    np.testing.assert_allclose(quarters, quarters.round(), atol=1e-9)
    assert_same_job(circuit, compiled)


@pytest.mark.parametrize("from_zero", [False, True])
@pytest.mark.parametrize("has_swap", [False, True])
def test_a_saved_state_is_not_permuted(from_zero, has_swap):
    circuit, simulator = QuantumCircuit(3), AerSimulator()
    circuit.ry(0.4, 0), circuit.ry(1.3, 1), circuit.ry(2.1, 2)
    circuit.cx([0, 1, 2, 1, 0, 1, 0], [1, 2, 0, 0, 2, 2, 1])
    if has_swap:
        circuit.swap(0, 2)
    wanted = Statevector(circuit)
    circuit.save_statevector()
    compiled = generate_pass_manager(simulator, seed=1, from_zero=from_zero).run(circuit)
    assert state_fidelity(wanted, simulator.run(compiled).result().get_statevector()) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_without_routing_a_circuit_is_rebuilt_on_its_own_wires(seed):
    circuit, options = random_circuit(4, 40, seed), {"basis_gates": HERON, "routing_method": "none"}
    compiled = transpile(circuit, optimization_method="canopus", seed_transpiler=1, **options)
    assert compiled.layout is None
    np.testing.assert_allclose(Operator(compiled).data, Operator(circuit).data, atol=1e-4)
    assert two_qubit_size(compiled)[0] < two_qubit_size(transpile(circuit, **options))[0]


def surface_code_memory():
    """Three rounds at distance 3, and each detector and the observable with the bits that it adds up."""
    source = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3).flattened()
    number = {qubit: k for k, qubit in enumerate(sorted(source.get_final_qubit_coordinates()))}
    circuit, written, parities = QuantumCircuit(len(number), source.num_measurements), 0, []
    for op in source:
        targets = [target.value for target in op.targets_copy()]
        if op.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            parities.append((op.name, [written + back for back in targets]))
        elif op.name in ("H", "CX", "M", "MR"):
            on = [number[qubit] for qubit in targets]
            if op.name[0] != "M":
                circuit.h(on) if op.name == "H" else circuit.cx(on[::2], on[1::2])
                continue
            circuit.measure(on, range(written, written + len(on)))
            written += len(on)
            if op.name == "MR":
                circuit.reset(on)
    return circuit, parities


def distance_of(compiled, parities):
    noisy, bits = stim.Circuit(), []
    for one in compiled.data:
        on = [compiled.find_bit(qubit).index for qubit in one.qubits]
        if one.name == "rz":
            for _ in range(round(one.params[0] / (pi / 2)) % 4):
                noisy.append("S", on)
        else:
            noisy.append({"sx": "SQRT_X", "x": "X", "reset": "R", "cz": "CZ", "measure": "M"}[one.name], on)
        if one.name == "cz":
            noisy.append("DEPOLARIZE2", on, 0.01)
        bits += [compiled.find_bit(bit).index for bit in one.clbits]
    for name, added in parities:
        records = [stim.target_rec(bits.index(bit) - len(bits)) for bit in added]
        noisy.append(name, records, [] if name == "DETECTOR" else 0)
    return len(noisy.shortest_graphlike_error())


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize("from_zero", [False, True])
def test_a_surface_code_keeps_its_distance(from_zero, level):
    circuit, parities = surface_code_memory()
    manager = generate_pass_manager(
        CouplingMap.from_grid(7, 7), level, basis_gates=HERON, seed=1, from_zero=from_zero
    )
    compiled, report = manager.run(circuit), manager.property_set["canopus_report"]
    assert distance_of(compiled, parities) == 3
    assert not report.rebuilt and "error-detecting" in str(report)


@pytest.mark.parametrize("from_zero", [False, True])
@pytest.mark.parametrize("basis", [HERON, CLIFFORD_T, None])
@pytest.mark.parametrize("coupling", [CouplingMap.from_full(6), None])
@pytest.mark.parametrize("reuses_ancillas", [False, True])
def test_each_qubit_of_a_flagged_check_keeps_its_gates_in_order(reuses_ancillas, coupling, basis, from_zero):
    if coupling is None and basis is None:
        basis = ["u", "cx"]
    circuit = QuantumCircuit(6, 4)
    for turn, (ancilla, flag) in enumerate([(2, 3), (2, 3) if reuses_ancillas else (4, 5)]):
        circuit.h(ancilla), circuit.cx(ancilla, [flag, 1, 0, flag]), circuit.h(ancilla)
        circuit.measure([ancilla, flag], [2 * turn, 2 * turn + 1])
    compiled = generate_pass_manager(coupling, basis_gates=basis, seed=1, from_zero=from_zero).run(circuit)

    def partners(of):
        start = range(6) if of.layout is None else of.layout.initial_index_layout()
        pairs = [{list(start).index(of.find_bit(qubit).index) for qubit in one.qubits} for one in of.data]
        return [[pair - {qubit} for pair in pairs if len(pair) == 2 and qubit in pair] for qubit in range(6)]

    assert partners(compiled) == partners(circuit)
