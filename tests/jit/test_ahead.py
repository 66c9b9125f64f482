"""Compiling in helper processes."""

import os
import subprocess
import sys
import threading

import pytest

from caliburn.jit import ahead, cache, helpers, kernels
from caliburn.sampling import density, grids
from caliburn.selection import filter as cuts

SMALL = [cuts._pack, density.fill_histograms, grids.warp]


@pytest.fixture
def missing(tmp_path, monkeypatch):
    """Kernels that no cache has, and the names of those that this process compiles."""
    fresh, own, compile_here = [kernels.Kernel(each.function) for each in SMALL], [], kernels.Kernel.compile
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(ahead, "imported", fresh)
    monkeypatch.setattr(ahead, "_WORTH_A_HELPER", 1)
    monkeypatch.setattr(kernels.Kernel, "compile", lambda k: own.append(k.function.__name__) or compile_here(k))
    return fresh, own


def wait_for_helpers():
    for thread in threading.enumerate():
        if "_employ" in thread.name:
            thread.join(60)
            assert not thread.is_alive()


def test_a_helper_compiles_the_other_kernels_even_if_the_cache_cannot_be_written(missing, tmp_path):
    (fresh, own), shares = missing, []
    (tmp_path / "cache").write_text("a file where the folder should be")
    with ahead.compiling_on(2, lambda _, share: shares.append(share)):
        fresh[0].load()
        wait_for_helpers()
        threads = [threading.Thread(target=each.load) for each in fresh * 2]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    assert all(each.is_loaded for each in fresh)
    assert own == ["_pack"]
    assert shares == sorted(shares)
    assert (shares[0] < 1, shares[-1]) == (True, 1)


@pytest.mark.parametrize("program", ["raise SystemExit", "print('machine code 999'); print('cut short')", None])
def test_a_helper_that_fails_only_costs_time(program, missing, monkeypatch):
    fresh, own = missing
    if program:
        monkeypatch.setattr(helpers, "_PROGRAM", program)
    else:
        monkeypatch.setattr(sys, "executable", "/usr/bin/a-program-that-embeds-python")
    with ahead.compiling_on(2):
        for each in fresh:
            each.load()
    assert sorted(own) == ["_pack", "fill_histograms", "warp"]


def test_a_helper_refuses_a_source_that_has_changed(monkeypatch):
    monkeypatch.setattr(cache, "_toolchain", lambda: b"another")
    helper = helpers.Helper()
    assert helper.compile(cuts._pack.function) is None
    helper.close()


def test_one_core_compiles_only_what_is_called(missing):
    fresh, own = missing
    with ahead.compiling_on(1):
        fresh[1].load()
    assert own == ["fill_histograms"]
    assert [bool(each.stored()) for each in fresh] == [False, True, False]


SCRIPT = """
import caliburn.run.generator
from caliburn.jit import ahead, kernels
from caliburn.selection.filter import _pack

def interrupted(kernel):
    global started
    started = list(ahead._schedules[0]._helpers)
    raise KeyboardInterrupt

print("ran")
kernels.Kernel.compile = interrupted
try:
    with ahead.compiling_on(2):
        _pack.load()
except KeyboardInterrupt:
    print([helper._process.poll() is None for helper in started])
"""


def test_a_script_without_a_guard_runs_once_and_an_interrupt_ends_its_helpers(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, env=environment, text=True, capture_output=True)
    assert (done.stdout.split(), done.stderr) == (["ran", "[False]"], "")


PLAIN_RUN = """
import caliburn.cli.runs
from caliburn.jit import ahead

caliburn.load("eevv").write("events.lhe.gz", 100, seed=1, threads=1)
print(*(kernel.__name__ for kernel in ahead.imported if not kernel.is_loaded))
"""


def test_a_plain_run_needs_all_that_is_compiled_ahead(tmp_path):
    unused = subprocess.check_output([sys.executable, "-c", PLAIN_RUN], cwd=tmp_path, text=True).split()
    assert not unused, "mark these with @rare_kernel"
