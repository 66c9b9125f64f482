"""Kernels: compiled by numba once for each machine, and loaded from then on without importing numba."""

from caliburn.jit.kernels import formula, kernel

__all__ = ["formula", "kernel"]
