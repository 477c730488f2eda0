"""Spending an error budget on rotations that cost more gates than they are worth."""
