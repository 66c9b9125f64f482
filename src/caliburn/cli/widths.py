"""widths."""

from collections.abc import Sequence

from caliburn.cards.card import read_model
from caliburn.cli.options import overrides_of
from caliburn.cli.terminal import print_facts, print_json, print_table, reporting
from caliburn.decays.table import DecayTable
from caliburn.run.widths import particle_named, widths_in
from caliburn.sampling.result import with_error

_SPEED_OF_LIGHT = 2.99792458e11  # mm/s


def widths(particle: str, card: str | None, settings: Sequence[str], as_json: bool, quiet: bool) -> None:
    with reporting(quiet):
        model, known = read_model({} if card is None else card, overrides_of(settings))
        table, in_card = widths_in(model, known, particle), model.width(particle_named(particle, model))
    if as_json:
        print_json(_described(table) | {"card_width_gev": in_card})
        return
    facts: dict[str, object] = {"particle": f"{table.particle}, of {table.mass:.7g} GeV"}
    facts["width"] = f"{_figure(table.width, table.error)} GeV" if table.width else "0: it has no decay in this model"
    if table.width:
        facts["lifetime"] = f"{table.decay_length / _SPEED_OF_LIGHT:.4g} s, cτ = {table.decay_length:.4g} mm"
    if in_card != table.width:
        facts["the card has"] = f"{in_card:.5g} GeV"
    print_facts(facts)
    if table.channels:
        print()
        print_table(("products", "branching ratio", "Γ [GeV]"), _rows(table))


def _described(table: DecayTable) -> dict[str, object]:
    keys = ("products", "branching_ratio", "width_gev", "error_gev", "through")
    return {
        "particle": table.particle,
        "mass_gev": table.mass,
        "width_gev": table.width,
        "error_gev": table.error,
        "decay_length_mm": table.decay_length if table.width else None,
        "channels": [dict(zip(keys, channel)) for channel in table.channels],
    }


def _rows(table: DecayTable) -> list[tuple[str, str, str]]:
    """Channels through one closed pair, such as W W*, stand under their sum."""
    families: dict[tuple[str, ...], list[tuple[str, float, float]]] = {}
    for one in table.channels:
        families.setdefault(one.through or one.products, []).append((" ".join(one.products), one.width, one.error))
    rows = []
    for through, members in sorted(families.items(), key=lambda item: -float(f"{sum(m[1] for m in item[1]):.9g}")):
        if len(members) > 1:
            rows.append((f"{' '.join(through)}, off shell", sum(m[1] for m in members), sum(m[2] for m in members)))
        rows += [("  " * (len(members) > 1) + name, width, error) for name, width, error in members]
    return [(name, f"{width / table.width:#.4g}", _figure(width, error)) for name, width, error in rows]


def _figure(width: float, error: float) -> str:
    return with_error(width, error) if error > 1e-5 * width else f"{width:#.5g}"
