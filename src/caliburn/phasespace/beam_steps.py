"""Draws the beam variables of `beams.collision`.

SPREAD    a logistic density for a normal number: it has a closed inverse, and wider tails
SOFT      v = 1 - x with the cumulative distribution ∝ (v/(1 + v/knee))^(β/2). The knee is where a
          threshold or the flank of a resonance makes the cross section fall.
RETURN    the remaining s, from a resonance's peak or from the photon's pole
AIMED     the normal number that sets s, drawn last, so that s lies on a peak narrower than the spread
ON_PEAK   likewise, one beam's energy in a spectrum
PRODUCT   the s that photons or partons have, falling or from a peak. With two such beams the first takes it all.
RAPIDITY  then shares it out between the two, evenly in ln x

`spectrum_steps` has the steps that follow a spectrum's histogram.
"""

from caliburn.arrays import Floats2
from caliburn.beams.collision import ENERGY, SHARE, Collision, beam_row
from caliburn.beams.radiation import half_beta_of, radiated_share
from caliburn.beams.spread import SPREAD_RANGE, energy_factors, product_of_factors
from caliburn.jit import formula
from caliburn.jit.elementary import exp, log, maximum, minimum, root
from caliburn.jit.lanes import Mask, Real, load, spread, store
from caliburn.phasespace.mappings import PEAK, Interval, draw, weigh, with_peak, with_poles
from caliburn.phasespace.steps import NO_POLE, BeamStep, StepTable

SPREAD, SOFT, RETURN, AIMED, ON_PEAK, PRODUCT, RAPIDITY, MARGINAL, CONDITIONAL = range(9)
_LOGISTIC_SLOPE = 1.6  # gives the Gaussian's height at zero


@formula
def beam_step(table: StepTable, index: int) -> BeamStep:
    n, x = table.whole[index], table.real[index]
    return BeamStep(n[0], n[1], n[2], n[3], x[0], x[1], x[2], x[3], x[4])


@formula
def kept_share(beams: Collision, beam: int, points: Floats2, event: int) -> Real:
    if (beams.least_share_2 if beam else beams.least_share_1) > 0:
        return load(points, beam_row(points, SHARE + beam), event)
    return 1.0 - radiated_share(beams, beam, points, event)


@formula
def available_s(step: BeamStep, beams: Collision, points: Floats2, event: int) -> Real:
    """s before this beam radiates."""
    first, second = energy_factors(beams, points, event)
    s = beams.plus * beams.minus * first * second
    return s * (1.0 - radiated_share(beams, 1 - step.beam, points, event)) if step.follows_other_beam else s


@formula
def return_interval(step: BeamStep, s: Real) -> Interval:
    low, length = spread(step.least_s), maximum(s - step.least_s, spread(0.0))
    if step.shape == PEAK:
        return with_peak(low, length, step.position, step.width)
    return with_poles(low, length, low + step.width, spread(NO_POLE))


@formula
def soft_total(step: BeamStep, s: Real, half_beta: float) -> Real:
    """The unnormalized cumulative distribution at the largest 1 - x."""
    most = maximum(1.0 - step.least_s / s, spread(1e-100))
    return exp(half_beta * log(most / (1.0 + most / step.width)))


@formula
def aiming(step: BeamStep, beams: Collision, points: Floats2, event: int) -> tuple[Interval, Real, Real]:
    """The range of s, and its slope and curvature as a function of the normal number, from the lower end."""
    kept = (1.0 - radiated_share(beams, 0, points, event)) * (1.0 - radiated_share(beams, 1, points, event))
    s = beams.plus * beams.minus * kept
    low, slope, curvature = product_of_factors(beams, points, event)
    length = 2 * SPREAD_RANGE * (slope + 2 * SPREAD_RANGE * curvature)
    return with_peak(s * low, s * length, step.position, step.width), s * slope, s * curvature


@formula
def peak_in_spectrum(step: BeamStep, beams: Collision, points: Floats2, event: int) -> Interval:
    """The range of this beam's energy, with the peak of s on it."""
    other = load(points, beam_row(points, ENERGY + 1 - step.beam), event)
    kept = (1.0 - radiated_share(beams, 0, points, event)) * (1.0 - radiated_share(beams, 1, points, event))
    slope, length = beams.plus * beams.minus * other * kept / step.width, spread(step.highest - step.lowest)
    return Interval(spread(step.lowest), length, step.lowest * slope - step.position / step.width, length * slope)


@formula
def product_interval(step: BeamStep, beams: Collision, points: Floats2, event: int) -> tuple[Real, Interval]:
    """The s of whole beams, and the range of what is left of it."""
    s = available_s(step, beams, points, event)
    low = maximum(s * step.lowest, spread(step.least_s))
    length = maximum(s - low, spread(0.0))
    if step.shape == PEAK:
        return s, with_peak(low, length, step.position, step.width)
    return s, with_poles(low, length, maximum(low, spread(step.width)), spread(NO_POLE))


