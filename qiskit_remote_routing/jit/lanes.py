"""Vectors of 64 short integers for kernels, one lane for each bit of a word.

LLVM maps them to whatever SIMD registers the machine has. Numba's own loops cannot select by a word's bits.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from .intrinsics import check_index

LANES = 64

_SHORT = ir.IntType(16)
_VECTOR = ir.VectorType(_SHORT, LANES)
_MASK = ir.VectorType(ir.IntType(1), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="qiskit_remote_routing.Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, _VECTOR)


_LANES = _LanesType()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The ``arguments[1]``-th run of 64 in a contiguous int16 array."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    check_index(context, builder, arguments[1], builder.udiv(array.nitems, array.nitems.type(LANES)))
    return builder.gep(builder.bitcast(array.data, _VECTOR.as_pointer()), [arguments[1]])


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), builder.trunc(value, _SHORT), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _load(typing: Any, array: Any, number: Any) -> Any:
    return _LANES(array, types.int64), lambda *site: site[1].load(_address(*site), align=2)


def _store(typing: Any, array: Any, number: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=2)

    return types.void(array, types.int64, _LANES), generate


def _operation(signature: Any, build: Callable[..., Any]) -> Any:
    return signature, lambda context, builder, _, arguments: build(builder, *arguments)


def _filled(typing: Any, value: Any) -> Any:
    return _operation(_LANES(types.int64), _splat)


def _choose(typing: Any, mask: Any, if_set: Any, if_clear: Any) -> Any:
    def build(builder: Any, word: Any, *options: Any) -> Any:
        return builder.select(builder.bitcast(word, _MASK), *options)

    return _operation(_LANES(types.uint64, _LANES, _LANES), build)


def _add_where(typing: Any, lanes: Any, mask: Any, value: Any) -> Any:
    def build(builder: Any, vector: Any, word: Any, amount: Any) -> Any:
        raised = builder.add(vector, _splat(builder, amount))
        return builder.select(builder.bitcast(word, _MASK), raised, vector)

    return _operation(_LANES(_LANES, types.uint64, types.int64), build)


def _having(typing: Any, lanes: Any, bits: Any) -> Any:
    def build(builder: Any, vector: Any, wanted: Any) -> Any:
        found = builder.icmp_unsigned("!=", builder.and_(vector, _splat(builder, wanted)), _VECTOR(None))
        return builder.bitcast(found, ir.IntType(LANES))

    return _operation(types.uint64(_LANES, types.int64), build)


def _below(typing: Any, lanes: Any, bound: Any) -> Any:
    def build(builder: Any, vector: Any, limit: Any) -> Any:
        return builder.bitcast(builder.icmp_signed("<", vector, _splat(builder, limit)), ir.IntType(LANES))

    return _operation(types.uint64(_LANES, types.int64), build)


def _add(typing: Any, one: Any, other: Any) -> Any:
    return _operation(_LANES(_LANES, _LANES), lambda builder, *vectors: builder.add(*vectors))


def _totals(typing: Any, vectors: Any) -> Any:
    def build(builder: Any, packed: Any) -> Any:
        def picked(one: Any, other: Any, places: list[int]) -> Any:
            return builder.shuffle_vector(one, other, ir.VectorType(ir.IntType(32), len(places))(places))

        def halved(one: Any, other: Any, run: int) -> Any:
            """The runs of both vectors in turn, each with its two halves added."""
            low = [k for k in range(2 * one.type.count) if k % run < run // 2]
            return builder.add(picked(one, other, low), picked(one, other, [k + run // 2 for k in low]))

        run = LANES // 2
        halves = (list(range(run)), list(range(run, LANES)))
        level = [
            builder.add(*(picked(one, one, half) for half in halves))
            for one in cgutils.unpack_tuple(builder, packed)
        ]
        while run > 1:
            pairs = zip(level[::2], [*level[1::2], level[-1].type(None)], strict=False)
            level, run = [halved(*pair, run) for pair in pairs], run // 2
        return picked(level[0], level[0].type(None), list(range(LANES)))

    return _operation(_LANES(vectors), build)


load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
filled: Any = intrinsic(_filled)
choose: Any = intrinsic(_choose)
"""Lanes from the first vector where the mask's bit is set, else from the second."""
add_where: Any = intrinsic(_add_where)
having: Any = intrinsic(_having)
"""The mask of the lanes that have any of some bits."""
below: Any = intrinsic(_below)
"""The mask of the lanes that are less than a number."""
add: Any = intrinsic(_add)
totals: Any = intrinsic(_totals)
"""The sum of each vector of a tuple, in the first lanes. Together they take far fewer shuffles than apart."""
