"""Whether reversing all helicities leaves |M|² as it is, so that half of them need no amplitude.

Parity and time reversal together keep the momenta, reverse the helicities and conjugate the amplitude. They are a
symmetry if no line has a width, and if each coupling is the conjugate of that with the other chiralities.
"""

from collections import defaultdict

from caliburn.amplitudes.colour_structures import Joining
from caliburn.amplitudes.vertex_rules import expanded_terms
from caliburn.amplitudes.weyl import TRACE, Monomial
from caliburn.model.model import Model
from caliburn.model.vertices import Vertex
from caliburn.process.currents import Diagrams
from caliburn.process.stability import pole_of

_ROUNDING = 1e-14  # of a coupling


def has_mirror_symmetry(diagrams: Diagrams, model: Model) -> bool:
    if diagrams.subprocess.helicities:
        return False
    for line in diagrams.propagators:
        if complex(pole_of(line, diagrams, model)).imag or complex(model.coupling_mass(line.particle)).imag:
            return False
    return all(_is_own_mirror_image(model.vertices[index]) for index in diagrams.vertex_numbers)


def _is_own_mirror_image(vertex: Vertex) -> bool:
    couplings: dict[tuple[Joining, Monomial], complex] = defaultdict(complex)
    for coupling, colours, monomials in expanded_terms(vertex):
        for joining, colour_factor in colours.items():
            for monomial, coefficient in monomials.items():
                couplings[joining, monomial] += coupling * colour_factor * coefficient
    return all(
        not monomial.form_factors
        and abs(couplings.get((joining, _mirrored(monomial)), 0) - value.conjugate()) <= _ROUNDING * abs(value)
        for (joining, monomial), value in couplings.items()
    )


def _mirrored(monomial: Monomial) -> Monomial:
    """A trace of two slots is their product, which has no chirality."""
    strings = (
        one if one.row == TRACE and len(one.slots) == 2 else one._replace(chirality=-one.chirality)
        for one in monomial.strings
    )
    return monomial._replace(strings=tuple(sorted(strings, key=repr)))
