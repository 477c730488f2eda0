"""Vectors of short integers for kernels, one lane for each bit of a word.

LLVM maps them to whatever SIMD registers the machine has. Numba's own loops cannot select by a word's bits.

A whole vector has 64 lanes, and consists of *pieces*. AVX-512 selects lanes by the bits of a word, so there
it is one piece. Other processors have to spread the bits over a register first, and there a piece has 16
lanes. A loop that takes one piece at a time keeps within the registers, and can leave out the empty pieces.
Given a single piece, an operation takes the lowest bits of a mask.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, registry
from numba.extending import intrinsic, models, register_model

from .intrinsics import check_index

_FEATURES = registry.cpu_target.target_context.codegen().magic_tuple()[2]

LANES = 64
PIECE_LANES = LANES if "+avx512bw" in _FEATURES else 16
PIECES = LANES // PIECE_LANES

_WORD = ir.IntType(LANES)
_SHORTS = ir.VectorType(ir.IntType(16), PIECE_LANES)


class _VectorType(types.Type):
    def __init__(self, pieces: int) -> None:
        super().__init__(name=f"qiskit_remote_routing.Lanes{pieces}")
        self.pieces = pieces


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, ir.ArrayType(_SHORTS, vector.pieces))


_WHOLE, _PIECE = _VectorType(PIECES), _VectorType(1)


def _operation(signature: Any, build: Callable[..., Any]) -> Any:
    """An intrinsic whose ``build`` takes and gives each vector as the list of its pieces."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        given = (
            cgutils.unpack_tuple(builder, one) if isinstance(kind, _VectorType) else one
            for kind, one in zip(signature.args, arguments, strict=True)
        )
        result = build(builder, *given)
        return cgutils.pack_array(builder, result) if isinstance(result, list) else result

    return signature, generate


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any, pieces: int) -> list[Any]:
    """Those of the ``arguments[1]``-th vector of that many pieces in a contiguous int16 array."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    length = builder.udiv(array.nitems, array.nitems.type(pieces * PIECE_LANES))
    check_index(context, builder, arguments[1], length)
    vectors = builder.bitcast(array.data, ir.ArrayType(_SHORTS, pieces).as_pointer())
    return [builder.gep(vectors, [arguments[1], cgutils.int32_t(piece)]) for piece in range(pieces)]


def _picked(builder: Any, one: Any, other: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(cgutils.int32_t, len(places))(places))


def _splat(builder: Any, value: Any, kind: Any = _SHORTS) -> Any:
    first = builder.insert_element(kind(ir.Undefined), builder.trunc(value, kind.element), cgutils.int32_t(0))
    return _picked(builder, first, first, [0] * kind.count)


def _masks(builder: Any, word: Any) -> list[Any]:
    """For each piece, which of its lanes have their bit set in ``word``."""
    if PIECES == 1:
        return [builder.bitcast(word, ir.VectorType(cgutils.bool_t, LANES))]
    lanes = range(PIECE_LANES)
    copies = builder.bitcast(_splat(builder, word, ir.VectorType(_WORD, PIECE_LANES // PIECES)), _SHORTS)
    # Each lane takes from a copy in its own 128 bits, since shuffles within those are the quick ones.
    shorts = (
        _picked(builder, copies, copies, [k // 8 * 8 + piece for k in lanes]) for piece in range(PIECES)
    )
    bits = _SHORTS([1 << lane for lane in lanes])
    return [builder.icmp_unsigned("!=", builder.and_(one, bits), _SHORTS(None)) for one in shorts]


def _word(builder: Any, masks: list[Any]) -> Any:
    """The inverse of ``_masks``."""
    while len(masks) > 1:
        pairs = zip(masks[::2], masks[1::2], strict=True)
        masks = [_picked(builder, low, high, list(range(2 * low.type.count))) for low, high in pairs]
    return builder.zext(builder.bitcast(masks[0], ir.IntType(masks[0].type.count)), _WORD)


def _loader(vector: _VectorType) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = _addresses(context, builder, signature, arguments, vector.pieces)
        return cgutils.pack_array(builder, [builder.load(address, align=2) for address in addresses])

    return intrinsic(lambda typing, array, number: (vector(array, types.int64), generate))


def _store(typing: Any, array: Any, number: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        addresses = _addresses(context, builder, signature, arguments, vector.pieces)
        for piece, address in zip(cgutils.unpack_tuple(builder, arguments[2]), addresses, strict=True):
            builder.store(piece, address, align=2)

    return types.void(array, types.int64, vector), generate


def _filled(typing: Any, value: Any) -> Any:
    return _operation(_WHOLE(types.int64), lambda builder, value: [_splat(builder, value)] * PIECES)


def _zero_piece(typing: Any) -> Any:
    return _operation(_PIECE(), lambda builder: [_SHORTS(None)])


def _choose(typing: Any, mask: Any, if_set: Any, if_clear: Any) -> Any:
    def build(builder: Any, word: Any, *options: Any) -> Any:
        return list(map(builder.select, _masks(builder, word), *options))

    return _operation(if_set(types.uint64, if_set, if_set), build)


def _add_where(typing: Any, vector: Any, mask: Any, value: Any) -> Any:
    def build(builder: Any, pieces: Any, word: Any, amount: Any) -> Any:
        raised = [builder.add(piece, _splat(builder, amount)) for piece in pieces]
        return list(map(builder.select, _masks(builder, word), raised, pieces))

    return _operation(vector(vector, types.uint64, types.int64), build)


def _having(typing: Any, vector: Any, bits: Any) -> Any:
    def build(builder: Any, pieces: Any, wanted: Any) -> Any:
        found = (builder.and_(piece, _splat(builder, wanted)) for piece in pieces)
        return _word(builder, [builder.icmp_unsigned("!=", one, _SHORTS(None)) for one in found])

    return _operation(types.uint64(vector, types.int64), build)


def _below(typing: Any, vector: Any, bound: Any) -> Any:
    def build(builder: Any, pieces: Any, limit: Any) -> Any:
        return _word(builder, [builder.icmp_signed("<", piece, _splat(builder, limit)) for piece in pieces])

    return _operation(types.uint64(vector, types.int64), build)


def _add(typing: Any, one: Any, other: Any) -> Any:
    return _operation(one(one, one), lambda builder, *vectors: list(map(builder.add, *vectors)))


def _totals(typing: Any, pieces: Any) -> Any:
    def build(builder: Any, packed: Any) -> Any:
        def halved(one: Any, other: Any, run: int) -> Any:
            """The runs of both vectors in turn, each with its two halves added."""
            low = [k for k in range(2 * one.type.count) if k % run < run // 2]
            high = [k + run // 2 for k in low]
            return builder.add(_picked(builder, one, other, low), _picked(builder, one, other, high))

        level = [builder.extract_value(one, 0) for one in cgutils.unpack_tuple(builder, packed)]
        run = PIECE_LANES
        if PIECES == 1:
            # This one piece fills two registers.
            run //= 2
            halves = (list(range(run)), list(range(run, LANES)))
            level = [builder.add(*(_picked(builder, one, one, half) for half in halves)) for one in level]
        while run > 1:
            pairs = zip(level[::2], [*level[1::2], level[-1].type(None)], strict=False)
            level, run = [halved(*pair, run) for pair in pairs], run // 2
        return [_picked(builder, level[0], level[0].type(None), list(range(PIECE_LANES)))]

    return _operation(_PIECE(pieces), build)


load: Any = _loader(_WHOLE)
load_piece: Any = _loader(_PIECE)
store: Any = intrinsic(_store)
"""Like the two loads, it counts its place in vectors of the size in hand."""
filled: Any = intrinsic(_filled)
zero_piece: Any = intrinsic(_zero_piece)
choose: Any = intrinsic(_choose)
"""Lanes from the first vector where the mask's bit is set, else from the second."""
add_where: Any = intrinsic(_add_where)
having: Any = intrinsic(_having)
"""The mask of the lanes that have any of some bits."""
below: Any = intrinsic(_below)
"""The mask of the lanes that are less than a number."""
add: Any = intrinsic(_add)
totals: Any = intrinsic(_totals)
"""The sum of each piece of a tuple, in the first lanes. Together they take far fewer shuffles than apart."""
