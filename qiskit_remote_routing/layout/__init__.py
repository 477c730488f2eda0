"""Tools that put qubits on a chip: embedding, long paths, fitting and relocation."""
