"""Angles that are tiny, huge, Clifford, symbolic or bounded come out as they do from Qiskit's own stages."""

from itertools import combinations
from math import pi, remainder

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import RXGate, RZZGate, UnitaryGate
from qiskit.circuit.random import random_clifford_circuit
from qiskit.quantum_info import Operator, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap, Target
from support import LEVELS

ROUTER = {"routing_method": "canopus"}
ALL = {f"{stage}_method": "canopus" for stage in ("layout", "routing", "translation", "optimization")}
HERON = ["rz", "sx", "x", "cz"]


def on_line(circuit, basis, level, plugins):
    line = CouplingMap.from_line(circuit.num_qubits)
    return transpile(
        circuit, coupling_map=line, basis_gates=basis, optimization_level=level, seed_transpiler=1, **plugins
    )


def error(circuit, compiled):
    return np.linalg.norm(Operator.from_circuit(compiled).data - Operator(circuit).data, 2)


@pytest.mark.parametrize("plugins", [ROUTER, ALL], ids=["router", "all"])
@pytest.mark.parametrize("basis", [HERON, [*HERON, "rx", "rzz"], ["u", "cx"]], ids=str)
@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize(
    ("gate", "angle"), [("rzz", 4e-5), ("cp", 1e-7), ("rxx", pi / 2 + 1e-7), ("ryy", 1e-8)]
)
def test_low_levels_round_no_angle(gate, angle, level, basis, plugins):
    circuit = QuantumCircuit(4)
    for _ in range(5):
        for a, b in combinations(range(4), 2):
            getattr(circuit, gate)(angle, a, b)
        circuit.rx(0.01, range(4))
    assert error(circuit, on_line(circuit, basis, level, plugins)) < 1e-9


@pytest.mark.parametrize("plugins", [ROUTER, ALL], ids=["router", "all"])
@pytest.mark.parametrize("level", LEVELS)
def test_huge_angles_and_long_blocks(level, plugins):
    circuit = QuantumCircuit(3)
    circuit.cx(0, 1), circuit.cx(1, 2)
    circuit.cu(1205.0, 4830.6, 1913.5, 3339.3, 0, 2), circuit.barrier()
    for seed in range(100):
        circuit.append(UnitaryGate(random_unitary(4, seed=seed)), [0, 2])
    assert error(circuit, on_line(circuit, HERON, level, plugins)) < 1e-8


# From level 2, Qiskit's own optimization stage gives ECR and iSWAP blocks other angles.
@pytest.mark.parametrize(
    ("gate", "level", "plugins"),
    [(gate, level, ALL) for gate in ("ecr", "iswap") for level in LEVELS]
    + [(gate, level, ROUTER) for gate in ("ecr", "iswap") for level in (0, 1)]
    + [(gate, level, ROUTER) for gate in ("cx", "cz") for level in LEVELS],
)
def test_a_clifford_circuit_keeps_clifford_angles(gate, level, plugins):
    for circuit in (random_clifford(5, seed=level).to_circuit(), random_clifford_circuit(5, 40, seed=level)):
        compiled = on_line(circuit, ["rz", "sx", "x", gate], level, plugins)
        assert max(abs(remainder(angle, pi / 2)) for one in compiled.data for angle in one.params) < 1e-12
        assert error(circuit, compiled) < 1e-9


@pytest.mark.parametrize("level", LEVELS)
def test_a_symbolic_phase_gains_no_term_for_each_one_qubit_gate(level):
    circuit = QuantumCircuit(4)
    for k, angle in enumerate(ParameterVector("t", 20)):
        circuit.cp(angle, k % 4, (k + 1 + k % 3) % 4), circuit.h(k % 4), circuit.rx(0.2 * k, k % 4)
    compiled = on_line(circuit, HERON, level, ALL)
    phase = str(compiled.global_phase)
    # A CP gate that a SWAP has opened leaves three terms.
    assert phase.count(" +") + phase.count(" -") < 20 * (1 if level >= 2 else 3) + 8
    assert error(*(one.assign_parameters(np.arange(20.0)) for one in (circuit, compiled))) < 1e-8


@pytest.mark.parametrize("router", ["canopus", "bridge"])
@pytest.mark.parametrize("level", [1, 2, 3])
def test_rzz_stays_folded_after_a_plugin_that_folds_it(level, router):
    pytest.importorskip("qiskit_ibm_runtime")
    target = Target.from_configuration([*HERON, "measure"], 5, CouplingMap.from_line(5))
    target.add_instruction(RXGate(Parameter("a")), dict(target["sx"].items()))
    target.add_instruction(RZZGate(Parameter("a")), dict(target["cz"].items()))
    circuit = QuantumCircuit(5)
    for k, (a, b) in enumerate(combinations(range(5), 2)):
        circuit.rzz(0.7 - 0.3 * k, a, b), circuit.rx(0.4, a), circuit.cx(b, (b + 2) % 5)
    compiled = transpile(
        circuit,
        target=target,
        optimization_level=level,
        routing_method=router,
        translation_method="ibm_dynamic_and_fractional",
        seed_transpiler=1,
    )
    angles = [one.params[0] for one in compiled.data if one.name == "rzz"]
    assert min(angles) >= 0 and max(angles) <= pi / 2 + 1e-12
    assert Operator.from_circuit(compiled).equiv(Operator(circuit))
    assert not target.has_angle_bounds()


@pytest.mark.parametrize("level", LEVELS)
def test_a_long_symbolic_phase_is_added_to_another(level):
    circuit, angles = QuantumCircuit(3), ParameterVector("t", 60)
    for k, angle in enumerate(angles):
        circuit.cp(angle, k % 3, (k + 1) % 3), circuit.h(k % 3)
    circuit.global_phase = sum(0.5 * angle for angle in angles)
    compiled = on_line(circuit, HERON, level, ALL)
    assert error(*(one.assign_parameters(np.arange(60.0)) for one in (circuit, compiled))) < 1e-8
