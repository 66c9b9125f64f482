import json

import pytest
from helpers import ROOT, agree

import caliburn

SOURCE = {"process": "e+ e- > z h, h > b b~, z > mu+ mu-", "sqrt_s": 240}
OLD = ROOT / "tests" / "run" / "tuned-with-the-defaults-of-0.1.0.json"


def test_a_file_saved_under_earlier_defaults_serves_as_a_start():
    generator = caliburn.load(SOURCE)
    started, afresh = generator.integrate(2e-3, tuning=OLD, seed=1), generator.integrate(2e-3, seed=2)
    assert agree(started, afresh.value, afresh.error)
    first = [next(iter(result.integrals.values())).iterations[0] for result in (started, afresh)]
    assert first[0].error < 0.7 * first[1].error
    assert len(generator.generate(100, tuning=OLD, seed=1)) == 100


def test_it_is_still_refused_for_other_physics():
    with pytest.raises(caliburn.InputError, match=r"other physics.*model\.mass\.h"):
        caliburn.load(SOURCE, overrides={"model.mass.h": 120}).integrate(tuning=OLD)


def test_a_file_of_this_release_is_refused_for_another_window(tmp_path):
    caliburn.load(SOURCE).tune(tmp_path / "new.json", 1000, seed=1)
    assert json.loads((tmp_path / "new.json").read_text())["version"] == caliburn.__version__
    with pytest.raises(caliburn.InputError, match="resonance_window"):
        caliburn.load(SOURCE, overrides={"model.resonance_window": 5}).integrate(tuning=tmp_path / "new.json")
