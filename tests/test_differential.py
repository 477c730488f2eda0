"""Wherever Qiskit's own stages give a legal and right circuit, so do ours: on odd targets, with odd options.

``DIFFERENTIAL_CASES=300 pytest tests/test_differential.py`` tries more cases for each device.
"""

import os
import random
from itertools import islice
from math import pi

import numpy as np
import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit import BoxOp, Gate, Instruction, Parameter, library
from qiskit.circuit.annotation import Annotation
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import SuzukiTrotter
from qiskit.transpiler import InstructionProperties, Target, TransformationPass
from qiskit.transpiler.passes import HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin
from qiskit.transpiler.preset_passmanagers.common import generate_translation_passmanager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager
from support import CLIFFORD_T, random_circuit

CASES = int(os.environ.get("DIFFERENTIAL_CASES", "8"))
SIZE = 5
pytestmark = pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
STANDARD = library.get_standard_gate_name_mapping()
GRAPHS = [
    [(0, 1), (1, 2), (2, 3), (3, 4)],
    [(0, 1), (1, 2), (1, 3), (3, 4)],
    [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)],
]
ZSX = ["rz", "sx", "x"]
ROUTERS = ["canopus", "canopus", "canopus", "remote", "remote_x", "remote_w", "remote_wx", "bridge", None]
LAYOUTS = [None, None, "canopus", "hex_ga", "hex_greedy", "exhaustive"]
MID_MEASURE = Instruction("measure_2", 1, 1, [])


class Mark(Annotation):
    namespace = "test.mark"


def providers(name, *angles):
    """A provider's own version of a standard gate, which no rule of Qiskit's reaches."""
    standard = STANDARD[name].base_class(*angles)
    gate = Gate(f"own_{name}", standard.num_qubits, list(angles))
    gate.definition = QuantumCircuit(standard.num_qubits).compose(standard)
    return gate


class ToProvidersGates(TransformationPass):
    def run(self, dag):
        for node in dag.named_nodes("rz", "sx", "cz"):
            dag.substitute_node(node, providers(node.name, *node.params))
        return dag


@pytest.fixture(autouse=True)
def providers_plugin(monkeypatch):
    installed = PassManagerStagePluginManager.get_passmanager_stage

    def stage(self, kind, name, config, optimization_level=None):
        if name != "provider":
            return installed(self, kind, name, config, optimization_level)
        return generate_translation_passmanager(None, ["rz", "sx", "cz"]) + ToProvidersGates()

    monkeypatch.setattr(PassManagerStagePluginManager, "get_passmanager_stage", stage)


def bounded(name):
    return STANDARD[name], [(0, pi / 2)]


# One-qubit gates, and two-qubit gates with the couplers that have them.
DEVICES = {
    "cz": (ZSX, {"all": ["cz"]}),
    "one_way_ecr": (ZSX, {"one_way": ["ecr"]}),
    "one_way_cx": (["u"], {"one_way": ["cx"]}),
    "fractional": ([*ZSX, "rx"], {"all": ["cz", bounded("rzz")]}),
    "rzz_on_some": (ZSX, {"all": ["cz"], "even": [bounded("rzz")]}),
    "free_rzz_on_some": (ZSX, {"all": ["cz"], "odd": ["rzz"]}),
    "bounded_rxx": (ZSX, {"all": ["cz", bounded("rxx")]}),
    "ions": (["r"], {"all": ["rxx"]}),
    "fixed_rxx": (["rx", "ry", "rz"], {"all": [library.RXXGate(pi / 2)]}),
    "fixed_rzz": (["rz", "sx"], {"all": ["cx", library.RZZGate(pi / 4)]}),
    "fixed_rx": (["rz", "sx", library.RXGate(pi)], {"all": ["cz"]}),
    "mixed": (ZSX, {"even": ["cz"], "odd": ["iswap"]}),
    "mixed_cx": (ZSX, {"even": ["cx"], "odd": ["ecr"]}),
    "native_swap": (["u"], {"all": ["cz", "swap"]}),
    "family": (["rz", "rx"], {"all": ["cz", "cp", "xx_plus_yy"]}),
    "conserving": (["rz"], {"all": ["swap", "rzz", "xx_plus_yy"]}),
    "exchange_only": (["u"], {"all": ["swap", "xx_plus_yy"]}),
    "clifford": (["h", "s", "sdg", "x", "z"], {"all": ["cz"]}),
    "clifford_t": (CLIFFORD_T[:-1], {"one_way": ["cx"]}),
    "provider": ([providers("rz", Parameter("t")), providers("sx")], {"all": [providers("cz")]}),
}
# Qiskit's optimization, which ``identities`` also runs, gives these devices' gates angles that they lack.
QISKIT_IS_RIGHT_BY_LUCK = {"fixed_rx", "fixed_rxx", "fixed_rzz", "bounded_rxx"}


