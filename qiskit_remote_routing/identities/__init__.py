"""Reducing the gate count of Clifford+T circuits with exact identities."""
