import pytest

from hybrid.loops.hybrid import bundles


@pytest.fixture(autouse=True)
def work(monkeypatch):
    """Every run here has a second's work, unless its test asks for more."""

    def allow(seconds):
        monkeypatch.setattr(bundles, "_USUAL_SECONDS", seconds)
        monkeypatch.setattr(bundles, "_LEAST_SECONDS", seconds)

    allow(1.0)
    return allow
