"""From a circuit to an OpenQASM program that reads back the same, or to a list of what it loses."""

from __future__ import annotations

import io
import re
from collections.abc import Collection, Iterator
from contextlib import redirect_stderr, suppress
from importlib.util import find_spec
from math import tau

from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import BoxOp, ClassicalRegister, ForLoopOp, Gate, IfElseOp, Parameter, ParameterExpression
from qiskit.circuit.parameterexpression import ParameterValueType
from qiskit.exceptions import QiskitError

from .comments import comments, read_phase
from .reading import parse_qasm3

_BUILT_IN_2 = {gate.name for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS} | {"c3sx"}
_BUILT_IN_3 = {gate.name for gate in qasm3.STDGATES_INC_GATES} | {"u"}
_RESERVED = {"im", "true", "false", "case", "default", "switch", "void", "readonly", "mutable", "pragma"}
_INPUT = re.compile(r"^input \S+ (\w+);", re.MULTILINE)
_REGISTER = re.compile(r"^(?:creg (\w+)\[|bit\[\d+\] (\w+);)", re.MULTILINE)


def write_qasm(
    compiled: QuantumCircuit, initial: list[int], final: list[int], version_3: bool, caveats: dict[str, str]
) -> tuple[str, list[str]]:
    """OpenQASM 2 where that can hold the circuit, else 3; and a sentence for each thing that changed."""
    # With a layout, the OpenQASM 3 exporter would drop the register and with it the device's width.
    bare = QuantumCircuit(*compiled.qregs, compiled.clbits, *compiled.cregs).compose(compiled)
    program, notes = None if version_3 else _version_2(bare), []
    phase = _unwritten_phase(bare, _BUILT_IN_3 if program is None else _BUILT_IN_2)
    if program is None:
        bare, program = _version_3(bare)
        notes += [] if version_3 else ["Written as OpenQASM 3, since version 2 cannot hold this circuit."]
        notes += _changes_in_version_3(compiled, bare, program)
    declared = {match[1] or match[2] for match in _REGISTER.finditer(program)}
    for register in bare.cregs:
        if not (register.name[:1].islower() and register.name in declared):
            notes.append(f"The register {register.name} reads back under another name. A .qpy file keeps it.")
    if isinstance(phase, ParameterExpression):
        new_names = dict(zip(compiled.parameters, bare.parameters, strict=True))
        if changed := {old: new for old in phase.parameters if (new := new_names.get(old, old)) != old}:
            phase = phase.subs(changed)
        try:
            read_phase(str(phase), bare)
        except ModuleNotFoundError:
            pass  # Without the extra, nothing here reads the file.
        except ValueError as error:
            notes.append(f"The global phase does not read back ({error}). A .qpy file keeps it.")
    else:
        phase %= tau
    header, _, body = program.partition("\n")
    return f"{header}\n{comments(initial, final, phase, caveats)}{body.rstrip()}\n", notes


def _version_2(circuit: QuantumCircuit) -> str | None:
    in_registers = [bit for register in circuit.cregs for bit in register]
    if in_registers != circuit.clbits or circuit.num_vars or circuit.num_stretches:
        return None
    flat = _single_conditions(circuit) if circuit.has_control_flow_op() else circuit
    if flat is not None and "delay" not in circuit.count_ops():  # The exporter drops a delay's unit.
        with suppress(qasm2.QASM2ExportError):
            return qasm2.dumps(flat)
    return None


def _single_conditions(circuit: QuantumCircuit) -> QuantumCircuit | None:
    """Each branch as one ``if`` an instruction, on the circuit's own bits, as the exporter assumes."""
    flat = circuit.copy_empty_like()
    for step in circuit.data:
        if not step.is_control_flow():
            flat.append(step)
            continue
        branch = step.operation
        if not isinstance(branch, IfElseOp) or any(block.data for block in branch.blocks[1:]):
            return None
        if not (isinstance(branch.condition, tuple) and isinstance(branch.condition[0], ClassicalRegister)):
            return None
        body = branch.blocks[0]
        outer = dict(zip([*body.qubits, *body.clbits], [*step.qubits, *step.clbits], strict=True))
        for number, inner in enumerate(body.data, 1):
            qubits, clbits = ([outer[bit] for bit in bits] for bits in (inner.qubits, inner.clbits))
            changes_condition = number < len(body.data) and any(bit in branch.condition[0] for bit in clbits)
            if changes_condition or inner.is_control_flow() or inner.name == "delay":
                return None
            with flat.if_test(branch.condition):
                flat.append(inner.operation, qubits, clbits)
    return flat


