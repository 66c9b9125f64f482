"""How several commands word the figures of a result."""

from caliburn.measures import Measure


def relative_error(value: float, error: float) -> str:
    return f"{100 * error / abs(value):.2g}%" if error < abs(value) else "compatible with zero"


def negative_facts(fraction: float, absolute: float, measure: Measure) -> dict[str, object]:
    whole = f"∫|d{measure.symbol}| = {absolute:.4g} {measure.unit}"
    return {"negative share": f"{fraction:.2%} of {whole}"} if fraction else {}
