import re

import pytest
from helpers import ROOT, agree, reference, run, run_json
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from sindarin import saved

import caliburn
from caliburn.cards.card import read_card

OFFICIAL = {case["file"]: case["cross_section_pb"] for case in reference("fcc-ee")}
FCC = "isr_alpha = 0.0072993  gaussian_spread1 = 0.185%  gaussian_spread2 = 0.185%  sqrts = 240 GeV\n"
EPA = "epa_alpha = 0.0072993  epa_x_min = 0.01\n"
SAMPLE = """# Higgsstrahlung, für Müller
model = SM_CKM
alias lep = e2:e3   ! the heavy ones
alias Lep = E2:E3
real least = 2 * 5 GeV
process zh = "e-", "e+" => (lep, Lep, H) + (n1, N1, H) { $restrictions = "!A && 3+4~Z" }
sqrts = 0.25 TeV
beams = e1, E1 => gaussian => isr
gaussian_spread1 = 0.1%
beams_pol_density = @(-1), @(1)
beams_pol_fraction = 80%, 30%
if least > 5 then mH = 125.2 else mH = 120 endif
cuts = let subevt @hard = select if Pt > least [lep:Lep] in
    all abs (cos (Theta)) < 0.99 [@hard] and no M < 30 [lep, Lep]
    and count [extract index 1 [sort by -E [lep]]] <= 1
?hadronization_active = true
$ps_PYTHIA_PYGIVE = "MDCY(C310,1)=0;
    PARJ(21)=0.4"
seed = 7
n_events = 30
integrate (zh) { iterations = 5:1000:"gw", 3:1000 }
simulate (zh) { sample_format = lhef }
"""


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("wzp6_ee_mumuH_noISR_ecm240.sin", "process p = e1, E1 => e2, E2, H  beams = e1, E1 => gaussian"),
        ("wzp6_ee_mumuH_ecm240.sin", "process p = e1, E1 => e2, E2, H  beams = e1, E1 => gaussian => isr"),
        (
            "wzp6_ee_VBF_nunuH_ecm365.sin",
            'process p = e1, E1 => n1, N1, H { $restrictions = "!Z" }  sqrts = 365  beams = e1, E1 => isr',
        ),
        (
            "wzp6_gaga_mumu_60_ecm240.sin",
            EPA + "process p = A, A => e2, E2  beams = e1, E1 => epa  epa_q_max = 4  cuts = all M > 60 [e2, E2]",
        ),
        (
            "wzp6_egamma_eZ_Zmumu_ecm240.sin",
            EPA + 'process p = e1, A => e1, e2, E2 { $restrictions = "4+5~Z" }  beams = e1, E1 => isr, epa',
        ),
    ],
)
def test_fcc_ees_official_cross_sections(tmp_path, file, text):
    result = caliburn.load(saved(tmp_path, FCC + text)).integrate(2e-3, seed=1, threads=1)
    assert agree(result, OFFICIAL[file], slack=0.01)


def test_a_converted_card_gives_the_same_events(tmp_path):
    saved(tmp_path, SAMPLE, "zh.sin")
    assert "iterations" in run_json("convert", "zh.sin", "--output", "card.toml", cwd=tmp_path)["ignored"]
    assert "alpha_s = 0.1178  # WHIZARD's default" in (tmp_path / "card.toml").read_text()
    events = []
    for card in ("zh.sin", "card.toml"):
        done = run("generate", card, "--output", "zh.lhe", "--threads", 1, cwd=tmp_path)
        assert done.stderr.count("only steer WHIZARD") == (card == "zh.sin")
        events.append(re.findall("<event.*?</event>", (tmp_path / "zh.lhe").read_text(), re.DOTALL))
    assert len(events[0]) == 30
    assert events[0] == events[1]


def test_convert_never_replaces_its_source_and_keeps_a_model_in_reach(tmp_path):
    text = 'model = dark_photon (ufo ("models"))  sqrts = 10  process p = "e-", "e+" => "mu-", "mu+"'
    source = saved(tmp_path, text, "a/test.sin")
    (tmp_path / "a" / "models").symlink_to(ROOT / "models")
    refused = run("convert", source, "--output", source)
    assert (refused.returncode, source.read_text()) == (2, text)
    run_json("convert", source, "--output", tmp_path / "card.toml", "--set", "sqrt_s=20")
    assert read_card(tmp_path / "card.toml").beams.sqrt_s == pytest.approx(20)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("crlf.sin", SAMPLE.replace("\n", "\r\n").encode()),
        ("tabs.SIN", SAMPLE.replace(" ", "\t").encode()),
        ("bom.sin", SAMPLE.encode("utf-8-sig")),
        ("latin.sin", SAMPLE.encode("latin-1")),
        ("wide.sin", SAMPLE.encode("utf-16")),
        ("by-content.txt", SAMPLE.encode()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_is_the_same_however_it_was_saved(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    assert read_card(tmp_path / name).translation.entries == read_card(saved(tmp_path, SAMPLE)).translation.entries


WORDS = re.findall(r'"[^"]*"|[\w.?$@]+|=>|<=|\S', re.sub(r"(?m)(^#| !).*", "", SAMPLE))
OTHERS = (
    "0 -1 1e308 1e-320 99999999999999999999 ^ / & p A Z pdg(0) particle incoming combine collect cluster any eval sum"
)
OTHERS += ' M2 Index Dist kT true "" "\0" epa lhapdf circe2 unstable clear(beams) or not sqrt @hard zh me GF mW ufo'
EDITS = st.tuples(st.integers(0, len(WORDS) - 1), st.integers(0, 2), st.sampled_from([*WORDS, *OTHERS.split(), ""]))


@settings(derandomize=True, max_examples=500, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(st.lists(EDITS, min_size=1, max_size=3), st.just("") | st.just("") | st.text(max_size=5))
def test_a_damaged_file_is_read_or_cleanly_refused(tmp_path, edits, ending):
    words = list(WORDS)
    for place, removed, word in edits:
        words[place : place + removed] = [word]
    path = tmp_path / "damaged.sin"
    path.write_bytes((" ".join(words) + ending).encode(errors="replace"))
    try:
        assert read_card(path).subprocesses
    except caliburn.InputError as error:
        assert "\n" not in str(error)
