"""Schedulers and workers in processes of their own, which differ, come late or die."""

import filecmp
import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import distributed
import pytest
from helpers import COMMAND

import caliburn
from caliburn.cards.card import read_card

JOB = ["generate", "e+ e- > z h", "--sqrt-s", "240", "--seed", "1", "--threads", "1", "--output", "a.lhe.gz"]


@pytest.fixture
def start(tmp_path):
    """Starts a process, which ends with the test."""
    with ExitStack() as stack:

        def started(*command, stderr=subprocess.DEVNULL, **options):
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=stderr, text=True, **options))
            stack.callback(process.kill)
            return process

        yield started


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def scheduler(start, tmp_path):
    file = tmp_path / "scheduler.json"
    flags = ("--host", "127.0.0.1", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    process = start(sys.executable, "-m", "distributed.cli.dask_scheduler", *flags, "--scheduler-file", file)
    wait_for(lambda: file.exists() and file.read_text().endswith("}"))
    return process, json.loads(file.read_text())["address"]


def start_worker(start, address, *flags, **options):
    flags += ("--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard")
    return start(sys.executable, "-m", "distributed.cli.dask_worker", address, *flags, **options)


def test_a_run_says_that_it_waits_and_refuses_another_release_by_name(start, scheduler, tmp_path):
    _, address = scheduler
    job = start(*COMMAND, *JOB, "--scheduler", address, stderr=subprocess.PIPE)
    assert "Waiting for workers" in job.stderr.readline()

    other = shutil.copytree(Path(caliburn.__file__).parent, tmp_path / "other" / "caliburn")
    (other / "version.py").write_text('__version__ = "0.0.7"')
    start_worker(start, address, "--name", "node7", env=os.environ | {"PYTHONPATH": str(other.parent)})
    (message,) = job.communicate(timeout=60)[1].splitlines()
    assert (job.returncode, "'node7'" in message, "has Caliburn 0.0.7" in message) == (2, True, True)

    def no_work(activity, share):
        raise AssertionError("a worker that is there already is refused before the tuning")

    generator = caliburn.Generator(read_card("cc10"), no_work)
    with distributed.Client(address) as client, pytest.raises(caliburn.InputError, match=r"node7.* 0\.0\.7"):
        generator.integrate(scheduler=client)


def test_a_lost_scheduler_gives_one_message_and_the_run_resumes(start, scheduler, tmp_path):
    process, address = scheduler
    start_worker(start, address)
    events, checkpoint = 2_000_000, tmp_path / "a.lhe.gz.partial" / "checkpoint.json"
    job = start(*COMMAND, *JOB, "--events", str(events), "--scheduler", address, stderr=subprocess.PIPE)
    wait_for(lambda: checkpoint.exists() and json.loads(checkpoint.read_text())["position"]["events_done"])
    process.kill()
    (message,) = [line for line in job.communicate(timeout=90)[1].splitlines() if not re.match("Warn|.*%$", line)]
    assert (job.returncode, address in message, "--resume" in message) == (1, True, True)
    assert 0 < json.loads(checkpoint.read_text())["position"]["events_done"] < events

    generator = caliburn.load("e+ e- > z h", sqrt_s=240)
    (resumed,) = generator.write(tmp_path / "a.lhe.gz", events, resume=True).files
    (unbroken,) = generator.write(tmp_path / "b.lhe.gz", events, seed=1).files
    assert filecmp.cmp(resumed, unbroken, shallow=False)
