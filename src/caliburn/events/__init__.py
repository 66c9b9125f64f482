"""Event records: helicities, colour flows, resonances, lifetimes and the photons of ISR.

Start at `record`, which fills the arrays of `table`.
"""
