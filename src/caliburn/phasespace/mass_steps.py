"""Invariant masses: a Breit–Wigner for a resonance, a power law for other propagators, or flat."""

from caliburn.jit import formula
from caliburn.jit.elementary import PI, maximum, minimum, root
from caliburn.jit.lanes import Mask, Real, load, spread, store
from caliburn.phasespace.block import LEAST_LIGHT_CONE, Block
from caliburn.phasespace.mappings import (
    FLAT,
    PEAK,
    POLE,
    POLES,
    Interval,
    draw,
    weigh,
    with_peak,
    with_pole,
    with_poles,
)
from caliburn.phasespace.steps import NO_POLE, MassStep, StepTable


@formula
def mass_step(table: StepTable, index: int) -> MassStep:
    n, x = table.whole[index], table.real[index]
    shape = POLE if n[6] == POLES and x[7] >= NO_POLE else n[6]
    return MassStep(n[0], n[1], n[2], n[3], n[4], n[5], shape, x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7])


@formula
def mass_interval(step: MassStep, block: Block, lane: int) -> Interval:
    """The range of s: from (Σ masses inside)² to (the parent's mass - Σ masses beside)², within the cuts."""
    inside = load(block.mass, step.inside_1, lane) + load(block.mass, step.inside_2, lane) + step.rest_inside
    beside = load(block.mass, step.beside_1, lane) + load(block.mass, step.beside_2, lane) + step.rest_beside
    least = maximum(inside, spread(step.lowest))
    most = maximum(minimum(load(block.mass, step.parent, lane) - beside, spread(step.highest)), least)
    low, high, parent = least * least, most * most, load(block.virtuality, step.parent, lane)
    if step.recoil_energy > 0:  # s = (P - k)², and P·k ≥ E min(P⁺, P⁻)
        product = step.recoil_energy * load(block.frame, LEAST_LIGHT_CONE, lane)
        high = maximum(minimum(high, parent + step.rest_beside**2 - 2.0 * product), low)
    if step.shape == PEAK:
        return with_peak(low, high - low, step.position, step.width)
    if step.shape == FLAT:
        return Interval(low, high - low, low, low)
    below = abs(low - step.position) if step.position >= 0 else spread(0.0)
    if step.shape == POLE:
        return with_pole(low, high - low, 1.0 / (below + step.width))
    return with_poles(low, high - low, below + step.width, abs(parent - high) + step.soft_width)


@formula
def draw_mass(step: MassStep, block: Block, lane: int, u: Real) -> Mask:
    """Stores the mass, and tells whether there was room for it."""
    interval = mass_interval(step, block, lane)
    s = interval.low + draw(step.shape, interval, u)
    store(block.virtuality, step.legs, lane, s)
    store(block.mass, step.legs, lane, root(s))
    return interval.length > 0.0


@formula
def weigh_mass(step: MassStep, block: Block, lane: int) -> tuple[Real, Real]:
    """The density with respect to ds/2π, and the random number that gives this mass."""
    interval = mass_interval(step, block, lane)
    density, u = weigh(step.shape, interval, load(block.virtuality, step.legs, lane) - interval.low)
    return 2 * PI * density, u
