"""What toolkits write beyond the OpenQASM that Qiskit reads. Every line keeps its number."""

from __future__ import annotations

import operator
import re
from pathlib import Path

from qiskit import qasm3

from .source import line_of, statements
from .survey import Survey

_ZZ = "cx a, b; rz({0}) b; cx a, b;"
_XX = f"h a; h b; {_ZZ} h a; h b;"
_YY = f"sdg a; sdg b; {_XX} s a; s b;"

# Gates that programs call without a definition: Braket's, then those of Cirq and Qiskit.
_GATES_3 = {
    "i": "a { }",
    "si": "a { sdg a; }",
    "ti": "a { tdg a; }",
    "v": "a { sx a; }",
    "vi": "a { h a; sdg a; h a; }",
    "phaseshift": "(f) a { p(f) a; }",
    "prx": "(f, g) a { rz(-g) a; rx(f) a; rz(g) a; }",
    "gpi": "(f) a { rz(-f) a; x a; rz(f) a; }",
    "gpi2": "(f) a { rz(-f) a; rx(pi/2) a; rz(f) a; }",
    "cnot": "a, b { cx a, b; }",
    "ccnot": "a, b, c { ccx a, b, c; }",
    "cv": "a, b { h b; cp(pi/2) a, b; h b; }",
    "cphaseshift": "(f) a, b { cp(f) a, b; }",
    "cphaseshift00": "(f) a, b { x a; x b; cp(f) a, b; x a; x b; }",
    "cphaseshift01": "(f) a, b { x a; cp(f) a, b; x a; }",
    "cphaseshift10": "(f) a, b { x b; cp(f) a, b; x b; }",
    "iswap": "a, b { s a; s b; cz a, b; swap a, b; }",
    "pswap": "(f) a, b { cx a, b; p(f) b; cx a, b; swap a, b; }",
    "ecr": "a, b { s a; sx b; cx a, b; x a; gphase(-pi/4); }",
    "xx": f"(f) a, b {{ {_XX.format('f')} }}",
    "yy": f"(f) a, b {{ {_YY.format('f')} }}",
    "zz": f"(f) a, b {{ {_ZZ.format('f')} }}",
    "xy": f"(f) a, b {{ {_XX.format('-f/2')} {_YY.format('-f/2')} }}",
    "ms": f"(f, g, k) a, b {{ rz(-f) a; rz(-g) b; {_XX.format('k')} rz(f) a; rz(g) b; }}",
}
_GATES_3 |= {"sxdg": _GATES_3["vi"], "rxx": _GATES_3["xx"], "ryy": _GATES_3["yy"], "rzz": _GATES_3["zz"]}
_STANDARD_3 = {gate.name for gate in qasm3.STDGATES_INC_GATES}

# tket's, from its own qelib1.inc and from hqslib1.inc.
_GATES_2 = {
    "cs": "a, b { cu1(pi/2) a, b; }",
    "csdg": "a, b { cu1(-pi/2) a, b; }",
    "Rz": "(f) a { rz(f) a; }",
    "U1q": "(f, g) a { rz(-g) a; rx(f) a; rz(g) a; }",
    "ZZ": f"a, b {{ {_ZZ.format('pi/2')} }}",
    "RZZ": f"(f) a, b {{ {_ZZ.format('f')} }}",
    "Rxxyyzz": f"(f, g, k) a, b {{ {_XX.format('f')} {_YY.format('g')} {_ZZ.format('k')} }}",
}

_VERSION = re.compile(r"\s*OPENQASM[^;]*;")
_LIBRARY = re.compile(r'\binclude\s*"(stdgates|qelib1|hqslib1|hqslib1_dev)\.inc"\s*;')
_PRAGMA = re.compile(r"^[ \t]*#?pragma\b[ \t]*(?:braket[ \t]+(\w+))?", re.MULTILINE)
_PRAGMA_REMEDIES = {
    "result": "A result type names qubits that routing moves. Remove it, and measure the qubits instead.",
    "verbatim": "A verbatim box forbids compiling. Remove the pragma and its box to have the gates routed.",
    "noise": "Noise is not a gate. Remove it, and add it again after routing.",
    "unitary": "Write the matrix as gates.",
}
COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_SIDE = r"\s*+(-?\w++)(?:\s*+\[\s*+0\s*+\])?\s*+"
_TEST = re.compile(rf"\bif\s*+\({_SIDE}([!=]=|[<>]=?){_SIDE}\)")
_NUMBER = re.compile(r"-?[0-9]{1,100}")
# PennyLane lists the qubits of a global phase: none, one or several.
_PHASE_QUBITS = re.compile(r"(?:\s*+\w++\s*+(?:\[\s*+\d++\s*+\]\s*+)?(?:,|\Z))*+\s*+")
# Qiskit switches on an integer that it declares and fills for the purpose.
_SWITCH_DECLARATION = re.compile(r"\bint switch_dummy\w*+;")
_SWITCH = re.compile(r"^[ \t]*+(switch_dummy\w*+) = ([^;\n]*+);(\s*+)switch \(\1\)", re.MULTILINE)
# Without stdgates.inc, Qiskit defines cx by a U that has its own phase, and not the standard's.
_QISKIT_CX = re.compile(r"(?<=gate cx c, t \{\n  ctrl @ U\(pi, 0, pi\) c, t;)(?=\n\})")
_JSON_REMEDIES = {
    '"cirq_type"': "Cirq's JSON. Write it as OpenQASM with cirq.qasm(circuit).",
    '"braketSchemaHeader"': "Braket's JSON. Write it as OpenQASM with circuit.to_ir(IRType.OPENQASM).source.",
    '"commands"': "tket's JSON. Write it as OpenQASM with pytket.qasm.circuit_to_qasm(circuit, name).",
}


