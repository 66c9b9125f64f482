import gzip
import json
import math

import awkward as ak
import pyhepmc
import pylhe
import pytest
from helpers import ROOT, agree, run, run_json

import caliburn
from caliburn.files import tuning_file
from caliburn.files.merging import merge
from caliburn.files.reading import preamble_in

STORED = ROOT / "tests" / "stored" / "version-1"


def same_events(first, second):
    return ak.almost_equal(
        first.particles, second.particles, rtol=1e-11, atol=1e-90, check_parameters=False
    ) and ak.almost_equal(first.eventinfo, second.eventinfo, rtol=1e-11, check_parameters=False)


@pytest.mark.parametrize("suffix", ["lhe", "lhe.gz", "h5", "parquet"])
def test_every_format_holds_the_events_of_generate(suffix, tmp_path):
    generator = caliburn.load("fcc-240-nunuh")
    written = generator.write(tmp_path / f"a.{suffix}", 1500, seed=1)
    events = caliburn.read(tmp_path / f"a.{suffix}")
    assert same_events(events, generator.generate(1500, seed=1))
    assert ak.max(events.particles.vector.pt) > 10
    if suffix == "parquet":
        assert events.attrs["caliburn"]["runs"][0]["seed"] == 1
    else:
        lines = pylhe.LHEFile.fromfile(tmp_path / f"a.{suffix}").init.procInfo
        assert [line.xSection for line in lines] == pytest.approx(
            [line.value for line in written.cross_section.subprocesses]
        )
    assert {path.name for path in tmp_path.iterdir()} - {"a.cmnd"} == {f"a.{suffix}"}


@pytest.mark.parametrize("weighted", [False, True])
def test_the_header_follows_the_standard_and_repeats_the_run(weighted, tmp_path):
    written = caliburn.load("ilc-250-mumuh").write(tmp_path / "a.lhe", 200, weighted=weighted)
    file = pylhe.LHEFile.fromfile(tmp_path / "a.lhe")
    header, info, (line,) = preamble_in(tmp_path / "a.lhe").header, file.init.initInfo, file.init.procInfo
    assert (info.beamA, info.beamB, info.energyA, info.weightingStrategy) == (-11, 11, 125, 4 if weighted else 3)
    assert (line.xSection, line.error) == pytest.approx((written.cross_section.value, written.cross_section.error))
    assert header.runs[0].version == caliburn.__version__
    again = caliburn.load(header.card).generate(200, weighted=weighted, seed=header.runs[0].seed)
    assert same_events(caliburn.read(tmp_path / "a.lhe"), again)
    assert ak.all(again.eventinfo.weight == 1) != weighted


@pytest.mark.parametrize("suffix", ["lhe", "lhe.gz"])
def test_pyhepmc_reads_the_files(suffix, tmp_path):
    caliburn.load("eevv").write(tmp_path / f"a.{suffix}", 300, seed=1)
    with pyhepmc.open(tmp_path / f"a.{suffix}", format="lhef") as file:
        assert [sorted(p.pid for p in event.particles if p.status == 1) for event in file] == [[-12, -11, 11, 12]] * 300


def test_streamed_chunks_are_the_events_of_generate():
    generator = caliburn.load("cc10")
    chunks = list(generator.stream(9000, chunk=2000, seed=1))
    assert [len(chunk) for chunk in chunks] == [2000] * 4 + [1000]
    assert same_events(ak.concatenate(chunks), generator.generate(9000, seed=1))


def event_text(path):
    return gzip.decompress(path.read_bytes()).partition(b"</init>")[2]


def test_split_files_merge_back_into_the_whole(tmp_path):
    generator = caliburn.load("cc10")
    whole, pieces = (
        generator.write(tmp_path / "whole.lhe.gz", 10_000, seed=1),
        generator.write(tmp_path / "a.lhe.gz", 10_000, split=3000, seed=1),
    )
    assert [path.name for path in pieces.files] == [f"a.000{n}.lhe.gz" for n in (1, 2, 3, 4)]
    assert [pylhe.LHEFile.count_events(path) for path in pieces.files] == [3000, 3000, 3000, 1000]
    header = merge(pieces.files, tmp_path / "merged.lhe.gz")
    assert event_text(tmp_path / "merged.lhe.gz") == event_text(tmp_path / "whole.lhe.gz")
    assert (header.cross_section_pb, header.error_pb) == pytest.approx(
        (whole.cross_section.value, whole.cross_section.error)
    )


