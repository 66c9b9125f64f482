import bz2
import gzip
import io
import math
import re
import tracemalloc
from decimal import Decimal, localcontext

import awkward as ak
import h5py
import numpy as np
import pylhe
import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from lhe_styles import STYLES, Style, declared, event_texts, file_text, rwgt

import caliburn
from caliburn.arrays import Bytes, Floats, Floats2
from caliburn.files import lhe_reader, lheh5_reader
from caliburn.files.decimals import powers_of_ten, read_number
from caliburn.files.inspection import inspect
from caliburn.jit import kernel

STORED = ROOT / "tests" / "stored" / "version-1"
PLAIN = Style("{:.8e}")


def sample(style, events=12):
    return file_text(style, event_texts(style, events))


def by_pylhe(path):
    return pylhe.to_awkward(pylhe.LHEFile.fromfile(path))


def assert_same(found, expected):
    assert found.tolist() == expected.tolist()
    assert str(found.type) == str(expected.type)


@pytest.fixture
def read_text(tmp_path):
    def read(text):
        (tmp_path / "x.lhe").write_bytes(text if isinstance(text, bytes) else text.encode())
        return caliburn.read(tmp_path / "x.lhe")

    return read


@pytest.mark.parametrize("name", STYLES)
def test_other_generators_files_read_as_in_pylhe(name, read_text, tmp_path):
    text = sample(STYLES[name])
    found = read_text(text)
    assert_same(found, by_pylhe(tmp_path / "x.lhe"))
    assert ("weights" in found.fields) == (name in ("MadGraph", "POWHEG", "Pythia"))
    data = text.encode()
    for variant in (
        gzip.compress(data[:999]) + gzip.compress(data[999:]),
        text.replace("\n", " \t\r\n"),
        text.replace("\n", "\r"),
        text.replace("\n", "\n\n"),
        text.replace("<event", "<eventgroup><event").replace("</event>", "</event ></eventgroup>"),
        re.sub(r"(?<=\d)[eE](?=[+-])", "D", text),
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        gzip.compress(text.encode("utf-16-be")),
        text.replace("<header>", "<header>\nR&D by M\xfcller: pT < 20").encode("cp1252"),
        text.replace(" 9.\n", " 9. <!-- a -->\n# pT < 20, it's a<b\n"),
    ):
        assert_same(read_text(variant), found)


@pytest.mark.parametrize("name", ["MadGraph", "Pythia"])
def test_a_block_may_end_at_any_byte(name, read_text, monkeypatch):
    text = sample(STYLES[name], 2)
    expected = read_text(text).tolist()
    for size in range(text.index("</init>") - 10, text.index("</event>\n<event") + 30):
        monkeypatch.setattr(lhe_reader, "BLOCK_BYTES", size)
        batches = list(lhe_reader.LheReader(io.BufferedReader(io.BytesIO(text.encode())), "x").batches())
        assert [w for batch in batches for w in batch.particles["pz"]] == [
            particle["vector"]["pz"] for event in expected for particle in event["particles"]
        ]
        for key in expected[0]["weights"]:
            assert [w for batch in batches for w in batch.weights[key]] == [e["weights"][key] for e in expected]


@pytest.mark.parametrize("block_bytes", [700, 1 << 20])
def test_weights_may_differ_from_event_to_event(block_bytes, read_text, tmp_path, monkeypatch):
    monkeypatch.setattr(lhe_reader, "BLOCK_BYTES", block_bytes)
    closings = [rwgt("ab"), rwgt("ba"), "", rwgt("ca"), "<weights>{} {}</weights>" + rwgt("b"), rwgt("aab"), ""]
    events = [event_texts(PLAIN._replace(closing=closing), 1, seed)[0] for seed, closing in enumerate(closings)]
    found = read_text(file_text(PLAIN._replace(header=declared("abc")), events))
    assert_same(found, by_pylhe(tmp_path / "x.lhe"))
    assert ak.is_none(found.weights).tolist() == [not closing for closing in closings]


def test_weights_that_the_header_does_not_declare_are_named_by_their_place(read_text):
    found = read_text(sample(PLAIN._replace(header=declared("a"), closing="<weights>1 2.5</weights>"), 1))
    assert found.weights.tolist() == [{"a": 1, "weights[1]": 2.5}]


