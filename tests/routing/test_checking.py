"""A route that cannot run is never written."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, TranspilerError

from qiskit_remote_routing.routing.base import RoutingPass
from qiskit_remote_routing.routing.checking import Route


@pytest.mark.parametrize(
    ("pair", "layouts", "message"),
    [
        ((0, 2), {}, r"qubits \[0, 2\], which no coupler joins"),
        ((0, 1), {"end": [0, 0, 2]}, "final layout is no permutation"),
        ((0, 1), {"start": [0, 1, 3], "end": [0, 1, 2]}, "initial layout is no permutation"),
    ],
)
def test_a_broken_router_is_stopped(pair, layouts, message):
    class Broken(RoutingPass):
        def _route(self, table, device):
            return Route.in_place(table, 3)._replace(**{name: np.array(one) for name, one in layouts.items()})

    circuit = QuantumCircuit(3)
    circuit.cx(*pair)
    with pytest.raises(TranspilerError, match=message):
        Broken(CouplingMap.from_line(3))(circuit)