def test_merging_combines_cross_sections_and_refuses_what_does_not_fit(tmp_path):
    def generated(name, *flags):
        return run_json("generate", "cc10", "--events", 300, "--output", name, *flags, cwd=tmp_path)

    a, b = generated("a.lhe", "--seed", 1), generated("b.lhe.gz", "--seed", 2)
    merged = run_json("merge", "a.lhe", "b.lhe.gz", "--output", "ab.lhe", cwd=tmp_path)
    assert merged["events"] == len(caliburn.read(tmp_path / "ab.lhe")) == 600
    assert merged["cross_section_pb"] == pytest.approx((a["cross_section_pb"] + b["cross_section_pb"]) / 2, rel=1e-3)
    assert merged["error_pb"] == pytest.approx(math.hypot(a["error_pb"], b["error_pb"]) / 2, rel=0.1)

    generated("other.lhe", "--seed", 3, "--set", "model.mass.w=80.3")
    generated("weighted.lhe", "--seed", 4, "--weighted")
    generated("whole.lhe", "--seed", 5)
    (tmp_path / "cut.lhe").write_bytes((tmp_path / "whole.lhe").read_bytes()[:-30_000])
    refusals = {
        "a.lhe": "seed 1",
        "other.lhe": "model.mass.w is 80.419 against 80.3",
        "weighted.lhe": "weighted",
        "cut.lhe": "not a complete",
        "none.lhe": "Cannot read",
    }
    for name, message in refusals.items():
        done = run("merge", "ab.lhe", name, "--output", "no.lhe", cwd=tmp_path)
        assert (done.returncode, message in done.stderr) == (2, True), done.stderr
        assert not list(tmp_path.glob("*no.lhe*"))
    with pytest.raises(caliburn.InputError, match="not a complete"):
        caliburn.read(tmp_path / "cut.lhe")


def test_a_tuning_file_is_used_at_once_and_only_for_its_physics(tmp_path):
    path, generator = tmp_path / "tuning.json", caliburn.load("fcc-240-nunuh")
    tuned = generator.tune(path, 20_000, seed=1)
    result = generator.integrate(points=20_000, tuning=path, seed=2)
    assert all(row.discrepancy is None for integral in result.integrals.values() for row in integral.iterations)
    assert agree(result, tuned.value, tuned.error)
    assert result.error < 0.004 * result.value

    with pytest.raises(caliburn.InputError, match=r"beams\.isr is True against False"):
        caliburn.load("fcc-240-nunuh", overrides={"beams.isr": False}).integrate(tuning=path)
    content = json.loads(path.read_text())
    content["parts"][0]["components"][0]["grids"][0][0] *= 2
    for text, message in (
        (json.dumps(content), "damaged"),
        (json.dumps(content | {"format": 3}), "version 3"),
        (path.read_text()[:500], "not a complete"),
    ):
        path.write_text(text)
        with pytest.raises(caliburn.InputError, match=message):
            generator.integrate(tuning=path)


def test_inspect_finds_a_broken_event(tmp_path):
    caliburn.load("cc10").write(tmp_path / "a.lhe", 400, seed=1)
    clean = run_json("inspect", "a.lhe", "--report", "a.html", cwd=tmp_path)
    assert (clean["events"], set(clean["failures"].values())) == (400, {0})
    assert "m(u, d~)" in (tmp_path / "a.html").read_text()
    text = (
        (tmp_path / "a.lhe")
        .read_text()
        .replace("\n13 1 ", "\n-13 1 ", 1)
        .replace(" 501 0 ", " 502 0 ", 2)
        .replace(" 0 0 95.0", " 1 0 95.0", 3)
    )
    (tmp_path / "a.lhe").write_text(text)
    assert run_json("inspect", "a.lhe", cwd=tmp_path)["failures"] == {
        "charge": 1,
        "colour": 2,
        "four-momentum": 3,
        "mass shells": 3,
    }


@pytest.mark.parametrize("stored", sorted(STORED.parent.iterdir()), ids=lambda folder: folder.name)
def test_files_of_every_format_version_still_open(stored, tmp_path):
    generator = caliburn.load(stored / "card.toml")
    header = preamble_in(stored / "events.lhe.gz").header
    result = generator.integrate(tuning=stored / "tuning.json", seed=1)
    assert agree(result, header.cross_section_pb, header.error_pb)
    generator.write(tmp_path / "new.lhe", 10, seed=99, tuning=stored / "tuning.json")
    assert merge([stored / "events.lhe.gz", tmp_path / "new.lhe"], tmp_path / "both.lhe").events == 30
    for suffix in ("h5", "parquet"):
        assert same_events(caliburn.read(stored / f"events.{suffix}"), caliburn.read(stored / "events.lhe.gz"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_tuning_file_may_have_been_saved_on_windows(encoding, tmp_path):
    (tmp_path / "t.json").write_text((STORED / "tuning.json").read_text("utf-8"), encoding)
    assert tuning_file.read(tmp_path / "t.json") == tuning_file.read(STORED / "tuning.json")


def test_parquet_is_read_from_a_pattern_or_a_folder(tmp_path):
    (folder := tmp_path / "all.parquet").mkdir()
    caliburn.load("fcc-91-mumu").write(folder / "a.parquet", 30, split=10, seed=1)
    whole = caliburn.load("fcc-91-mumu").generate(30, seed=1)
    for name in (folder, folder / "a.*.parquet"):
        assert caliburn.read(name).particles.vector.pt.tolist() == whole.particles.vector.pt.tolist()
    with pytest.raises(caliburn.InputError, match="No such file"):
        caliburn.read(folder / "b.*.parquet")
