"""Phase-space channels, read off the diagrams, and the kernels that generate and weigh points.

Start at `channel`, which turns topologies into steps. `space` runs them.
"""
