"""Four-momenta in light-cone components, and invariants computed without cancellation.

Start at `momentum`, which says how a table of momenta is laid out.
"""
