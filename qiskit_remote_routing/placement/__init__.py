"""Placing qubits by nearest-neighbour cost, on hexagonal arrays and any other coupling map."""