@kernel
def numbers_in(text: Bytes, powers: Floats2, values: Floats) -> None:
    at = 0
    for index in range(len(values)):
        at, values[index] = read_number(text, at, powers)
        at += 1


def test_the_kernel_rounds_every_number_as_python_does():
    rng = np.random.default_rng(1)
    doubles = (rng.normal(size=5000) * 10 ** rng.uniform(-240, 240, 5000)).tolist()
    words = [f"{x:.{digits}e}" for x in doubles for digits in (5, 10, 15, 16, 17, 19, 30)]
    ordinary = len(words)
    with localcontext(prec=800):  # next to the midpoint of two doubles, where rounding is hardest
        middles = [(Decimal(x) + Decimal(math.nextafter(x, 0))) / 2 for x in doubles]
        words += [f"{middle:.{digits}e}" for middle in middles for digits in (16, 18, 22, 27, 29, 31, 40)]
    values = np.empty(len(words))
    numbers_in(np.frombuffer(" ".join(words).encode() + b"\0", np.uint8), powers_of_ten(), values)
    decided = ~np.isnan(values)
    assert decided[:ordinary].mean() > 0.999
    assert (values == np.array(words, dtype=float))[decided].all()


def test_unusual_numbers_are_exact(read_text):
    words = "-0 -0.0 .5 5. +7 1e23 9007199254740993 123456789012345678901234567890.5 4.9e-324 1e-400 1e400 "
    words += (
        "1.7976931348623157e308 2.2250738585072011e-308 0e999999999999999999999 NaN -Infinity 0." + "0" * 400 + "1e400"
    )
    expected = {word: float(word) for word in words.split()} | {"1.5D+02": 150.0, "-.15d-300": -0.15e-300}
    expected |= {"0.25-102": 0.25e-102, "0.25+102": 0.25e102}
    found = read_text(file_text(PLAIN, [f"<event>\n0 1 {word} 1 1 1\n</event>\n" for word in expected]))
    assert [x.hex() for x in found.eventinfo.weight.tolist()] == [x.hex() for x in expected.values()]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 0.0000e+00 9.", " 9.", r"event 3, in the line '2 -1 .*too few numbers"),
        (" 0.0000e+00", " 0,5", r"event 3, .*'0,5' is not a number"),
        (" 0.0000e+00", " ********", r"'\*+' is not a number"),
        (" 0.0000e+00", " 1e", "'1e' is not a number"),
        (" 0.0000e+00", " 1.5-2", "'1.5-2' is not a number"),
        (" 501 ", " NaN ", "'color1' is not a whole number"),
        (" 501 ", "\0\0\0", "event 3, .*a zero byte"),
        ("</event>", "", "event 3, .*lacks its partner"),
        ("<event>", "", "event 3, .*lacks its partner"),
        ("<event>", "<event></event><event>", "event 3, .*too few numbers"),
        ("</event>", "<rwgt><wgt>1</wgt></rwgt></event>", "without an id"),
        ("</event>", "<weights>" + "1 " * 5001 + "</weights></event>", "more than 5,000"),
        ("</event>", rwgt(range(5001)).replace("{}", "1") + "</event>", "more than 5,000"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_damaged_event_is_named(old, new, message, read_text):
    events = event_texts(PLAIN, 4)
    events[2] = events[2].replace(old, new, 1)
    with pytest.raises(caliburn.InputError, match=message):
        read_text(file_text(PLAIN, events))


def test_a_file_that_breaks_off_or_is_no_event_file_is_refused(read_text):
    data = sample(STYLES["Pythia"], 2).encode()
    packed = gzip.compress(data)
    stored = [(STORED / name).read_bytes()[:-100] for name in ("events.h5", "events.parquet")]
    cut = [data[:length] for length in range(0, len(data) - 1, 7)]
    for damaged in [*cut, *stored, packed[:-4], packed[:-8] + bytes(8), packed[:50] + packed[60:], b"a,b\n1,2\n"]:
        with pytest.raises(caliburn.InputError, match="not a complete"):
            read_text(damaged)
    with pytest.raises(caliburn.InputError, match="bzip2"):
        read_text(bz2.compress(data))


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 2500), st.integers(0, 30), st.text("<>/!-'\"= \n#0.eD\0idwgt", max_size=5))))
def test_any_edit_gives_events_or_a_message(tmp_path_factory, edits):
    path, text = tmp_path_factory.getbasetemp() / "edited.lhe", sample(STYLES["MadGraph"], 2)
    for back, length, new in edits[:3]:
        text = text[: len(text) - back] + new + text[len(text) - back + length :]
    path.write_text(text)
    try:
        assert inspect(path).events <= 2
    except caliburn.InputError as error:
        assert "\n" not in str(error)


