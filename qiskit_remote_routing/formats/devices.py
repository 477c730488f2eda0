"""Devices from short descriptions such as ``line:11``, ``torino`` or ``edges.json``."""

from __future__ import annotations

import re
from collections.abc import Callable
from difflib import get_close_matches
from itertools import count
from math import ceil, isqrt, prod
from pathlib import Path
from typing import NamedTuple

from qiskit.providers import BackendV2
from qiskit.transpiler import CouplingMap, Target

from ..device.hexagonal import hex_array_size, hex_coupling_map
from ..extras import import_extra
from .device_files import read_device
from .limits import require_within

_MOST_ALL_TO_ALL = 300  # The couplers grow as the square.

# IBM's early devices, on which the mapping literature reports its results. QX2, QX4 and QX5 follow IBM's
# Qiskit/ibmq-device-information, and Q20 follows softwareQinc/staq.
# Each qubit, and the qubits that it can control.
_ONE_WAY = {
    "qx2": {0: (1, 2), 1: (2,), 3: (2, 4), 4: (2,)},
    "qx4": {1: (0,), 2: (0, 1, 4), 3: (2, 4)},
    "qx5": {
        1: (0, 2), 2: (3,), 3: (4, 14), 5: (4,), 6: (5, 7, 11), 7: (10,), 8: (7,), 9: (8, 10),
        11: (10,), 12: (5, 11, 13), 13: (4, 14), 15: (0, 2, 14),
    },
}  # fmt: skip
_TWO_WAY = {
    "q20": {
        0: (1, 5), 1: (2, 6), 2: (3, 7), 3: (4, 8, 9), 4: (8, 9), 5: (6, 10, 11), 6: (7, 10, 11),
        7: (8, 12, 13), 8: (9, 12, 13), 10: (11, 15), 11: (12, 16, 17), 12: (13, 16), 13: (14, 18, 19),
        14: (18, 19), 15: (16,), 16: (17,),
    },
}  # fmt: skip
_NEIGHBOURS = _ONE_WAY | _TWO_WAY

NAMED_DEVICES = tuple(_NEIGHBOURS)


def named_device(name: str) -> CouplingMap:
    """A new coupling map of ``"qx2"``, ``"qx4"``, ``"qx5"`` or ``"q20"``, named in any letter case.

    The QX devices have one-way edges ``(control, target)``. Q20 has every edge in both directions.

    Raises:
        ValueError: if ``name`` is none of these.
    """
    key = name.lower() if isinstance(name, str) else None
    if key not in _NEIGHBOURS:
        raise ValueError(f"Unknown device {name!r}. Choose from {', '.join(map(repr, NAMED_DEVICES))}.")
    coupling_map = CouplingMap([(a, b) for a, others in _NEIGHBOURS[key].items() for b in others])
    if key in _TWO_WAY:
        coupling_map.make_symmetric()
    return coupling_map


class _Family(NamedTuple):
    example: str
    build: Callable[..., CouplingMap]
    qubits: Callable[..., int]
    fitting: Callable[[int], tuple[int, ...]]
    """The least size that holds so many qubits."""


def _ring(size: int) -> CouplingMap:
    return CouplingMap.from_ring(size) if size > 2 else CouplingMap.from_line(size)


def _all_to_all(size: int) -> CouplingMap:
    if size > _MOST_ALL_TO_ALL:
        raise ValueError(
            f"all-to-all takes up to {_MOST_ALL_TO_ALL} qubits, not {size}. Choose a sparser device."
        )
    return CouplingMap.from_full(size) if size > 2 else CouplingMap.from_line(size)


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
    "all-to-all": _Family("12", _all_to_all, int, lambda n: (n,)),
}

DEVICE_FORMS = (
    f"{', '.join(f'{name}:{family.example}' for name, family in _FAMILIES.items())}, "
    f"{', '.join(NAMED_DEVICES)}, a calibrated IBM device such as torino, "
    "or a JSON file of edges or of a backend configuration"
)


def load_device(spec: str, width: int | None = None) -> CouplingMap | Target | BackendV2:
    """The device that ``spec`` names. A family with no size, such as ``line``, is made to hold ``width``.

    Raises:
        ValueError: if ``spec`` names no device, or its file describes none.
    """
    word = spec.strip().lower().replace("_", "-")
    name, colon, size = word.partition(":")
    if family := _FAMILIES.get(name):
        sizes = family.fitting(max(width, 2)) if width is not None and not colon else _sizes(name, size)
        require_within(spec, family.qubits(*sizes), "qubits")
        return family.build(*sizes)
    if word in NAMED_DEVICES:
        return named_device(word)
    if word.endswith(".json") or Path(spec).is_file():
        return read_device(spec)
    return _fake_backend(spec)


def _sizes(name: str, text: str) -> tuple[int, ...]:
    example, parts = _FAMILIES[name].example, text.split("x")
    are_positive = all(re.fullmatch(r"\s*0*[1-9]\d{0,8}\s*", part) for part in parts)
    if len(parts) != len(example.split("x")) or not are_positive:
        raise ValueError(
            f"Invalid size {text!r} for {name}. Give positive whole numbers, as in {name}:{example}."
        )
    return tuple(map(int, parts))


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
