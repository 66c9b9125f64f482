import awkward as ak
import pytest
from helpers import card
from scipy import stats

import caliburn

TAU = {"width": {"ta": 2.267e-12}}
TAU_LENGTH = 0.08703  # mm, from the Particle Data Group
ONE_DECAYED = card("e+ e- > ta+ ta-, ta- > vt mu- vm~", 91.2, model=TAU, beams={"isr": True})


def test_decayed_and_final_taus_live_for_an_exponential_time():
    particles = ak.flatten(caliburn.load(ONE_DECAYED).generate(5000, seed=1).particles)
    for code, status in ((15, 2), (-15, 1)):
        times = particles.lifetime[(particles.id == code) & (particles.status == status)].to_numpy()
        assert len(times) == 5000
        assert stats.kstest(times, stats.expon(scale=TAU_LENGTH).cdf).pvalue > 1e-4
    assert not ak.any(particles.lifetime[abs(particles.id) != 15])


@pytest.mark.parametrize("suffix", ["lhe", "h5", "parquet"])
def test_every_format_holds_the_lifetimes(suffix, tmp_path):
    generator = caliburn.load(ONE_DECAYED)
    generator.write(tmp_path / f"a.{suffix}", 100, seed=1)
    read, made = caliburn.read(tmp_path / f"a.{suffix}"), generator.generate(100, seed=1)
    assert ak.count_nonzero(read.particles.lifetime) == 200
    assert ak.almost_equal(read.particles.lifetime, made.particles.lifetime, rtol=1e-11, atol=0)


def test_beams_and_short_lived_resonances_have_no_lifetime():
    muons = {"mass": {"mu": 0.10566}, "width": {"mu": 3e-19}}
    events = caliburn.load(card("mu+ mu- > z h, z > mu+ mu-, h > b b~", 240, model=muons)).generate(100, seed=1)
    particles = events.particles
    assert ak.all((particles.lifetime > 0) == ((abs(particles.id) == 13) & (particles.status == 1)))
