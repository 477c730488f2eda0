"""Vectors compute the same in one piece, as with AVX-512, and in four."""

import importlib.util

import numba
import numpy as np
import pytest
from numba.core import registry

from qiskit_remote_routing.jit import kernels
from qiskit_remote_routing.jit import lanes as native


@pytest.fixture(scope="module", params=[("+avx2,+avx512bw", 1), ("+avx2,-avx512bw", 4)])
def lanes(request):
    """The module as it is on a processor with those features. LLVM still compiles for this machine."""
    features, pieces = request.param
    spec = importlib.util.find_spec(native.__name__)
    module = importlib.util.module_from_spec(spec)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry.cpu_target.target_context.codegen(), "magic_tuple", lambda: ("", "", features))
        spec.loader.exec_module(module)
    assert pieces == module.PIECES
    return module


def bits_of(word):
    return [int(word) >> lane & 1 for lane in range(64)]


def cases():
    rng = np.random.default_rng(1)
    for word in (0, 2**64 - 1, *(1 << lane for lane in range(64)), *rng.integers(2**64, size=20, dtype="u8")):
        yield np.uint64(word), rng.integers(-400, 400, (12, 64), np.int16)


def test_whole_vectors_compute_what_they_say(lanes):
    @numba.njit(**kernels._OPTIONS)
    def apply(word, shorts):
        one, other = lanes.load(shorts, 0), lanes.load(shorts, 1)
        lanes.store(shorts, 2, lanes.choose(word, one, other))
        lanes.store(shorts, 3, lanes.add(lanes.add_where(one, word, -3), lanes.filled(10)))
        return lanes.having(one, 6), lanes.below(other, -20)

    for word, rows in cases():
        having, below = apply(word, rows.ravel())
        assert rows[2].tolist() == np.where(bits_of(word), rows[0], rows[1]).tolist()
        assert rows[3].tolist() == (rows[0] - 3 * np.array(bits_of(word)) + 10).tolist()
        assert bits_of(having) == (rows[0] & 6 != 0).tolist()
        assert bits_of(below) == (rows[1] < -20).tolist()


def test_pieces_compute_what_they_say(lanes):
    @numba.njit(**kernels._OPTIONS)
    def apply(word, shorts, sums):
        zero, load = lanes.zero_piece(), lanes.load_piece
        a, b, c, d = load(shorts, 0), load(shorts, 1), load(shorts, 2), load(shorts, 3)
        e, f, g, h = load(shorts, 4), load(shorts, 5), load(shorts, 6), load(shorts, 7)
        lanes.store(sums, 1, lanes.totals((a, b, c, d, e, f, g, h, lanes.choose(word, a, zero))))
        return lanes.below(b, 0)

    width = lanes.PIECE_LANES
    for word, rows in cases():
        pieces, sums = rows.reshape(-1, width), np.zeros((2, width), np.int16)
        below = apply(word, rows.ravel(), sums.ravel())
        assert sums[1, :9].tolist() == [*pieces[:8].sum(axis=1), pieces[0] @ bits_of(word)[:width]]
        assert not sums[0].any()
        assert bits_of(below) == [*(pieces[1] < 0), *[0] * (64 - width)]
