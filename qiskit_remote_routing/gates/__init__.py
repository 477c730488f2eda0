"""The one reading of gates: a table of columns, its matrices and runs, and what a plugin may change."""
