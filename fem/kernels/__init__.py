"""Numba's cache, the threads, and the small algebra that kernels are written in."""
