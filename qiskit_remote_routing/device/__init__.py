"""The device as arrays, with its islands and its lattice."""
