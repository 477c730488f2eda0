"""Gates on three wires, and when one is really a gate on two."""

from __future__ import annotations

from itertools import product

import numpy as np

from .question import IDENTITY, SWAP, Block, Matrix, kron

_ENTRIES = np.arange(64).reshape((2,) * 6)
_LEGS = list(product(range(3), repeat=2))
# For each output and input leg, the entries as a matrix from that pair of legs to all the others.
_CUTS = np.array([np.moveaxis(_ENTRIES, (out, 3 + into), (0, 1)).reshape(4, 16) for out, into in _LEGS])
_PURE = 64 * (1 - 1e-10)


def widened(block: Block, wires: tuple[int, ...]) -> Matrix:
    """The matrix of a two-qubit block on three ``wires``."""
    own = [*block.wires, *(wire for wire in wires if wire not in block.wires)]
    axes = [own.index(wire) for wire in wires]
    tensor = kron(block.matrix, IDENTITY).reshape((2,) * 6)
    return tensor.transpose(*axes, *(3 + axis for axis in axes)).reshape(8, 8)


def split(matrix: Matrix, wires: tuple[int, ...]) -> tuple[list[Block], float] | None:
    """``matrix`` as one block, a one-qubit gate and SWAPs, with the error of that; or None."""
    cuts = matrix.ravel()[_CUTS]
    purities = (np.abs(cuts @ cuts.conj().swapaxes(1, 2)) ** 2).sum(axis=(1, 2))
    best = int(purities.argmax())
    if purities[best] < _PURE:
        return None
    out, into = _LEGS[best]
    left, weights, right = np.linalg.svd(cuts[best], full_matrices=False)
    single, double = _nearest_unitary(left[:, 0].reshape(2, 2)), _nearest_unitary(right[0].reshape(4, 4))
    blocks = [Block(wires[:into] + wires[into + 1 :], double), Block((wires[into],), single)]
    step = 1 if out > into else -1
    blocks += [Block((wires[k], wires[k + step]), SWAP) for k in range(into, out, step)]
    return blocks, float(weights[1])


def _nearest_unitary(matrix: Matrix) -> Matrix:
    left, _, right = np.linalg.svd(matrix)
    return left @ right
