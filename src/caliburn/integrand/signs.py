"""Whether conditions on squared orders let a squared amplitude be negative."""

from caliburn.process.currents import Diagrams


def may_be_negative(diagrams: Diagrams) -> bool:
    """Σ AᵢAⱼ* over the wanted pairs is a sum of squares only if the orders fall into sets that are wanted whole."""
    present = {closure.powers for closure in diagrams.closures}
    partners = {one: {other for other in present if diagrams.counting.interfere(one, other)} for one in present}
    return any(partners[other] != own for own in partners.values() for other in own)
