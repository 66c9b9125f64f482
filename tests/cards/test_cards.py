import re

import pytest
from helpers import ROOT, card, run
from hypothesis import given, settings
from hypothesis import strategies as st

import caliburn
from caliburn.cards.card import cut_set, read_card
from caliburn.cards.sources import bundled
from caliburn.model.standard_particles import STANDARD_PARTICLES
from caliburn.process.syntax import vocabulary
from caliburn.selection.language import CutReader


def retyped(pattern, replacement):
    return lambda text: re.sub(pattern, replacement, text).encode()


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian without a mark": lambda text: text.encode("utf-16-be"),
    "Latin-1 comment": lambda text: ("# Größe für µ\n" + text).encode("latin-1"),
    "CRLF": retyped("\n", "\r\n"),
    "CR": retyped("\n", "\r"),
    "capitals and an arrow": retyped(r'(?<=process = )".*"', lambda match: match[0].title().replace(">", "->")),
    "TeV": retyped(r"sqrt_s = (\d+)", lambda match: f'sqrt_s = "{int(match[1]) / 1000} TeV"'),
    "inclusive comparisons": retyped(r"\) ([<>])", r")\1="),
    "units in cuts": retyped(r"(E\(l\) > )(\d+)", r"\1\g<2>000 MeV"),
    "reversed cuts": retyped(r"E\(l\) > (\d+)", r"\1 < e(L)"),
    "typographic quotes": retyped(r'"([^"\n]*)"', r"“\1”"),
    "capital keys": retyped("sqrt_s", "SQRT_S"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["eevv", "mumua", "fcc-240-nunuh"])
def test_a_card_means_the_same_however_it_was_saved(name, form, tmp_path):
    path = tmp_path / f"{name}.toml"
    path.write_bytes(FORMS[form](bundled("processes")[name].read_text()))
    assert read_card(path).spelt_out == read_card(name).spelt_out
    assert len({caliburn.load(source).integrate(points=300, seed=1).value for source in (path, name)}) == 1


MUONS = 'process = "e+ e- > mu+ mu-"\nsqrt_s = 91.2\n'
REFUSALS = {
    MUONS + "cut = []": "Did you mean 'cuts'",
    MUONS + "[beams]\npolarisation = [0, 0]": "Did you mean 'polarization'",
    MUONS + "[beams]\ncuts = []": "belongs in the top",
    MUONS + "isr = true": r"belongs in \[beams\]",
    MUONS + '[beams]\nisr = "yes"': "beams.isr",
    MUONS.replace("mu-", "muon-"): "Did you mean 'mu-'",
    MUONS + 'cuts = ["costheta(l) < 0.9"]': "Did you mean 'cos_theta'",
    MUONS + 'cuts = ["centrall"]': "Did you mean 'central'",
    MUONS + "[model]\nmass = { tau = 1 }": "Did you mean 'ta'",
    MUONS.replace("91.2", "91,2"): "decimal comma in 91,2",
    MUONS.replace("91.2", '"91,2 GeV"'): "decimal comma",
    MUONS + 'cuts = ["E(l) > 2,5"]': "decimal comma",
    MUONS + "[model]\nmass = { w = 80,4 }": "decimal comma in 80,4",
    MUONS + "[beams]\npolarization = [0,3, -0,8]": "decimal comma",
    MUONS.replace("mu-", "mu+"): "Charge is not conserved.* 0 before and 2 after",
    MUONS.replace("mu-", "e-"): "Electron number",
    MUONS.replace("mu+ mu-", "g g"): "no tree-level diagrams",
    MUONS.replace("mu+ mu-", "z h"): "91.2 GeV is below the threshold.*216.318",
    MUONS + 'cuts = ["E(l) > 50"]': r"Nothing passes.*E\(l\) > 50",
    MUONS + 'cuts = ["m(l, l) > 100"]': "Nothing passes.*100",
    MUONS + 'cuts = ["theta(l) < 20"]': "Nothing passes",
    MUONS + 'cuts = ["30 < E(l) < 20"]': "Nothing can pass",
    MUONS + 'cuts = ["abs_cos_theta(l) < 9"]': "9 .* out of range",
    MUONS + 'cuts = ["E(l) > nan"]': "finite number",
    MUONS + 'cuts = ["E(l) > 5 deg"]': "unit 'deg'",
    MUONS + 'cuts = ["m(l) > 5"]': "takes 2 to 12",
    MUONS.replace("91.2", "nan"): "finite number, not nan",
    MUONS.replace("91.2", "-5"): "is -5",
    MUONS.replace("sqrt_s = 91.2", ""): "energy is missing",
    MUONS + "[beams]\npolarization = [30, -80]": "is 30.*0.8 for 80%",
    MUONS + "[beams]\npolarization = [1, 1]": "vanishes for the polarization",
    MUONS + "[beams]\nenergy_spread = [0.165, 0.165]": "0.00165 for 0.165%",
    MUONS + "[beams]\nenergy = [10, 10]": "Keep only one",
    MUONS.replace("e+ e-", "a a") + "[beams]\nisr = true": "ISR needs electron or muon beams",
    MUONS + "[model]\nsin2_theta_w = 0.23": "fixed-width",
    MUONS + "[model]\nwidth = { z = -1 }": "model.width.z' is -1",
    MUONS + "[model]\nmass = { w = 100 }": "M_W < M_Z",
    MUONS + "format = 2": "format version 2",
    MUONS.replace("mu+ mu-", "a a a a a a a a a"): "9 final particles in one step",
    MUONS.replace("mu+ mu-", "t t~ t t~ h, t > b u d~, t~ > b~ d u~"): "13 final particles, and the limit is 12",
    MUONS.replace("mu+ mu-", "mu+ mu- NP=2"): "NP",
    MUONS.replace("mu+ mu-", "x x x x x x") + '[aliases]\nx = "j l+ l- vl vl~ b b~ a"': "combinations, and the limit",
    MUONS.replace("mu+ mu-", "x x x x x x") + '[aliases]\nx = "j l+ l- a z"': "more than 500 subprocesses",
    MUONS + "#" * 300_000: "larger than 256,000 bytes",
    MUONS + "x = " + "[" * 5000: "nested too deeply",
}


