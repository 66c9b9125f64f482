"""Helicity amplitudes: diagrams become a tape of spinor operations, which one kernel runs.

Start at `matrix_element`; `recursion` builds the expressions, and `kernel` runs them.
"""
