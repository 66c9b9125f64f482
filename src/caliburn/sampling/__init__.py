"""Multichannel Monte Carlo with self-optimizing weights (Kleiss and Pittau, 1994). It knows no physics.

Start at `functions`, the public entry; `optimizer` runs the iterations.
"""

from caliburn.sampling.channels import Box, Channel, Peak, PowerLaw, Product, strata
from caliburn.sampling.functions import integrate, sample
from caliburn.sampling.result import Iteration, Result
from caliburn.sampling.strategy import Strategy
from caliburn.sampling.virtual import Sample

__all__ = [
    "Box",
    "Channel",
    "Iteration",
    "Peak",
    "PowerLaw",
    "Product",
    "Result",
    "Sample",
    "Strategy",
    "integrate",
    "sample",
    "strata",
]
