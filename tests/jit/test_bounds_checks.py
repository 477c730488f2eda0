"""``.ci/run`` runs the kernels under ``NUMBA_BOUNDSCHECK``. That does catch an index out of range."""

import ast

KERNELS = """
import numpy as np
from qiskit_remote_routing.jit.intrinsics import copy_row
from qiskit_remote_routing.jit.kernels import inlined, kernel, subroutine
from qiskit_remote_routing.jit.linking import address_of, call_at
from qiskit_remote_routing.jit.records import record

# Views into the middle of larger arrays, so that an access that is not caught does no harm.
rows, records = np.zeros((12, 2))[4:7], np.zeros(12, record(value="f8"))[4:7]

@kernel
def read(rows, index):
    return rows[index, 0]

@kernel
def write_field(records, index):
    records[index].value = 1.0

@subroutine
def write(rows: np.ndarray, index: int):
    rows[index][0] = 1.0

@inlined
def write_inline(rows: np.ndarray, index: int):
    rows[index, 0] = 1.0

@kernel
def reach(way, rows, index, address):
    if way == 0:
        write(rows, index)
    elif way == 1:
        write_inline(rows, index)
    elif way == 2:
        call_at(address, read, (rows, index))
    elif way == 3:
        copy_row(rows, index, 0)
    else:
        copy_row(rows, 0, index)

def is_caught(call, *arguments):
    try:
        call(*arguments)
    except IndexError:
        return True
    return False

def caught(index):
    address = address_of(read, lambda: (rows, 0))
    direct = [is_caught(read, rows, index), is_caught(write_field, records, index)]
    return direct + [is_caught(reach, way, rows, index, address) for way in range(5)]
"""


def test_every_kind_of_access_is_checked_fresh_and_from_the_cache_and_only_on_request(start, tmp_path):
    (tmp_path / "accesses.py").write_text(KERNELS)

    def caught_inside_above_and_below(switch):
        script = "from accesses import caught; print([caught(index) for index in (2, 3, -4)])"
        out, said = start(script, NUMBA_BOUNDSCHECK=switch).communicate()
        assert out, said
        return ast.literal_eval(out)

    none, every = [False] * 7, [True] * 7
    assert caught_inside_above_and_below("0") == [none, none, none]
    for _ in range(2):
        assert caught_inside_above_and_below("1") == [none, every, every]
