"""What the shared routing base promises, for every router at every level."""

import subprocess
import sys
from copy import deepcopy

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import BoxOp, BreakLoopOp, ContinueLoopOp, Gate, Instruction, Parameter, Reset, annotation
from qiskit.circuit.classical import expr
from qiskit.circuit.library import CXGate, UGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, InstructionProperties, PassManager, Target, TranspilerError
from qiskit_aer import AerSimulator
from samplomatic import Twirl, build
from support import LEVELS, assert_equivalent, assert_on_device, random_circuit

import qiskit_remote_routing
from qiskit_remote_routing import BridgeRouting, CanopusRouting, PatternRouting, RemoteRouting

ROUTERS = ["canopus", "remote", "remote_x", "remote_w", "remote_wx", "bridge"]
LINE = CouplingMap.from_line(5)
TARGET = GenericBackendV2(5, coupling_map=LINE, control_flow=True, seed=1, noise_info=False).target
for jump in (BreakLoopOp, ContinueLoopOp):
    if jump(1, 0).name not in TARGET:
        TARGET.add_instruction(jump, name=jump(1, 0).name)

every_router = pytest.mark.parametrize("router", ROUTERS)
every_pass = pytest.mark.parametrize(
    "routing", [CanopusRouting, PatternRouting, RemoteRouting, BridgeRouting]
)


def compiled(circuit, router, layouts=(None, range(5))):
    """The circuit on the line at each level, with the layout free and pinned in turn."""
    for level in LEVELS:
        result = transpile(
            circuit,
            target=TARGET,
            routing_method=router,
            initial_layout=layouts[level % len(layouts)],
            optimization_level=level,
            seed_transpiler=level,
        )
        assert_on_device(result, LINE)
        yield result


def outcomes(circuit):
    return set(AerSimulator().run(circuit, shots=4, seed_simulator=1).result().get_counts())


def tangle(circuit):
    """Gates that fit no layout of a line, and flip qubits 2, 3 and 4 if qubit 0 is set."""
    for target in (2, 3, 4):
        circuit.cx(0, target)
    circuit.cz(2, 4), circuit.cz(2, 3), circuit.cz(3, 4)


def branches():
    circuit = QuantumCircuit(5, 5)
    circuit.x(0), circuit.measure(1, 0)
    with circuit.if_test((0, 1)) as otherwise:
        circuit.cx(0, 1)
    with otherwise:
        tangle(circuit)
    circuit.cx(4, 0)
    return circuit, "11100"


def switch():
    circuit = QuantumCircuit(5, 5)
    circuit.x(0), circuit.measure(0, 1)
    with circuit.switch(circuit.cregs[0]) as case:
        with case(2):
            tangle(circuit)
        with case(case.DEFAULT):
            circuit.cx(0, 1)
    return circuit, "11101"


def while_loop():
    circuit = QuantumCircuit(5, 5)
    circuit.x(0)
    with circuit.while_loop((circuit.clbits[4], 0)):
        tangle(circuit)
        circuit.measure(4, 4)
    return circuit, "11101"


def nested_break():
    circuit = QuantumCircuit(5, 5)
    circuit.x(0)
    with circuit.for_loop(range(4)):
        tangle(circuit)
        circuit.measure(4, 0)
        with circuit.if_test((0, 1)):
            circuit.cx(4, 0), circuit.break_loop()
        circuit.cx(0, 1)
    return circuit, "11100"


def skipped_tail():
    circuit = QuantumCircuit(5, 5)
    circuit.x(0)
    with circuit.for_loop(range(3)):
        circuit.cx(0, 4), circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            circuit.continue_loop()
        circuit.cx(0, 3)
    return circuit, "10001"


def reused_qubit():
    circuit = QuantumCircuit(5, 5)
    circuit.x(0), tangle(circuit), circuit.measure(4, 1), circuit.reset(4), circuit.barrier(0, 4)
    circuit.delay(100, 3), circuit.cx(3, 1), circuit.cx(4, 2)
    return circuit, "01111"