def make_target(name, rng):
    singles, pairs = DEVICES[name]
    edges, calibrated = rng.choice(GRAPHS), rng.random() < 0.5
    target = Target(num_qubits=SIZE)

    def add(entry, places):
        gate, bounds = entry if isinstance(entry, tuple) else (entry, None)
        errors = {place: InstructionProperties(error=rng.uniform(1e-3, 2e-2)) for place in places}
        gate = STANDARD[gate] if isinstance(gate, str) else gate
        target.add_instruction(gate, errors if calibrated else dict.fromkeys(places), angle_bounds=bounds)

    for entry in (*singles, "measure"):
        add(entry, [(q,) for q in range(SIZE)])
    if name != "clifford_t":
        add(MID_MEASURE, [(q,) for q in rng.sample(range(SIZE), rng.choice([4, SIZE, SIZE]))])
    for where, entries in pairs.items():
        some = {"even": edges[::2], "odd": edges[1::2]}.get(where, edges)
        arcs = (
            [e[:: rng.choice([1, -1])] for e in some]
            if where == "one_way"
            else some + [e[::-1] for e in some]
        )
        for entry in entries:
            add(entry, arcs)
    target.add_instruction(BoxOp, name="box")
    return target


def make_circuit(name, target, rng):
    width = rng.choice([3, 4, SIZE])
    circuit = QuantumCircuit(width, 2)

    def append(gate, *clbits):
        circuit.append(gate, rng.sample(range(width), gate.num_qubits), clbits)

    def native():
        gates = [op for op in target.operations if isinstance(op, Gate) and op.name in STANDARD]
        gate = rng.choice(gates or [STANDARD["cz"]])
        angles = [rng.uniform(0.1, 1.5) if isinstance(a, Parameter) else a for a in gate.params]
        return gate.base_class(*angles, label=rng.choice([None, None, "mark"]))

    general = name not in ("conserving", "exchange_only", "clifford", "clifford_t")
    for _ in range(rng.randint(4, 14)):
        draw = rng.random()
        if draw < 0.3 or not (general or name == "clifford_t"):
            append(native())
        elif draw < 0.75 or not general:
            circuit.compose(
                random_circuit(width, 1, rng.randrange(10**6), rng.random() < 0.5 or not general),
                inplace=True,
            )
        elif draw < 0.8:
            append(
                rng.choice([library.RZZGate, library.CPhaseGate, library.RYGate])(
                    Parameter(f"p{len(circuit)}")
                )
            )
        elif draw < 0.85:
            append(library.PauliEvolutionGate(SparsePauliOp(["ZZ", "XI"], [1, 0.7]), 0.6))
        elif draw < 0.9:
            append(library.QFTGate(2))
        elif draw < 0.95:
            append(MID_MEASURE, rng.randrange(2))
        else:
            with circuit.box(rng.choice([[Mark()], []])):
                append(native()), append(STANDARD["cx"])
    return circuit


class FinerSteps(HighLevelSynthesisPlugin):
    def run(self, gate, **_):
        return SuzukiTrotter(order=2, reps=2).synthesize(gate)


