"""Tells other programs' files from our cards, and has them translated."""

import logging
import re
from pathlib import Path

from caliburn.cards.translation import Translation

_SINDARIN_PROCESS = re.compile(r"^[ \t]*+process[ \t]++\w++[ \t]*+=", re.MULTILINE)
_MADGRAPH_COMMAND = re.compile(
    r"(?im)^[ \t]*+(generate|launch|import[ \t]++(?:model|command)|add[ \t]++process)\b(?![ \t]*+=)"
)
_OWN_PROCESS = re.compile(r"(?im)^[ \t]*+process[ \t]*+=")
RUN_CARD = re.compile(r"(?im)^[^#!=\n]*+=[ \t]*+(nevents|ebeam1|lpp1)[ \t]*+(?:[!#]|$)")
PARAM_CARD = re.compile(r"(?im)^[ \t]*+(block[ \t]++\w|decay[ \t]++[0-9]++[ \t]++[0-9a.])")
_OF_MADGRAPH = (_MADGRAPH_COMMAND, RUN_CARD, PARAM_CARD)


def translated(path: Path, text: str) -> Translation | None:
    """None for a card of our own. The name's ending decides, and otherwise the content."""
    suffix = path.suffix.lower()
    if suffix == ".toml":
        return None
    if suffix == ".sin" or _SINDARIN_PROCESS.search(text):
        from caliburn.cards.whizard import translate

        translation = translate(path, text)
    elif suffix == ".mg5" or (not _OWN_PROCESS.search(text) and any(kind.search(text) for kind in _OF_MADGRAPH)):
        from caliburn.cards import madgraph

        translation = madgraph.translate(path, text)
    else:
        return None
    if translation.ignored:
        logging.getLogger("caliburn").info(
            f"Ignored in '{path.name}', as they only steer {translation.program}: {', '.join(translation.ignored)}."
        )
    return translation
