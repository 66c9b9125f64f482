"""Caliburn beside the packages madspace and vegas."""

import time
from collections.abc import Callable

import numpy as np
from measuring import median_seconds, table

import caliburn
from caliburn import sampling
from caliburn.arrays import Array
from caliburn.jit.lanes import BLOCK

POINTS = 8192
W, Z = (80.419, 2.0476), (91.188, 2.441404)
# Our notation, and madspace's propagators and vertices, for e+ e- > e+ e- ve ve~.
TOPOLOGIES = {
    "w+(3 5) w-(4 6)": ([W, W, Z], ["o0 o2 p0", "o1 o3 p1", "p0 p1 p2", "i0 i1 p2"]),
    "w+(3 5) [ve] w-(4 6)": ([W, W, (0, 0)], ["o0 o2 p0", "o1 o3 p1", "i0 p0 p2", "i1 p1 p2"]),
    "e+(3 z(5 6)) 4": ([Z, (0, 0), Z], ["o2 o3 p0", "o0 p0 p1", "p1 o1 p2", "i0 i1 p2"]),
    "3 [z] 5 [ve] 6 [z] 4": ([Z, (0, 0), Z], ["i0 o0 p0", "p0 o2 p1", "p1 o3 p2", "i1 o1 p2"]),
}


def madspace() -> None:
    """One thread each. Our time is that of generating a point and then evaluating its density."""
    import madspace as ms

    rows = []
    for channel, (propagators, vertices) in TOPOLOGIES.items():
        card = {"process": "e+ e- > e+ e- ve ve~", "sqrt_s": 200, "sampling": {"channels": [channel]}}
        space = caliburn.load(card)._groups[0].integrand(grids=False).phase_space
        uniform = np.random.default_rng(1).random((space.dimension, POINTS + BLOCK))
        ours = median_seconds(lambda s=space, u=uniform: s.weigh(s.generate(u, np.array([POINTS]))), 25)

        diagram = ms.Diagram([0, 0], [0] * 4, [ms.Propagator(*p) for p in propagators], [v.split() for v in vertices])
        mapping = ms.PhaseSpaceMapping(ms.Topology(diagram), 200.0, leptonic=True)
        runtime = ms.FunctionRuntime(mapping.forward_function(), ms.Context(1))
        random = np.ascontiguousarray(uniform.T[:POINTS])
        theirs = median_seconds(lambda runtime=runtime, random=random: runtime(random), 25)
        rows.append((f"`{channel}`", f"{ours / POINTS * 1e9:.0f}", f"{theirs / POINTS * 1e9:.0f}"))
    table(("channel", "Caliburn, ns per point", "madspace"), rows)


def vegas() -> None:
    """CPU time and points to reach 0.1%, in four dimensions."""
    cube, centres, width = sampling.Box([0] * 4, [1] * 4), (0.23, 0.5, 0.81), 0.01

    def peaks(x: Array) -> Array:
        return sum((1 + ((x - centre) ** 2).sum(axis=1) / (3 * width) ** 2) ** -4 for centre in centres)

    def gaussian(x: Array) -> Array:
        return np.exp(-((x - 0.5) ** 2).sum(axis=1) / (2 * 0.08**2))

    on_peaks = [sampling.Product(*[sampling.Peak(centre, width, 0, 1)] * 4) for centre in centres]
    cases = {
        "three peaks on the diagonal; a channel on each": (peaks, on_peaks),
        "the same; only a flat channel": (peaks, [cube]),
        "one Gaussian, which suits vegas; only a flat channel": (gaussian, [cube]),
    }
    sampling.integrate(gaussian, [cube], points=10_000, seed=1)  # loads the kernels
    rows = []
    for name, (integrand, channels) in cases.items():

        def ours(
            seed: int, integrand: Callable[[Array], Array] = integrand, channels: list = channels
        ) -> tuple[float, int]:
            result = sampling.integrate(integrand, channels, precision=1e-3, seed=seed)
            return result.value, result.points

        rows.append((name, _median_run(ours), _median_run(lambda seed, f=integrand: _with_vegas(f, seed))))
    table(("integrand", "Caliburn", "vegas"), rows)


def _with_vegas(integrand: Callable[[Array], Array], seed: int) -> tuple[float, int]:
    """Adapts for ten iterations, discards those, and goes on until the precision is reached."""
    import vegas

    integrator = vegas.Integrator([[0, 1]] * 4, ran_array_generator=np.random.default_rng(seed).random)
    batched = vegas.lbatchintegrand(integrand)
    points = integrator(batched, nitn=10, neval=10_000).sum_neval
    result = integrator(batched, nitn=2000, neval=50_000, rtol=1e-3)
    return result.mean, int(points + result.sum_neval)


def _median_run(run: Callable[[int], tuple[float, int]]) -> str:
    def timed(seed: int) -> tuple[float, float, int]:
        start = time.process_time()
        value, points = run(seed)
        return time.process_time() - start, value, points

    seconds, value, points = sorted(map(timed, range(1, 12)))[5]
    return f"{seconds:.3f} s, {points:,} points: {value:.4e}"
