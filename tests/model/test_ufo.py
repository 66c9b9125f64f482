import logging
import re
import shutil

import numpy as np
import pytest
from helpers import ROOT, card, random_point, run
from toy_models import FERMION, SCALAR, Field, write_model

import caliburn

POINT = random_point(np.array([0.000511, 0.000511, 0.10566, 0.10566]), 10, np.random.default_rng(1))[None]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "models" / "dark_photon", tmp_path / "copy")


def square(ufo="dark_photon", **model):
    return caliburn.load(card("e+ e- > mu+ mu- NP==2", 10, model={"ufo": str(ufo), **model})).matrix_element(POINT)[0]


def replace(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_a_model_may_be_an_archive(kind, folder):
    assert square(shutil.make_archive(folder.parent / "download", kind, folder.parent, folder.name)) == square()


def test_a_model_is_found_beside_its_card(folder):
    (folder.parent / "card.toml").write_text('process = "e+ e- > mu+ mu- NP==2"\nsqrt_s = 10\nmodel.ufo = "copy"')
    assert caliburn.load(folder.parent / "card.toml").matrix_element(POINT)[0] == square()


def test_a_model_may_be_in_python_2_and_from_windows(folder):
    old = "# Gr\xfcn\ntry:\n\timport nothing\nexcept ImportError, error:\n        print 'none'\nprint 'loaded'\n"
    text = old + (folder / "particles.py").read_text().replace("(1023,", "(1023L,")
    (folder / "particles.py").write_bytes(text.replace("\n", "\r\n").encode("latin-1"))
    assert square(folder) == square()


def test_a_changed_model_is_read_again(folder):
    before = square(folder)
    replace(folder / "couplings.py", "-1j * epsilon", "-2j * epsilon")
    assert square(folder) == pytest.approx(16 * before)


def test_later_sources_of_values_win(folder):
    (folder / "restrict_default.dat").write_text("Block dark\n 1 2e-3\n")
    (folder / "restrict_one.dat").write_text("BLOCK DARK\n 1 9.999999e-1 # stands for 1\n")
    (folder / "param_card.dat").write_text("block DARK Q= 91.2\n 1 3.0D-03\nBlock mass\n 22 0\nDECAY 1023 1.0\n")
    with_card = {"param_card": str(folder / "param_card.dat")}
    cases = [
        ({"restriction": "full"}, 1e-3),
        ({}, 2e-3),
        ({"restriction": "one"}, 1),
        (with_card, 3e-3),
        (with_card | {"parameters": {"EPSILON": 4e-3}}, 4e-3),
    ]
    for model, epsilon in cases:
        assert square(folder, **model) == square(parameters={"epsilon": epsilon})
    assert square(folder) == pytest.approx(16 * square())


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"ufo": "nowhere"}, "no UFO model 'nowhere'"),
        ({"restriction": "ful"}, "no restriction 'ful'.*full"),
        ({"parameters": {"epsilom": 1}}, "no parameter 'epsilom'.*epsilon"),
        ({"parameters": {"WZp": 1}}, "derives it"),
        ({"parameters": {"aEWM1": 0}}, "divides by zero"),
        ({"alpha_inverse": 137}, "belongs to the built-in model"),
        ({"scheme": "complex-mass"}, "not supported for UFO models"),
    ],
)
def test_bad_settings_are_named(model, message):
    with pytest.raises(caliburn.InputError, match=message):
        square(**model)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("vertices.py", "import couplings as C", "import os\nos.remove('precious')", "never runs a model"),
        ("couplings.py", '"-1j * ee"', "open('precious', 'w')", "more than arithmetic"),
        ("couplings.py", "-1j * ee", "__import__('os').remove('precious')", "more than arithmetic"),
        ("parameters.py", "1 / aEWM1", "9**9**9", "'aEW'.*too large"),
        ("parameters.py", "137.036", "9**9**9", "Line 8 .*too large"),
        ("lorentz.py", "Gamma(3,2,1)", "Gamma(3,2,1)*9**9**9", "too large"),
        ("lorentz.py", "Gamma(3,2,1)", "Gamma(4,2,1)", "indices do not fit"),
        ("vertices.py", "C.dark})\nta_zp", "C.da", "not valid Python"),
        ("vertices.py", "C.electric", "C.missing", "'missing', which the model does not define"),
    ],
)
def test_a_hostile_or_broken_model_does_no_harm(file, old, new, message, folder):
    (precious := folder.parent / "precious").write_text("kept")
    for name in ("__init__.py", "object_library.py"):
        (folder / name).write_text("import os\nos.remove('precious')\n")
    replace(folder / file, old, new)
    done = run("integrate", "e+ e- > mu+ mu-", "--sqrt-s", 10, "--set", "model.ufo=copy", cwd=folder.parent, timeout=60)
    assert (done.returncode, done.stderr.count("\n"), precious.read_text()) == (2, 1, "kept")
    assert re.search(message, done.stderr)


@pytest.mark.parametrize(
    ("field", "name"),
    [(Field("x", 5, 5), "spin 2"), (Field("x", 4, 5), "spin 3/2"), (Field("x", SCALAR, 5, colour=6), "sextet")],
)
def test_the_unsupported_is_refused_by_name_where_it_is_needed(field, name, tmp_path):
    fields = [Field("f", FERMION, 1), Field("s", SCALAR, 1, is_real=True), field._replace(is_real=True)]
    vertices = [(f"f~ f {boson}", [("1", "Identity(2,1)", 1j)]) for boson in "sx"]
    model = {"ufo": write_model(tmp_path, fields, vertices)}
    with pytest.raises(caliburn.InputError, match=f"'x', which has .*{name}"):
        caliburn.load(card("f f~ > f f~", 10, model=model))
    assert caliburn.load(card("f f~ > s s", 10, model=model)).integrate(1e-2, seed=1).value > 0


def test_a_custom_propagator_is_refused(folder):
    replace(folder / "particles.py", "width=Param.WZp", "width=Param.WZp, propagator=Prop.V2")
    with pytest.raises(caliburn.InputError, match="'zp', which has a custom propagator"):
        square(folder)


def test_counterterms_are_ignored_and_the_run_says_so(folder, caplog):
    (folder / "CT_vertices.py").write_text("V = CTVertex(name='V')")
    with caplog.at_level(logging.INFO, "caliburn"):
        assert square(folder) == square()
    assert "counterterms" in caplog.text
