"""The global phase of a Clifford circuit that brings all zeros back to all zeros.

Tableaux lose that phase. This follows the stabilizer state, and with it the phase of one amplitude that is
not zero. The stabilizers' X parts are kept in reduced echelon form, which gives any other amplitude at once.
"""

from __future__ import annotations

import numpy as np

from ...jit.intrinsics import bit_count, lowest_bit
from ...jit.kernels import kernel
from ..paulis import EMPTY, ONE, Y, Z, words_for
from ..reading.tableau import X_BITS, Strings, check_gate, identity_tableau, multiply


def phase_of(cliffords: np.ndarray, size: int) -> float:
    strings = np.zeros((size + 3, words_for(2 * size) + 1), np.uint64)
    strings[:size] = identity_tableau(size)[:, Z - 1]
    string_of, pivot_of = np.full(size, -1), np.full(size, -1)
    return np.pi / 4 * _eighths(cliffords, strings, string_of, pivot_of, np.empty(size, np.int64))


@kernel
def _eighths(
    gates: np.ndarray, strings: Strings, string_of: np.ndarray, pivot_of: np.ndarray, turned: np.ndarray
) -> int:
    """The phase in eighths of a turn. ``strings`` holds the stabilizers, then room for three more."""
    size, last, eighths = len(string_of), strings.shape[1] - 1, 0
    axis, reduced, state = strings[size], strings[size + 1], strings[size + 2]
    for number in range(len(gates)):
        gate = gates[number]
        check_gate(gate, size)
        word_a, word_b = gate.a >> 5, gate.b >> 5
        on_a, on_b = np.uint64(gate.p << (2 * gate.a & 63)), np.uint64(gate.q << (2 * gate.b & 63))
        for word in range(last):
            bits = (on_a if word == word_a else EMPTY) | (on_b if word == word_b else EMPTY)
            axis[word] = reduced[word] = bits
        axis[last] = reduced[last] = (gate.p == Y) + (gate.q == Y)
        # What anticommutes with the axis has an odd number of these bits.
        on_a = on_a >> ONE & X_BITS | (on_a & X_BITS) << ONE
        on_b = on_b >> ONE & X_BITS | (on_b & X_BITS) << ONE
        count = chosen = 0
        for string in range(size):
            if bit_count(strings[string, word_a] & on_a ^ strings[string, word_b] & on_b) & 1:
                turned[count], count = string, count + 1
                chosen = string if count == 1 or pivot_of[string] < 0 else chosen
                strings[string, last] ^= np.uint64(gate.quarters & 2)
        eighths += gate.quarters & 4
        # Turns are taken as a half, which is -i times the axis, and then a quarter.
        for is_quarter in range(2):
            if not gate.quarters & 2 >> is_quarter:
                continue
            flips, diagonal, sign = not is_quarter, True, 0
            if is_quarter:
                for qubit, pauli in ((gate.a, gate.p), (gate.b, gate.q)):
                    if pauli & 1 and string_of[qubit] >= 0:
                        multiply(reduced, strings[string_of[qubit]])
                for word in range(last):
                    diagonal = diagonal and not reduced[word] & X_BITS
                    sign += bit_count(reduced[word] >> ONE & state[word])
                # The axis multiplies this amplitude by i**power, and the turn by 1 - i**(power + 1).
                power = (np.int64(reduced[last]) + 2 * sign) & 3
                flips = diagonal and power == 3
                eighths += power - 1 if diagonal and power < 3 else 0
            if flips:
                eighths += 6 + 2 * np.int64(axis[last])
                for word in range(last):
                    eighths += 4 * bit_count(axis[word] >> ONE & state[word])
                    state[word] ^= axis[word] & X_BITS
        if not count or not gate.quarters & 1:
            continue
        # Only one stabilizer need change, once the others that anticommute have been multiplied by it.
        for k in range(count):
            if turned[k] != chosen:
                multiply(strings[turned[k]], strings[chosen])
        if pivot_of[chosen] >= 0:
            string_of[pivot_of[chosen]], pivot_of[chosen] = -1, -1
        multiply(strings[chosen], axis)
        strings[chosen, last] = (np.int64(strings[chosen, last]) + 1) & 3
        for qubit, pauli in ((gate.a, gate.p), (gate.b, gate.q)):
            if pauli & 1 and string_of[qubit] >= 0:
                multiply(strings[chosen], strings[string_of[qubit]])
        for word in range(last):
            if strings[chosen, word] & X_BITS:
                bit = lowest_bit(strings[chosen, word] & X_BITS)
                pivot_of[chosen], string_of[32 * word + bit // 2] = 32 * word + bit // 2, chosen
                for string in range(size):
                    if string != chosen and strings[string, word] >> np.uint64(bit) & ONE:
                        multiply(strings[string], strings[chosen])
                break
    return eighths & 7
