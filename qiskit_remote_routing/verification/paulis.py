"""Pauli strings as integers, and a Clifford that is built up from quarter turns about them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import reduce
from math import pi

Pauli = tuple[int, int]
"""``(bits, k)`` for i**k X^x Z^z. Bit 2q is the X of qubit q, and bit 2q + 1 its Z."""

X, Z, Y = 1, 2, 3


def ones(bits: int) -> Iterator[int]:
    """The places of the set bits, from the highest down."""
    while bits:
        place = bits.bit_length() - 1
        yield place
        bits ^= 1 << place


def on_qubits(pauli: int, high: int, low: int) -> int:
    """The bits of a gate's Pauli, ``4 * p + q``, with ``p`` on qubit ``high`` and ``q`` on qubit ``low``."""
    return pauli >> 2 << 2 * high | (pauli & 3) << 2 * low


class Span:
    """The span of some bit strings under XOR.

    ``members`` is its basis, and a set of members is given as a bit mask.
    """

    def __init__(self, strings: Iterable[int] = ()) -> None:
        self.members: list[int] = []
        self._echelon: list[tuple[int, int]] = []
        for bits in strings:
            self.include(bits)

    def reduce(self, bits: int) -> tuple[int, int]:
        """What is left of ``bits`` beyond the span, and the members that make up the difference."""
        parts = 0
        for row, row_parts in self._echelon:
            if bits ^ row < bits:
                bits, parts = bits ^ row, parts ^ row_parts
        return bits, parts

    def include(self, bits: int) -> int:
        """The members that sum to ``bits``. If it lies outside the span, it becomes a member itself."""
        rest, parts = self.reduce(bits)
        if not rest:
            return parts
        own = 1 << len(self.members)
        self.members.append(bits)
        self._echelon.append((rest, parts | own))
        return own

    @classmethod
    def relations(cls, strings: Iterable[int]) -> list[int]:
        """A basis of the sets of ``strings`` that sum to zero."""
        span, numbers, found = cls(), list[int](), []
        for number, bits in enumerate(strings):
            parts = span.include(bits)
            if len(span.members) > len(numbers):
                numbers.append(number)
            else:
                found.append(sum(1 << numbers[k] for k in ones(parts)) | 1 << number)
        return found


class Clifford:
    """A Clifford C, held as ``rows[b]`` = C† P C for the X or Z with bit ``b``.

    A string given by its bits alone is the Hermitian one, a product of X, Y and Z.
    """

    def __init__(self, size: int) -> None:
        self.rows: list[Pauli] = [(1 << bit, 0) for bit in range(2 * size)]
        self._xs = (4**size - 1) // 3
        self.turns: list[tuple[int, int]] = []

    def hermitian(self, bits: int) -> Pauli:
        return bits, (bits & bits >> 1 & self._xs).bit_count() & 3

    def sign(self, pauli: Pauli) -> int:
        """1 or -1: a Hermitian string over the plain product of X, Y and Z with the same bits."""
        bits, power = pauli
        return 1 - (power - (bits & bits >> 1 & self._xs).bit_count() & 2)

    def times(self, left: Pauli, right: Pauli, power: int = 0) -> Pauli:
        """The product, times i**power."""
        crossings = (left[0] >> 1 & right[0] & self._xs).bit_count()
        return left[0] ^ right[0], left[1] + right[1] + 2 * crossings + power & 3

    def product(self, paulis: Iterable[Pauli]) -> Pauli:
        return reduce(self.times, paulis, (0, 0))

    def flips(self, bits: int) -> int:
        """The X part of a string."""
        return bits & self._xs

    def clash(self, first: int, second: int) -> int:
        """1 if two strings anticommute, else 0."""
        return (first & self.dual(second)).bit_count() & 1

    def dual(self, bits: int) -> int:
        """The string with X and Z exchanged. It shares an odd number of bits with those that anticommute."""
        return (bits & self._xs) << 1 | bits >> 1 & self._xs

    def before(self, bits: int) -> Pauli:
        """C† P C."""
        product = 0, (bits & bits >> 1 & self._xs).bit_count()
        for bit in ones(bits):
            product = self.times(self.rows[bit], product)
        return product

    def after(self, bits: int) -> tuple[int, int]:
        """The bits and the sign of C P C†."""
        dual = self.dual(bits)
        image = sum(((row & dual).bit_count() & 1) << (bit ^ 1) for bit, (row, _) in enumerate(self.rows))
        return image, self.sign(self.before(image))

    def turn(self, bits: int, quarters: int) -> float:
        """Follow C with a rotation by ``quarters`` times pi/2, but for the phase that is returned."""
        whole, rest = divmod(quarters + 1, 4)
        if rest == 3:
            self.turns += [(bits, 1)] * 2
            for bit in ones(self.dual(bits)):
                self.rows[bit] = self.times(self.rows[bit], (0, 2))
        elif rest != 1:
            self.turns.append((bits, rest - 1))
            axis = self.before(bits)
            for bit in ones(self.dual(bits)):
                self.rows[bit] = self.times(self.rows[bit], axis, 1 - rest)
        return pi * (whole & 1)

    def phase(self) -> float:
        """The phase of C|0>, which has to be a basis state. The rows do not hold it.

        The turns are replayed on the state's stabilizers, following one amplitude that is not zero.
        """
        xs, times = self._xs, self.times
        # In echelon form by their X parts. Those that have none get keys below zero.
        stabilizers: dict[int, Pauli] = {-1 - q: (Z << 2 * q, 0) for q in range(len(self.rows) // 2)}
        basis_state = eighths = serial = 0

        def reduced(pauli: Pauli) -> Pauli:
            while (lead := (pauli[0] & xs).bit_length()) in stabilizers:
                pauli = times(pauli, stabilizers[lead])
            return pauli

        for bits, direction in self.turns:
            step = times(self.hermitian(bits), (0, -direction))  # The turn is (1 + step) / sqrt(2).
            rest, power = reduced(step)
            if not rest & xs:
                power = power + 2 * (rest >> 1 & basis_state).bit_count() & 3
                if power == 2:  # This amplitude vanishes, and the one that ``step`` leads to doubles.
                    eighths += 2 * step[1] + 4 * (bits >> 1 & basis_state).bit_count()
                    basis_state ^= bits & xs
                else:
                    eighths += (0, 1, 0, -1)[power]
            dual = self.dual(bits)
            if moved := [lead for lead, (row, _) in stabilizers.items() if (row & dual).bit_count() & 1]:
                lowest = stabilizers.pop(first := min(moved))
                for lead in moved:
                    if lead != first:
                        stabilizers[lead] = times(stabilizers[lead], lowest)
                new, serial = reduced(times(step, lowest)), serial + 1
                stabilizers[(new[0] & xs).bit_length() or -len(self.rows) - serial] = new
        return eighths % 8 * pi / 4
