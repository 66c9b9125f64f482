"""Finds what a file names by its path on another machine."""

import os
from pathlib import Path, PurePath

from caliburn.cards import sources

_MOST_PARTS = 30


def relocated(name: str, beside: Path) -> str:
    """The path itself, if it exists. Else its end, where that lies in one of the folders around the file, as in a copy
    of the whole tree. Else its last part, which is looked for like any file of a card."""
    if any(os.path.exists(folder / os.path.expanduser(name)) for folder in sources.search_folders(beside)):
        return name
    parts, here = PurePath(name).parts[-_MOST_PARTS:], Path(os.path.abspath(beside))
    for start in range(1, len(parts)):
        for folder in (here, *here.parents):
            if folder.name == parts[start - 1] and os.path.exists(moved := folder.joinpath(*parts[start:])):
                return os.path.relpath(moved, here)
    return parts[-1] if parts else name
