"""Small random circuits that are made to suit each strategy, with all that a user may mix in."""

from itertools import combinations, pairwise

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, IfElseOp, Measure, Parameter, ParameterVector, Reset
from qiskit.circuit.library import CCZGate, RZZGate, UnitaryGate, get_standard_gate_name_mapping
from qiskit.quantum_info import random_unitary
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from .programs import swap_layer_graph

SIZE = 6
"""The number of qubits of every device."""

_STANDARD = {name: op for name, op in get_standard_gate_name_mapping().items() if isinstance(op, Gate)}
_CLIFFORDS = ["x", "y", "z", "h", "h", "s", "sdg", "sx", "cx", "cx", "cx", "cz", "cy", "swap", "iswap", "ecr"]
_COUPLINGS = [
    CouplingMap.from_line(SIZE),
    CouplingMap.from_grid(2, 3),
    CouplingMap.from_ring(SIZE, bidirectional=False),
    CouplingMap([(0, 1), (1, 2), (1, 3), (3, 4), (3, 5)]),
]
_MOST_FORKS = 4  # Each measurement or reset doubles the simulator's work.


def random_target(rng, coupling=None):
    """A device that may be calibrated, and may run CCZ, or RZZ at any angle or within bounds."""
    coupling = coupling or _COUPLINGS[rng.integers(len(_COUPLINGS))]
    target, is_calibrated = Target(num_qubits=SIZE), rng.random() < 0.4

    def on(places, worst):
        return {
            place: InstructionProperties(error=worst * rng.random() ** 3 + worst / 50)
            if is_calibrated
            else None
            for place in places
        }

    qubits = [(qubit,) for qubit in range(SIZE)]
    for name in ("rz", "sx", "x"):
        target.add_instruction(_STANDARD[name], on(qubits, 1e-3))
    target.add_instruction(_STANDARD[rng.choice(["cz", "cx", "ecr"])], on(coupling.get_edges(), 0.01))
    target.add_instruction(Measure(), on(qubits, 0.2))
    target.add_instruction(Reset(), on(qubits, 0.01))
    target.add_instruction(IfElseOp, name="if_else")
    if (draw := rng.random()) < 0.25:
        bounds = [(0, np.pi / 2)] if draw < 0.12 else None
        target.add_instruction(RZZGate(Parameter("a")), on(coupling.get_edges(), 0.01), angle_bounds=bounds)
    if rng.random() < 0.2:
        target.add_instruction(CCZGate())
    return target


