"""How several commands word the figures of a result."""


def relative_error(value: float, error: float) -> str:
    return f"{100 * error / abs(value):.2g}%" if error < abs(value) else "compatible with zero"


def negative_facts(fraction: float, absolute_pb: float) -> dict[str, object]:
    return {"negative share": f"{fraction:.2%} of ∫|dσ| = {absolute_pb:.4g} pb"} if fraction else {}
