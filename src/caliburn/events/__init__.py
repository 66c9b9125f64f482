"""Event records: helicities, colour flows, resonances, lifetimes and what the beams emit.

Start at `record`, which fills the arrays of `table`.
"""
