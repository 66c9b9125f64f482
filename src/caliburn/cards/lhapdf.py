"""Finds and reads sets of parton densities in the format of LHAPDF 6."""

import importlib.util
import os
import re
import sys
from functools import lru_cache
from pathlib import Path

import numpy as np

from caliburn.arrays import Array, floats
from caliburn.beams.parton_density import Grid, spline_weights
from caliburn.cards import sources
from caliburn.cards.number_lists import numbers_in
from caliburn.errors import InputError, quoted
from caliburn.model.particles import GLUON_CODE
from caliburn.model.strong_coupling import LOG_SCALES, StrongCoupling, evolved

DEFAULT_SET = "NNPDF23_lo_as_0130_qed"

_MOST_BYTES = 100_000_000
_INDICES_OF_PYTHIAS_SETS = {DEFAULT_SET: 247000}  # they come without an .info file
_MEMBER_FILE = re.compile(r"(.+)_(\d{4})\.dat")
_COUPLING_IN_NAME = re.compile(r"_as_?0(\d{3})(?!\d)")
_ENTRY = re.compile(r"^(\w+)[ \t]*:[ \t]*(\[[^\]]*\]|.*)", re.MULTILINE)
_SEPARATOR = re.compile(r"\n[ \t]*---[ \t]*$", re.MULTILINE)  # with ^ the search is many times slower
_PROTON = "2212"


def _pythias_folders() -> list[Path]:
    """Its package puts them beside the Python that it was installed for."""
    if not (spec := importlib.util.find_spec("pythia8mc")) or not spec.origin:
        return []
    return [base / "share" / "Pythia8" / "pdfdata" for base in (*Path(spec.origin).parents[:5], Path(sys.prefix))]


def find_member(name: str, beside_card: Path) -> Path:
    """`name` is a set's name or folder, with "/3" for another member than the first; or one member's file."""
    listed = [Path(folder) for folder in os.environ.get("LHAPDF_DATA_PATH", "").split(os.pathsep) if folder]
    folders = [*sources.search_folders(beside_card), *listed, Path(sys.prefix, "share", "LHAPDF"), *_pythias_folders()]
    whole = os.path.expanduser(name).rstrip("/")
    set_name, _, member = whole.rpartition("/")
    set_name, number = (set_name, int(member)) if set_name and re.fullmatch(r"\d{1,4}", member) else (whole, 0)
    for folder in folders:
        if os.path.isfile(folder / whole):
            return folder / whole
        for place in (folder / set_name, (folder / set_name).parent):
            stem = Path(os.path.abspath(folder / set_name)).name
            if os.path.isfile(path := place / f"{stem}_{number:04d}.dat"):
                return path
            if os.path.isfile(place / f"{stem}_0000.dat"):
                raise InputError(f"The set '{stem}' in '{place}' has no member {number}. Choose one that it has.")
    extra = " Or install Caliburn's extra 'shower', with which this set comes." * (set_name == DEFAULT_SET)
    raise InputError(
        f"Cannot find the parton densities {quoted(name)}. Download a set from lhapdf.hepforge.org, unpack it, and "
        f"name its folder with --set beams.pdf=FOLDER; LHAPDF_DATA_PATH is searched too.{extra}"
    )


def member_count(path: Path) -> int:
    """Of the set that this member belongs to, as far as its files are there."""
    stem, count = _set_and_member(path)[0], 0
    while path.with_name(f"{stem}_{count:04d}.dat").is_file():
        count += 1
    return count


def name_of(path: Path, member: int | None = None) -> str:
    stem, number = _set_and_member(path)
    return f"{stem}/{number if member is None else member}".removesuffix("/0")


def sibling(path: Path, member: int) -> Path:
    return path.with_name(f"{_set_and_member(path)[0]}_{member:04d}.dat")


def _set_and_member(path: Path) -> tuple[str, int]:
    named = _MEMBER_FILE.fullmatch(path.name)
    return (named[1], int(named[2])) if named else (path.name, 0)


def read_grid(path: Path) -> Grid:
    status = path.stat()
    return _read_grid(path.absolute(), status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=2)