def _version_3(circuit: QuantumCircuit) -> tuple[QuantumCircuit, str]:
    """The circuit with its parameters named as in the program, and the program.

    A reader orders parameters by name, so the names must sort as the parameters do: θ_02 before θ_10.
    """
    old = list(circuit.parameters)
    program = _export_3(circuit)
    declared, own = _INPUT.findall(program)[: len(old)], [parameter.name for parameter in old]
    if declared == own == sorted(map(_as_identifier, own)):
        return circuit, program
    digits = max((len(index) for p in old for index in re.findall(r"\[(\d+)\]$", p.name)), default=1)
    padded = [re.sub(r"\[(\d+)\]$", lambda index: f"_{index[1].zfill(digits)}", p.name) for p in old]
    padded = [_as_identifier(name) for name in padded]
    numbered = [f"p{place:0{len(str(len(old)))}}_{name}" for place, name in enumerate(padded)]
    for names in (padded, numbered):
        if names == sorted(set(names)):
            renamed = _renamed(circuit, [Parameter(name) for name in names])
            program = _export_3(renamed)
            if _INPUT.findall(program)[: len(old)] == names:
                break
    return renamed, program


def _as_identifier(name: str) -> str:
    """The exporter keeps only Latin and Greek letters, and overlooks some words that are reserved."""
    name = "".join(c if c.isalnum() and (c.isascii() or "\u0370" <= c <= "\u03ff") else "_" for c in name)
    return f"{name}_" if name in _RESERVED else name


def _renamed(circuit: QuantumCircuit, new: list[Parameter]) -> QuantumCircuit:
    """The gates in new parameters. The phase becomes a zero in them, as a long one is slow to rename."""
    new_names = dict(zip(circuit.parameters, new, strict=True))
    renamed = circuit.copy()
    renamed.global_phase = 0
    renamed.assign_parameters(new_names, inplace=True, strict=False)
    renamed.global_phase = sum(p - p for p in set(new).difference(renamed.parameters))
    return renamed


def _export_3(circuit: QuantumCircuit) -> str:
    try:
        return qasm3.dumps(circuit, disable_constants=True)  # Else angles are rounded to fractions of pi.
    except QiskitError as error:
        raise ValueError(f"OpenQASM cannot hold this circuit ({error.message}). Write a .qpy file.") from None


def _changes_in_version_3(compiled: QuantumCircuit, written: QuantumCircuit, program: str) -> Iterator[str]:
    pairs = zip(compiled.parameters, written.parameters, strict=True)
    if renamed := [(old.name, new.name) for old, new in pairs if old.name != new.name]:
        yield "Parameters keep their order under new names: {} is now {}.".format(*renamed[0])
    loose = [bit for bit in written.clbits if not written.find_bit(bit).registers]
    if loose + [bit for register in written.cregs for bit in register] != written.clbits:
        yield "The classical bits read back in another order. A .qpy file keeps it."
    sample = _one_line_of_each_form(program)
    if find_spec("qiskit_qasm3_import") and (fault := _fault_in_qiskit(sample)):
        try:
            parse_qasm3(sample, {}, whole_division=True, real_counters=True)
        except (SyntaxError, RecursionError):
            ours = "nor can this command"
        else:
            ours = "though this command can"
        yield f"Qiskit cannot read this OpenQASM 3 back ({fault}), {ours}. Both read a .qpy file."


def _fault_in_qiskit(program: str) -> str | None:
    try:
        with redirect_stderr(io.StringIO()):
            qasm3.loads(program)
    except MemoryError:
        raise
    except RecursionError:
        return "an expression is too long"
    except Exception as error:  # The parser and the importer share no base class.
        return re.sub(r"^\S+: ", "", getattr(error, "message", str(error))).rstrip(".") or "invalid syntax"
    return None


def _one_line_of_each_form(program: str) -> str:
    """Enough of the program to tell whether it can be read. The parser is too slow for all of it."""
    seen, lines = set(), []
    for line in program.splitlines():
        form = re.sub(r"[\d.]+", "", line)
        if not (line.endswith("];") and form in seen) or line.lstrip().startswith(("let ", "switch_dummy")):
            lines.append(line)
        seen.add(form)
    return "\n".join(lines)


def _unwritten_phase(circuit: QuantumCircuit, built_in: Collection[str]) -> ParameterValueType:
    """The exporters drop the phase of the circuit, and that of every definition and body within it."""
    phase = circuit.global_phase
    for step in circuit.data:
        if step.name in built_in:
            continue
        operation = step.operation
        if isinstance(operation, BoxOp):
            phase += _unwritten_phase(operation.body, built_in)
        elif isinstance(operation, ForLoopOp):
            indices, index, body = operation.params
            each = _unwritten_phase(body, built_in)
            if isinstance(each, ParameterExpression) and index in each.parameters:
                # Compiling leaves phases that are linear in the angles, so the mean index stands for all.
                ends = (indices[0], indices[-1]) if isinstance(indices, range) and indices else indices
                each = each.assign(index, sum(ends) / max(len(ends), 1))
            phase += len(indices) * each
        elif isinstance(operation, Gate) and operation.definition is not None:
            phase += _unwritten_phase(operation.definition, built_in)
    return float(phase) if isinstance(phase, ParameterExpression) and not phase.parameters else phase
