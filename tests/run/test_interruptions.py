import json
import os
import resource
import signal
import subprocess
import time

import pytest
from helpers import COMMAND, run, run_json

JOB = ["generate", "e+ e- > z h", "--sqrt-s", "240", "--events", "2500000", "--threads", "1", "--output", "out.lhe.gz"]
OLD = b"an older file"


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    run_json(*JOB, "--seed", 1, cwd=folder)
    return (folder / "out.lhe.gz").read_bytes()


def start_and_wait_for(folder, condition, *flags):
    job = subprocess.Popen([*COMMAND, *JOB, *flags], cwd=folder, stderr=subprocess.PIPE, text=True)
    checkpoint = folder / "out.lhe.gz.partial" / "checkpoint.json"
    while not (checkpoint.exists() and condition(json.loads(checkpoint.read_text()))):
        assert job.poll() is None, "the job ended before it could be interrupted"
        time.sleep(0.005)
    return job


def resumes_to(folder, unbroken):
    assert (folder / "out.lhe.gz").read_bytes() == OLD
    assert run_json(*JOB, "--resume", "--threads", 2, cwd=folder)["seed"] == 1
    assert sorted(path.name for path in folder.iterdir()) == ["out.cmnd", "out.lhe.gz"]
    return (folder / "out.lhe.gz").read_bytes() == unbroken


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_resumes_to_the_same_file(number, tmp_path, unbroken):
    (tmp_path / "out.lhe.gz").write_bytes(OLD)
    job = start_and_wait_for(tmp_path, lambda checkpoint: checkpoint["position"]["events_done"] > 0, "--seed", "1")
    time.sleep(0.05)  # so that the spool runs on beyond the checkpoint
    job.send_signal(number)
    message = job.communicate()[1]
    assert job.returncode == -signal.SIGKILL or (
        job.returncode == 1 and "--resume" in message and "Traceback" not in message
    )
    assert resumes_to(tmp_path, unbroken)


def test_a_full_disk_loses_nothing(tmp_path, unbroken):
    """A limit on the size of files makes writes fail half-way, as a full disk does."""
    (tmp_path / "out.lhe.gz").write_bytes(OLD)
    limit = (len(unbroken) * 3 // 4,) * 2
    done = run(*JOB, "--seed", 1, cwd=tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit))
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert resumes_to(tmp_path, unbroken)


def test_resuming_needs_the_same_request_and_one_run_at_a_time(tmp_path, unbroken):
    (tmp_path / "out.lhe.gz").write_bytes(OLD)
    job = start_and_wait_for(tmp_path, lambda checkpoint: True, "--seed", "1")
    job.send_signal(signal.SIGSTOP)
    second = run(*JOB, cwd=tmp_path)
    job.kill()
    job.communicate()
    assert (second.returncode, "Another run" in second.stderr) == (2, True)
    for flags, message in ((["--seed", 2], "seed is 1 against 2"), (["--set", "beams.isr=true"], "beams.isr")):
        done = run(*JOB, "--resume", *flags, cwd=tmp_path)
        assert (done.returncode, message in done.stderr) == (2, True)
    assert resumes_to(tmp_path, unbroken)


@pytest.mark.parametrize("output", ["missing/out.lhe", "folder.lhe", "file/out.lhe", "out.txt"])
def test_an_unwritable_output_is_reported_before_the_work(output, tmp_path):
    (tmp_path / "folder.lhe").mkdir()
    (tmp_path / "file").touch()
    done = run("generate", "tt6f", "--events", "1e12", "--output", output, cwd=tmp_path, timeout=60)
    assert (done.returncode, output in done.stderr) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "folder.lhe"]


def test_a_refused_run_leaves_nothing_behind(tmp_path):
    assert run("generate", "e+ e- > e+ e-", "--sqrt-s", 91, cwd=tmp_path).returncode == 2
    assert not list(tmp_path.iterdir())


def test_jobs_start_together_on_an_empty_or_unwritable_cache(tmp_path):
    (tmp_path / "file").touch()  # nothing can be written below a file, not even by root
    command = [*COMMAND, "integrate", "bhabha", "--seed", "1", "--json"]
    jobs = [
        subprocess.Popen(
            command,
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / cache)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        for cache in ("empty", "empty", "file")
    ]
    outputs = [job.communicate() for job in jobs]
    assert [job.returncode for job in jobs] == [0, 0, 0]
    assert all("Compiling" in messages for _, messages in outputs)
    later = run(*command[3:], env={"NUMBA_CACHE_DIR": str(tmp_path / "empty")})
    assert {result for result, _ in outputs} == {later.stdout}
    assert not run(
        "integrate", "e+ e- > t t~ h", "--sqrt-s", 600, env={"NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    ).stderr
