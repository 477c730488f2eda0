"""Parity networks, for layers in which most pairs of qubits meet."""
