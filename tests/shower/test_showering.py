import re
import subprocess
import sys

import awkward as ak
import numpy as np
import pylhe
import pytest
from helpers import card, square, summed

import caliburn
from caliburn.cards.sources import bundled
from caliburn.files.reading import preamble_in

SHOWER = """
import sys, pythia8mc
pythia = pythia8mc.Pythia("", False)
assert pythia.readFile(sys.argv[1]) and pythia.init()
print("ACCEPTED", sum(pythia.next() for _ in range(int(sys.argv[2]))))
pythia.stat()
"""


def shower(commands, events):
    log = subprocess.run(
        [sys.executable, "-c", SHOWER, commands, str(events)],
        cwd=commands.parent,
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    assert f"ACCEPTED {events}\n" in log
    # Pythia now and then retries a string's fragmentation, and calls that an error too.
    assert not [
        line
        for line in re.findall(r"(?:Abort from|Error in) .*", log)
        if re.search("Abort|olour|conserv|check|Process", line)
    ]


@pytest.mark.parametrize("name", bundled("processes"))
def test_pythia_takes_every_event_of_a_bundled_card(name, tmp_path):
    caliburn.load(name).write(tmp_path / "events.lhe.gz", 1000, seed=1)
    shower(tmp_path / "events.cmnd", 1000)


@pytest.mark.parametrize(
    "source",
    [
        card("e+ e- > mu- vm~ u d~", 163, beams={"isr": True, "energy_spread": 0.00105}),
        card("e+ e- > mu+ mu- h", 240, beams={"isr": True, "isr_pt": True, "energy_spread": 0.00165}),
        card("e+ e- > j j j j", 91, "m(j, j) > 8"),
        {"process": "e+ e- > b b~", "beams": {"energy": [31, 500], "isr": True}},
        card("a a > w+ w-", 500),
        card("a e- > ve w-", 500),
    ],
    ids=range(6),
)
def test_pythia_takes_other_beams_and_gluons(source, tmp_path):
    (tmp_path / "my events").mkdir()
    caliburn.load(source).write(tmp_path / "my events" / "a.lhe", 1000, seed=1)
    shower(tmp_path / "my events" / "a.cmnd", 1000)


LEPTONS = {"particles": ["e-", "e+"]}


@pytest.mark.parametrize(
    "source",
    [
        card("p p~ > w+ j", 1960, "pt(j) > 20"),
        card("a a > mu+ mu-", 13600, "pt(l) > 30", beams={"particles": ["p", "p"]}),
        card("p e- > ve j", 1000, beams={"isr": True, "isr_pt": True}),
        card("a p > b b~", 1000, "pt(b) > 10", beams={"particles": ["e-", "p"], "isr_pt": True}),
        card("p a > t t~", 1000),
        {"process": "mu- p > mu- j", "cuts": ["q2(mu-) > 10"], "beams": {"energy": [200, 0.938]}},
        card("e- a > e- z", 240, "pt(e-) > 5", beams=LEPTONS | {"isr": "whizard", "energy_spread": 0.002}),
        card("e- e+ > u u~", 500, "m(u, u~) > 20", beams={"spectrum": "pairs.txt", "isr": True}),
        card("a a > w+ w-", 500, beams={"spectrum": "pairs.txt"}),
    ],
    ids=range(9),
)
def test_pythia_takes_protons_photons_and_spectra(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pairs.txt").write_text("250 250\n251 170\n120 249\n")
    caliburn.load(source).write(tmp_path / "a.lhe", 50, seed=1)
    shower(tmp_path / "a.cmnd", 50)


@pytest.mark.parametrize("name", ["eevv", "cc10"])
def test_pythia_needs_no_more_than_the_file_for_sharp_beams(name, tmp_path):
    caliburn.load(name).write(tmp_path / "events.lhe", 1000, seed=1)
    (tmp_path / "plain.cmnd").write_text(f"Beams:frameType = 4\nBeams:LHEF = {tmp_path}/events.lhe\nPDF:lepton = off\n")
    shower(tmp_path / "plain.cmnd", 1000)


def test_markup_in_a_card_stays_text(tmp_path):
    markup = "]]> --> <event> </header> <init> <script>alert(1)</script> &amp;"
    (tmp_path / "card.toml").write_text(
        f'# {markup}\n# <event>\nname = """\n{markup}\n<event>\n\\u0001"""\nprocess = "e+ e- > u u~"\nsqrt_s = 91\n'
    )
    caliburn.load(tmp_path / "card.toml").write(tmp_path / "events.lhe", 50, seed=1)
    text = (tmp_path / "events.lhe").read_text()
    assert (text.count("<event"), text.count("<init"), text.count("<script")) == (50, 1, 0)
    assert markup in preamble_in(tmp_path / "events.lhe").header.card["name"]
    assert pylhe.LHEFile.count_events(tmp_path / "events.lhe") == len(caliburn.read(tmp_path / "events.lhe")) == 50
    shower(tmp_path / "events.cmnd", 50)


@pytest.mark.parametrize(("quark", "mass", "threshold"), [("b", 4.186, 9.535), ("c", 1.27, 3.116)])
def test_pairs_too_light_for_hadrons_are_named_and_kept(quark, mass, threshold, tmp_path, caplog):
    source = card(f"e+ e- > e+ e- {quark} {quark}~", 91, model={"mass": {"e": 0.000511, quark: mass}})
    caliburn.load(source).write(tmp_path / "a.lhe", 400, split=200, seed=1)
    events = ak.concatenate([caliburn.read(tmp_path / f"a.000{piece}.lhe") for piece in (1, 2)])
    code = {"b": 5, "c": 4}[quark]
    share = np.mean(square(summed(events, (code, -code))) < threshold**2)
    assert len(events) == 400
    assert f"In {share:.1%} of the events '{quark} {quark}~'" in caplog.text
    assert f"m({quark}, {quark}~) > " in caplog.text
    shower(tmp_path / "a.0002.cmnd", 200)


def test_heavy_pairs_leave_pythia_s_masses_alone(tmp_path, caplog):
    caliburn.load(card("e+ e- > b b~", 9.6)).write(tmp_path / "a.lhe", 50, seed=1)
    assert "m0" not in (tmp_path / "a.cmnd").read_text().replace(str(tmp_path), "")
    assert "too light" not in caplog.text


@pytest.mark.parametrize(
    "process",
    [
        "e+ e- > t t~ h, (t > b w+, w+ > mu+ vm), (t~ > b~ w-, w- > d u~), h > b b~",
        "e+ e- > z h, z > l+ l-, h > all all",
        "e+ e- > t t~ t t~, (t > b w+, w+ > j j), (t~ > b~ w-, w- > j j)",
    ],
)
def test_pythia_takes_long_chains_and_sums_of_decays(process, tmp_path):
    caliburn.load(card(process, 1000, model={"higgs_loops": True})).write(tmp_path / "events.lhe", 200, seed=1)
    shower(tmp_path / "events.cmnd", 200)
