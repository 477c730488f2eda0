"""The size of a circuit once it is placed, routed and reduced."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from qiskit.circuit import Gate, QuantumRegister
from qiskit.circuit.library import Barrier, CXGate, HGate
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit

from ..device.device import Device
from ..gates.standard import plain_name
from ..gates.steps import Step, inline, read_steps, split_final_measurements, write_steps
from ..identities.basis import Basis
from ..identities.reduction import Effort, reduce_steps
from ..layout.fitting import coupling_map_of
from ..remote.passes import RemoteRouting


def in_cnots(steps: list[Step]) -> list[Step]:
    """A model of ``steps`` for counting gates: CNOTs, one-qubit gates and one-qubit barriers.

    Each control-flow body counts once, and a two-qubit operation without a definition as one CNOT.
    """
    return list(_lower(inline(split_final_measurements(steps)[0])))


def _lower(steps: Iterable[Step]) -> Iterator[Step]:
    for step in steps:
        if step.needs_coupler:
            definition = None if plain_name(step.op) == "cx" else getattr(step.op, "definition", None)
            if definition is None:
                yield Step(CXGate(), step.qubits)
            else:
                yield from _lower(inline(read_steps(circuit_to_dag(definition), step.qubits)))
        elif isinstance(step.op, Gate) and not step.is_wide:
            yield step
        else:
            yield from (Step(Barrier(1), (qubit,)) for qubit in step.qubits)


class Scorer:
    """Sizes of one model circuit, as (gates, CNOTs), on one device."""

    def __init__(self, model: list[Step], device: Device, level: int) -> None:
        self._model, self._device = model, device
        self._router = RemoteRouting(coupling_map_of(device), optimization_level=level)
        self._relabel = level >= 2

    def unrouted(self, effort: Effort) -> tuple[int, int]:
        """The size if every pair were coupled both ways."""
        return self._reduced(self._model, Basis(), effort)

    def placed(self, physical: Sequence[int], effort: Effort) -> tuple[int, int]:
        """The size with qubit k on ``physical[k]``."""
        dag = DAGCircuit()
        register = QuantumRegister(self._device.num_qubits, "q")
        dag.add_qreg(register)
        write_steps(
            dag, (step.on(tuple(physical[q] for q in step.qubits)) for step in self._model), register[:]
        )
        routed = list(self._along_edges(read_steps(self._router.run(dag))))
        return self._reduced(routed, Basis(cnots=self._device.arcs), effort)

    def _along_edges(self, steps: list[Step]) -> Iterator[Step]:
        for step in steps:
            if len(step.qubits) == 2 and step.qubits not in self._device.arcs:
                hadamards = [Step(HGate(), (qubit,)) for qubit in step.qubits]
                yield from (*hadamards, step.on(step.qubits[::-1]), *hadamards)
            else:
                yield step

    def _reduced(self, steps: list[Step], basis: Basis, effort: Effort) -> tuple[int, int]:
        steps = reduce_steps(steps, range(self._device.num_qubits), basis, effort, self._relabel).steps
        return len(steps), sum(len(step.qubits) == 2 for step in steps)