@pytest.mark.parametrize(("text", "message"), REFUSALS.items(), ids=list(REFUSALS.values()))
def test_a_faulty_card_gets_one_message_and_status_2(text, message, tmp_path):
    (tmp_path / "card.toml").write_text(text)
    done = run("integrate", "card.toml", cwd=tmp_path, timeout=60)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    assert re.search(message, done.stderr)


def loads_or_is_refused(source):
    try:
        return bool(caliburn.load(source).subprocesses)
    except caliburn.InputError as error:
        return "\n" not in str(error)


def jumble(words, most):
    return st.lists(st.sampled_from(words) | st.text(max_size=2), max_size=most).map(" ".join)


@settings(max_examples=400)
@given(
    st.sampled_from(["", "e+ e- >", "e+ e- > z z,", "e+ e- > t t~, ("]),
    jumble(
        [
            "e+",
            "e-",
            "mu+",
            "mu-",
            "z",
            "h",
            "t",
            "b",
            "w+",
            "l-",
            "a",
            ">",
            ">",
            "->",
            ",",
            "(",
            ")",
            "/",
            "$",
            "$$",
            "QCD=0",
            "QCD=",
        ],
        7,
    ),
)
def test_any_process_string_loads_or_is_refused(start, rest):
    assert loads_or_is_refused(card(f"{start} {rest}", 500))


@settings(max_examples=400)
@given(
    st.sampled_from(["", "E(l)", "1 < m(l,", "theta(a) <"]),
    jumble(
        [
            "E(",
            "m(",
            "pt",
            "l",
            "j",
            "a",
            ")",
            ",",
            "<",
            ">",
            "<=",
            "1",
            "-2",
            "1e999",
            ".5",
            "GeV",
            "rad",
            "nan",
            "central",
        ],
        6,
    ),
)
def test_any_cut_loads_or_is_refused(start, rest):
    assert loads_or_is_refused(card("e+ e- > mu+ mu- a", 500, f"{start} {rest}"))


KEYS = [
    "process",
    "sqrt_s",
    "cuts",
    "name",
    "format",
    "aliases",
    "aliases.q",
    "beams",
    "beams.energy",
    "beams.polarization",
    "beams.isr",
    "beams.energy_spread",
    "model",
    "model.scheme",
    "model.mass",
    "model.mass.z",
    "model.width.h",
    "model.ckm",
    "model.alpha_s",
    "model.param_card",
    "sampling.schedule",
    "sampling.start",
    "sampling.update",
    "sampling.channels",
]
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=6)
    | st.sampled_from([0.5, 1, "1 TeV", "z"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["z", "isr", "x"]), inner, max_size=2),
    max_leaves=6,
)


@settings(max_examples=1000)
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_loads_or_is_refused(key, value):
    *tables, last = key.split(".")
    source = entries = card("e+ e- > mu+ mu-", 500)
    for name in tables:
        entries = entries.setdefault(name, {})
    entries[last] = value
    assert loads_or_is_refused(source)


@settings(max_examples=300)
@given(st.integers(0, 400), st.integers(0, 5), st.binary(max_size=3))
def test_any_damaged_file_loads_or_is_refused(tmp_path_factory, place, removed, inserted):
    data, path = bundled("processes")["eevv"].read_bytes(), tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes(data[:place] + inserted + data[place + removed :])
    assert loads_or_is_refused(path)


def test_everything_bundled_is_described_and_valid():
    assert set(bundled("processes")) == {path.stem for path in (ROOT / "processes").glob("*.toml")}
    assert all(read_card(name).description for name in bundled("processes"))
    for description, cuts in map(cut_set, bundled("cuts").values()):
        assert description
        assert all(CutReader(vocabulary(STANDARD_PARTICLES, {}), read_card("eevv").model).read(cut) for cut in cuts)
