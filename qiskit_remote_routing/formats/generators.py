"""Families of circuits made on demand. One width always gives one circuit, without measurements."""

from collections.abc import Callable
from itertools import combinations
from math import ceil, isqrt, pi

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import quantum_volume

_SEED = 2024
_LAYERS = 3


def _blank(family: str, width: int, least: int) -> QuantumCircuit:
    if width < least:
        raise ValueError(f"{family} needs at least {least} qubits, not {width}. Try {family}:{least}.")
    return QuantumCircuit(width, name=f"{family}:{width}")


def qft(width: int) -> QuantumCircuit:
    """The Fourier transform without its closing reversal of the qubits."""
    circuit = _blank("qft", width, 1)
    for target in range(width):
        circuit.h(target)
        for control in range(target + 1, width):
            circuit.cp(pi * 0.5 ** (control - target), control, target)
    return circuit


def ghz(width: int) -> QuantumCircuit:
    """A GHZ state, fanned out from qubit 0."""
    circuit = _blank("ghz", width, 2)
    circuit.h(0)
    circuit.cx(0, range(1, width))
    return circuit


def adder(width: int) -> QuantumCircuit:
    """Cuccaro's ripple-carry adder on carry-in, b0, a0, b1, a1, ... and, at even widths, carry-out."""
    circuit = _blank("adder", width, 3)
    digits = [(q, q + 1, q + 2) for q in range(0, width - 2, 2)]
    for carry, b, a in digits:
        circuit.cx(a, b)
        circuit.cx(a, carry)
        circuit.ccx(carry, b, a)
    if width % 2 == 0:
        circuit.cx(width - 2, width - 1)
    for carry, b, a in reversed(digits):
        circuit.ccx(carry, b, a)
        circuit.cx(a, carry)
        circuit.cx(carry, b)
    return circuit


def multiplier(width: int) -> QuantumCircuit:
    """Shift and add in Toffoli gates: product += a * b modulo 2**n, for n = (width - 1) // 4.

    The registers are a, b, product and a partial product, then one carry. Any other qubits stay idle.
    """
    circuit = _blank("multiplier", width, 5)
    size = (width - 1) // 4
    a, b, product, partial = (range(k * size, (k + 1) * size) for k in range(4))
    for shift in range(size):
        digits = size - shift
        copy = QuantumCircuit(width)
        for k in range(digits):
            copy.ccx(a[shift], b[k], partial[k])
        wires = [4 * size, *(q for k in range(digits) for q in (product[shift + k], partial[k]))]
        circuit.compose(copy, inplace=True)
        circuit.compose(adder(len(wires)), wires, inplace=True)
        circuit.compose(copy, inplace=True)
    return circuit


def qaoa(width: int) -> QuantumCircuit:
    """Three rounds of MaxCut on a random 3-regular graph. At odd widths one vertex has degree 2."""
    circuit = _blank("qaoa", width, 4)
    rng = np.random.default_rng([_SEED, width])
    edges = _cubic_graph(width, rng)
    circuit.h(range(width))
    for gamma, beta in rng.uniform(0.2, 1.3, (_LAYERS, 2)):
        for a, b in edges:
            circuit.rzz(gamma, a, b)
        circuit.rx(beta, range(width))
    return circuit


def _cubic_graph(size: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Pair off three stubs a vertex until no loop or double edge is left: about seven tries."""
    stubs = np.repeat(np.arange(size), 3)[: 3 * size // 2 * 2]
    while True:
        edges = {(min(pair), max(pair)) for pair in rng.permutation(stubs).reshape(-1, 2).tolist()}
        if 2 * len(edges) == len(stubs) and all(a != b for a, b in edges):
            return sorted(edges)


def qv(width: int) -> QuantumCircuit:
    """A square quantum-volume circuit."""
    return _blank("qv", width, 2).compose(quantum_volume(width, seed=_SEED + width))


def trotter(width: int) -> QuantumCircuit:
    """Three Trotter steps of the Heisenberg model on a square lattice, filled row by row."""
    circuit = _blank("trotter", width, 2)
    columns = ceil(width / isqrt(width))
    across = [(q % columns % 2, q, q + 1) for q in range(width - 1) if (q + 1) % columns]
    down = [(2 + q // columns % 2, q, q + columns) for q in range(width - columns)]
    circuit.x([q for q in range(width) if sum(divmod(q, columns)) % 2])
    for _ in range(_LAYERS):
        for _colour, a, b in sorted(across + down):
            circuit.rxx(0.4, a, b)
            circuit.ryy(0.4, a, b)
            circuit.rzz(0.4, a, b)
    return circuit


def clifford(width: int) -> QuantumCircuit:
    """A random graph state's worth of CZ gates, then a random network of CNOTs."""
    circuit = _blank("clifford", width, 2)
    rng = np.random.default_rng([_SEED, width])
    circuit.h(range(width))
    for a, b in combinations(range(width), 2):
        if rng.random() < 4 / width:
            circuit.cz(a, b)
    for _ in range(2 * width):
        circuit.cx(*rng.choice(width, 2, replace=False).tolist())
    return circuit


GENERATORS: dict[str, Callable[[int], QuantumCircuit]] = {
    family.__name__: family for family in (qft, ghz, adder, multiplier, qaoa, qv, trotter, clifford)
}
