"""Every tuned number of the memetic search, and of the move to quieter qubits."""

from typing import NamedTuple


class Tuning(NamedTuple):
    efforts: tuple[float, ...] = (1.0, 1.0, 1.5, 3.0)
    steps_per_squared_qubit: int = 40
    annealing_visits: int = 12_000_000
    visits_overhead: int = 16
    """A run takes steps in proportion to the qubits squared, up to so many visits to a partner."""
    large: int = 200
    """Past so many qubits that budget grows too, so that each qubit still gets its turns."""
    growth_visits: int = 4_000_000
    most_growth_trials: int = 8
    founder_heat: tuple[float, float] = (0.3, 2.0)
    child_heat: tuple[float, float] = (0.25, 0.8)
    cold: float = 0.06
    """Temperatures, in units of the typical force on a qubit. Cool runs polish and hot ones rearrange."""
    steps_per_temperature: int = 256
    move_shares: tuple[int, int] = (9, 15)
    """Out of 16 moves, those to a partner's side, and those with the ones to a neighbour. The rest jump."""
    hopeless: float = 12.0
    """A move this many temperatures uphill is refused without working out its chance."""
    embedding_steps: int = 20_000
    power_steps: int = 30
    relocation_steps: int = 450_000


TUNING = Tuning()
