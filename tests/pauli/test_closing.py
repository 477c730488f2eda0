"""Peeling undoes any Clifford on any tree."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_remote_routing.jit.records import joined
from qiskit_remote_routing.pauli import closing
from qiskit_remote_routing.pauli.closing_all_pairs import peel_on_all_pairs
from qiskit_remote_routing.pauli.paulis import paulis_of, rotations
from qiskit_remote_routing.pauli.reading.tableau import push_cliffords


def images(gates, size):
    return paulis_of(push_cliffords(gates, size).closing.reshape(3 * size, -1), size)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(2, 40), st.integers(0, 300), st.integers(0, 99))
def test_every_qubit_ends_on_one_wire_by_moves_on_the_tree(size, length, seed):
    rng = np.random.default_rng(seed)
    parents = np.array([rng.integers(max(k, 1)) for k in range(size)])
    a, (p, q) = rng.integers(size, size=length), rng.integers(1, 4, (2, length))
    gates = rotations(a, p, (a + rng.integers(1, size, length)) % size, q)
    moves = closing.peel(images(gates, size), parents, 10**6)
    assert all(parents[max(pair)] == min(pair) for pair in moves[["a", "b"]].tolist())
    left = images(joined([moves[::-1], gates]), size)
    assert (np.count_nonzero(left, axis=1) == 1).all()
    assert len(moves) <= 2 * size**2 * bool(length)


@pytest.mark.parametrize("edges", [1, 2])
def test_no_clearing_outgrows_the_room_that_the_kernel_has(edges):
    codes, moves = np.arange(16**3), closing._clearings().moves[edges - 1]
    if edges == 1:
        # The two rows anticommute, and all the rest of them is on the last edge.
        codes = codes[(closing.SHAPE[codes >> 8] == 4) != (closing.SHAPE[codes >> 4 & 15] == 4)]
    for _ in range(closing._MOST_MOVES):
        move, moved = moves[codes], closing.moved_codes().astype(int)
        first = moved[move % 9, codes >> 4] << 4 | codes & 15
        second = codes & 0xF00 | moved[move % 9, codes & 255]
        codes = np.where(codes < 256, codes, np.where(move < 9, first, second))
    assert (codes < 256).all()


@pytest.mark.parametrize("size", [2, 5, 30])
def test_a_clifford_is_undone_on_all_pairs(size):
    rng = np.random.default_rng(size)
    a, b = np.array([rng.permutation(size)[:2] for _ in range(3 * size**2)]).T
    gates = rotations(a, rng.integers(1, 4, len(a)), b, rng.integers(1, 4, len(a)))

    def strings(gates):
        return paulis_of(push_cliffords(gates, size).closing.reshape(3 * size, -1), size)

    moves = peel_on_all_pairs(strings(gates), 10**6)
    assert (np.count_nonzero(strings(joined([moves[::-1], gates])), axis=1) == 1).all()
    assert len(moves) <= 0.4 * size**2 + 2
    assert len(moves) == 0 or peel_on_all_pairs(strings(gates), len(moves) - 1) is None
