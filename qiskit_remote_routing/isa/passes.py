"""The synthesis pass."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from math import log
from numbers import Real

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Target, TransformationPass, TranspilerError

from .blocks import Block, Fence, locate
from .frames import IDLE, stacked
from .hardware import Coupler, Hardware
from .kak import decompose
from .natives import Point
from .reader import Reader
from .recipes import Recipe, are_clifford, links_of
from .synthesis import Synthesizer, is_clifford
from .weyl import CX_POINT, Floats
from .writer import Writer

_SAME_COST = 1e-9
_LEAST_FIDELITY = 1e-12


class CanopusSynthesis(TransformationPass):
    """Make each run of gates on one pair of qubits from the target's two-qubit gates, at least cost.

    Costs are those of ``target_isas``, coupler by coupler. The circuit must be routed. The result is the
    same operator, global phase included; its two-qubit gates are native in name, direction and angle, inside
    control flow too. A run that is native and cheapest already keeps its two-qubit gates. A gate with unbound
    parameters stays if it is native for all their values, and is opened otherwise.

    One-qubit gates are merged into one ``u`` between two-qubit gates, for Qiskit's passes to translate;
    on a target with no one-qubit rotation, into the shortest word of its Clifford gates. A Clifford circuit
    comes out in Clifford gates if the target's two-qubit gates are Clifford.

    Args:
        target: the device.
        approximation_degree: 1 is exact. Below 1, it is the fidelity of a CX's worth of gates, times the
            target's own, and a run is replaced by a cheaper one where that gives a better fidelity in all.
            None weighs the target's errors alone.

    Raises:
        TranspilerError: if a gate lies on qubits that have no entangling gate, or is opaque and not native.
    """

    def __init__(self, target: Target, *, approximation_degree: float | None = 1.0) -> None:
        super().__init__()
        if not isinstance(target, Target):
            raise TranspilerError(
                f"Expected a Target, not {type(target).__name__}. Pass backend.target or isa_target(...)."
            )
        if approximation_degree is not None and not (
            isinstance(approximation_degree, Real) and 0 <= approximation_degree <= 1
        ):
            raise TranspilerError(
                f"Invalid approximation_degree {approximation_degree!r}. Give a number from 0 to 1, or None."
            )
        self.target = target
        self.approximation_degree = approximation_degree

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The circuit in native two-qubit gates."""
        return self._compile(Hardware(self.target), dag, range(dag.num_qubits()))

    def _compile(self, hardware: Hardware, dag: DAGCircuit, qubits: Sequence[int]) -> DAGCircuit:
        reader = Reader(hardware, partial(self._compile, hardware))
        reader.read(dag, qubits, dag.clbits)
        collector = reader.collector
        items = collector.items
        blocks = [item for item in items if isinstance(item, Block)]
        recipes = dict(zip(blocks, self._recipes(hardware, blocks), strict=True))
        result = dag.copy_empty_like()
        result.global_phase += reader.phase + collector.phase
        writer = Writer(dict(zip(qubits, result.qubits, strict=True)))
        for item in items:
            if isinstance(item, Fence):
                writer.add_frames(item.qubits, item.frames)
                writer.add_operation(item.op, item.qubits, item.clbits)
            else:
                writer.add_frames(item.pair, item.layers[0])
                writer.add_recipe(item.pair, recipes[item])
        writer.add_frames(list(collector.frames), list(collector.frames.values()))
        writer.write(result, hardware.weights, hardware.spellings)
        # The blocks on either side of one that has gone may now be a single block.
        vanished = any(not recipe.gates for recipe in recipes.values())
        return self._compile(hardware, result, qubits) if vanished else result

    def _recipes(self, hardware: Hardware, blocks: list[Block]) -> list[Recipe]:
        points, prices = locate(blocks), np.zeros(len(blocks))
        couplers = [coupler for block in blocks if (coupler := hardware.coupler(*block.pair))]
        groups: dict[Synthesizer, list[int]] = defaultdict(list)
        for row, coupler in enumerate(couplers):
            groups[coupler.synthesizer].append(row)
        for synthesizer, rows in groups.items():
            chosen = synthesizer.pricer.snap(points[rows])
            if self.approximation_degree != 1:
                chosen = synthesizer.approximate(
                    chosen, self._losses(hardware, [couplers[row] for row in rows])
                )
            points[rows], prices[rows] = chosen, synthesizer.pricer.prices(chosen)
        return [
            _recipe(block, (a, b, c), price, coupler.synthesizer)
            for block, (a, b, c), price, coupler in zip(
                blocks, points.tolist(), prices.tolist(), couplers, strict=True
            )
        ]

    def _losses(self, hardware: Hardware, couplers: list[Coupler]) -> Floats:
        """How much of the logarithm of the fidelity a unit of cost loses, on couplers that share gates."""
        losses = np.array([coupler.unit if hardware.costs_are_errors else 0.0 for coupler in couplers])
        if self.approximation_degree is None:
            return losses
        cx = couplers[0].synthesizer.pricer.prices(np.array([CX_POINT]))[0] or 1.0
        return losses - log(max(self.approximation_degree, _LEAST_FIDELITY)) / cx


def _recipe(block: Block, point: Point, price: float, synthesizer: Synthesizer) -> Recipe:
    """The circuit for a block, but for its first layer: its own gates, if none are cheaper."""
    if not any(point):
        local = decompose(block.matrix, point)
        return Recipe((), [stacked(local.after, local.before)], local.phase)
    if block.cost <= price * (1 + _SAME_COST):
        inner = block.layers[1:]
        kept = Recipe(block.gates, [IDLE, *inner, IDLE])
        if not inner:
            return kept._replace(links=links_of(block.matrix))
        if not is_clifford(point, block.gates):
            return kept
        if are_clifford(inner):
            return kept._replace(links=links_of(block.matrix))
    return synthesizer.recipe(block.matrix, point)
