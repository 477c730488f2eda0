"""Routing that leaves every qubit in place: remote CNOT patterns and bridges."""
