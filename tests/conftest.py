"""Settings for every test."""

import os
import signal
import sys

import pytest
from hypothesis import HealthCheck, settings

# The tests run side by side, so a numerical library's own threads would only compete with them.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

if sys.platform == "win32":  # these kill, signal or limit processes, as only POSIX can
    collect_ignore = [
        "hybrid/controller/test_resume.py",
        "hybrid/controller/test_spreading.py",
        "hybrid/core/test_workers.py",
        "hybrid/store/test_faults.py",
    ]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def ctrl_c_raises():
    """A shell's background job ignores SIGINT, and so would the processes that a test starts."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
