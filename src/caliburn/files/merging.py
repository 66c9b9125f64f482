"""Joins event files that were made from one card."""

import gzip
from collections.abc import Iterator, Sequence
from pathlib import Path

from msgspec.structs import replace

from caliburn.cards.comparison import differences
from caliburn.errors import InputError
from caliburn.files.formats import Lhe, format_of
from caliburn.files.header import FOOTER, Header, RunSummary
from caliburn.files.lhe_text import EVENT_END
from caliburn.files.reading import header_element, header_of, open_lhe, refusing_damage
from caliburn.files.writing import PathLike, atomic, writable


def merge(paths: Sequence[PathLike], output: PathLike) -> Header:
    target = writable(output)
    lhe = format_of(target)
    if not isinstance(lhe, Lhe):
        raise InputError(f"A merged file is LHE. End '{output}' in .lhe or .lhe.gz.")
    headers, card_text = [], ""
    for path in paths:
        file = open_lhe(path)
        if file.version is None or not (header := header_of(file, path)):
            raise InputError(f"'{path}' is not an LHE text file from Caliburn, so its card cannot be compared.")
        if Path(path).resolve() == target:
            raise InputError(f"'{path}' is both an input and the output. Choose another name for the output.")
        headers.append(header)
        card_text = card_text or header_element(file, "card")
    merged = _merged_header(paths, headers)

    with atomic(target) as scratch, scratch.open("wb") as out:
        out.write(lhe.pack(merged.lhe(card_text)))
        for path, header in zip(paths, headers):
            for block in _event_text(path, header.events):
                out.write(lhe.pack(block))
        out.write(lhe.pack(FOOTER))
    return merged


def _merged_header(paths: Sequence[PathLike], headers: list[Header]) -> Header:
    runs: dict[int, tuple[RunSummary, PathLike]] = {}
    for path, header in zip(paths, headers):
        if differing := differences(headers[0].card, header.card):
            raise InputError(f"'{paths[0]}' and '{path}' come from different cards: {'; '.join(differing)}.")
        if header.weighted != headers[0].weighted:
            raise InputError(f"Of '{paths[0]}' and '{path}', one is weighted and one is not. Merge each kind apart.")
        for run in header.runs:
            earlier, earlier_path = runs.get(run.seed, (replace(run, pieces=[]), path))
            # Different pieces of one split run have different events, and one cross section.
            if set(run.pieces) & set(earlier.pieces) or replace(run, pieces=earlier.pieces) != earlier:
                raise InputError(
                    f"'{earlier_path}' and '{path}' both have the seed {run.seed}, so they repeat events. "
                    "Generate one of them again with another seed."
                )
            runs[run.seed] = replace(run, pieces=sorted(earlier.pieces + run.pieces)), path
    return replace(headers[0], events=sum(h.events for h in headers), runs=[run for run, _ in runs.values()])


def _event_text(path: PathLike, events: int) -> Iterator[bytes]:
    """Whole events, a few megabytes at a time. Copying the text keeps every digit."""
    with refusing_damage(path), open(path, "rb") as raw:
        file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
        next(line for line in file if line.startswith(b"</init>"))
        rest, found = b"", 0
        while block := file.read(1 << 22):
            whole, end, rest = (rest + block).rpartition(EVENT_END)
            found += whole.count(EVENT_END) + bool(end)
            yield whole + end
        if rest.strip() != FOOTER.strip() or found != events:
            raise ValueError(f"it ends after {found:,} of {events:,} events")