@formula
def rapidity_range(step: BeamStep, beams: Collision, points: Floats2, event: int) -> tuple[Real, Real]:
    """The least ln x₁ and the length of its range, for the product of the shares that the point has."""
    first, second = energy_factors(beams, points, event)
    product = log(load(points, beam_row(points, SHARE), event) * load(points, beam_row(points, SHARE + 1), event))
    at_rest = 0.5 * (product + log(beams.minus * second / (beams.plus * first)))
    low = maximum(maximum(product, log(spread(beams.least_share_1))), at_rest + step.lowest)
    high = minimum(minimum(product - log(spread(beams.least_share_2)), spread(0.0)), at_rest + step.highest)
    return low, high - low


@formula
def draw_share(step: BeamStep, beams: Collision, points: Floats2, event: int, u: Real) -> Mask:
    first, second = beam_row(points, SHARE), beam_row(points, SHARE + 1)
    if step.kind == RAPIDITY:
        store(points, second, event, 1.0)
        low, length = rapidity_range(step, beams, points, event)
        share = exp(low + length * u)
        store(points, second, event, load(points, first, event) / share)
        store(points, first, event, share)
        return length > 0.0
    s, interval = product_interval(step, beams, points, event)
    store(points, first + step.beam, event, (interval.low + draw(step.shape, interval, u)) / s)
    return interval.length > 0.0


@formula
def weigh_share(step: BeamStep, beams: Collision, points: Floats2, event: int) -> tuple[Real, Real]:
    """ds d ln x₁ = s dx₁ dx₂"""
    share = load(points, beam_row(points, SHARE + step.beam), event)
    if step.kind == RAPIDITY:
        low, length = rapidity_range(step, beams, points, event)
        return 1.0 / length, (log(share) - low) / length
    s, interval = product_interval(step, beams, points, event)
    if not step.follows_other_beam:
        share *= load(points, beam_row(points, SHARE + 1), event)
    density, u = weigh(step.shape, interval, s * share - interval.low)
    return s * density, u


@formula
def draw_beam(step: BeamStep, beams: Collision, points: Floats2, event: int, u: Real) -> Mask:
    """Stores the variable, and tells whether there was room for it."""
    if step.kind >= PRODUCT:
        return draw_share(step, beams, points, event, u)
    if step.kind == ON_PEAK:
        interval = peak_in_spectrum(step, beams, points, event)
        store(points, beam_row(points, ENERGY + step.beam), event, interval.low + draw(PEAK, interval, u))
        return interval.q > 0.0
    if step.kind == SPREAD:
        normal = log((u + 1e-100) / (1.0 - u + 1e-100)) / _LOGISTIC_SLOPE
        store(points, beam_row(points, ENERGY + step.beam), event, normal)
        return abs(normal) < SPREAD_RANGE
    if step.kind == AIMED:
        interval, slope, curvature = aiming(step, beams, points, event)
        rise = draw(PEAK, interval, u)
        normal = 2.0 * rise / (slope + root(slope * slope + 4.0 * curvature * rise)) - SPREAD_RANGE
        store(points, beam_row(points, ENERGY), event, normal)
        return abs(normal) < SPREAD_RANGE
    s, half_beta = available_s(step, beams, points, event), half_beta_of(beams, step.beam)
    if step.kind == SOFT:
        level = u * soft_total(step, s, half_beta) + 1e-100
        y = level * exp(-half_beta * log(1.0 - exp(log(level) / half_beta) / step.width))
    else:
        interval = return_interval(step, s)
        radiated = (interval.length - draw(step.shape, interval, u)) / s
        y = exp(half_beta * log(maximum(radiated, spread(1e-100))))
    store(points, beam_row(points, SHARE + step.beam), event, y)
    return (s > step.least_s) & (y < 1.0)


@formula
def weigh_beam(step: BeamStep, beams: Collision, points: Floats2, event: int) -> tuple[Real, Real]:
    """The density of the variable, and the random number that gives it."""
    if step.kind >= PRODUCT:
        return weigh_share(step, beams, points, event)
    if step.kind == ON_PEAK:
        interval = peak_in_spectrum(step, beams, points, event)
        return weigh(PEAK, interval, load(points, beam_row(points, ENERGY + step.beam), event) - interval.low)
    if step.kind == SPREAD:
        u = 1.0 / (1.0 + exp(-_LOGISTIC_SLOPE * load(points, beam_row(points, ENERGY + step.beam), event)))
        return _LOGISTIC_SLOPE * u * (1.0 - u), u
    if step.kind == AIMED:
        interval, slope, curvature = aiming(step, beams, points, event)
        above_end = load(points, beam_row(points, ENERGY), event) + SPREAD_RANGE
        density, u = weigh(PEAK, interval, above_end * (slope + curvature * above_end))
        return density * (slope + 2.0 * curvature * above_end), u
    s, half_beta = available_s(step, beams, points, event), half_beta_of(beams, step.beam)
    y = load(points, beam_row(points, SHARE + step.beam), event)
    radiated = radiated_share(beams, step.beam, points, event)
    if step.kind == SOFT:
        bend = 1.0 + radiated / step.width
        slope = exp(-half_beta * log(bend)) / soft_total(step, s, half_beta)
        return slope / bend, y * slope
    interval = return_interval(step, s)
    density, u = weigh(step.shape, interval, interval.length - s * radiated)
    return density * s * radiated / (half_beta * y), u
