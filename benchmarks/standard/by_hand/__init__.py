"""Numba kernels that are written for one model and nothing else, set-up included."""
