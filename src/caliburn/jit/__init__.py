"""Kernels: compiled by numba once for each machine, and loaded from then on without importing numba.

Start at `kernels` for the decorators, and at `lanes` for the numbers that a kernel computes with.
"""

from caliburn.jit.kernels import formula, kernel, rare_kernel

__all__ = ["formula", "kernel", "rare_kernel"]
