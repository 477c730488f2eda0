"""The coupling maps of IBM's early devices, on which the mapping literature reports its results.

QX2, QX4 and QX5 follow IBM's Qiskit/ibmq-device-information; Q20 follows softwareQinc/staq.
"""

from qiskit.transpiler import CouplingMap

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