@every_router
@pytest.mark.parametrize("make", [branches, switch, while_loop, nested_break, skipped_tail, reused_qubit])
def test_dynamic_circuits_give_the_same_bits(router, make):
    circuit, expected = make()
    circuit.measure(range(5), range(5))
    for result in compiled(circuit, router):
        assert outcomes(result) == {expected}


@every_router
def test_writes_to_one_bit_keep_their_order(router):
    circuit = QuantumCircuit(5, 2)
    circuit.x(0), tangle(circuit), circuit.measure(4, 0), circuit.measure(1, 0), circuit.cx(0, 1)
    circuit.measure(1, 1)
    for result in compiled(circuit, router):
        assert outcomes(result) == {"10"}


@every_router
def test_final_measurements_stay_final(router):
    circuit = QuantumCircuit(5, 5)
    circuit.measure(1, 1), tangle(circuit), circuit.measure([0, 2, 3, 4], [0, 2, 3, 4])
    for result in compiled(circuit, router):
        assert set(result.remove_final_measurements(inplace=False).count_ops()) <= {"rz", "sx", "x", "cx"}


@every_router
def test_a_box_keeps_its_label_duration_and_phase(router):
    body = random_circuit(5, 12, seed=3)
    circuit = QuantumCircuit(5)
    circuit.box(body, range(5), [], label="layer", duration=50)
    for level in LEVELS:
        result = transpile(circuit, None, ["u", "cx"], LINE, routing_method=router, optimization_level=level)
        assert_on_device(result, LINE)
        (box,) = result.data
        assert (box.operation.label, box.operation.duration) == ("layer", 50)
        opened = result.copy_empty_like().compose(box.operation.blocks[0], box.qubits)
        assert_equivalent(body, opened)


class Marked(annotation.Annotation):
    namespace = "marked"


def boxed(pairs, width):
    """A circuit of one annotated box, and the body of that."""
    body, circuit = QuantumCircuit(width), QuantumCircuit(width)
    for k, (a, b) in enumerate(pairs):
        body.rz(0.3 + k, a), body.sx(b), body.cz(a, b)
    circuit.box(body, range(width), [], annotations=[Marked()])
    return circuit, body


def unboxed(circuit):
    opened = circuit.copy_empty_like()
    for step in circuit.data:
        opened.compose(
            step.operation.body if step.name == "box" else step.operation, step.qubits, inplace=True
        )
    return opened


@every_pass
@pytest.mark.parametrize(
    ("pairs", "swaps_inside"),
    [([(0, 4), (1, 3)], False), ([(0, 2), (2, 4), (0, 2), (4, 1)], False), ([(0, 2), (2, 4), (4, 0)], True)],
)
def test_an_annotated_box_keeps_its_gates(routing, pairs, swaps_inside):
    circuit, body = boxed(pairs, 5)
    result = PassManager([routing(TARGET)]).run(circuit)
    assert_on_device(result, LINE)
    assert_equivalent(body, unboxed(result))
    (box,) = (step.operation for step in result.data if step.name == "box")
    gates = dict(box.body.count_ops())
    assert bool(gates.pop("swap", 0)) == swaps_inside
    assert gates == body.count_ops()
    assert [type(one) for one in box.annotations] == [Marked]


@pytest.mark.parametrize("shape", ["layer", "path"])
def test_the_pairs_of_a_wide_annotated_box_are_brought_together(shape):
    coupling, name = CouplingMap.from_grid(6, 6), [7 * k % 36 for k in range(36)]
    circuit, body = boxed([name[k : k + 2] for k in range(0, 35, 2 if shape == "layer" else 1)], 36)
    result = PassManager([BridgeRouting(coupling)]).run(circuit)
    assert_on_device(result, coupling)
    assert [step.operation.body.count_ops() for step in result.data if step.name == "box"] == [
        body.count_ops()
    ]


