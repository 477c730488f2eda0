"""Every tuned number of the Clifford+T reduction."""

from typing import NamedTuple


class Effort(NamedTuple):
    """Rounds of search: the most for a short circuit, and for a long one."""

    short: int
    long: int

    def rounds(self, size: int) -> int:
        tapered = max(self.long, min(self.short, self.short * TUNING.short_circuit // max(size, 1)))
        return min(tapered, TUNING.rounds_per_row * size)


class Tuning(NamedTuple):
    efforts: tuple[Effort, ...] = (Effort(1, 1), Effort(12, 4), Effort(128, 12), Effort(512, 32))
    short_circuit: int = 4000
    rounds_per_row: int = 4
    heat: int = 50
    cooling: float = 0.8
    fewest_hot_rounds: int = 8
    """The first heat, the share of the rounds over which it falls, and the fewest that repay it."""
    slide: int = 256
    spread: int = 8
    """These keep folding linear in time: gates passed in one slide, and wires under one Pauli operator."""
    window: int = 128
    """The rows that one window may span."""
    tail_rows: int = 48
    tail_wires: int = 5
    tail_rounds: int = 3
    """The end of the circuit that is searched for each pair of outputs to exchange, and how hard."""
    most_t: int = 3
    longest_match: int = 24
    """The T gates, and all the gates, of the longest runs on one qubit that are looked up."""


TUNING = Tuning()
