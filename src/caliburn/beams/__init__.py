"""The beams, with one file for each stage that they pass: `spread` or `spectrum`, and then `radiation`,
`photon_flux` or `parton_density`.

Start at `beams`. `luminosity` multiplies the stages' densities.
"""
