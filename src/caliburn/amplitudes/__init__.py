"""Helicity amplitudes: diagrams become a tape of spinor operations, which one kernel runs."""
