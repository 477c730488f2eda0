"""Devices from short descriptions such as ``line:11``, ``torino`` or ``edges.json``."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from difflib import get_close_matches
from itertools import count
from math import ceil, isqrt, prod
from pathlib import Path
from typing import NamedTuple

from qiskit.providers import BackendV2
from qiskit.transpiler import CouplingMap

from ..core.extras import import_extra
from ..core.hexagonal import hex_array_size, hex_coupling_map
from .named_devices import NAMED_DEVICES, named_device
from .text import read_text

_MAX_QUBITS = 10_000
"""Routers keep a table of all distances, which past this size takes gigabytes."""


class _Family(NamedTuple):
    example: str
    build: Callable[..., CouplingMap]
    qubits: Callable[..., int]
    fitting: Callable[[int], tuple[int, ...]]
    """The least size that holds so many qubits."""


def _ring(size: int) -> CouplingMap:
    return CouplingMap.from_ring(size) if size > 2 else CouplingMap.from_line(size)


def _heavy_hex(distance: int) -> CouplingMap:
    if distance % 2 == 0:
        raise ValueError(f"heavy-hex takes an odd distance, not {distance}. Try heavy-hex:{distance + 1}.")
    return CouplingMap.from_heavy_hex(distance)


def _heavy_hex_qubits(distance: int) -> int:
    return (5 * distance**2 - 2 * distance - 1) // 2


def _fitting_heavy_hex(width: int) -> tuple[int]:
    return (next(distance for distance in count(3, 2) if _heavy_hex_qubits(distance) >= width),)


_FAMILIES = {
    "line": _Family("11", CouplingMap.from_line, int, lambda n: (n,)),
    "ring": _Family("12", _ring, int, lambda n: (n,)),
    "grid": _Family(
        "3x3", CouplingMap.from_grid, lambda *s: prod(s), lambda n: (isqrt(n), ceil(n / isqrt(n)))
    ),
    "heavy-hex": _Family("3", _heavy_hex, _heavy_hex_qubits, _fitting_heavy_hex),
    "hex": _Family("4x6", hex_coupling_map, lambda *s: ceil(prod(s) / 2), hex_array_size),
}

DEVICE_FORMS = (
    f"{', '.join(f'{name}:{family.example}' for name, family in _FAMILIES.items())}, "
    f"{', '.join(NAMED_DEVICES)}, a calibrated IBM device such as torino, or a JSON file of edges"
)


def load_device(spec: str, width: int | None = None) -> CouplingMap | BackendV2:
    """The device that ``spec`` names. A family with no size, such as ``line``, is made to hold ``width``.

    Raises:
        ValueError: if ``spec`` names no device, or its file is not an edge list.
    """
    word = spec.strip().lower().replace("_", "-")
    name, colon, size = word.partition(":")
    if name in _FAMILIES:
        sizes = (
            _FAMILIES[name].fitting(max(width, 2)) if width is not None and not colon else _sizes(name, size)
        )
        _require_size(spec, _FAMILIES[name].qubits(*sizes))
        return _FAMILIES[name].build(*sizes)
    if word in NAMED_DEVICES:
        return named_device(word)
    if word.endswith(".json") or Path(spec).is_file():
        return _read_edges(spec)
    return _fake_backend(spec)


def _sizes(name: str, text: str) -> tuple[int, ...]:
    example, parts = _FAMILIES[name].example, text.split("x")
    if len(parts) != len(example.split("x")) or not all(
        re.fullmatch(r"\s*0*[1-9]\d{0,8}\s*", p) for p in parts
    ):
        raise ValueError(
            f"Invalid size {text!r} for {name}. Give positive whole numbers, as in {name}:{example}."
        )
    return tuple(map(int, parts))


def _require_size(spec: str, qubits: int) -> None:
    if qubits > _MAX_QUBITS:
        raise ValueError(
            f"{spec} has {qubits:,} qubits, over the limit of {_MAX_QUBITS:,}. Use a part of it."
        )


def _fake_backend(spec: str) -> BackendV2:
    def key(name: str) -> str:
        return re.sub(r"^(fake|ibmq(?=_)|ibm)[-_]?|v2$", "", name.strip().lower())

    unknown = f"Unknown device {spec!r}."
    try:
        provider = import_extra("qiskit_ibm_runtime.fake_provider", "devices")
    except ModuleNotFoundError as error:
        raise ValueError(f"{unknown} Give {DEVICE_FORMS}. For IBM devices, {error}") from None
    backends = {
        key(name): member
        for name, member in vars(provider).items()
        if isinstance(member, type) and issubclass(member, BackendV2)
    }
    if key(spec) in backends:
        return backends[key(spec)]()
    close = get_close_matches(key(spec), [*backends, *NAMED_DEVICES], n=1, cutoff=0.75)
    raise ValueError(f"{unknown} Did you mean {close[0]}?" if close else f"{unknown} Give {DEVICE_FORMS}.")


def _read_edges(path: str) -> CouplingMap:
    shape = 'Write [[0, 1], [1, 2]], or {"edges": [[0, 1], [1, 2]], "directed": true} for one-way couplers.'
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise ValueError(f"{path}, line {error.lineno}: not JSON ({error.msg}). {shape}") from None
    fields = content if isinstance(content, dict) else {"edges": content}
    edges, directed = fields.get("edges"), fields.get("directed", False)
    for key in fields:
        if key != "directed" and get_close_matches(key.lower(), ["directed"], cutoff=0.7):
            raise ValueError(f'{path}: unknown key {key!r}. Did you mean "directed"?')
    if not isinstance(edges, list) or not edges:
        raise ValueError(f"{path}: no list of edges. {shape}")
    if not isinstance(directed, bool):
        raise ValueError(f'{path}: "directed" is {json.dumps(directed)}. Write true or false.')
    arcs = {_arc(edge, f"{path}, edge {number}") for number, edge in enumerate(edges, 1)}
    _require_size(path, max(map(max, arcs)) + 1)
    return CouplingMap(sorted(arcs if directed else arcs | {(b, a) for a, b in arcs}))


def _arc(edge: object, where: str) -> tuple[int, int]:
    ends = [re.fullmatch(r"(\d+)(\.0)?", str(end)) for end in edge] if isinstance(edge, list) else []
    qubits = [int(end.group(1)) for end in ends if end]
    if not len(ends) == len(set(qubits)) == 2:
        raise ValueError(
            f"{where}: {json.dumps(edge):.60} is not two different qubit numbers, such as [0, 1]."
        )
    return qubits[0], qubits[1]
