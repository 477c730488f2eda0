"""Kernels are compiled for one layout of their records, so every copy must keep it."""

import numpy as np

from qiskit_remote_routing.jit.records import contiguous, copied, joined, record


def test_records_keep_their_layout_when_joined_or_copied():
    kind = record(small="u1", large="i4")
    rows = np.array([(1, -2), (3, 4), (5, 6)], kind)
    packed = rows.astype([("small", "u1"), ("large", "i4")])
    both = joined([rows[::-2], packed])
    assert both.dtype == kind and both.tolist() == [(5, 6), (1, -2), *rows.tolist()]
    assert contiguous(rows) is rows and contiguous(rows[::-1]).flags.c_contiguous
    copied(rows)["small"] = 0
    assert rows["small"].tolist() == [1, 3, 5]
