"""Routing by Clifford moves: circuits as Pauli rotations, brought to one qubit each by gates on couplers."""
