"""Kernels under the user's settings for numba, and for other systems than the one that runs the tests."""

import os
import platform
import subprocess
import sys

import pytest

from caliburn import InputError
from caliburn.jit.environment import numba_defaults

PROGRAM = """
import sys
import numpy as np
from caliburn.arrays import Floats2
from caliburn.jit import cache, kernel
from caliburn.jit.elementary import log
from caliburn.jit.lanes import WIDTH, load, store

@kernel
def apply(x: Floats2) -> None:
    store(x, 0, 0, log(load(x, 0, 0)) + x[1, 0])

@kernel
def fill(x: Floats2) -> None:
    for column in range(x.shape[1]):
        x[1, column] = 1.5

def run():
    x = np.full((2, WIDTH), np.e)
    apply(x)
    assert np.allclose(x[0], 1 + np.e)
"""
SETTINGS = {
    "NUMBA_DISABLE_JIT": "1",
    "NUMBA_BOUNDSCHECK": "1",
    "NUMBA_OPT": "0",
    "NUMBA_DEBUGINFO": "1",
    "NUMBA_CPU_NAME": "generic",
    "NUMBA_DUMP_IR": "1",
    "NUMBA_DEBUG_NRT": "1",
    "NUMBA_ENABLE_PROFILING": "1",
    "NUMBA_NUM_THREADS": "1",
}


def outcome(folder, lines, settings=None):
    folder.mkdir(exist_ok=True)
    (folder / "program.py").write_text(PROGRAM + lines)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)} | (settings or {})
    done = subprocess.run([sys.executable, "program.py"], cwd=folder, env=environment, text=True, capture_output=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@pytest.mark.parametrize("first", ["", "import numba\n"], ids=["alone", "after numba"])
def test_numbas_settings_do_not_reach_kernels_and_stay_for_the_user(first, tmp_path):
    lines = first + "run()\nimport numba\nprint(numba.config.DISABLE_JIT, numba.config.BOUNDSCHECK)"
    assert outcome(tmp_path, lines, SETTINGS) == ["1", "1"]


def test_a_number_of_threads_that_numba_refuses_is_named(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "0")
    with pytest.raises(InputError, match="NUMBA_NUM_THREADS is 0"), numba_defaults():
        pass


def test_numbas_settings_file_does_not_reach_kernels(tmp_path):
    pytest.importorskip("yaml")
    (tmp_path / ".numba_config.yaml").write_text("disable_jit: 1\nboundscheck: 1\n")
    outcome(tmp_path, "run()")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs the calling convention of macOS on Intel")
def test_a_mach_o_kernel_loads_and_runs(tmp_path):
    lines = """
_, name, features = cache._processor()
cache._processor = lambda: ("x86_64-apple-darwin23", name, features)
run()
print(cache.read(cache.path_for(apply.function))[:4].hex())
"""
    assert outcome(tmp_path, lines) == ["cffaedfe"]


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="others load through LLVM")
def test_a_stored_kernel_runs_without_llvm_and_with_it(tmp_path):
    lines = "run()\nprint('llvmlite.binding' in sys.modules)"
    assert outcome(tmp_path, lines) == ["True"]
    assert outcome(tmp_path, lines) == ["False"]
    assert outcome(tmp_path, "cache.loader.load = lambda *_: None\n" + lines) == ["True"]


def test_kernels_compile_for_apples_processors_and_for_windows(tmp_path):
    lines = """
from llvmlite import binding
from caliburn.jit.compiler import compile_to_object_code

binding.initialize_all_targets()
binding.initialize_all_asmprinters()
for triple, name in (("arm64-apple-darwin23", "apple-m1"), ("x86_64-pc-windows-msvc-elf", "haswell")):
    cache._processor = lambda: (triple, name, "")
    for each in (apply, fill):
        code = compile_to_object_code(each.function, each.types)
        print(code[:4].hex(), b"_caliburn_kernel" in code)
"""
    assert outcome(tmp_path, lines) == ["cffaedfe", "True"] * 2 + ["7f454c46", "False"] * 2
