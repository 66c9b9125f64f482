"""Tuning files: weights, grids and the maximum weight, as JSON."""

import os
from pathlib import Path
from typing import Any

import msgspec

from caliburn.cards.sources import decoded
from caliburn.errors import InputError
from caliburn.files.writing import atomic
from caliburn.version import __version__

TUNING_FORMAT = 2
_KIND = "caliburn-tuning"


class Component(msgspec.Struct):
    channel: str
    axes: int  # as in `Channel`
    alpha: float
    grids: list[list[float]]  # the probability of each bin, for each random number
    shared: list[int] = []  # or else the places of its grids among the group's; since format 2


class GroupTuning(msgspec.Struct):
    subprocess: str
    share: float
    components: list[Component]
    shared_grids: list[list[float]] = []
    has_images: bool = False  # whether a channel stands for all orders of identical particles


class _Version(msgspec.Struct):
    kind: str
    format: int


class TuningFile(_Version):
    version: str
    card: dict[str, Any]
    max_weight_pb: float
    groups: list[GroupTuning] = msgspec.field(name="parts")


def write(path: Path, card: dict[str, Any], max_weight: float, groups: list[GroupTuning]) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(
            msgspec.json.encode(TuningFile(_KIND, TUNING_FORMAT, __version__, card, max_weight, groups))
        )


def read(path: str | os.PathLike[str]) -> TuningFile:
    try:
        data = decoded(Path(path).read_bytes())
        version = msgspec.json.decode(data, type=_Version)
        if version.format not in range(1, TUNING_FORMAT + 1):
            raise InputError(f"'{path}' has the format version {version.format}. Upgrade Caliburn to read it.")
        return msgspec.json.decode(data, type=TuningFile)
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror}.") from None
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"'{path}' is not a complete tuning file ({error}). Make one with 'caliburn tune'.") from None