@every_router
def test_twirled_layers_can_still_be_sampled(router):
    target = Target.from_configuration(["rz", "sx", "x", "cz", "measure"], coupling_map=LINE)
    target.add_instruction(BoxOp, name="box")
    circuit = QuantumCircuit(5, 5)
    for layer in ([(0, 1)], [(0, 3)], [(1, 2), (4, 0)]):
        with circuit.box([Twirl()]):
            for a, b in layer:
                circuit.ry(0.4, [a, b]), circuit.cz(a, b)
        if router == "canopus":
            circuit.cz(*layer[0]), circuit.cz(*layer[-1])
    with circuit.box([Twirl()]):
        circuit.measure(range(5), range(5))
    options = {"initial_layout": range(5), "optimization_level": 0, "seed_transpiler": 1}
    result = transpile(circuit, target=target, routing_method=router, **options)
    assert_on_device(result, LINE)
    assert build(result)[0].num_parameters


@every_router
def test_an_instruction_lands_on_the_qubits_that_offer_it(router):
    target, pulse = deepcopy(TARGET), Instruction("pulse", 2, 0, [])
    offered = {"own_reset": (3,), "pulse": (2, 1)}
    target.add_instruction(Instruction("own_reset", 1, 0, []), {offered["own_reset"]: None})
    target.add_instruction(pulse, {offered["pulse"]: None})
    circuit = QuantumCircuit(5, 5)
    circuit.x(0), tangle(circuit), circuit.append(target.operation_from_name("own_reset"), [0])
    circuit.append(pulse, [2, 1]), circuit.append(pulse, [4, 0]), circuit.measure(range(5), range(5))
    for level in LEVELS:
        layout = range(5) if level % 2 else None
        result = transpile(
            circuit,
            target=target,
            routing_method=router,
            optimization_level=level,
            initial_layout=layout,
            seed_transpiler=1,
        )
        for k, step in enumerate(result.data):
            if step.name in offered:
                assert tuple(result.find_bit(qubit).index for qubit in step.qubits) == offered[step.name]
                result.data[k] = step.replace(operation=CXGate() if step.name == "pulse" else Reset())
        assert outcomes(result) == {"11111"}


@every_pass
def test_wide_gates_break_up_beside_variables_and_in_bodies(routing):
    circuit = QuantumCircuit(5)
    flag = circuit.add_var("flag", False)
    circuit.ccx(0, 2, 4)
    with circuit.if_test(flag):
        circuit.ccx(1, 2, 3)
    result = PassManager([routing(LINE)]).run(circuit)
    assert_on_device(result, LINE)
    for gates in (result.count_ops(), result.get_instructions("if_else")[0].operation.blocks[0].count_ops()):
        assert gates["t"] + gates["tdg"] == 7


@every_router
def test_variables_order_the_steps_that_use_them(router):
    circuit = QuantumCircuit(QuantumRegister(5), bits := ClassicalRegister(1))
    flag = circuit.add_var("flag", False)
    tangle(circuit), circuit.measure(4, 0), circuit.store(flag, expr.lift(bits[0]))
    with circuit.if_test(flag):
        circuit.x(1)
    circuit.store(flag, False)
    for result in compiled(circuit, router):
        classical = [step.name for step in result.data if step.name in ("store", "measure", "if_else")]
        assert classical[2:] == ["store", "if_else", "store"]
        assert list(result.iter_vars()) == [flag]


@every_router
def test_unbound_angles_survive(router):
    theta = Parameter("theta")
    circuit = QuantumCircuit(5, global_phase=theta)
    circuit.h(range(5))
    circuit.rzz(theta, 0, 4)
    circuit.cx(1, 4)
    circuit.rz(2 * theta, 4)
    circuit.cx(1, 4)
    circuit.cry(theta, 3, 0), circuit.cp(theta, 2, 0), circuit.rx(theta, 0), tangle(circuit)
    for result in compiled(circuit, router):
        assert_equivalent(circuit.assign_parameters([0.7]), result.assign_parameters([0.7]))


