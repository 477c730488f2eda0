"""The ways to a whole route, one in each file. None imports another."""
