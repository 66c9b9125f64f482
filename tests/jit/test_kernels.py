import os
import subprocess
import sys

import numpy as np
import pytest

from caliburn.arrays import Bytes2, Floats, Floats2
from caliburn.jit import kernel
from caliburn.jit.elementary import angle_of, cos_sin, exp, log, root_and_inverse
from caliburn.jit.lanes import LOOKUP_ENTRIES, WIDTH, load, lookup, store


@kernel
def elementary(x: Floats2, out: Floats2) -> None:
    for column in range(0, x.shape[1], WIDTH):
        store(out, 0, column, log(load(x, 0, column)))
        store(out, 1, column, exp(load(x, 1, column)))
        store(out, 2, column, angle_of(load(x, 2, column), load(x, 3, column)))
        cos, sin = cos_sin(load(x, 4, column))
        store(out, 3, column, cos)
        store(out, 4, column, sin)


@pytest.mark.parametrize("function", [elementary, elementary.function], ids=["compiled", "as plain Python"])
def test_elementary_functions_have_full_precision(function):
    rng, n = np.random.default_rng(1), 4000
    x = np.array(
        [
            10 ** rng.uniform(-200, 200, n),
            rng.uniform(-690, 690, n),
            rng.normal(size=n),
            10 ** rng.uniform(-12, 3, n),
            rng.uniform(-np.pi, np.pi, n),
        ]
    )
    out = np.empty_like(x)
    function(x, out)
    np.testing.assert_allclose(out[:3], [np.log(x[0]), np.exp(x[1]), np.arctan2(x[3], x[2])], rtol=2e-15)
    np.testing.assert_allclose(out[3:], [np.cos(x[4]), np.sin(x[4])], rtol=0, atol=2e-15)


@kernel
def roots_of_entries(entries: Floats, indices: Bytes2, out: Floats2) -> None:
    for column in range(0, indices.shape[1], WIDTH):
        root, inverse = root_and_inverse(lookup(entries, 1, indices, 0, column))
        store(out, 0, column, root)
        store(out, 1, column, inverse)


def test_roots_of_looked_up_numbers_have_full_precision():
    rng, out = np.random.default_rng(1), np.empty((2, LOOKUP_ENTRIES))
    for _ in range(100):
        entries = np.array([7, 0, -1, np.nan, *10 ** rng.uniform(-150, 150, LOOKUP_ENTRIES - 3)])
        order = rng.permutation(LOOKUP_ENTRIES)
        roots_of_entries(entries, order[None].astype(np.uint8), out)
        roots, inverses = out[:, np.argsort(order)]
        np.testing.assert_allclose(roots, [0, 0, np.nan, *np.sqrt(entries[4:])], rtol=5e-16)
        np.testing.assert_allclose(inverses, [1e100, 1e100, np.nan, *1 / np.sqrt(entries[4:])], rtol=5e-16)


def test_an_array_of_the_wrong_kind_is_refused():
    with pytest.raises(TypeError, match="contiguous float64"):
        elementary(np.ones((8, 5)).T, np.ones((5, 8)))


PROGRAM = """
import sys
import numpy as np
from caliburn.arrays import Floats
from caliburn.jit import kernel
from constant import OFFSET
from helper import changed

@kernel
def apply(x: Floats) -> None:
    x[0] = changed(x[0]) + OFFSET

x = np.ones(1)
apply(x)
print(x[0], "numba" in sys.modules)
"""


def test_the_cache_follows_every_source_and_survives_damage(tmp_path):
    def outcome(factor, offset):
        (tmp_path / "helper.py").write_text(
            f"from caliburn.jit import formula\n@formula\ndef changed(x):\n    return {factor} * x\n"
        )
        (tmp_path / "constant.py").write_text(f"OFFSET = {offset}\n")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "-B", "program.py"], cwd=tmp_path, env=environment, text=True
        ).split()

    (tmp_path / "program.py").write_text(PROGRAM)
    assert outcome(2, 0) == ["2.0", "True"]
    assert outcome(2, 0) == ["2.0", "False"]
    assert outcome(3, 0) == ["3.0", "True"]
    assert outcome(3, 1) == ["4.0", "True"]
    for path in (tmp_path / "cache" / "caliburn").iterdir():
        path.write_bytes(path.read_bytes()[:100])
    assert outcome(3, 1) == ["4.0", "True"]
