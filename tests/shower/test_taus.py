"""Spins after Pythia's decays τ → πν. With x = E(π)/E(τ), 6x - 3 has the mean P for a τ⁻, and -P for a τ⁺."""

import json
import subprocess
import sys

import awkward as ak
import numpy as np
import pytest
from helpers import card

import caliburn
from caliburn.shower.taus import tau_settings

POLARIZED = {"polarization": [0.3, -0.8]}
DECAY = """
import json, sys, pythia8mc
pythia = pythia8mc.Pythia("", False)
assert pythia.readFile(sys.argv[1])
for setting in ("Print:quiet = on", "PartonLevel:FSR = off", "15:onMode = off", "15:onIfMatch = 16 211",
                "25:onMode = off", "25:onIfMatch = 15 15", "23:onMode = off", "23:onIfAny = 12"):
    assert pythia.readString(setting)
assert pythia.init()
found = {}
for _ in range(pythia.settings.mode("Main:numberOfEvents")):
    assert pythia.next()
    event = pythia.event
    for pion in (event[row] for row in range(event.size()) if event[row].idAbs() == 211):
        tau = event[pion.mother1()]
        from_higgs = event[event[tau.iTopCopyId()].mother1()].id() == 25
        found.setdefault("h " * from_higgs + tau.name(), []).append(6 * pion.e() / tau.e() - 3)
print(json.dumps(found))
"""


def decayed(source, folder, events=1500):
    caliburn.load(source).write(folder / "a.lhe", events, seed=1)
    log = subprocess.run([sys.executable, "-c", DECAY, folder / "a.cmnd"], capture_output=True, text=True, check=True)
    (result,) = [line for line in log.stdout.splitlines() if line.startswith("{")]
    return {name: np.array(values) for name, values in json.loads(result).items()}


def has_mean(values, mean):
    return abs(values.mean() - mean) < 4.5 * values.std() / np.sqrt(len(values))


@pytest.mark.parametrize(
    "source",
    [
        card("e+ e- > ta+ ta-", 240, beams=POLARIZED),
        card("e+ e- > z a, z > ta+ ta-", 240, "E(a) > 20", "pt(a) > 10", beams=POLARIZED),
        card("e+ e- > w+ w-, w+ > ta+ vt, w- > ta- vt~", 240),
    ],
    ids=["no mother", "z", "w"],
)
def test_taus_decay_with_the_helicities_of_the_file(source, tmp_path):
    found, particles = decayed(source, tmp_path), caliburn.read(tmp_path / "a.lhe").particles
    for name, sign in (("tau-", 1), ("tau+", -1)):
        helicities = ak.flatten(particles.spin[particles.id == 15 * sign]).to_numpy()
        assert has_mean(found[name] * helicities * sign, 1)


@pytest.mark.parametrize(("process", "events"), [("z h, h > ta+ ta-", 1500), ("z h", 1500), ("z h, z > ta+ ta-", 400)])
def test_a_higgs_correlates_its_taus_whoever_decays_it(process, events, tmp_path):
    found = decayed(card(f"e+ e- > {process}", 240), tmp_path, events)
    assert has_mean(found["h tau-"] * found["h tau+"], -1)
    if "z >" in process:
        assert has_mean(found["tau-"] * found["tau+"], 1)


@pytest.mark.parametrize(
    ("process", "mode", "warns"),
    [
        ("ta+ ta- vm vm~ h", 0, True),
        ("ta+ ta- h", 2, True),
        ("ta+ ta- h, h > b b~", 0, False),
        ("z h, h > ta+ ta- mu+ mu-", 0, False),
        ("z > ta+ ta- / h QCD=0", 0, False),
        ("z h, h > ta+ ta- NP<2 NP^2>0", 2, False),
        ("z h2, h2 > ta+ ta-", 0, False),
        ("ta1+ ta1-, ta1+ > ta+ n1, ta1- > ta- n1", 2, False),
        ("ta- vt~ mu+ vm h", 2, False),
        ("ta+ ta- h, ta+ > vt~ e+ ve, ta- > vt e- ve~", 2, False),
    ],
)
def test_the_setting_follows_the_process(process, mode, warns, caplog):
    assert f"TauDecays:externalMode = {mode}" in tau_settings([f"e+ e- > {process}"])
    assert bool(caplog.text) == warns
