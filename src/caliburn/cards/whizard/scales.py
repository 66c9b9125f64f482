"""From WHIZARD's scales and its ways to run α_s, to `scale`."""

from caliburn.cards.translation import Translation
from caliburn.cards.whizard.values import Scope
from caliburn.model.strong_coupling import Z_MASS

_SOURCES = ("?alphas_from_mz", "?alphas_from_lambda_qcd", "?alphas_from_lhapdf", "?alphas_from_pdf_builtin")
_LEAST_ALPHA_S = 1e-9  # that a card can have
_PROBES = (1.0, 3.0, 1e4)  # values of √ŝ


def write_scales(scope: Scope, density: str, card: Translation) -> None:
    """`density` is the name of the beams' stage that has parton densities, if any."""
    runs = not scope["?alphas_is_fixed"]
    if not (runs or density):
        for name in ("scale", "factorization_scale", "renormalization_scale"):
            if scope[name]:
                card.ignore(name)
        return
    if runs:
        _check_running(scope, density, card)
    scales = {
        kind: _scale(scope, f"{kind}_scale") for kind in ["renormalization"] * runs + ["factorization"] * bool(density)
    }
    line = next((scope.lines[f"{kind}_scale"] for kind in scales if scope[f"{kind}_scale"]), scope.lines.get("scale"))
    if not runs:
        fixed = {"renormalization": Z_MASS, **scales}
        card.put("scale", fixed, line, "WHIZARD keeps alpha_s at its value at M_Z" + ", and takes √ŝ" * (not line))
    else:
        card.put("scale", scales if len(set(scales.values())) > 1 else scales["renormalization"], line)


def write_vanishing_coupling(scope: Scope, card: Translation) -> str:
    """'alphas = 0' is how a file leaves out the diagrams with gluons. Returns the orders that do so."""
    if card.entries["model"].get("alpha_s") != 0:
        return ""
    card.put("model.alpha_s", _LEAST_ALPHA_S, scope.model.lines["alphas"], "in place of 0")
    return " QCD=0"


def _check_running(scope: Scope, density: str, card: Translation) -> None:
    chosen, line = [name for name in _SOURCES if scope[name]], scope.lines["?alphas_is_fixed"]
    if chosen == [f"?alphas_from_{density}"]:
        card.entries["model"].pop("alpha_s", None)
    elif chosen != ["?alphas_from_mz"] or (scope["alphas_order"], scope["alphas_nf"]) != (1, 5):
        raise line.refusal(
            "α_s can run as the beams' parton densities have it, or with '?alphas_from_mz', 'alphas_order = 1' and "
            "five flavours."
        )


def _scale(scope: Scope, name: str) -> float | str:
    """A constant or a multiple of √ŝ."""
    if not (node := scope[name] or scope["scale"]):
        return "sqrt_shat"
    values = []
    for probe in _PROBES:
        local = scope.copy()
        local.variables["sqrts_hat"] = probe
        values.append(float(local.number(node)))
    if len(set(values)) == 1:
        return values[0]
    if len({f"{value / probe:.12g}" for value, probe in zip(values, _PROBES)}) > 1:
        raise node.line.refusal(
            "A scale must be a constant or a multiple of sqrts_hat. Change it, and use --set scale=..."
        )
    return "sqrt_shat" if values[0] == 1 else f"{values[0]:.12g}*sqrt_shat"
