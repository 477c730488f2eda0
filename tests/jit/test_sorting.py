import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from qiskit_remote_routing.jit import kernels
from qiskit_remote_routing.jit.sorting import sort_by


@numba.njit(**kernels._OPTIONS)
def sort(order, keys, spare):
    sort_by(order, keys, spare)


@given(st.integers(0, 300), st.integers(1, 40), st.integers(0, 2**32))
def test_ties_keep_the_order_that_they_had(size, values, seed):
    rng = np.random.default_rng(seed)
    keys, order = rng.integers(values, size=size).astype(float), rng.permutation(size)
    wanted = order[np.argsort(keys[order], kind="stable")]
    sort(order, keys, np.empty_like(order))
    assert order.tolist() == wanted.tolist()