def make_options(name, width, rng):
    """Options for Qiskit and for us alike, and the plugins that we add."""
    options = {"optimization_level": rng.randrange(4), "seed_transpiler": rng.randrange(100)}
    if rng.random() < 0.25:
        options["initial_layout"] = rng.sample(range(SIZE), width)
    if rng.random() < 0.3:
        options["hls_config"] = HLSConfig(PauliEvolution=[FinerSteps()])
    plugins = {"layout_method": rng.choice(LAYOUTS), "routing_method": rng.choice(ROUTERS)}
    plugins["optimization_method"] = rng.choice([None, "canopus", "canopus", "identities"])
    if name in QISKIT_IS_RIGHT_BY_LUCK and options["optimization_level"]:
        plugins["optimization_method"] = "canopus"
    if name == "provider":
        options["translation_method"] = "provider"
    elif name != "clifford_t" and rng.random() < 0.5:
        plugins["translation_method"] = "canopus"
    elif name != "clifford_t":
        options["translation_method"] = rng.choice([None, None, "synthesis", "ibm_dynamic_circuits"])
    return options, plugins


def flat(circuit, qubits=None, clbits=None):
    """Each operation outside or inside a box with its bits' numbers, and each global phase as a gate."""
    yield library.GlobalPhaseGate(circuit.global_phase), (), ()
    for instruction in circuit.data:
        place = tuple((qubits or range(SIZE))[circuit.find_bit(q).index] for q in instruction.qubits)
        bits = tuple((clbits or range(2))[circuit.find_bit(c).index] for c in instruction.clbits)
        if instruction.name == "box":
            yield from flat(instruction.operation.body, place, bits)
        elif instruction.name != "barrier":
            yield instruction.operation, place, bits


def operator(circuit, finer):
    """With each measurement as a rotation that tells its bit, and each evolution as its product formula."""
    plain = QuantumCircuit(SIZE)
    for op, place, bits in flat(circuit):
        if op.name == "PauliEvolution":
            op = FinerSteps().run(op) if finer else op.definition
        plain.append(library.RZGate(1 + bits[0]) if bits else op, place)
    plain._layout = circuit.layout
    return Operator.from_circuit(plain).data


def fault(original, target, options):
    """What is wrong with the circuit that these options give, or None."""
    values = {parameter: 0.2 + k / 10 for k, parameter in enumerate(original.parameters)}
    result = generate_preset_pass_manager(target=target, **options).run(original)
    result = result.assign_parameters(values, strict=False)
    for op, place, _ in flat(result):
        if place and not target.instruction_supported(op.name, place, parameters=op.params):
            return f"{op.name}{op.params} on {place} is illegal"
    finer = "hls_config" in options
    miss = np.abs(operator(result, finer) - operator(original.assign_parameters(values), finer)).max()
    return f"the operator is off by {miss}" if miss > 1e-4 else None


def cases(name):
    """The cases in which Qiskit's own stages succeed."""
    for seed in range(10 * CASES):
        rng = random.Random(f"{name} {seed}")
        target = make_target(name, rng)
        circuit = make_circuit(name, target, rng)
        options, plugins = make_options(name, circuit.num_qubits, rng)
        try:
            if fault(circuit, target, options):
                continue
        except Exception:  # Qiskit refuses, in one way or another.
            continue
        yield seed, circuit, target, options | plugins


@pytest.mark.parametrize("name", DEVICES)
def test_what_works_with_qiskits_stages_works_with_ours(name):
    faults = {}
    for seed, circuit, target, options in islice(cases(name), CASES):
        try:
            faults[seed] = fault(circuit, target, options)
        except Exception as error:
            faults[seed] = repr(error)
        if faults[seed]:
            faults[seed] = f"seed {seed}: {faults[seed][:150]} with {options}"
    assert len(faults) == CASES, "Qiskit compiled too few of the cases"
    assert not any(faults.values()), "\n".join(filter(None, faults.values()))
