"""The beams, with one file for each stage that they pass: `spread`, then `radiation`.

Start at `beams`. `luminosity` multiplies the stages' densities.
"""
