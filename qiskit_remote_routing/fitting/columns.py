"""What the gates of a table do to some states."""

from __future__ import annotations

from typing import cast

import numpy as np

from ..gates.blocks import Blocks
from ..gates.table import GateTable, Indices, Matrices


def applied(table: GateTable, columns: Matrices) -> Matrices:
    """``columns`` after the rows of ``table``, which are openable and bound, and after its phase."""
    size = len(columns).bit_length() - 1
    tensor = np.exp(1j * cast(float, table.phase)) * columns.reshape(*(2,) * size, -1)
    if len(table):
        blocks = Blocks.gather(table)
        singles, pairs = iter(blocks.matrices(~blocks.pairs, 1)), iter(blocks.pair_matrices)
        for first, second in blocks.outline.qubits.tolist():
            qubits, matrix = ([first], next(singles)) if second < 0 else ([second, first], next(pairs))
            axes, front = [size - 1 - qubit for qubit in qubits], range(len(qubits))
            tensor = np.moveaxis(tensor, axes, front)
            tensor = np.moveaxis(
                (matrix @ tensor.reshape(len(matrix), -1)).reshape(tensor.shape), front, axes
            )
    return tensor.reshape(columns.shape)


def basis_states(size: int, inputs: Indices) -> Matrices:
    """A column for each value of the qubits ``inputs``, with the others in zero."""
    values = np.arange(1 << len(inputs))
    bits = values[:, None] >> np.arange(len(inputs)) & 1
    columns = np.zeros((1 << size, len(values)), complex)
    columns[bits @ (1 << inputs), values] = 1
    return columns


def in_order(state: Matrices, qubits: Indices) -> Matrices:
    """The amplitudes with qubit ``qubits[k]`` as the k-th."""
    size = len(qubits)
    return state.reshape((2,) * size).transpose(size - 1 - qubits[::-1]).ravel()
