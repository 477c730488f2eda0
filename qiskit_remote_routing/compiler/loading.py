"""Loading the states that a circuit names, before Qiskit's synthesis flattens them."""

from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import PassManagerConfig


def state_loading(config: PassManagerConfig, level: int, from_zero: bool) -> list[Task]:
    return []
