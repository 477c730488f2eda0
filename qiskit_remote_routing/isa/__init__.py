"""Two-qubit gate sets: Weyl coordinates, costs, targets and synthesis."""
