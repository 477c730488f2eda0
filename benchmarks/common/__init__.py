"""The circuits and the measuring that the benchmarks share."""
