"""Judging compiled circuits: verification, fidelity, comparisons and plots."""
