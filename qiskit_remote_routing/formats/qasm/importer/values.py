"""Names, indices and conditions, and the count of what the program has spent."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence, Sized
from typing import Any

from openqasm3 import ast
from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr
from qiskit_qasm3_import import ConversionError, types
from qiskit_qasm3_import.converter import ConvertVisitor
from qiskit_qasm3_import.data import Symbol
from qiskit_qasm3_import.expression import ValueResolver
from qiskit_qasm3_import.state import State

from ...limits import require_within
from .. import arithmetic
from ..expressions import Duration, Evaluator
from ..survey import Size
from ..syntax import nodes_in

_CAUSES: dict[type, str] = {
    ZeroDivisionError: "a division by zero",
    OverflowError: "a number that is not finite",
}


class Jump(Exception):
    """A ``break`` or ``continue`` in a loop that is being unrolled."""


class _Resolver(ValueResolver):
    def __init__(self, context: State, evaluator: Evaluator) -> None:
        super().__init__(context)
        self._whole_number = evaluator.whole_number

    def _index_collection(self, collection: Any, kind: Any, indexer: Any, base: ast.QASMNode) -> Any:
        """The importer takes only literals, and loses a slice that ends at -1 upwards or at 0 downwards."""
        if not isinstance(kind, types.BitArray | types.QubitArray):
            raise ValueError(f"an index into a {kind.pretty()}")

        def place(node: ast.Expression) -> int:
            if not -len(collection) <= (index := self._whole_number(node)) < len(collection):
                raise ValueError(f"the index {index} is out of range for {len(collection)} bits")
            return index % len(collection)

        places: Sequence[int]
        match indexer:
            case ast.DiscreteSet():
                places = [place(value) for value in indexer.values]
            case [ast.RangeDefinition() as span]:
                step = 1 if span.step is None else self._whole_number(span.step)
                start, end = (self._whole_number(each) if each else None for each in (span.start, span.end))
                last, onwards = (-1, 1) if step > 0 else (0, -1)
                stop = None if end is None or end == last else end + onwards
                places = range(len(collection))[start:stop:step]
            case [index]:
                bit = collection[place(index)]
                return bit, types.Bit() if isinstance(bit, Clbit) else types.Qubit()
            case _:
                raise ValueError("an index with several dimensions")
        return [collection[index] for index in places], type(kind)(len(places))


class ValueImporter(ConvertVisitor):
    """``sizes`` are those of the file's own gates.

    With ``whole_division``, 1/2 in an angle is 0. With ``real_counters``, i/2 keeps its remainder even so.
    """

    def __init__(self, sizes: dict[str, Size], whole_division: bool, real_counters: bool) -> None:
        super().__init__()
        self._sizes, self._whole_division, self._real_counters = sizes, whole_division, real_counters
        self._slices: dict[tuple[Clbit, ...], ClassicalRegister] = {}
        self._phase: arithmetic.Value = 0
        self._totals: Counter[str] = Counter()
        self._in_definitions: Counter[str] = Counter()
        self._gates_of_numbers: set[str] = set()  # Those whose bodies need the values of their angles.
        self._round_costs: dict[int, Counter[str] | None] = {}
        self._within: list[str] = []  # What is open: "gate", "unrolled", or a "loop" or "block" of Qiskit's.
        self._inputs, self._is_template = 0, False
        self._angle_names: dict[str, list[str]] = {}
        self._in_exponents: set[str] = set()

    def visit(self, node: Any, context: State | None = None) -> Any:
        """Every fault gets its line."""
        try:
            return super().visit(node, context)
        except (MemoryError, RecursionError, ConversionError, Jump):
            raise
        except Exception as error:
            cause = getattr(error, "message", str(error))
            if "infinite" not in cause:  # Qiskit reports an infinite angle as a division by zero.
                cause = _CAUSES.get(type(error), cause)
            raise ConversionError(cause, node) from error

    def visit_Program(self, node: ast.Program, context: State) -> State:
        parts = nodes_in([getattr(statement, "modifiers", statement) for statement in node.statements])
        powers = [part for part in parts if getattr(part, "modifier", None) is ast.GateModifierName.pow]
        self._in_exponents = {part.name for part in nodes_in(powers) if isinstance(part, ast.Identifier)}
        context = super().visit_Program(node, context)
        context.circuit.global_phase += arithmetic.built(self._phase)
        # A zero in the phase keeps each unused input. Adding them in pairs takes less than quadratic time.
        zeros = [unused - unused for unused in context.all_parameters - set(context.circuit.parameters)]
        while len(zeros) > 1:
            zeros = [sum(zeros[k + 1 : k + 2], zeros[k]) for k in range(0, len(zeros), 2)]
        if zeros:
            context.circuit.global_phase += zeros[0]
        return context

    def _spend(self, **counts: int) -> None:
        for unit, count in counts.items():
            self._totals[unit] += count
            require_within(None, self._totals[unit], unit.removeprefix("unrolled_"))

    def _evaluator(self, context: State, whole_division: bool = True) -> Evaluator:
        def resolve(node: Any) -> Any:
            value, kind = self._resolve_generic(node, context)
            if isinstance(kind, types.BitArray) and not isinstance(value, ClassicalRegister):
                return self._register_of(tuple(value), context)
            if isinstance(kind, types.Qubit | types.HardwareQubit | types.QubitArray | types.Gate):
                name = getattr(node, "name", "a qubit")
                raise ValueError(f"{name!r} is neither a constant nor a parameter")
            return value

        return Evaluator(resolve, whole_division)

    def _real_evaluator(self, name: str, context: State) -> Evaluator:
        """For the value of a real number called ``name``. On its way into a ``pow``, 1/2 is a half."""
        return self._evaluator(context, self._whole_division and name not in self._in_exponents)

    def _resolve_generic(self, node: ast.Expression, context: State, strict: bool = True) -> Any:
        return _Resolver(context, self._evaluator(context)).resolve(node)

    def _resolve_constant_int(self, node: ast.Expression, context: State) -> int:
        return self._evaluator(context).whole_number(node)

    def _resolve_constant_duration(self, node: ast.Expression, context: State) -> Duration:
        if not isinstance(duration := self._evaluator(context).value(node), Duration):
            raise ValueError("a duration has no unit, such as ns or dt")
        return duration

    def _resolve_condition(self, node: ast.Expression, context: State) -> Any:
        """A condition for Qiskit, or true or false if it depends on constants alone."""
        condition = self._evaluator(context).condition(node)
        if not isinstance(condition, bool):
            tested = condition[:1] if isinstance(condition, tuple) else expr.iter_vars(condition)
            self._spend(operands=self._inputs + sum(length_of(getattr(one, "var", one)) for one in tested))
        return condition

    def _register_of(self, bits: tuple[Clbit, ...], context: State) -> ClassicalRegister:
        if bits not in self._slices:
            self._spend(declarations=1)
            self._slices[bits] = ClassicalRegister(name=context.unique_name("slice"), bits=bits)
            context.circuit.add_register(self._slices[bits])
        return self._slices[bits]

    def _declare(self, name: ast.Identifier, value: Any, kind: Any, context: State) -> None:
        context.symbol_table.insert(Symbol(name.name, value, kind, context.scope, name))


def length_of(bits: Any) -> int:
    return len(bits) if isinstance(bits, Sized) else 1
