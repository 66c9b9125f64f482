"""P → K + R, at an angle θ between K and an axis B in the rest frame of P.

The variable is c = (1 - cos θ)/2, in which t = (B - K)² is linear and dΦ₂ = Δ dc dφ / 16π² with
Δ = √λ(s, K², R²)/s. The kinds differ only in the density of c:

    DECAY       flat
    EXCHANGE    ∝ 1/(M² - t): a spacelike propagator, or collinear emission off a beam
    FUSION      ∝ 1/(M² - t)^(3/2): a heavy boson far above its mass, between the powers of its polarizations
    EMISSION    ∝ 1/(the energy share of R): a soft boson off a final leg
"""

from typing import NamedTuple

from caliburn.jit import formula
from caliburn.jit.elementary import PI, cos_sin, maximum, minimum, root, root_and_inverse
from caliburn.jit.lanes import Mask, Real, load, spread, store, where
from caliburn.kinematics.momentum import Momentum, added, dot, load_momentum, on_shell, store_momentum, times
from caliburn.phasespace.block import BEAM_MOMENTUM, BOOST, Block
from caliburn.phasespace.mappings import FLAT, POLE, POLES, STEEP, Interval, draw, weigh, with_pole, with_poles
from caliburn.phasespace.steps import SplitStep, StepTable

DECAY, EMISSION, EXCHANGE, FUSION = range(4)


class TwoBody(NamedTuple):
    s: Real
    delta: Real
    least_share: Real  # K's share z of P's light-cone momentum against the axis is this + Δ c
    t_max: Real
    t_span: Real  # t = t_max - t_span c
    t_middle: Real
    inverse_delta: Real
    inverse_span: Real


@formula
def split_step(table: StepTable, index: int) -> SplitStep:
    n, x = table.whole[index], table.real[index]
    return SplitStep(
        n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7],
        x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], x[8], x[9], x[10],
    )  # fmt: skip


@formula
def two_body(step: SplitStep, block: Block, lane: int) -> TwoBody:
    s = load(block.virtuality, step.parent, lane)
    k2, r2 = load(block.virtuality, step.first, lane), load(block.virtuality, step.second, lane)
    b2, a2 = load(block.virtuality, step.axis, lane), load(block.virtuality, step.other, lane)
    k, r = load(block.mass, step.first, lane), load(block.mass, step.second, lane)
    inverse_s = 1.0 / s
    outgoing, inverse_outgoing = root_and_inverse((s - (k + r) * (k + r)) * (s - (k - r) * (k - r)))
    incoming, inverse_incoming = root_and_inverse((s - a2 - b2) * (s - a2 - b2) - 4.0 * a2 * b2)
    delta, inverse_delta = outgoing * inverse_s, s * inverse_outgoing
    span = delta * incoming
    # Of the two limits of t, the one nearer to zero comes from their product, so that it does not cancel.
    middle = k2 + b2 - 0.5 * (s + b2 - a2) * (s + k2 - r2) * inverse_s
    product = (b2 - k2) * (a2 - r2) + (b2 - a2 - k2 + r2) * (b2 * r2 - a2 * k2) * inverse_s
    t_max = where(middle < 0.0, product / (middle - 0.5 * span), middle + 0.5 * span)
    least_share = 2.0 * k2 / (s + k2 - r2 + outgoing + 1e-200)
    return TwoBody(s, delta, least_share, t_max, span, middle, inverse_delta, inverse_delta * inverse_incoming)


@formula
def limits_rapidity(step: SplitStep) -> bool:
    return step.first_forward + step.first_backward + step.second_forward + step.second_backward > 0


