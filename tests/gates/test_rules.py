"""What the options and the target let a plugin open and make."""

from math import pi

import pytest
from qiskit.circuit import Gate, Measure, Parameter
from qiskit.circuit.library import CXGate, CZGate, PauliEvolutionGate, RXGate, RXXGate, RZZGate, UnitaryGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import PassManagerConfig, Target
from qiskit.transpiler.passes import HLSConfig
from support import CLIFFORD_T

from qiskit_remote_routing.gates.rules import Rules

HERON = ["rz", "sx", "x", "cz"]
EVOLUTION, OWN, MATRIX = PauliEvolutionGate(SparsePauliOp("ZZ")), Gate("own", 1, []), UnitaryGate(CXGate())


def rules_for(basis=HERON, extra=None, bounds=None, level=2, **options):
    target = Target.from_configuration(basis, 2)
    if extra is not None:
        target.add_instruction(extra, angle_bounds=bounds)
    return Rules.of_stage(PassManagerConfig(target=target, **{"approximation_degree": 1.0} | options), level)


@pytest.mark.parametrize(
    ("op", "options", "expected"),
    [
        (CZGate(), {}, True),
        (CZGate(label="noisy"), {}, False),
        (CXGate(label="lost in translation"), {}, True),
        (Measure(), {}, False),
        (OWN, {}, True),
        (OWN, {"extra": OWN}, False),
        (EVOLUTION, {}, True),
        (EVOLUTION, {"hls_config": HLSConfig(PauliEvolution=["rustiq"])}, False),
        (MATRIX, {}, True),
        (MATRIX, {"unitary_synthesis_method": "aqc"}, False),
    ],
)
def test_what_may_be_opened(op, options, expected):
    assert rules_for(**options).may_open(op) == expected


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 4),
        ({"unitary_synthesis_method": "aqc"}, 3),
        ({"approximation_degree": 0.9, "level": 1}, 3),
        ({"extra": RXXGate(pi / 2)}, 2),
        ({"extra": RXXGate(pi / 2), "translation_method": "canopus"}, 4),
        ({"extra": RXXGate(Parameter("t")), "bounds": [(0, pi / 2)]}, 2),
        ({"extra": RZZGate(Parameter("t"))}, 4),
        ({"basis": ["rz", "cz"], "extra": RXGate(pi / 2)}, 1),
        ({"basis": CLIFFORD_T}, 1),
        ({"basis": ["rz", "cz", "swap"]}, 0),
    ],
)
def test_what_may_be_made(options, expected):
    rules = rules_for(**options)
    makes = [rules.makes_cliffords, rules.makes_one_qubit_gates, rules.makes_rotations, rules.makes_matrices]
    assert makes == [k < expected for k in range(4)]
