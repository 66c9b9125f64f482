"""Draws the beam variables of `beams.collision`.

SPREAD    a logistic density for a normal number: it has a closed inverse, and wider tails
SOFT      v = 1 - x with the cumulative distribution ∝ (v/(1 + v/knee))^(β/2). The knee is where a
          threshold or the flank of a resonance makes the cross section fall.
RETURN    the remaining s, from a resonance's peak or from the photon's pole
AIMED     the normal number that sets s, drawn last, so that s lies on a peak narrower than the spread
"""

from caliburn.arrays import Floats2
from caliburn.beams.collision import NORMAL, RADIATION, Collision, beam_row
from caliburn.beams.radiation import half_beta_of, radiated_share
from caliburn.beams.spread import SPREAD_RANGE, energy_factors, product_of_factors
from caliburn.jit import formula
from caliburn.jit.elementary import exp, log, maximum, root
from caliburn.jit.lanes import Mask, Real, load, spread, store
from caliburn.phasespace.mappings import PEAK, Interval, draw, weigh, with_peak, with_poles
from caliburn.phasespace.steps import NO_POLE, BeamStep, StepTable

SPREAD, SOFT, RETURN, AIMED = range(4)
_LOGISTIC_SLOPE = 1.6  # gives the Gaussian's height at zero


@formula
def beam_step(table: StepTable, index: int) -> BeamStep:
    n, x = table.whole[index], table.real[index]
    return BeamStep(n[0], n[1], n[2], n[3], x[0], x[1], x[2])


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
def draw_beam(step: BeamStep, beams: Collision, points: Floats2, event: int, u: Real) -> Mask:
    """Stores the variable, and tells whether there was room for it."""
    if step.kind == SPREAD:
        normal = log((u + 1e-100) / (1.0 - u + 1e-100)) / _LOGISTIC_SLOPE
        store(points, beam_row(points, NORMAL + step.beam), event, normal)
        return abs(normal) < SPREAD_RANGE
    if step.kind == AIMED:
        interval, slope, curvature = aiming(step, beams, points, event)
        rise = draw(PEAK, interval, u)
        normal = 2.0 * rise / (slope + root(slope * slope + 4.0 * curvature * rise)) - SPREAD_RANGE
        store(points, beam_row(points, NORMAL), event, normal)
        return abs(normal) < SPREAD_RANGE
    s, half_beta = available_s(step, beams, points, event), half_beta_of(beams, step.beam)
    if step.kind == SOFT:
        level = u * soft_total(step, s, half_beta) + 1e-100
        y = level * exp(-half_beta * log(1.0 - exp(log(level) / half_beta) / step.width))
    else:
        interval = return_interval(step, s)
        radiated = (interval.length - draw(step.shape, interval, u)) / s
        y = exp(half_beta * log(maximum(radiated, spread(1e-100))))
    store(points, beam_row(points, RADIATION + step.beam), event, y)
    return (s > step.least_s) & (y < 1.0)


@formula
def weigh_beam(step: BeamStep, beams: Collision, points: Floats2, event: int) -> tuple[Real, Real]:
    """The density of the variable, and the random number that gives it."""
    if step.kind == SPREAD:
        u = 1.0 / (1.0 + exp(-_LOGISTIC_SLOPE * load(points, beam_row(points, NORMAL + step.beam), event)))
        return _LOGISTIC_SLOPE * u * (1.0 - u), u
    if step.kind == AIMED:
        interval, slope, curvature = aiming(step, beams, points, event)
        above_end = load(points, beam_row(points, NORMAL), event) + SPREAD_RANGE
        density, u = weigh(PEAK, interval, above_end * (slope + curvature * above_end))
        return density * (slope + 2.0 * curvature * above_end), u
    s, half_beta = available_s(step, beams, points, event), half_beta_of(beams, step.beam)
    y = load(points, beam_row(points, RADIATION + step.beam), event)
    radiated = radiated_share(beams, step.beam, points, event)
    if step.kind == SOFT:
        bend = 1.0 + radiated / step.width
        slope = exp(-half_beta * log(bend)) / soft_total(step, s, half_beta)
        return slope / bend, y * slope
    interval = return_interval(step, s)
    density, u = weigh(step.shape, interval, interval.length - s * radiated)
    return density * s * radiated / (half_beta * y), u
