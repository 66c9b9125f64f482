"""Densities on [0, 1], each with its cumulative distribution and the inverse of that.

    FLAT    1
    POLES   ∝ p/(1 + p x) + q/(1 + q (1 - x)): poles at the distances 1/p below 0 and 1/q above 1
    POLE    the same with q = 0
    PEAK    ∝ 1/(1 + (p + q x)²): a Breit–Wigner
    STEEP   ∝ 1/(1 + p x)^(3/2)

Each is written in the distance from the lower end, so that a point near that end keeps its digits.
"""

from typing import NamedTuple

from caliburn.jit import formula
from caliburn.jit.elementary import angle_of, cos_sin, exp, log, maximum, minimum
from caliburn.jit.lanes import Real, spread, sqrt

FLAT, POLES, PEAK, STEEP, POLE = range(5)
_FAINTEST_POLE = 1e-4  # keeps the logarithms away from 0/0


class Interval(NamedTuple):
    """The range of a variable, and the parameters of its density."""

    low: Real
    length: Real
    p: Real
    q: Real


@formula
def with_poles(low: Real, length: Real, distance_below: Real, distance_above: Real) -> Interval:
    return Interval(low, length, length / distance_below + _FAINTEST_POLE, length / distance_above)


@formula
def with_pole(low: Real, length: Real, inverse_distance: Real) -> Interval:
    return Interval(low, length, length * inverse_distance + _FAINTEST_POLE, spread(0.0))


@formula
def with_peak(low: Real, length: Real, position: float, half_width: float) -> Interval:
    return Interval(low, length, (low - position) * (1.0 / half_width), length * (1.0 / half_width))


@formula
def draw(shape: int, interval: Interval, u: Real) -> Real:
    """The distance from the lower end at which the cumulative distribution is u."""
    p, q = interval.p, interval.q
    if shape in (POLE, POLES):
        growth = exp(u * log((1.0 + p) * (1.0 + q)))
        return interval.length * (growth - 1.0) * (1.0 + q) / (p * (1.0 + q) + growth * q)
    if shape == PEAK:
        cos, sin = cos_sin(u * angle_of(1.0 + p * (p + q), q))
        return interval.length * minimum((1.0 + p * p) * sin / (q * abs(cos - p * sin)), spread(1.0))
    if shape == STEEP:
        fallen = u * (1.0 - 1.0 / sqrt(1.0 + p))
        return interval.length * fallen * (2.0 - fallen) / (p * (1.0 - fallen) * (1.0 - fallen))
    return interval.length * u


@formula
def weigh(shape: int, interval: Interval, distance: Real) -> tuple[Real, Real]:
    """The density and the cumulative distribution at a distance from the lower end."""
    p, q = interval.p, interval.q
    inverse_length = 1.0 / maximum(interval.length, spread(1e-100))
    x = minimum(maximum(distance * inverse_length, spread(0.0)), spread(1.0))
    if shape == POLE:
        below = 1.0 + p * x
        inverse = 1.0 / (below * log(1.0 + p))
        return p * inverse * inverse_length, log(below) * below * inverse
    if shape == POLES:
        below, above = 1.0 + p * x, 1.0 + q * (1.0 - x)
        inverse = 1.0 / (below * above * log((1.0 + p) * (1.0 + q)))
        u = log(below * (1.0 + q) / above) * below * above * inverse
        return (p * above + q * below) * inverse * inverse_length, u
    if shape == PEAK:
        y = p + q * distance * inverse_length  # rounding can move a point out of a narrow window, along with its f
        inverse = 1.0 / ((1.0 + y * y) * angle_of(1.0 + p * (p + q), q))
        return q * inverse * inverse_length, angle_of(1.0 + p * (p + q * x), q * x) * (1.0 + y * y) * inverse
    if shape == STEEP:
        root, whole = sqrt(1.0 + p * x), sqrt(1.0 + p)
        inverse = whole * (whole + 1.0) / (root * root * root * (root + 1.0))
        return 0.5 * (root + 1.0) * inverse * inverse_length, x * root * root * inverse
    return inverse_length, x
