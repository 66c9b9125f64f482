"""Warnings about what a card takes out of a proton."""

from collections.abc import Sequence

from caliburn.integrand.groups import Group
from caliburn.model.higgs_loops import qcd_factor
from caliburn.model.standard import StandardModel
from caliburn.warning_log import warn


def warn_about_partons(groups: Sequence[Group]) -> None:
    model = groups[0].card.model
    partons = {group.legs[beam] for group in groups for beam in group.beams.resolved}
    for species in sorted({parton.species for parton in partons if model.mass(parton)}):
        warn(
            f"'{species}' comes out of a proton with a mass, but parton densities are for massless quarks. That is off "
            f"by about m²/Q². Set its mass to 0, as in --set model.mass.{species}=0; 'yukawa' keeps its coupling to "
            "the Higgs boson."
        )
    if isinstance(model, StandardModel) and "gg" not in model.loop_factors and any(map(_has_gluon_fusion, groups)):
        warn(
            f"The Higgs boson's coupling to gluons is that of its decay: it has alpha_s(M_H) and the decay's QCD "
            f"corrections, together a factor {qcd_factor(model):.2f} on the rate, and follows neither the scale nor "
            "the parton densities' alpha_s. Choose the factor yourself, as in higgs_loop_factors = { gg = 1 }."
        )


def _has_gluon_fusion(group: Group) -> bool:
    """Whether the production has the vertex, and not only a decay."""
    diagrams = group.diagrams
    decays = [link.mask for link in diagrams.subprocess.links[:-1]]
    outside = [c for c in diagrams.currents if not any(c.mask & mask == c.mask for mask in decays)]
    branchings = [b for c in outside for b in c.branchings] + [b for c in diagrams.closures for b in c.branchings]
    return any({"h", "g"} == {p.species for p in group.model.vertices[b.vertex].particles} for b in branchings)
