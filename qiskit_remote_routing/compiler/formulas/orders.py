"""Orders that follow from the terms alone. Each operator of a list stays whole, and in its place."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, groupby, takewhile

import rustworkx as rx

from .formula import Order, Term
from .tuning import TUNING

Bond = frozenset[int]


def by_excitation(terms: list[Term]) -> Order:
    """Terms that flip the same qubits have much in common, and together they keep the number of particles."""
    return Order(
        "excitations kept together",
        sorted(terms, key=lambda term: (term.group, term.flips, term.qubits, term.label)),
    )


def by_colour(terms: list[Term]) -> Order | None:
    """Layers of bonds that share no qubit. None if the terms are nothing like a lattice."""
    ordered: list[Term] = []
    for _, members in groupby(terms, key=lambda term: term.group):
        group = list(members)
        if (bonds := _bonds(group)) is None:
            return None
        layers = _matchings(bonds) if all(len(bond) == 2 for bond in bonds) else _colours(bonds)
        # The layers at both ends merge with those of the next sweeps, so the two largest go there.
        layers.sort(key=len, reverse=True)
        ordered += along(group, [bond for layer in (*layers[1:], *layers[:1]) for bond in layer])
    return Order("bonds in layers", ordered)


def along(terms: list[Term], bonds: Sequence[Bond]) -> list[Term]:
    """The terms on one qubit, those on a site that several bonds share, and then those of each bond.

    The terms of a wide bond share one chain of CX, and are sorted so that most of it cancels between them.
    """
    ranks_at = defaultdict(set)
    for rank, bond in enumerate(bonds):
        for qubit in bond:
            ranks_at[qubit].add(rank)
    chains = _chains(terms, bonds) if any(len(bond) > 2 for bond in bonds) else None

    def placed(term: Term) -> tuple[int, int, str, Term]:
        if len(term.qubits) < 2:
            return term.group, -2, "", term
        rank, *others = set.intersection(*(ranks_at[qubit] for qubit in term.qubits))
        if others:
            return term.group, -1, "", term
        if chains is None:
            return term.group, rank, "", term
        letters = dict(zip(term.qubits, term.label, strict=True))
        word = "".join(letters.get(qubit, "~") for qubit in chains[rank])  # Idle qubits sort last.
        # Qiskit's chain begins at a term's last qubit.
        qubits = tuple(qubit for qubit in reversed(chains[rank]) if qubit in letters)
        return term.group, rank, word, term._replace(label="".join(letters[k] for k in qubits), qubits=qubits)

    return [term for *_, term in sorted(map(placed, terms), key=lambda one: one[:3])]


def with_fields_at_both_ends(order: Order) -> Order | None:
    """The terms on one qubit get half their time at each end, which lowers the error with no more blocks.

    None if the order does not begin with such terms, or its terms are of several operators.
    """
    fields = list(takewhile(lambda term: len(term.qubits) < 2, order.terms))
    rest = order.terms[len(fields) :]
    if not any(term.qubits for term in fields) or not rest or order.terms[-1].group > order.terms[0].group:
        return None
    description = ", ".join(filter(None, [order.description, "fields halved"]))
    return Order(description, [*fields, *rest, *reversed(fields)])


def _chains(terms: list[Term], bonds: Sequence[Bond]) -> list[list[int]]:
    """Each bond's qubits as they come on one round trip, which always goes on to the most closely tied."""
    ties = defaultdict[int, Counter[int]](Counter)
    for support, count in Counter(term.qubits for term in terms).items():
        for qubit in support:
            ties[qubit].update(dict.fromkeys(support, count))
    busiest_first = sorted(ties, key=lambda qubit: (-ties[qubit][qubit], qubit))
    left, trip, near = busiest_first, dict[int, int](), Counter[int]()
    while left:
        qubit = max(left, key=near.__getitem__)
        left.remove(qubit)
        trip[qubit], near = len(trip), ties[qubit]
    chains = []
    for bond in bonds:
        chain = sorted(bond, key=trip.__getitem__)
        # A bond that closes a ring begins after its widest gap.
        gaps = [(trip[qubit] - trip[chain[k - 1]]) % len(trip) for k, qubit in enumerate(chain)]
        first = gaps.index(max(gaps))
        chains.append(chain[first:] + chain[:first])
    return chains


def _bonds(terms: Iterable[Term]) -> list[Bond] | None:
    """The sets of several qubits that terms act on, without those that lie inside another."""
    supports = sorted(
        {term.qubits for term in terms if len(term.qubits) > 1}, key=lambda one: (-len(one), one)
    )
    bonds, wide_at = list[Bond](), defaultdict[int, list[Bond]](list)
    for support in supports:
        if any(bond.issuperset(support) for bond in wide_at[support[0]]):
            continue
        bonds.append(frozenset(support))
        for qubit in support if len(support) > 2 else ():
            wide_at[qubit].append(bonds[-1])
            if len(wide_at[qubit]) > TUNING.busiest_qubit:
                return None
    return bonds


def _matchings(bonds: list[Bond]) -> list[list[Bond]]:
    """Layers of pairs. Each is as large as can be, and serves the qubits that have the most bonds left."""
    graph, layers = rx.PyGraph(), []
    graph.extend_from_weighted_edge_list([(min(bond), max(bond), bond) for bond in bonds])
    while graph.num_edges():
        matching = rx.max_weight_matching(graph, weight_fn=lambda bond: sum(map(graph.degree, bond)))
        # Which way round a pair comes differs from run to run.
        pairs = sorted((min(pair), max(pair)) for pair in matching)
        layers.append([frozenset(pair) for pair in pairs])
        graph.remove_edges_from(pairs)
    return layers


def _colours(bonds: list[Bond]) -> list[list[Bond]]:
    clashes, bonds_at = rx.PyGraph(multigraph=False), defaultdict(list)
    for node, bond in zip(clashes.add_nodes_from(bonds), bonds, strict=True):
        for qubit in bond:
            bonds_at[qubit].append(node)
    clashes.add_edges_from_no_data([pair for nodes in bonds_at.values() for pair in combinations(nodes, 2)])
    layers = defaultdict(list)
    for node, colour in sorted(
        rx.graph_greedy_color(clashes, strategy=rx.ColoringStrategy.Saturation).items()
    ):
        layers[colour].append(bonds[node])
    return list(layers.values())
