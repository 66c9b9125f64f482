"""Cuts: their language, their observables, and what they imply for phase space.

Start at `language`; `filter` applies cuts, and `limits` narrows the mappings.
"""
