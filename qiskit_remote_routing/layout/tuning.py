"""Every tuned number of the searches for layouts. Some are compiled into the kernels."""

from typing import NamedTuple


class LayoutTuning(NamedTuple):
    first_heat: float = 0.8
    last_heat: float = 0.04
    """A path is annealed between these temperatures, where a typical qubit costs 1."""
    missing: float = 2.5
    gap: float = 1.0
    """A path pays this for each qubit that it lacks, and a ring for each more that would close it."""
    near_end: int = 8
    """A quarter of the trials branch off within so many qubits of the path's end."""
    quick_steps: int = 30
    """A path that only has to be a fair start gets so many trials for each qubit."""
    long_chain: int = 14
    """A path or ring of so many nodes is annealed, since the embedding search cannot try every way."""
    path_tries: int = 2
    steps_per_trial: int = 4500
    """It is annealed so many times, with one trial a qubit in place of so many steps of that search."""
    whole_steps: int = 3
    """Where no cheap path is whole, this many times the trials are spent on finding any that is."""
    steps_per_node: int = 4
    """From each first qubit, the embedding search gets so many steps for each node beyond its budget."""
    left_out_scale: float = 10.0
    """An edge costs this many times its weight if one of its nodes has no place."""
    most_distant: float = 0.2
    spare_degree: float = 0.2
    """In a near fit, these shares of blocks may lie off couplers, and of pairs exceed the chip's degrees."""
    thresholds: int = 3
    """So many graphs are tried, each without more of the rare pairs."""
    flaws: tuple[int, ...] = (2, 5)
    """So many nodes may lie badly in turn: enough for a missing coupler, and for two or a missing qubit."""
    patience: int = 16
    """Embedding around such a gap gets this many times the steps."""
    radius: int = 4
    """An exact fit may be ruled out by counting the qubits within each distance up to this."""
    round_dead: tuple[int, int] = (400_000, 10_000)
    """Qiskit's search gets at most these steps, to a first fit and a better one, to avoid dead couplers."""
    nodes_per_layer: int = 4
    least_met: float = 0.7
    """Each layer of SWAPs needs so many nodes, and this share of the pairs that meet must be edges."""
    matching_steps: int = 300
    """The search for their line gets so many steps for each node."""


TUNING = LayoutTuning()
