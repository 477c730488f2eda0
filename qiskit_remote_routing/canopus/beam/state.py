"""The states of the beam: where the tokens are, what that has cost, and how they got there."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from ...core.kernels import inlined
from ..model.records import Chip, Graph, Record, record
from .front_layer import Frontier
from .settings import Settings

SEEKING, ARRIVED, EXCUSED = 0, 1, 2
"""A state has yet to bring the item's tokens together, has done so, or has nothing left to run."""
_STATE = record(
    cost="f8",
    score="f8",
    top="f8",
    heat="f8",
    layout="u8",
    history="i4",
    children="i4",
    item="i4",
    hub="u2",
    end="u2",
    other_end="u2",
    phase="u1",
)
"""``hub`` must come next to ``end`` and, for a triple, ``other_end``. ``layout`` is a hash."""
_TOKEN = record(last="i4", moved="i4", heat="f4", site="u2", is_hub="u1")
"""``last`` is the token's latest item, or -1 once it has moved on; ``moved`` is the turn when it did."""
_SITE = record(token="u4", clock="f4")

STAY, RELABEL, CHOOSE_HUB = 6, 7, 8
"""Kinds of move that are no event."""
_MOVE = record(
    score="f8",
    key="u8",
    cost="f4",
    finish="f4",
    parent="i4",
    item="i4",
    p="u2",
    q="u2",
    middle="u2",
    kind="u1",
)
_PAST = record(earlier="i4", turn="i4", item="i4", p="u2", q="u2", middle="u2", kind="u1")
_TALLY = record(turn="i8", alive="i8", leader="i8", recorded="i8", steps="i8")
"""How many items are done and states alive, the best state's slot, the history's length, the work so far."""

_MANTISSA = 2.0**52
_DOUBLING = 1.4427  # log2(e)


class Beam(NamedTuple):
    tally: np.ndarray
    states: np.ndarray
    tokens: np.ndarray
    sites: np.ndarray
    live: np.ndarray
    """A permutation of the slots, those in use first."""
    spare: np.ndarray
    moves: np.ndarray
    scores: np.ndarray
    twins: np.ndarray
    history: np.ndarray
    merged_on: np.ndarray
    """For tracing: the sum of the two sites on which each item took in a SWAP, or 0."""
    token_salts: np.ndarray
    site_salts: np.ndarray


def new_beam(graph: Graph, chip: Chip, settings: Settings, layout: NDArray[np.int64], room: int) -> Beam:
    """A beam of one state, at ``layout``, with a history of ``room`` moves."""
    width, sites = settings.width, len(chip.link)
    most_moves = width * (3 + 4 * int(np.diff(chip.first_neighbour).max()) + 3 * chip.nearest.shape[1])
    salts = np.random.default_rng(settings.seed).bit_generator.random_raw(graph.tokens + 1 + sites)
    salts[graph.tokens] = 0  # Idle qubits are all alike.
    beam = Beam(
        np.zeros(1, _TALLY),
        np.zeros(width, _STATE),
        np.zeros((width, graph.tokens + 1), _TOKEN),
        np.zeros((width, sites), _SITE),
        np.arange(width),
        np.arange(width),
        np.empty(most_moves, _MOVE),
        np.empty(most_moves),
        np.zeros(16 << width.bit_length(), np.uint32),
        np.empty(room, _PAST),
        np.zeros(len(graph.items), np.int32),
        salts[: graph.tokens + 1],
        salts[graph.tokens + 1 :],
    )
    beam.tally["alive"] = 1
    beam.states["history"][0] = beam.tokens["last"][0] = beam.tokens["moved"][0] = -1
    beam.tokens["site"][0, : graph.tokens] = layout
    beam.sites["token"][0] = graph.tokens
    beam.sites["token"][0, layout] = np.arange(graph.tokens)
    return beam


def _type_row_copy(typing_context: Any, array: Any, source: Any, slot: Any) -> Any:
    """``array[slot] = array[source]`` as one memcpy; Numba's own is element by element."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rows = context.make_array(signature.args[0])(context, builder, arguments[0])
        size = builder.extract_value(rows.strides, 0)
        old, new = (
            cgutils.pointer_add(builder, rows.data, builder.mul(size, row), cgutils.voidptr_t)
            for row in arguments[1:]
        )
        cgutils.raw_memcpy(builder, new, old, size, 1)

    return types.void(array, types.int64, types.int64), generate


_copy_row: Any = intrinsic(_type_row_copy)


@inlined
def copy_state(beam: Beam, source: int, slot: int) -> None:
    beam.states[slot] = beam.states[source]
    _copy_row(beam.tokens, source, slot)
    _copy_row(beam.sites, source, slot)


@inlined
def has_arrived(chip: Chip, state: Record, tokens: np.ndarray) -> bool:
    hub = tokens[state.hub].site
    return chip.link[hub, tokens[state.end].site] >= 0 and chip.link[hub, tokens[state.other_end].site] >= 0


# Depth is ``top + softness * log(sum(exp((end - top) / softness)))`` over the tokens' expected ends. Each
# term is a token's heat. Reading a float's bits gives exp and log closely enough, and alike on any machine.


@inlined
def heat_at(settings: Settings, wires: np.ndarray, state: Record, token: int, clock: float) -> np.float32:
    """The heat of a token that is free at ``clock``."""
    power = (clock + wires[token].tail - state.top) * (_DOUBLING / settings.softness)
    return np.float32(np.int64((min(max(power, -100.0), 100.0) + 1023) * _MANTISSA).view(np.float64))


@inlined
def depth_score(settings: Settings, heat: float) -> float:
    """What a sum of heats adds to a state's score."""
    power = np.float64(max(heat, 1e-6)).view(np.int64) * (1 / _MANTISSA) - 1023
    return settings.depth_weight * settings.softness / _DOUBLING * power


@inlined
def rescore(chip: Chip, settings: Settings, frontier: Frontier, beam: Beam, slot: int, pairs: int) -> None:
    """Score a state afresh against the pulls of the frontier, leaving out the item in hand."""
    state, tokens, sites = beam.states[slot], beam.tokens[slot], beam.sites[slot]
    if not 1e-3 < state.heat < 1e5:
        state.top = state.heat = 0.0
        for token in range(len(tokens) - 1):
            state.top = max(state.top, sites[tokens[token].site].clock + frontier.wires[token].tail)
        for token in range(len(tokens) - 1):
            tokens[token].heat = heat_at(
                settings, frontier.wires, state, token, sites[tokens[token].site].clock
            )
            state.heat += tokens[token].heat
    tension = np.float32(0)
    for number in range(pairs):
        pair = frontier.pairs[number]
        tension += pair.weight * chip.gap[tokens[pair.a].site, tokens[pair.b].site]
    depth = settings.depth_weight * state.top + depth_score(settings, state.heat)
    state.score = state.cost + depth + chip.swap_price * settings.pull * tension