@every_router
def test_opaque_and_wide_gates_land_on_couplers(router):
    circuit = QuantumCircuit(5)
    circuit.append(Gate("mystery", 2, []), [0, 4]), circuit.ccx(0, 2, 4), circuit.cswap(1, 3, 0)
    for level in (0, 1):  # From level 2, Qiskit's init stage refuses a gate with no matrix.
        result = transpile(circuit, coupling_map=LINE, routing_method=router, optimization_level=level)
        assert_on_device(result, LINE)
        assert result.count_ops()["mystery"] == 1


@every_router
def test_one_way_edges_islands_and_missing_calibration(router):
    arcs = [(1, 0), (1, 2), (3, 2), (4, 5)]
    target = Target(num_qubits=6)
    target.add_instruction(UGate(*map(Parameter, "abc")), {(q,): None for q in range(6)})
    known = [InstructionProperties(error=0.01), InstructionProperties(), None, None]
    target.add_instruction(CXGate(), dict(zip(arcs, known, strict=True)))
    circuit = QuantumCircuit(6).compose(random_circuit(4, 20, seed=5), range(4))
    circuit.cx(5, 4), circuit.barrier()
    for level in LEVELS:
        result = transpile(
            circuit, target=target, routing_method=router, optimization_level=level, seed_transpiler=1
        )
        assert_on_device(result, CouplingMap(arcs), directed=True)
        assert_equivalent(circuit, result)


@every_router
def test_nothing_to_route(router):
    assert all(result.size() == 0 for result in compiled(QuantumCircuit(5), router))
    circuit = random_circuit(3, 10, seed=2)
    for layout in (None, [0, 1, 2]):
        result = transpile(circuit, basis_gates=["u", "cx"], routing_method=router, initial_layout=layout)
        assert_equivalent(circuit, result)


@every_router
def test_a_gate_across_islands_is_named(router):
    circuit = QuantumCircuit(4)
    circuit.cx(0, 3)
    with pytest.raises(TranspilerError, match=r"qubits 0 and 3.*initial_layout"):
        transpile(
            circuit,
            coupling_map=CouplingMap([(0, 1), (2, 3)]),
            initial_layout=range(4),
            routing_method=router,
        )


@every_pass
def test_a_bare_pass_refuses_what_it_cannot_route(routing):
    wide = QuantumCircuit(5)
    wide.append(Gate("mystery", 3, []), [4, 0, 2])
    for circuit, message in (
        (QuantumCircuit(7), "qubits 5 to 6 have no place"),
        (QuantumCircuit(3), "Run a layout pass"),
        (wide, r"'mystery' on qubits \[4, 0, 2\]"),
    ):
        with pytest.raises(TranspilerError, match=message):
            PassManager([routing(LINE)]).run(circuit)
    with pytest.raises(TranspilerError, match="not list"):
        routing([[0, 1]])


@every_pass
def test_two_routers_compose_their_layouts(routing):
    circuit = random_circuit(5, 25, seed=4)
    star = CouplingMap([(2, q) for q in (0, 1, 3, 4)])
    result = PassManager([CanopusRouting(star, seed=1), routing(LINE)]).run(circuit)
    assert_on_device(result, LINE)
    assert Operator.from_circuit(result) == Operator(circuit)


def test_other_transpiles_import_nothing_heavy():
    script = """
import sys
from qiskit import QuantumCircuit, transpile
transpile(QuantumCircuit(3), basis_gates=["u", "cx"], coupling_map=[[0, 1], [1, 2]])
print(sorted(name for name in sys.modules if name.startswith(("numba", "qiskit_remote_routing"))))
"""
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert printed.strip() == "['qiskit_remote_routing', 'qiskit_remote_routing.plugins']"


def test_every_public_name_loads_and_is_documented():
    for name in qiskit_remote_routing.__all__:
        assert getattr(qiskit_remote_routing, name).__doc__
    with pytest.raises(AttributeError, match="no_such_name"):
        qiskit_remote_routing.no_such_name  # noqa: B018
