"""Runs: tuning, integrating, producing events, resuming, on threads or Dask.

Start at `generator`, the public interface.
"""