@formula
def angle_interval(step: SplitStep, block: Block, lane: int, body: TwoBody) -> Interval:
    """The range of c within the cuts."""
    low, high = spread(0.0), spread(1.0)
    if limits_rapidity(step):
        # K's rapidity obeys e^(2y) = boost · (z_min + z_max - z)/z; R's likewise, with 1 - z.
        boost, both = load(block.frame, BOOST + step.beam, lane), 2.0 * body.least_share + body.delta
        least = both * boost * step.first_forward / (1.0 + boost * step.first_forward)
        most = 1.0 - (2.0 - both) * boost * step.second_forward / (1.0 + boost * step.second_forward)
        if step.second_backward > 0:
            least = maximum(least, 1.0 - (2.0 - both) * boost / (boost + step.second_backward))
        most = minimum(most, both * boost / (boost + step.first_backward))
        low = maximum((least - body.least_share) * body.inverse_delta, low)
        high = minimum((most - body.least_share) * body.inverse_delta, high)
    if step.least_transfer + step.least_light_cone > 0:
        masses = load(block.virtuality, step.axis, lane) + load(block.virtuality, step.first, lane)
        transfer = step.least_light_cone * load(block.frame, BEAM_MOMENTUM + step.beam, lane) - masses
        if step.least_transfer > 0:
            transfer = maximum(transfer, spread(step.least_transfer))
        low = maximum((body.t_max + transfer) * body.inverse_span, low)
    if step.least_pt > 0:  # pT² = Δ² s c (1 - c)
        product = step.least_pt * step.least_pt / (body.delta * body.delta * body.s)
        edge = product / (0.5 + root(0.25 - product))
        low, high = maximum(edge, low), minimum(1.0 - edge, high)
    length = maximum(high - low, spread(0.0))
    if step.kind >= EXCHANGE:
        distance = abs(step.exchanged_mass_squared - body.t_max + body.t_span * low) + step.width
        return with_pole(low, length, body.t_span / distance)
    if step.kind == EMISSION:
        return with_poles(low, length, step.width * body.inverse_delta, step.far_width * body.inverse_delta)
    return Interval(low, length, low, low)


@formula
def shape_of(step: SplitStep) -> int:
    return FLAT if step.kind == DECAY else STEEP if step.kind == FUSION else POLE if step.kind == EXCHANGE else POLES


@formula
def light_like_axis(parent: Momentum, s: Real, axis: Momentum, axis_squared: Real) -> Momentum:
    """The light-like n that points along the axis in the parent's rest frame."""
    product = dot(parent, axis)
    size = root(product * product - s * axis_squared)
    forward = product > 0.0
    share = where(forward, axis_squared, product - size) / where(forward, product + size, s)
    return on_shell(added(axis, -share, parent), spread(0.0))


@formula
def transverse_to(n: Momentum, x: Real, y: Real) -> Momentum:
    """A vector with e·n = 0 and e² = -(x² + y²)."""
    forward = n.plus > n.minus
    balance = 2.0 * (x * n.x + y * n.y) / where(forward, n.plus, n.minus)
    return Momentum(where(forward, 0.0, balance), where(forward, balance, 0.0), x, y)


@formula
def draw_split(step: SplitStep, block: Block, lane: int, u: Real, u_azimuth: Real) -> Mask:
    """Stores K = z P + β n + κ, with κ transverse to P and n, and R. Tells whether there was room."""
    body = two_body(step, block, lane)
    interval = angle_interval(step, block, lane, body)
    c = interval.low + draw(shape_of(step), interval, u)

    parent = load_momentum(block.momentum, 4 * step.parent, lane)
    axis = times(step.axis_sign, load_momentum(block.momentum, 4 * step.axis, lane))
    n = light_like_axis(parent, body.s, axis, load(block.virtuality, step.axis, lane))
    cos, sin = cos_sin(2 * PI * u_azimuth - PI)
    size = body.delta * root(body.s * c * (1.0 - c))
    kappa = transverse_to(n, size * cos, size * sin)
    beta = (body.s * body.delta * (0.5 - c) - dot(kappa, parent)) / dot(n, parent)
    first = added(added(kappa, beta, n), body.least_share + body.delta * c, parent)
    second = on_shell(added(parent, -1.0, first), load(block.virtuality, step.second, lane))
    first = on_shell(first, load(block.virtuality, step.first, lane))

    store_momentum(block.momentum, 4 * step.first, lane, first)
    store_momentum(block.momentum, 4 * step.second, lane, second)
    if step.kind >= EXCHANGE:  # the next exchange may use this line as its axis
        store(block.virtuality, step.transfer, lane, body.t_max - body.t_span * c)
        store_momentum(block.momentum, 4 * step.transfer, lane, times(step.axis_sign, added(axis, -1.0, first)))
    return (interval.length > 0.0) & (body.delta > 0.0)


@formula
def weigh_split(step: SplitStep, block: Block, lane: int) -> tuple[Real, Real]:
    """The density with respect to dΦ₂, and the random number that gives this angle."""
    body = two_body(step, block, lane)
    t, flat = load(block.virtuality, step.transfer, lane), 8 * PI * minimum(spread(1e30), body.inverse_delta)
    is_limited = limits_rapidity(step) or step.least_transfer + step.least_light_cone + step.least_pt > 0
    if step.kind == DECAY and not is_limited:
        return flat, 0.5 + (body.t_middle - t) * body.inverse_span
    interval = angle_interval(step, block, lane, body)
    density, u = weigh(shape_of(step), interval, (body.t_max - t) * body.inverse_span - interval.low)
    return flat * density, u
