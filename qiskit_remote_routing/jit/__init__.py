"""Numba kernels, their cache, and the threads and helper processes that run and compile them."""
