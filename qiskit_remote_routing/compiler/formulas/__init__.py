"""Choosing the order of the terms of a product formula, where the user allows that."""