class Maker:
    """Draws the gates of one circuit. Each kind of awkward operation is in some circuits only."""

    def __init__(self, rng, width=None):
        self.rng, self.width = rng, width or int(rng.integers(3, SIZE + 1))
        self.circuit = QuantumCircuit(self.width, 2 + self.width, global_phase=rng.uniform(0, 6))
        self.is_unbound, self.is_dynamic, self.has_barriers, self.is_clifford = rng.random(4) < (
            0.35,
            0.3,
            0.35,
            0.2,
        )
        self._parameters, self._forks = ParameterVector("t", 3), 0

    def qubits(self, count):
        return self.rng.permutation(self.width)[:count].tolist()

    def angle(self):
        rng, (a, b, c) = self.rng, self._parameters
        if self.is_clifford:
            return np.pi / 2 * int(rng.integers(-3, 5))
        if self.is_unbound and rng.random() < 0.5:
            return [a, b, c, -a, a + 0.3, a * b, 2 * b - c][rng.integers(7)]
        return [rng.uniform(-3, 3), rng.uniform(-3, 3), 0.3, -0.3, np.pi / 4, np.pi / 2, np.pi][
            rng.integers(7)
        ]

    def slot(self, widest=SIZE):
        """A function that appends one kind of gate on the same qubits, with new angles or the first ones."""
        rng, draw = self.rng, self.rng.random()
        if draw < 0.35 or self.is_clifford:
            gate = _STANDARD[rng.choice(_CLIFFORDS)]
        elif draw < 0.4:
            gate = _STANDARD["ccz"]
        elif draw < 0.86 or widest < 2:
            gate = _STANDARD[rng.choice(list(_STANDARD))]
        elif draw < 0.94:
            return self._custom_slot()
        else:
            first = UnitaryGate(random_unitary(4, seed=rng))
            return self._slot_of(lambda: UnitaryGate(random_unitary(4, seed=rng)), first)
        if gate.num_qubits > min(widest, self.width, 3):
            return self.slot(widest)

        def make():
            return gate.base_class(*(self.angle() for _ in gate.params))

        return self._slot_of(make, make())

    def _custom_slot(self):
        def make():
            inner = QuantumCircuit(2, global_phase=self.rng.uniform(0.1, 1), name="bond")
            inner.ry(self.angle(), 0)
            inner.cx(0, 1)
            return inner.to_gate()

        return self._slot_of(make, make())

    def _slot_of(self, make, first):
        qubits = self.qubits(first.num_qubits)
        return lambda anew=False, on=qubits: self.circuit.append(
            make() if anew else first, on[: first.num_qubits]
        )

    def fence(self):
        """Like ``slot``, for a barrier, a reset or a measurement, if the circuit is to have any."""
        circuit, (a, b, c) = self.circuit, self.qubits(3)
        kinds = ["barrier", "narrow barrier"] * bool(self.has_barriers)
        kinds += ["reset", "measure", "feed-forward"] * bool(self.is_dynamic)
        kind, bit = self.rng.choice(kinds or ["none"]), int(self.rng.integers(2))

        def append(anew=False):
            if "barrier" in kind:
                circuit.barrier(circuit.qubits if kind == "barrier" else [a, b])
            if kind in ("reset", "measure", "feed-forward") and self._forks < _MOST_FORKS:
                self._forks += 1
                circuit.reset(a) if kind == "reset" else circuit.measure(a, bit)
            if kind == "feed-forward":
                with circuit.if_test((bit, 1)):
                    circuit.cx(b, c)
                    circuit.sx(b)

        return append

    def scatter(self, count):
        for _ in range(count):
            if (draw := self.rng.random()) < 0.05:
                a, b = self.qubits(2)
                self.circuit.cx(a, b), self.circuit.rz(self.angle(), a), self.circuit.cx(a, b)
            else:
                (self.fence() if draw < 0.17 else self.slot())()

    def pauli_slot(self):
        """Like ``slot``, for a rotation about one Pauli string."""
        rng, circuit = self.rng, self.circuit
        qubits, first = self.qubits(rng.integers(1, self.width + 1)), self.angle()
        if len(qubits) == 2 and rng.random() < 0.6:
            name = rng.choice(["rzz", "rxx", "ryy", "rzx", "cp", "crx"])
            return lambda anew=False: getattr(circuit, name)(self.angle() if anew else first, *qubits)
        ladder = QuantumCircuit(self.width)
        for qubit in qubits:
            (ladder.h, ladder.sx, ladder.s)[rng.integers(3)](qubit)
        for control in qubits[:-1]:
            ladder.cx(control, qubits[-1])

        def append(anew=False):
            circuit.compose(ladder, inplace=True)
            circuit.rz(self.angle() if anew else first, qubits[-1])
            circuit.compose(ladder.inverse(), inplace=True)

        return append

    def ended(self):
        """The circuit with no final measurement, with some, or with that of ``measure_all``."""
        if (draw := self.rng.random()) < 0.5:
            read = self.qubits(self.width if draw < 0.2 else self.rng.integers(1, self.width + 1))
            if draw < 0.25:
                self.circuit.barrier()
            self.circuit.measure(read, range(2, 2 + len(read)))
        return self.circuit


def anything(rng):
    maker = Maker(rng)
    maker.scatter(rng.integers(1, 30))
    return maker.ended()


def strings(rng):
    maker = Maker(rng)
    for _ in range(rng.integers(1, 8)):
        maker.pauli_slot()()
        maker.scatter(rng.integers(3))
    return maker.ended()


def nearly_a_chain(rng):
    maker = Maker(rng, int(rng.integers(5, SIZE + 1)))
    for _ in range(rng.integers(4, 8)):
        for qubit in range(maker.width - 1):
            maker.circuit.sx(qubit)
            maker.circuit.cx(qubit, qubit + 1)
            maker.slot(widest=2)(on=[qubit, qubit + 1])
        maker.scatter(1)
        if rng.random() < 0.5:
            maker.slot(widest=2)(on=[0, int(rng.integers(2, maker.width))])
    return maker.ended()