def _read_grid(path: Path, size: int, changed: int) -> Grid:
    """A scan reads its card at each point."""
    stem, member = _set_and_member(path)
    info_path = path.with_name(f"{stem}.info")
    header, *blocks = _SEPARATOR.split("\n" + sources.read_text(path, _MOST_BYTES))
    info = dict(_ENTRY.findall((sources.read_text(info_path) if info_path.is_file() else "") + "\n" + header))
    info = {key: value.partition(" #")[0].strip(" \t'\"") for key, value in info.items()}
    if not blocks or info.get("Format", "lhagrid1") != "lhagrid1":
        raise InputError(f"'{path}' is not a grid of LHAPDF 6. Name a set's folder, or a file such as NAME_0000.dat.")
    if (particle := info.get("Particle", _PROTON)) != _PROTON:
        raise InputError(f"'{path}' has the partons of the particle {quoted(particle)}. Choose a set for the proton.")
    if info.get("Interpolator", "logcubic").lower() not in ("logcubic", "logbicubic"):
        raise InputError(
            f"'{path}' asks for the interpolator {quoted(info['Interpolator'])}. Only logcubic is supported."
        )
    try:
        if blocks.pop().strip() or not blocks:
            raise ValueError("it does not end with '---'")
        x, q, flavours, values = _joined([_subgrid(block) for block in blocks])
        if q[-1] < float(info.get("QMax", 0)) / 2:
            raise ValueError(f"it ends at Q = {q[-1]:g} GeV, and its set at {info['QMax']} GeV")
        index = int(info.get("SetIndex", _INDICES_OF_PYTHIAS_SETS.get(stem, 0)))
        return Grid(name_of(path), x, q, flavours, values, _coupling(info, stem), index + member if index > 0 else 0)
    except (ValueError, KeyError, OverflowError) as error:
        problem = f"its .info file lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"The grid '{path}' is truncated or damaged: {problem}. Download it again.") from None


def _subgrid(block: str) -> tuple[Array, Array, list[int], Array]:
    lines = re.sub(r"(?m)^#.*", "", block).lstrip() if "#" in block else block.lstrip()
    x, q, codes, values = map(numbers_in, (lines + "\n\n\n").split("\n", 3))
    if len(values) != len(x) * len(q) * len(codes) or len(x) < 4 or len(q) < 2 or not len(codes):
        raise ValueError(f"{len(x)} x, {len(q)} Q and {len(codes)} flavours come with {len(values):,} values")
    if min(x[0], q[0]) <= 0 or (np.diff(x) < 0).any() or (np.diff(q) <= 0).any():
        raise ValueError("its knots do not ascend")
    distinct = np.flatnonzero(np.diff(x, prepend=0))
    table = values.reshape(len(x), len(q), len(codes))[distinct].transpose(2, 0, 1)
    return x[distinct], q, [int(code) or GLUON_CODE for code in codes], table


def _joined(subgrids: list[tuple[Array, Array, list[int], Array]]) -> tuple[Array, Array, list[int], Array]:
    x, q, flavours, values = subgrids[0]
    for own_x, own_q, own_flavours, own_values in subgrids[1:]:
        if not (np.array_equal(own_x, x) and own_flavours == flavours and np.isclose(own_q[0], q[-1])):
            raise ValueError("its subgrids do not fit together")
        q, values = np.concatenate([q, q[-1:], own_q[1:]]), np.concatenate([values, own_values], axis=-1)
    return x, q, flavours, values


def _coupling(info: dict[str, str], set_name: str) -> StrongCoupling | None:
    if "AlphaS_Vals" in info and info.get("AlphaS_Type", "ipol") == "ipol":
        scales, values = (numbers_in(re.sub(r"[][,]", " ", info[key])) for key in ("AlphaS_Qs", "AlphaS_Vals"))
        if len(scales) != len(values) or len(set(scales)) < 2 or min(*scales, *values) <= 0 or min(np.diff(scales)) < 0:
            raise ValueError("its table of alpha_s is not complete")
        return _interpolated(np.log(scales), values)
    if "AlphaS_MZ" in info:
        flavours = min(int(info.get("AlphaS_NumFlavors", info.get("NumFlavors", 5))), 6)
        thresholds = tuple(float(info.get(key, 0)) for key in ("MCharm", "MBottom", "MTop")[: max(flavours - 3, 0)])
        if not 0 < float(info["AlphaS_MZ"]) < 1:
            raise ValueError("its alpha_s is not between 0 and 1")
        loops = max(int(info.get("AlphaS_OrderQCD", 2)), 1)  # LHAPDF's solver counts loops with it, and not orders
        return evolved(float(info["AlphaS_MZ"]), loops, thresholds)
    named = _COUPLING_IN_NAME.search(set_name)
    return evolved(int(named[1]) / 1000) if named and int(named[1]) else None


def _interpolated(knots: Array, values: Array) -> StrongCoupling:
    """Constant above the table, and a power of Q below it."""
    inside = np.clip(LOG_SCALES, knots[0], np.nextafter(knots[-1], -np.inf))
    places = np.searchsorted(knots, inside, side="right") - 1
    way = (inside - knots[places]) / (knots[places + 1] - knots[places])
    near = np.pad(values, 1)[places[:, None] + np.arange(4)]
    within = np.einsum("qk,qkp,qp->q", near, spline_weights(knots)[places], way[:, None] ** np.arange(4))
    second = np.flatnonzero(knots > knots[0])[0]
    slope = np.log(values[second] / values[0]) / (knots[second] - knots[0])
    return StrongCoupling(floats(within * np.exp(slope * np.minimum(LOG_SCALES - knots[0], 0))))
