import os
import signal

import awkward as ak
import distributed
import pytest
from helpers import card, run_json

import caliburn
from caliburn.cards.card import read_card


@pytest.fixture
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        yield client


def test_threads_do_not_change_events_or_cross_sections(tmp_path):
    generator = caliburn.load("fcc-240-qqh")
    for threads in (1, 3):
        generator.write(tmp_path / f"{threads}.lhe.gz", 150_000, seed=1, threads=threads)
    assert (tmp_path / "1.lhe.gz").read_bytes() == (tmp_path / "3.lhe.gz").read_bytes()
    assert len({generator.integrate(seed=1, threads=threads).value for threads in (1, 2, 5)}) == 1


def test_without_a_seed_a_new_one_is_drawn_and_reported():
    generator = caliburn.load("bhabha")
    first, second = generator.integrate(), generator.integrate()
    assert first.value != second.value
    assert generator.integrate(seed=first.seed).value == first.value


def test_a_lost_worker_changes_nothing(client, tmp_path):
    victims = list(client.run(os.getpid).values())[:1]

    def kill_in_mid_run(activity, share):
        if activity == "Writing" and share > 0.5 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    caliburn.Generator(read_card("cc10"), kill_in_mid_run).write(
        tmp_path / "dask.lhe.gz", 400_000, seed=1, scheduler=client
    )
    caliburn.load("cc10").write(tmp_path / "threads.lhe.gz", 400_000, seed=1)
    assert not victims
    assert (tmp_path / "dask.lhe.gz").read_bytes() == (tmp_path / "threads.lhe.gz").read_bytes()


def test_an_address_a_local_cluster_and_python_cuts(client):
    flags = ("integrate", "cc10", "--seed", 1, "--threads", 2)
    assert (
        run_json(*flags, "--scheduler", client.scheduler.address)
        == run_json(*flags, "--scheduler", "local")
        == run_json(*flags)
    )
    generator = caliburn.load(card("e+ e- > z h", 240, lambda particles: ak.all(particles.vector.pt > 20, axis=1)))
    assert generator.integrate(seed=1, scheduler=client).value == generator.integrate(seed=1).value