def dense_layers(rng):
    maker = Maker(rng, int(rng.integers(5, SIZE + 1)))
    for _ in range(rng.integers(1, 3)):
        for qubit in range(maker.width):
            maker.slot(widest=1)(on=[qubit])
        name = rng.choice(["rzz", "rzz", "cp", "crz", "rxx"])
        maker.is_clifford = False
        for pair in combinations(range(maker.width), 2):
            if rng.random() < 0.9:
                getattr(maker.circuit, name)(maker.angle() + 0.1, *pair)
        maker.fence()()
    maker.scatter(rng.integers(2))
    return maker.ended()


def repeated_steps(rng):
    maker = Maker(rng)
    step = [maker.slot() if rng.random() < 0.85 else maker.pauli_slot() for _ in range(rng.integers(3, 9))]
    step.append(maker.fence())
    varies = rng.random(len(step)) < rng.choice([0, 0.5, 1])
    maker.scatter(rng.integers(3))
    for _ in range(rng.integers(3, 8)):
        for slot, anew in zip(step, varies, strict=True):
            slot(anew)
    for slot in step[: rng.integers(len(step))]:
        slot()
    maker.scatter(rng.integers(3))
    return maker.ended()


def there_and_back(rng):
    maker = Maker(rng)
    maker.is_clifford, anew = False, rng.random() < 0.5
    way, fence = [maker.pauli_slot() for _ in range(rng.integers(3, 7))], maker.fence()
    for qubit in range(maker.width):
        maker.slot(widest=1)(on=[qubit])
    for turn in range(rng.integers(2, 6)):
        for slot in way[:: -1 if turn % 2 else 1]:
            slot(anew)
        maker.circuit.rx(maker.angle() + 0.1, maker.qubits(2))
        fence()
    return maker.ended()


def several_parts(rng):
    maker = Maker(rng, int(rng.integers(5, SIZE + 1)))
    circuit, maker.is_clifford = maker.circuit, False

    def clifford(qubits):
        for _ in range(rng.integers(4, 10)):
            a, b = rng.choice(qubits, 2, replace=False).tolist()
            circuit.h(a), circuit.s(b), circuit.cx(a, b)

    def dense(qubits):
        for k, qubit in enumerate(qubits):
            circuit.h(qubit)
            for other in qubits[k + 1 :]:
                circuit.cp(maker.angle() + 0.1, qubit, other)

    def general(qubits):
        for pair in [*pairwise(qubits)] * 2:
            circuit.rxx(maker.angle() + 0.1, *pair), circuit.rzz(maker.angle() + 0.1, *pair)

    for kind in rng.permutation([clifford, dense, general, dense])[: rng.integers(2, 5)]:
        maker.scatter(rng.integers(3))
        kind(maker.qubits(rng.integers(4, maker.width + 1)))
        maker.fence()()
    return maker.ended()


def a_layer_of_swaps(rng):
    maker = Maker(rng, int(rng.integers(4, SIZE + 1)))
    edges, maker.is_clifford = swap_layer_graph(maker.width, 1, rng), False
    for _ in range(rng.integers(1, 4)):
        for edge in edges:
            maker.circuit.rzz(maker.angle() + 0.1, *edge)
        maker.slot(widest=2)(on=list(edges[0]))
        maker.circuit.rx(maker.angle(), maker.qubits(2))
        maker.fence()()
    return maker.ended()


def dense_stretches(rng):
    maker = Maker(rng, int(rng.integers(4, SIZE + 1)))
    for _ in range(rng.integers(1, 4)):
        maker.scatter(rng.integers(5))
        qubits = maker.qubits(3)
        if maker.is_dynamic and rng.random() < 0.4:
            maker.circuit.reset(qubits[0])
        if rng.random() < 0.5:
            maker.circuit.unitary(random_unitary(8, seed=rng), qubits)
            continue
        for _ in range(rng.integers(6, 12)):
            maker.slot(widest=2)(on=rng.permutation(qubits).tolist())
            maker.circuit.unitary(random_unitary(4, seed=rng), rng.permutation(qubits)[:2].tolist())
    maker.scatter(rng.integers(5))
    return maker.ended()


SUITED = {
    "dense": dense_stretches,
    "swaps": anything,
    "bridges": nearly_a_chain,
    "parity": dense_layers,
    "clifford_moves": strings,
    "states": strings,
    "steps": repeated_steps,
    "mirrors": there_and_back,
    "parts": several_parts,
    "swap_layers": a_layer_of_swaps,
}
