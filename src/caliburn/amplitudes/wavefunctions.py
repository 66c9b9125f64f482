"""Spinors and polarization vectors of external legs, in the helicity basis, and momenta as vectors."""

from caliburn.amplitudes.operations import write
from caliburn.arrays import Floats
from caliburn.jit import formula
from caliburn.jit.lanes import Complex, Real, compose, inverse_root, spread, sqrt, where
from caliburn.kinematics.momentum import Momentum, dot, times

Spinor = tuple[Complex, Complex]

_AT_REST = 1e-10  # a slower velocity along z is rounding


@formula
def conjugate(z: Complex) -> Complex:
    return compose(z.real, -z.imag)


@formula
def helicity_states(p: Momentum, at_rest: float) -> tuple[Spinor, Spinor, Real]:
    """The unit spinors χ± with (σ·p̂) χ± = ±χ±, and E + |p|. At rest, p̂ is `at_rest` times the z axis."""
    z = 0.5 * (p.plus - p.minus)
    size = sqrt(z * z + p.x * p.x + p.y * p.y + 1e-200)
    large = size + abs(z)
    norm = inverse_root(large * large + p.x * p.x + p.y * p.y)
    forward = z >= -at_rest * _AT_REST * p.plus
    up = norm * compose(where(forward, large, p.x), where(forward, 0.0, -p.y))
    down = norm * compose(where(forward, p.x, large), where(forward, p.y, 0.0))
    return (up, down), (-conjugate(down), conjugate(up)), 0.5 * (p.plus + p.minus) + size


@formula
def write_spinor(work: Floats, row: int, lane: int, factor: Real, chi: Spinor) -> None:
    write(work, row, lane, factor * chi[0])
    write(work, row + 2, lane, factor * chi[1])


@formula
def write_spinors(work: Floats, row: int, lane: int, p: Momentum, mass: float, at_rest: float) -> None:
    """√(E + |p|) χ±, the large halves of u±; then, if there is a mass, the small halves √(E - |p|) χ±."""
    positive, negative, energy_plus_momentum = helicity_states(p, at_rest)
    large = sqrt(energy_plus_momentum)
    write_spinor(work, row, lane, large, positive)
    write_spinor(work, row + 4, lane, large, negative)
    if mass > 0:
        write_spinor(work, row + 8, lane, mass / large, positive)
        write_spinor(work, row + 12, lane, mass / large, negative)


@formula
def write_outer_product(work: Floats, row: int, lane: int, factor: Real, ket: Spinor, bra: Spinor) -> None:
    """factor · ket bra†"""
    adjoint = (conjugate(bra[0]), conjugate(bra[1]))
    write_spinor(work, row, lane, factor, (ket[0] * adjoint[0], ket[0] * adjoint[1]))
    write_spinor(work, row + 4, lane, factor, (ket[1] * adjoint[0], ket[1] * adjoint[1]))


@formula
def write_polarizations(work: Floats, row: int, lane: int, p: Momentum, mass: float, at_rest: float) -> None:
    """ε±/√2 = χ± χ∓†; then, if there is a mass, the two terms of ε₀ = ((E + |p|) χ₊χ₊† - (E - |p|) χ₋χ₋†)/m."""
    positive, negative, energy_plus_momentum = helicity_states(p, at_rest)
    write_outer_product(work, row, lane, spread(1.0), positive, negative)
    write_outer_product(work, row + 8, lane, spread(1.0), negative, positive)
    if mass > 0:
        write_outer_product(work, row + 16, lane, energy_plus_momentum / mass, positive, positive)
        write_outer_product(work, row + 24, lane, mass / energy_plus_momentum, negative, negative)


@formula
def write_helicity_basis(work: Floats, row: int, lane: int, q: Momentum, square: Real) -> None:
    """For a timelike line: ε±/√2 and ε₀ with the mass √q², then χ±. Each takes the rows of a vector."""
    positive, negative, energy_plus_momentum = helicity_states(q, 1.0)
    growth = energy_plus_momentum / sqrt(square)
    write_outer_product(work, row, lane, spread(1.0), positive, negative)
    write_outer_product(work, row + 8, lane, spread(1.0), negative, positive)
    write_outer_product(work, row + 16, lane, growth, positive, positive)
    write_outer_product(work, row + 24, lane, 1.0 / growth, negative, negative)
    write_spinor(work, row + 32, lane, spread(1.0), positive)
    write_spinor(work, row + 40, lane, spread(1.0), negative)


@formula
def write_vector(work: Floats, row: int, lane: int, q: Momentum) -> None:
    write(work, row, lane, compose(q.plus, 0.0))
    write(work, row + 2, lane, compose(q.x, -q.y))
    write(work, row + 4, lane, compose(q.x, q.y))
    write(work, row + 6, lane, compose(q.minus, 0.0))


@formula
def write_light_cone_gauge(work: Floats, row: int, lane: int, q: Momentum, beam: int, reach: float) -> None:
    """The light-like n against a beam, and r = q/(2 n·q) where -q² < reach, or else 0. Along the beam it is 1."""
    along = q.minus if beam else q.plus
    one = where((-dot(q, q) < reach) & (abs(along) > 0.0), 1.0, 0.0)
    scale, zero = where(one > 0.0, 1.0 / along, 0.0), spread(0.0)
    write_vector(work, row, lane, Momentum(spread(beam), spread(1 - beam), zero, zero))
    plus, minus = (scale * q.plus, one) if beam else (one, scale * q.minus)
    write_vector(work, row + 8, lane, Momentum(plus, minus, scale * q.x, scale * q.y))


@formula
def write_gauge_direction(work: Floats, row: int, lane: int, q: Momentum, n: Momentum, reach: float) -> None:
    """q/(2 n·q) where |q²| < reach, or else 0."""
    write_vector(work, row, lane, times(where(abs(dot(q, q)) < reach, 0.5 / dot(n, q), 0.0), q))
