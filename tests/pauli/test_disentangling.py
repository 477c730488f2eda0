import numpy as np
import pytest

from qiskit_remote_routing.pauli.disentangling import disentangle
from qiskit_remote_routing.pauli.paulis import Z, anticommute


def move(paulis, a, p, b, q):
    turned = anticommute(paulis[:, a], p) ^ anticommute(paulis[:, b], q)
    paulis[turned, a] ^= p
    paulis[turned, b] ^= q


@pytest.mark.parametrize("size", [9, 70, 135])
def test_a_state_is_taken_apart_however_many_words_its_stabilizers_fill(size):
    rng, paulis = np.random.default_rng(size), Z * np.eye(size, dtype=np.uint8)
    parents = np.maximum(np.arange(size) - rng.integers(1, 3, size), 0)
    for a in rng.integers(1, size, 3 * size).tolist():
        move(paulis, a, int(rng.integers(1, 4)), parents[a], int(rng.integers(1, 4)))

    def entangled():
        return sum(len(set(column) - {0}) > 1 for column in paulis.T.tolist())

    assert entangled() > size / 2
    moves = disentangle(paulis.copy(), parents, np.zeros(size, np.int32), 0.05, 2, size**2)
    for a, p, b, q in moves[["a", "p", "b", "q"]].tolist():
        assert min(a, b) == parents[max(a, b)]
        move(paulis, a, p, b, q)
    assert entangled() == 0
