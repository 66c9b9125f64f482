import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import caliburn

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels(tmp_path_factory):
    """So that no test sees the message about compiling."""
    caliburn.load("fcc-91-mumu").write(tmp_path_factory.mktemp("warm") / "warm.lhe", 10, seed=1)
