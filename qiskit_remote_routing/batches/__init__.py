"""Compiling a list of circuits once for each two-qubit skeleton."""
