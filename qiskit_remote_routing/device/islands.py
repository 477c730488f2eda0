"""Deciding which island of a device each group of interacting qubits lives on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import rustworkx as rx
from qiskit.transpiler import TranspilerError

from .device import Device, Pair

_PACKING_STEPS = 100_000


class Share(NamedTuple):
    """Circuit qubits, and the island of physical qubits that they must stay on."""

    virtual: list[int]
    physical: list[int]


def share_islands(
    num_virtual: int, pairs: Iterable[Pair], device: Device, names: Sequence[int] | None = None
) -> tuple[Device, list[Share]]:
    """Give every circuit qubit an island, keeping each of ``pairs`` together.

    Returns the device to place on, which has dead couplers only if the circuit fits no other way,
    and the shares of the islands in use. An error calls qubit k ``names[k]``, by default k.

    Raises:
        TranspilerError: if the circuit does not fit.
    """
    require_width(num_virtual, device)
    graph = rx.PyGraph()
    graph.add_nodes_from(range(num_virtual))
    graph.add_edges_from_no_data(sorted(set(pairs)))
    groups = sorted(map(sorted, rx.connected_components(graph)), key=lambda g: (-len(g), g))
    for usable in _reviving_dead_couplers(device):
        homes = _pack([len(group) for group in groups], [len(island) for island in usable.islands])
        if homes is not None:
            shares = [Share([], island) for island in usable.islands]
            for group, home in zip(groups, homes, strict=True):
                shares[home].virtual.extend(group)
            return usable, [Share(sorted(virtual), physical) for virtual, physical in shares if virtual]
    named = [[names[k] if names else k for k in group] for group in groups if len(group) > 1]
    raise TranspilerError(
        f"The groups of interacting qubits {named} do not fit on "
        f"the device's islands of {[len(island) for island in device.islands]} qubits. "
        "Use a device with a larger connected part, or split the circuit."
    )


def require_width(num_virtual: int, device: Device) -> None:
    """Refuse a circuit with more qubits than the device."""
    if num_virtual > device.num_qubits:
        raise TranspilerError(
            f"The circuit has {num_virtual} qubits but the device has {device.num_qubits}: qubits "
            f"{device.num_qubits} to {num_virtual - 1} have no place. Use a larger device."
        )


def _reviving_dead_couplers(device: Device) -> Iterator[Device]:
    """The working device, then the same with one more dead coupler at a time, largest gain first."""
    keep = ~device.dead
    while True:
        usable = device.with_edges(keep.copy())
        yield usable
        island = {q: members for members in usable.islands for q in members}
        joins = [
            (len(island[a]) + len(island[b]), -row)
            for row, (a, b) in enumerate(device.edges.tolist())
            if island[a] is not island[b]
        ]
        if not joins:
            return
        keep[-max(joins)[1]] = True


def _pack(sizes: list[int], room: list[int]) -> list[int] | None:
    """A bin for each size, by first fit with backtracking. Sizes come largest first."""
    homes: list[int] = []
    start = 0
    for _ in range(len(sizes) + _PACKING_STEPS):
        if len(homes) == len(sizes):
            return homes
        size = sizes[len(homes)]
        # A bin with the same room as an earlier one leads to the same dead ends.
        home = next((k for k in range(start, len(room)) if room[k] >= size and room[k] not in room[:k]), None)
        if home is not None:
            homes.append(home)
            room[home] -= size
            start = 0
        elif homes:
            home = homes.pop()
            room[home] += sizes[len(homes)]
            start = home + 1
        else:
            break
    return None
