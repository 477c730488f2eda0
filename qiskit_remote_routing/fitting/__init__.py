"""Making states, isometries and unitaries by fitting the one-qubit gates between fixed two-qubit gates."""
