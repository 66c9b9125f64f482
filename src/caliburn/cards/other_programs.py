"""Tells other programs' files from our cards, and has them translated."""

import logging
import re
from pathlib import Path

from caliburn.cards.translation import Translation

_SINDARIN_PROCESS = re.compile(r"^[ \t]*+process[ \t]++\w++[ \t]*+=", re.MULTILINE)


def translated(path: Path, text: str) -> Translation | None:
    """None for a card of our own. The name's ending decides, and otherwise the content."""
    suffix = path.suffix.lower()
    if suffix == ".toml":
        return None
    if suffix == ".sin" or _SINDARIN_PROCESS.search(text):
        from caliburn.cards.whizard import translate

        translation = translate(path, text)
    else:
        return None
    if translation.ignored:
        logging.getLogger("caliburn").info(
            f"Ignored in '{path.name}', as they only steer {translation.program}: {', '.join(translation.ignored)}."
        )
    return translation
