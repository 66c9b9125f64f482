"""Event records: helicities, colour flows, resonances and the photons of ISR.

Start at `record`, which fills the arrays of `table`.
"""
