from math import log, pi

import numpy as np
import pytest
from qiskit.circuit import Gate, Parameter, library
from qiskit.transpiler import CouplingMap, InstructionProperties, Target, TranspilerError

from qiskit_remote_routing import ISA, isa_target, target_isas
from qiskit_remote_routing.isa.gate_set import NAMES
from qiskit_remote_routing.isa.targets import edge_prices

LINE = CouplingMap.from_line(4)


def costs(isa):
    return {gate.name: cost for gate, cost in isa.gates}


def cz_target(*properties):
    target = Target()
    target.add_instruction(library.CZGate(), {(k + 1, k): entry for k, entry in enumerate(properties)})
    return target


@pytest.mark.parametrize("name", NAMES)
def test_a_named_set_survives_its_target(name):
    target = isa_target(name, LINE)
    assert target_isas(target) == dict.fromkeys([(0, 1), (1, 2), (2, 3)], ISA(name))
    (isa,), edges = edge_prices(target)
    assert isa.prices([0.5, 0, 0]) == pytest.approx(1)
    assert set(edges.values()) == {(0, 1.0)}


def test_bounds_survive_and_shared_names_are_numbered():
    fractional = ISA([(library.RZZGate(Parameter("t")), 1)], angle_bounds={"rzz": (0, pi / 4)})
    assert target_isas(isa_target(fractional, LINE))[0, 1] == fractional
    angles = ISA([(library.RZZGate(0.3), 1), (library.RZZGate(0.6), 3), (library.RZZGate(Parameter("t")), 9)])
    assert costs(target_isas(isa_target(angles, LINE))[0, 1]) == pytest.approx(
        {"rzz_0": 1, "rzz_1": 3, "rzz": 9}
    )


def test_costs_are_errors_else_durations_else_counts():
    def read(*properties):
        return [costs(isa)["cz"] for isa in target_isas(cz_target(*properties)).values()]

    given = InstructionProperties
    assert read(given(1e-7, 0.01), given(3e-7, None), given(2e-7, 0.03)) == pytest.approx(
        [-log(0.99), -log(0.98), -log(0.97)]
    )
    assert read(given(1e-7, 0.0), None, given(3e-7)) == pytest.approx([0.1, 0.2, 0.3])
    assert read(None, given()) == [1, 1]


def test_a_dead_coupler_is_dear_but_finite():
    isas, edges = edge_prices(cz_target(*(InstructionProperties(error=e) for e in (0.01, 0.005, 1.0))))
    assert len(isas) == 1
    assert edges[0, 1][1] == 1
    assert edges[1, 2][1] == pytest.approx(0.5, rel=0.01)
    assert 100 < edges[2, 3][1] < np.inf


def test_many_cost_ratios_make_few_gate_sets():
    rng = np.random.default_rng(0)
    target = Target()
    for gate in (library.CZGate(), library.RZZGate(Parameter("t"))):
        target.add_instruction(
            gate, {(k, k + 1): InstructionProperties(error=rng.uniform(0.002, 0.004)) for k in range(99)}
        )
    isas, edges = edge_prices(target)
    assert len(set(target_isas(target).values())) == len(edges) == 99
    assert len(isas) <= 3


def test_global_gates_reach_every_edge_and_unpriced_edges_are_left_out():
    assert list(target_isas(Target.from_configuration(["u", "cx"]))) == [None]
    assert edge_prices(Target.from_configuration(["u", "cx"])) == ([], {})
    target = cz_target(None)
    target.add_instruction(Gate("mystery", 2, []), {(1, 2): None})
    target.add_instruction(library.SwapGate(), {(2, 3): None})
    assert list(edge_prices(target)[1]) == [(0, 1)]
    target.add_instruction(library.iSwapGate())
    assert set(costs(target_isas(target)[0, 1])) == {"cz", "iswap"}


def test_wrong_arguments_are_named():
    with pytest.raises(TranspilerError, match="CouplingMap, not list"):
        isa_target("cx", [(0, 1)])
    with pytest.raises(TranspilerError, match="Expected an ISA"):
        isa_target(library.CXGate(), LINE)
    with pytest.raises(TranspilerError, match="Target, not CouplingMap"):
        target_isas(LINE)
