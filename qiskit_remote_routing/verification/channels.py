"""Comparing circuits that reset or branch by what they do to one half of a Bell pair for each qubit.

That state says all about a channel, and so the checks for jobs from zero can decide an operator too.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import numpy as np
from qiskit import QuantumCircuit

from .from_zero import Jobs
from .posing import ends, pose
from .purifying import Purified
from .question import CNOT, Block, Budget, Fence, Undecided
from .reading import Reader, Steps

_HADAMARD = np.array([[1, 1], [1, -1]], complex) / np.sqrt(2)


def decide_channel(
    original: QuantumCircuit, compiled: QuantumCircuit, values: Mapping[str, float], max_qubits: int
) -> tuple[str, str]:
    """The method that shows the channels equal. It asks more than ``decide`` does, and so cannot refute."""
    if {"reset", "if_else", "switch_case"}.isdisjoint(compiled.count_ops()):
        raise Undecided("the compiled circuit neither resets nor branches")
    reader = Reader(values, Budget(), unroll=True)
    # What enters a qubit that both circuits begin by resetting does not matter.
    zeros = pose(original, compiled, reader, all_zero=False)[0].zeros
    entering = [qubit for qubit in range(original.num_qubits) if qubit not in zeros]

    def on_bell_pairs(circuit: QuantumCircuit, inputs: list[int], outputs: list[int]) -> Purified:
        _require_measured_conditions(steps := reader.read(circuit).steps)
        partners = list(range(circuit.num_qubits, circuit.num_qubits + len(entering)))
        turns = [Block((partner,), _HADAMARD) for partner in partners]
        copies = [Block((partner, inputs[k]), CNOT) for partner, k in zip(partners, entering, strict=True)]
        width = circuit.num_qubits + len(partners)
        return Purified([*turns, *copies, *steps], width, outputs + partners, in_place=False)

    qubits = list(range(original.num_qubits))
    sides = on_bell_pairs(original, qubits, qubits), on_bell_pairs(compiled, *ends(original, compiled))
    return Jobs(*sides, max_qubits).same_state(), "as channels, which have no global phase"


def _require_measured_conditions(steps: Steps) -> None:
    """A job takes any other clbit for zero, but an operator must be right whatever that holds."""
    measured: set[Hashable] = set()
    for fence in (step for step in steps if isinstance(step, Fence)):
        if fence.name == "measure":
            measured |= fence.storage
        elif not fence.storage <= measured:
            raise Undecided(f"a {fence.name} uses a clbit that no measurement has written")
