"""Elementary functions of lanes, without branches, good to a few units in the last place.

The C library's versions take one number at a time, which is about five times slower.
"""

import math

from caliburn.jit.kernels import formula
from caliburn.jit.lanes import Real, exponent, floor, inverse_root, power_of_two, spread, sqrt, where

PI = math.pi
LN2 = math.log(2)
SQRT2 = math.sqrt(2)
LN2_HEAD = 0.693145751953125  # exact in 17 bits, so that n · LN2_HEAD is exact too
LN2_TAIL = 1.42860682030941723212e-6

# Taylor coefficients, highest power first. Each series is cut where its terms fall below 1e-16.
ATANH_SERIES = tuple(1 / (2 * k + 1) for k in reversed(range(10)))
ATAN_SERIES = tuple((-1) ** k / (2 * k + 1) for k in reversed(range(12)))
EXP_SERIES = tuple(1 / math.factorial(k) for k in reversed(range(14)))
SIN_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(12)))
COS_SERIES = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(12)))
TAN_PI_16, TAN_PI_8, TAN_3_PI_16 = (math.tan(k * PI / 16) for k in (1, 2, 3))


@formula
def maximum(x: Real, y: Real) -> Real:
    """The larger one; y if either is NaN."""
    return where(x > y, x, y)


@formula
def minimum(x: Real, y: Real) -> Real:
    """The smaller one; y if either is NaN."""
    return where(x < y, x, y)


@formula
def polynomial(coefficients: tuple[float, ...], x: Real) -> Real:
    """Horner's rule on the even and the odd powers apart, which halves the latency."""
    square, odd, even = x * x, spread(coefficients[0]), spread(coefficients[1])
    for k in range(2, len(coefficients), 2):
        odd = odd * square + coefficients[k]
        even = even * square + coefficients[k + 1]
    return odd * x + even


@formula
def log(x: Real) -> Real:
    """ln x = n ln 2 + 2 artanh((m - 1)/(m + 1)) for x = 2ⁿ m > 0, with m between 1/√2 and √2."""
    n = exponent(x * SQRT2)
    m = x * power_of_two(-n)
    r = (m - 1.0) / (m + 1.0)
    return n * LN2 + 2.0 * r * polynomial(ATANH_SERIES, r * r)


@formula
def exp(x: Real) -> Real:
    """eˣ = 2ⁿ e^(x - n ln 2), for x < 700. It does not fall below e⁻⁷⁰⁰."""
    x = maximum(spread(-700.0), x)
    n = floor(x * (1.0 / LN2) + 0.5)
    return power_of_two(n) * polynomial(EXP_SERIES, x - n * LN2_HEAD - n * LN2_TAIL)


@formula
def angle_of(x: Real, y: Real) -> Real:
    """atan2(y, x) in [0, π], for y ≥ 0. The point is first turned to within π/16 of an axis."""
    small, large = minimum(abs(x), y), maximum(abs(x), y)
    beyond_first, beyond_second = small > TAN_PI_16 * large, small > TAN_3_PI_16 * large
    slope = where(beyond_second, 1.0, where(beyond_first, TAN_PI_8, 0.0))
    turn = where(beyond_second, PI / 4, where(beyond_first, PI / 8, 0.0))
    r = (small - slope * large) / (large + slope * small + 1e-300)
    angle = turn + r * polynomial(ATAN_SERIES, r * r)
    angle = where(y > abs(x), PI / 2 - angle, angle)
    return where(x < 0.0, PI - angle, angle)


@formula
def cos_sin(angle: Real) -> tuple[Real, Real]:
    """Cosine and sine for |angle| ≤ π, from those of half the angle."""
    square = 0.25 * angle * angle
    cos, sin = polynomial(COS_SERIES, square), 0.5 * angle * polynomial(SIN_SERIES, square)
    return (cos - sin) * (cos + sin), 2.0 * sin * cos


@formula
def root(x: Real) -> Real:
    """√x, where rounding may have made a vanishing x negative."""
    return sqrt(where(x < 0.0, 0.0, x))


@formula
def root_and_inverse(x: Real) -> tuple[Real, Real]:
    """√x as in `root`, and 1/√x, which stays finite."""
    inverse = inverse_root(maximum(spread(1e-200), x))
    return where(x < 0.0, 0.0, x * inverse), inverse
