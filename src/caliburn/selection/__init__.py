"""Cuts: their language, their observables, and what they imply for phase space.

`language` reads a cut into a `tree`, and `conditions` gives it definite legs. What is no plain bound becomes a
`formula`, by way of `verdicts`. `filter` applies conditions, and `limits` narrows the mappings.
"""
