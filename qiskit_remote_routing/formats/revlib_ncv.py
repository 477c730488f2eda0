"""Reversible gates in the NCV library: NOT, CNOT, controlled V and controlled V+, where V squared is NOT.

The constructions are those of Barenco et al., "Elementary gates for quantum computation" (1995).
"""

from collections.abc import Sequence
from itertools import islice

from .revlib_parser import Gate

Element = tuple[str, tuple[int, ...]]
"""``t``, ``v`` or ``v+`` on a target, after at most one control."""

_INVERSE = {"t": "t", "v": "v+", "v+": "v"}


def borrows_a_wire(gate: Gate) -> bool:
    """Whether the gate's NCV form needs a wire besides its own."""
    return len(gate.wires) > 3


def ncv_form(gate: Gate, width: int) -> list[Element]:
    """``gate`` exactly, on ``width`` wires. Borrowed wires may be in any state, and are restored."""
    flips: list[Element] = [("t", (wire,)) for wire in sorted(gate.negative)]
    return flips + _positive_form(gate.kind, gate.wires, width) + flips


def _positive_form(kind: str, wires: tuple[int, ...], width: int) -> list[Element]:
    if kind == "t":
        return _toffoli(wires[:-1], wires[-1], width)
    if kind == "f":
        outer: list[Element] = [("t", (wires[-1], wires[-2]))]
        return outer + _toffoli(wires[:-1], wires[-1], width) + outer
    if kind == "p":
        return _peres(*wires)
    if kind == "pi":
        return _inverse(_peres(*wires))
    return [(kind, wires)]


def _toffoli(controls: Sequence[int], target: int, width: int) -> list[Element]:
    if len(controls) < 2:
        return [("t", (*controls, target))]
    if len(controls) == 2:
        return [*_peres(controls[0], controls[1], target), ("t", tuple(controls))]
    busy = {*controls, target}
    borrowed = list(islice((wire for wire in range(width) if wire not in busy), len(controls) - 2))
    if len(borrowed) == len(controls) - 2:
        return _ladder(controls, borrowed, target)
    # Each half of the controls has the other half's wires to borrow.
    half = (len(controls) + 1) // 2
    first = _toffoli(controls[:half], borrowed[0], width)
    second = _toffoli([*controls[half:], borrowed[0]], target, width)
    return first + second + first + second


def _ladder(controls: Sequence[int], borrowed: list[int], target: int) -> list[Element]:
    """A Toffoli gate with c controls, in 12c - 22 gates on c - 2 borrowed wires."""
    # Each rung occurs in pairs, between which the rest of its Toffoli gate would cancel.
    top, *rungs = [
        _rung(*wires) for wires in zip(controls[2:], borrowed, [*borrowed[1:], target], strict=True)
    ][::-1]
    down = [element for rung in rungs for element in rung]
    inner = down + _peres(controls[0], controls[1], borrowed[0]) + _inverse(down)
    return top + inner + top + _inverse(inner)


def _rung(first: int, second: int, target: int) -> list[Element]:
    return [("v", (second, target)), ("t", (first, second)), ("v+", (second, target))]


def _peres(first: int, second: int, target: int) -> list[Element]:
    return [*_rung(first, second, target), ("v", (first, target))]


def _inverse(elements: list[Element]) -> list[Element]:
    return [(_INVERSE[kind], wires) for kind, wires in reversed(elements)]
