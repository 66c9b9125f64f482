"""Small spectra and grids for the tests, and the densities that they stand for."""

from itertools import pairwise

import numpy as np

PLAIN = (0, 1, 0, 0, 1, 1)  # CIRCE2's map, alpha, xi, eta, a and b
FLAVOURS = [-5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 21, 22]
X_KNOTS = np.concatenate([np.geomspace(1e-6, 0.1, 30, endpoint=False), np.linspace(0.1, 1, 20)])
Q_KNOTS = [np.geomspace(1.3, 4.5, 5), np.geomspace(4.5, 173, 9), np.geomspace(173, 2e4, 7)]


def circe_channel(
    edges, weights, codes=(11, -11), helicities=(0, 0), luminosity=1.0, maps=(PLAIN, PLAIN), triangle="F"
):
    """`weights` are [bin of the first beam, bin of the second]."""
    lines = ["pid1, pol1, pid2, pol2, lumi", f" {codes[0]} {helicities[0]} {codes[1]} {helicities[1]} {luminosity}"]
    lines += ["#bins1, #bins2, triangle?", f" {len(edges[0]) - 1} {len(edges[1]) - 1} {triangle}"]
    for n, (own, (kind, *parameters)) in enumerate(zip(edges, maps), 1):
        lines += [f"x{n}, map{n}, alpha{n}, xi{n}, eta{n}, a{n}, b{n}"]
        lines += [f" {_fortran(edge)} {kind} {' '.join(map(_fortran, parameters))}" for edge in own]
    return [*lines, "weights", *(f" {_fortran(w)}" for w in np.ravel(weights, order="F") / np.sum(weights))]


def circe_design(sqrt_s, *channels, name="TOY"):
    lines = ["CIRCE2 FORMAT#1", "design, roots", f" '{name}' {sqrt_s}", "#channels, pol.support"]
    lines += [f" {len(channels)} 'averaged'", *(line for channel in channels for line in channel), "ECRIC2"]
    return "! made for a test\n" + "\n".join(lines) + "\n"


def _fortran(number):
    return f"{number:.17E}".replace("E", "D")


def nodes(edges, count):
    """Gauss's points and weights, as [bin, point]. The weights of a bin add up to 1."""
    x, weights = np.polynomial.legendre.leggauss(count)
    return np.array([low + (high - low) * (x + 1) / 2 for low, high in pairwise(edges)]), weights / 2


def toy_density(code, x, q, tilt=0.0):
    """x f. No two flavours are alike, and the subgrids do not join smoothly."""
    sea = (0.2 + 0.01 * code) * x ** (-0.1 - 0.02 * np.log(q) + tilt) * (1 - x) ** 6
    return sea * (8 if code == 21 else 0.02 if code == 22 else 1) + (code in (1, 2)) * code * x**0.6 * (1 - x) ** 3


def toy_alpha_s(q, member=0):
    return 1 / (1 / (0.118 + 0.004 * member) + 23 / (6 * np.pi) * np.log(q / 91.1876))


def write_set(folder, members=1, flavours=FLAVOURS, **changes):
    """A set in the format of LHAPDF 6, with three subgrids. A change of None removes an entry of its .info file."""
    folder.mkdir()
    scales = np.concatenate(Q_KNOTS)
    info = {
        "SetDesc": "'For tests'", "SetIndex": 990000, "Authors": "'None'", "Reference": "'None'", "Format": "lhagrid1",
        "DataVersion": 1, "NumMembers": members, "Particle": 2212, "Flavors": flavours, "OrderQCD": 0,
        "FlavorScheme": "variable", "NumFlavors": 5, "ErrorType": "replicas", "XMin": "1.0e-06", "XMax": 1.0,
        "QMin": 1.3, "QMax": 20000.0, "MZ": 91.1876, "MCharm": 1.3, "MBottom": 4.5, "MTop": 173.0, "AlphaS_MZ": 0.118,
        "AlphaS_OrderQCD": 1, "AlphaS_Type": "ipol", "AlphaS_Qs": scales.tolist(),
        "AlphaS_Vals": toy_alpha_s(scales).tolist(),
    } | changes  # fmt: skip
    (folder / f"{folder.name}.info").write_text("".join(f"{k}: {v}\n" for k, v in info.items() if v is not None))
    for member in range(members):
        lines = ["PdfType: central", "Format: lhagrid1"]
        lines += [f"AlphaS_Vals: {toy_alpha_s(scales, member).tolist()}"] * bool(member)
        for step, own in enumerate(Q_KNOTS):
            lines += ["---", *(" ".join(map(str, row)) for row in (X_KNOTS.tolist(), own.tolist(), flavours))]
            for x, q in ((x, q) for x in X_KNOTS for q in own):
                values = (toy_density(code, x, q, 0.03 * member) * (1 + 0.01 * step) for code in flavours)
                lines.append(" ".join(f"{value:.8e}" for value in values))
        (folder / f"{folder.name}_{member:04d}.dat").write_text("\n".join([*lines, "---\n"]))
    return folder