def refuse_json(text: str, path: Path) -> None:
    if text.lstrip().startswith(("{", "[")):
        for mark, remedy in _JSON_REMEDIES.items():
            if mark in text:
                raise ValueError(f"{path}, line 1: this is {remedy}")


def refuse_pragmas(code: str, path: Path) -> None:
    if pragma := _PRAGMA.search(code):
        remedy = _PRAGMA_REMEDIES.get(pragma[1], "Remove it.")
        raise ValueError(f"{path}, line {line_of(pragma)}: a pragma is not supported. {remedy}")


def passing_values(symbol: str, number: float, number_first: bool = False) -> list[int]:
    """The values of a bit for which its comparison with ``number`` holds."""
    compare = COMPARISONS[symbol]
    return [bit for bit in (0, 1) if (compare(number, bit) if number_first else compare(bit, number))]


def _with_equalities(code: str, found: Survey) -> str:
    """OpenQASM 2 has one test, ``register == number``. Any comparison of a single bit can be put so."""

    def respelled(test: re.Match[str]) -> str:
        left, symbol, right = test.groups()
        name, number = (right, left) if _NUMBER.fullmatch(left) else (left, right)
        if found.registers.get(name) != 1 or not _NUMBER.fullmatch(number):
            return test[0]
        passing = passing_values(symbol, int(number), number_first=name == right)
        guard = "" if len(passing) == 2 else f"if ({name} == {passing[0] if passing else 2})"
        return guard + "\n" * test[0].count("\n")

    return _TEST.sub(respelled, code)


def _with_bare_phases(code: str) -> str:
    """``code`` without the qubits that PennyLane lists after ``gphase``."""
    pieces, position = [], 0
    for statement in statements(code):
        if statement.word == "gphase" and statement.arguments and _PHASE_QUBITS.fullmatch(statement.rest):
            start = statement.arguments_start + len(statement.arguments) + 1
            pieces += [code[position:start], "\n" * statement.rest.count("\n")]
            position = start + len(statement.rest)
    return "".join([*pieces, code[position:]])


def with_direct_switches(code: str) -> str:
    """``code`` with each switch on its target itself, and not on the integer that Qiskit copies it to."""
    return _SWITCH.sub(r"\3switch (\2)", _SWITCH_DECLARATION.sub("", code))


def standard_code(code: str, version: int, found: Survey) -> str:
    """``code`` with the definitions that its dialect takes for granted, and its own forms respelled."""
    undefined = found.called - found.defined.keys() - found.registers.keys()
    if version == 2:
        code = _with_equalities(_with_bare_phases(code) if "gphase" in undefined else code, found)
    else:
        code = _QISKIT_CX.sub(" ctrl @ gphase(-pi/2) c;", code)
    known = _GATES_3 if version == 3 else _GATES_2
    gates = {name: body for name, body in known.items() if name in undefined}
    definitions = " ".join(f"gate {name} {body}" for name, body in gates.items())
    if library := _LIBRARY.search(code):
        include = re.sub("hqslib1(_dev)?", "qelib1", library[0])
        code = f"{code[: library.start()]}{include} {definitions}{code[library.end() :]}"
    elif version == 3 and (gates or undefined & _STANDARD_3):
        end = header.end() if (header := _VERSION.match(code)) else 0
        code = f'{code[:end]} include "stdgates.inc"; {definitions}{code[end:]}'
    if capitals := [name for name in gates if name[0].isupper()]:  # OpenQASM 2 has no such names.
        code = re.sub(rf"\b({'|'.join(capitals)})\b", r"hqs_\1", code)
    return code
