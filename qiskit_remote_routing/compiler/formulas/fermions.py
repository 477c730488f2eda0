"""Fermionic SWAP networks, which take the strings of Z out of Jordan-Wigner hopping.

A CZ on two modes that are neighbours on the Jordan-Wigner line makes them change places on it. The SWAP of
their qubits is left to the router, which merges it with the CZ, or does without it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from scipy.sparse.csgraph import connected_components, laplacian

from ...device.device import Pair
from .formula import Order, Term

Meetings = Callable[[tuple[Pair, ...]], list[tuple[int, bool]]]
"""Steps that bring pairs of places on a line together: each a place, and whether it swaps with the next."""


def swap_networks(terms: list[Term], width: int, meetings: Meetings) -> Iterator[Order]:
    """There are none unless some term has a string, and all are diagonal or are hops of one operator."""
    hops = [term for term in terms if term.flips]
    if not all(map(_is_hop, hops)) or all(len(hop.qubits) == 2 for hop in hops):
        return
    if len({hop.group for hop in hops}) > 1 or (lines := _lines(hops, width)) is None:
        return
    # Both spins get the same network, so that the two modes of a site stay side by side.
    meetings, group = cache(meetings), hops[0].group
    network = [term for line in lines for term in _network(line, hops, meetings)]
    diagonal = [term for term in terms if not term.flips]
    # The diagonal terms come before the hops, or after them, as far as the operators of a list allow.
    for last_before in (group, group - 1):
        before = [term for term in diagonal if term.group <= last_before]
        after = [term for term in diagonal if term.group > last_before]
        yield Order("hops by fermionic SWAPs", before + network + after)


def _is_hop(term: Term) -> bool:
    return len(term.flips) == 2 and set(term.label) <= set("XYZ")


def _lines(hops: list[Term], width: int) -> list[list[int]] | None:
    """Rows of qubits in which each hop's string is all that lies between its ends. None if there are none."""
    # A hop is a stretch of its line, and is still one without either end.
    together = np.zeros((width, width))
    for hop in hops:
        for dropped in (None, *hop.flips):
            stretch = [qubit for qubit in hop.qubits if qubit != dropped]
            together[np.ix_(stretch, stretch)] += 1
    count, line_of = connected_components(together)
    lines = []
    for line in (np.flatnonzero(line_of == number) for number in range(count)):
        own = [hop for hop in hops if hop.qubits[0] in line]
        if not _holds(line.tolist(), own):
            # The Fiedler vector sorts overlapping stretches into their order.
            fiedler = np.linalg.eigh(laplacian(together[np.ix_(line, line)]))[1][:, 1]
            line = line[fiedler.argsort()]
            if not _holds(line.tolist(), own):
                return None
        lines += [line.tolist()] if own else []
    return lines


def _holds(line: list[int], hops: list[Term]) -> bool:
    ends = (sorted(map(line.index, hop.flips)) for hop in hops)
    return all(
        set(line[low : high + 1]) == set(hop.qubits) for hop, (low, high) in zip(hops, ends, strict=True)
    )


def _network(line: list[int], hops: list[Term], meetings: Meetings) -> Iterator[Term]:
    """The hops on one line, each when its modes first meet, and the CZ gates that bring that about."""
    waiting, line = defaultdict(list), list(line)
    for hop in hops:
        if hop.flips[0] in line:
            waiting[frozenset(hop.flips)].append(
                hop._replace(label=hop.label.replace("Z", ""), qubits=hop.flips)
            )
    places = (sorted(map(line.index, ends)) for ends in waiting)
    for place, swaps in meetings(tuple(sorted((low, high) for low, high in places))):
        a, b = line[place : place + 2]
        yield from waiting.pop(frozenset((a, b)), ())
        if swaps:
            yield Term("ZZ", (a, b))
            line[place : place + 2] = b, a
    assert not waiting, "The modes of every hop must meet."