def test_what_is_left_out_or_miscounted_gets_a_warning(read_text, caplog):
    text = sample(PLAIN)
    assert len(read_text(text + text)) == 12
    assert "events after </LesHouchesEvents>" in caplog.text
    assert (
        ak.num(read_text(text.replace("\n 5 1 ", "\n 4 1 ")).particles).tolist()
        == ak.num(read_text(text).particles).tolist()
    )
    assert "not the number of particle lines" in caplog.text


def test_a_file_without_events_has_the_usual_fields(read_text):
    assert read_text(sample(PLAIN, 0)).type.content == read_text(sample(PLAIN, 1)).type.content


@pytest.mark.parametrize("suffix", ["lhe", "h5", "parquet"])
def test_chunks_are_the_events_of_read(suffix, read_text, tmp_path, monkeypatch):
    monkeypatch.setattr(lhe_reader, "BLOCK_BYTES", 9000)
    whole, path = read_text(sample(STYLES["MadGraph"], 50)), tmp_path / f"x.{suffix}"
    if suffix == "h5":
        pylhe.LHEFile.fromfile(tmp_path / "x.lhe").tofile(path, pylhe.HDF5_FORMAT)
    elif suffix == "parquet":
        ak.to_parquet(whole, path)
        path = path.rename(tmp_path / "x[1].parquet")
    chunks = list(caliburn.read_chunks(path, chunk=15))
    assert [len(chunk) for chunk in chunks] == [15, 15, 15, 5]
    assert_same(ak.concatenate(chunks), whole)
    assert_same(caliburn.read(path), whole)
    with pytest.raises(caliburn.InputError, match="at least 1"):
        caliburn.read_chunks(path, chunk=0)


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(lhe_reader, "BLOCK_BYTES", 50_000)
    events = event_texts(STYLES["MadGraph"], 50)

    def peak(copies):
        (tmp_path / "x.lhe.gz").write_bytes(gzip.compress(file_text(STYLES["MadGraph"], events * copies).encode(), 1))
        tracemalloc.start()
        counts = (
            inspect(tmp_path / "x.lhe.gz").events,
            sum(map(len, caliburn.read_chunks(tmp_path / "x.lhe.gz", chunk=500))),
        )
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert counts == (50 * copies,) * 2
        return highest

    peak(1)  # imports
    assert peak(200) < 1.3 * peak(40)


def test_lheh5_reads_as_in_pylhe_whatever_the_order_and_the_gaps(tmp_path, monkeypatch):
    assert_same(caliburn.read(STORED / "events.h5"), expected := by_pylhe(STORED / "events.h5"))
    with h5py.File(STORED / "events.h5") as old, h5py.File(tmp_path / "x.h5", "w") as new:
        events, particles = old["events"][()], old["particles"][()]
        names = [name.decode() for name in old["events"].attrs["properties"]]
        starts, sizes = events[:, names.index("start")], events[:, names.index("nparticles")].astype(int)
        room = np.zeros((len(events), 12, particles.shape[1]))
        for row, start, size in zip(room[::-1], starts.astype(int), sizes):
            row[:size] = particles[start : start + size]
        starts[:] = 12 * np.arange(len(events))[::-1]
        new["init"], new["procInfo"], new["particles"] = old["init"][()], old["procInfo"][()], np.vstack(room)
        new["events"] = events[:, ::-1]
        new["events"].attrs["events"] = names[::-1]
    monkeypatch.setattr(lheh5_reader, "_MOST_ROWS", 50)
    assert_same(caliburn.read(tmp_path / "x.h5"), expected)
    with h5py.File(tmp_path / "x.h5", "r+") as file:
        file["events"][0, names[::-1].index("start")] = 1e9
    with pytest.raises(caliburn.InputError, match="beyond its particles"):
        caliburn.read(tmp_path / "x.h5")
    with h5py.File(tmp_path / "x.h5", "r+") as file:
        del file["procInfo"]
        file["procInfo"] = np.ones(6)
    with pytest.raises(caliburn.InputError, match="lacks the table 'procInfo'"):
        caliburn.read(tmp_path / "x.h5")
