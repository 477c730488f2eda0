"""Machine instructions that kernels need and Numba does not offer."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def check_index(context: Any, builder: Any, index: Any, length: Any) -> None:
    """Under ``NUMBA_BOUNDSCHECK``, raise unless ``0 <= index < length``. Numba does not check intrinsics."""
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, length)


def _bit_count(typing: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, _, words: builder.ctpop(*words)


def _lowest_bit(typing: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, words: builder.cttz(*words, cgutils.false_bit)


def _copy_row(typing: Any, array: Any, source: Any, slot: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rows = context.make_array(signature.args[0])(context, builder, arguments[0])
        for row in arguments[1:]:
            check_index(context, builder, row, builder.extract_value(rows.shape, 0))
        size = builder.extract_value(rows.strides, 0)
        old, new = (
            cgutils.pointer_add(builder, rows.data, builder.mul(size, row), cgutils.voidptr_t)
            for row in arguments[1:]
        )
        cgutils.raw_memcpy(builder, new, old, size, 1)

    return types.void(array, types.int64, types.int64), generate


def _fill_bytes(typing: Any, array: Any, byte: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        entries = context.make_array(signature.args[0])(context, builder, arguments[0])
        cgutils.memset(builder, entries.data, builder.mul(entries.nitems, entries.itemsize), arguments[1])

    return (types.void(array, types.int8), generate) if array.layout == "C" else None


signed: Any = np.int64
"""A cast that type checkers take for a plain integer."""
bit_count: Any = intrinsic(_bit_count)
lowest_bit: Any = intrinsic(_lowest_bit)
"""The position of a word's lowest set bit, or 64."""
copy_row: Any = intrinsic(_copy_row)
"""``array[slot] = array[source]`` as one memcpy; Numba's own is element by element."""
fill_bytes: Any = intrinsic(_fill_bytes)
"""Set every byte of an array: 0 clears any kind of entry, and -1 makes signed integers -1."""
