"""The ways in which two circuits are shown to do the same."""
