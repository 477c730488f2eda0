"""Circuits as Pauli rotations, each brought to one qubit by Clifford moves on couplers."""
