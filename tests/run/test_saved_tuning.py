import json

import numpy as np
import pytest
from helpers import ROOT, agree, card

import caliburn
from caliburn.run import saved_tuning
from caliburn.run.workers import threads_of
from caliburn.sampling.goal import Goal
from caliburn.sampling.mixture import draw

SOURCE = {"process": "e+ e- > z h, h > b b~, z > mu+ mu-", "sqrt_s": 240}
OLD = ROOT / "tests" / "run" / "tuned-with-the-defaults-of-0.1.0.json"
PHOTONS = ROOT / "tests" / "run" / "three-photons-tuned-by-0.1.0.json"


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


def test_a_file_holds_the_whole_mixture(tmp_path):
    generator = caliburn.load(card("e+ e- > e+ e- e+ e-", 240, "central"))
    run = generator._tuned_run(Goal(events=3000), 1, threads_of(1), None)
    saved_tuning.save(tmp_path / "t.json", run, 1.0)
    again = generator._tuned_run(Goal(events=3000), 1, threads_of(1), tmp_path / "t.json")
    assert json.loads((tmp_path / "t.json").read_text())["parts"][0]["shared_grids"]
    before, after = (draw(*each.sampler.integrands[0], 2000, np.random.default_rng(1)) for each in (run, again))
    np.testing.assert_allclose(after.weights, before.weights, rtol=1e-6)


def test_a_file_of_format_1_has_a_channel_for_each_order_of_identical_particles():
    stored = json.loads(PHOTONS.read_text())
    generator = caliburn.load(stored["card"])
    used, afresh = generator.integrate(3e-3, tuning=PHOTONS, seed=1), generator.integrate(3e-3, seed=2)
    assert stored["format"] == 1
    assert all(row.discrepancy is None for integral in used.integrals.values() for row in integral.iterations)
    assert used.channels > afresh.channels
    assert agree(used, afresh.value, afresh.error)
