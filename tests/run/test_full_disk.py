"""A file system that really runs out of room."""

import os
import shutil
import subprocess

import pytest
from helpers import run

import caliburn
from caliburn.events.table import EventTable
from caliburn.files.formats import format_of

CARD = {"process": "e+ e- > z h", "sqrt_s": 240}
JOB = ["generate", "e+ e- > z h", "--sqrt-s", 240, "--events", 5000, "--seed", 1, "--threads", 1]
OLD = b"an older file"


def mount(*arguments):
    return subprocess.run(["mount", *map(str, arguments)], capture_output=True).returncode == 0


@pytest.fixture
def disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    if not (shutil.which("mount") and mount("-t", "tmpfs", "-o", "size=32m", "tmpfs", folder)):
        pytest.skip("no small file system can be mounted here")
    yield folder
    subprocess.run(["umount", folder], check=True)


def leave_room(disk, size):
    (disk / "ballast").unlink(missing_ok=True)
    (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free - size))


def fails_with_one_message(done):
    (line,) = [line for line in done.stderr.splitlines() if not line.startswith("Warning")]
    return done.returncode == 1 and line.startswith("Error: No space left on device.")


@pytest.mark.parametrize("suffix", ["lhe", "lhe.gz", "h5", "parquet"])
def test_a_full_disk_gives_one_message_and_the_run_resumes(suffix, disk, tmp_path):
    (unbroken,) = caliburn.load(CARD).write(tmp_path / f"a.{suffix}", 5000, seed=1).files
    output = disk / unbroken.name
    output.write_bytes(OLD)
    leave_room(disk, unbroken.stat().st_size // 2)
    assert fails_with_one_message(run(*JOB, "--output", output))

    if suffix in ("h5", "parquet"):  # now the spool fits, but not the file that is made from it
        spool = len(format_of(output).encode(EventTable.empty(5000, 4)))
        leave_room(disk, spool)
        assert fails_with_one_message(run(*JOB, "--output", output, "--resume"))
        assert (disk / f"a.{suffix}.partial" / f"0.{suffix}").exists()
    assert output.read_bytes() == OLD
    assert not list(disk.glob("*.cmnd"))

    (disk / "ballast").unlink()
    caliburn.load(CARD).write(output, 5000, resume=True)
    assert caliburn.read(output).tolist() == caliburn.read(unbroken).tolist()
    assert {path.name for path in disk.iterdir()} <= {output.name, "a.cmnd"}


def test_other_outputs_survive_a_disk_with_no_room_at_all(disk):
    (disk / "old").write_bytes(OLD)
    leave_room(disk, 0)
    for command in ("tune bhabha -n 100 -o old", "scan bhabha --sqrt-s 90 --csv old", "generate bhabha -o new.lhe"):
        assert fails_with_one_message(run(*command.split(), "--threads", 1, cwd=disk))
    assert sorted(path.name for path in disk.iterdir()) == ["ballast", "old"]
    assert (disk / "old").read_bytes() == OLD


def test_a_piece_may_be_a_link_to_another_file_system(disk, tmp_path):
    os.symlink(disk / "far", tmp_path / "a.0002.lhe")
    caliburn.load(CARD).write(tmp_path / "a.lhe", 15, split=10, seed=1)
    assert (disk / "far").read_text().count("<event>") == 5
