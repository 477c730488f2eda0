"""Devices from JSON files: a list of edges, or a backend's configuration."""

from __future__ import annotations

import json
import re
from difflib import get_close_matches
from math import pi
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Gate, get_control_flow_name_mapping
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes.utils.wrap_angles import WRAP_ANGLE_REGISTRY

from .limits import require_within
from .text import read_text

# IBM refuses any other angle, though its files do not say so. It bounds no other gate.
_RZZ_BOUNDS = (0, pi / 2)


def read_device(path: str) -> CouplingMap | Target:
    """Raises ``ValueError`` with the place and the remedy if the file describes no device."""
    shape = 'Write [[0, 1], [1, 2]], or {"edges": [[0, 1], [1, 2]], "directed": true} for one-way couplers.'
    try:
        content = json.loads(read_text(path), parse_int=_short_integer)
    except json.JSONDecodeError as error:
        raise ValueError(f"{path}, line {error.lineno}: not JSON ({error.msg}). {shape}") from None
    except RecursionError:
        raise ValueError(f"{path}: its lists are nested too deeply. {shape}") from None
    fields = content if isinstance(content, dict) else {"edges": content}
    is_configuration = "edges" not in fields and "coupling_map" in fields
    edges = fields.get("coupling_map" if is_configuration else "edges")
    directed = fields.get("directed", is_configuration)
    for key in fields:
        if key != "directed" and get_close_matches(key.lower(), ["directed"], cutoff=0.7):
            raise ValueError(f'{path}: unknown key {key!r}. Did you mean "directed"?')
    if not isinstance(edges, list) or not edges:
        raise ValueError(f"{path}: no list of edges. {shape}")
    if not isinstance(directed, bool):
        raise ValueError(f'{path}: "directed" is {json.dumps(directed)}. Write true or false.')
    require_within(path, len(edges), "couplers")
    arcs = {_arc(edge, f"{path}, edge {number}") for number, edge in enumerate(edges, 1)}
    size = max(map(max, arcs)) + 1
    require_within(path, size, "qubits")
    if is_configuration:
        size = _stated_size(fields, size, path)
    couplers = CouplingMap()
    couplers.graph.add_nodes_from(range(size))  # add_physical_qubit sorts all qubits at each call.
    couplers.graph.add_edges_from_no_data(sorted(arcs if directed else arcs | {(b, a) for a, b in arcs}))
    return _configured(couplers, fields, path) if is_configuration else couplers


def _short_integer(digits: str) -> float:
    """Python refuses to read a very long integer, and would not say where it is."""
    return int(digits) if len(digits) < 100 else float(digits)


def _stated_size(fields: dict[str, Any], least: int, path: str) -> int:
    stated = fields.get("n_qubits", fields.get("num_qubits", least))
    if (size := _whole_number(stated)) is None or size < least:
        raise ValueError(
            f"{path}: the number of qubits is {json.dumps(stated):.60}, but the couplers reach qubit "
            f"{least - 1}. Give a whole number of at least {least}."
        )
    require_within(path, size, "qubits")
    return size


def _configured(couplers: CouplingMap, fields: dict[str, Any], path: str) -> CouplingMap | Target:
    if "basis_gates" not in fields:
        return couplers
    standard, control_flow = get_standard_gate_name_mapping(), get_control_flow_name_mapping()
    gates = [
        name
        for name in _names(fields, "basis_gates", path)
        if isinstance(standard.get(name), Gate) and standard[name].num_qubits in (1, 2)
    ]
    if not any(standard[name].num_qubits == 2 for name in gates):
        raise ValueError(
            f'{path}: "basis_gates" has no two-qubit gate that Qiskit knows. Add one, or remove the key.'
        )
    others = ["reset", "delay", *control_flow]
    if "supported_instructions" in fields:
        listed = _names(fields, "supported_instructions", path) + fields["basis_gates"]
        others = [name for name in others if name in listed]
    free = [name for name in gates if name != "rzz"]
    target = Target.from_configuration(
        [*free, "measure", *others], couplers.size(), couplers, custom_name_mapping=control_flow
    )
    if "rzz" in gates:
        target.add_instruction(
            standard["rzz"], dict.fromkeys(couplers.get_edges()), angle_bounds=[_RZZ_BOUNDS]
        )
        WRAP_ANGLE_REGISTRY.add_wrapper("rzz", _folded_rzz)  # Qiskit has no rule of its own.
    return target


def _folded_rzz(angles: list[float], _: object) -> DAGCircuit:
    """The same operator within the bounds: half turns become Z gates, and X gates flip the sign."""
    half_turns = round(angles[0] / pi)
    rest = angles[0] - half_turns * pi
    folded = QuantumCircuit(2, global_phase=(half_turns % 2 - half_turns / 2) * pi)
    if half_turns % 2:
        folded.rz(pi, [0, 1])
    if rest < 0:
        folded.x(0)
    folded.rzz(min(abs(rest), pi / 2), 0, 1)
    if rest < 0:
        folded.x(0)
    return circuit_to_dag(folded)


def _names(fields: dict[str, Any], key: str, path: str) -> list[str]:
    if not (isinstance(fields[key], list) and all(isinstance(name, str) for name in fields[key])):
        raise ValueError(f'{path}: "{key}" is not a list of names. Write it as ["cz", "rz", "sx"].')
    return list(dict.fromkeys(fields[key]))


def _arc(edge: object, where: str) -> tuple[int, int]:
    ends = list(map(_whole_number, edge)) if isinstance(edge, list) else []
    qubits = [end for end in ends if end is not None]
    if not len(ends) == len(set(qubits)) == 2:
        raise ValueError(
            f"{where}: {json.dumps(edge):.60} is not two different qubit numbers, such as [0, 1]."
        )
    return qubits[0], qubits[1]


def _whole_number(value: object) -> int | None:
    """Spreadsheets and converters write 4 as 4.0 or "4"."""
    match = re.fullmatch(r"(\d{1,99})(\.0)?", str(value))
    return int(match[1]) if match else None
