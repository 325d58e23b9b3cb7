from dataclasses import replace

import pytest

from hybrid.tuning.settings import Settings


@pytest.fixture(autouse=True)
def work(monkeypatch):
    """Every run here has a second's work, unless its test asks for more."""
    usual = Settings.of

    def allow(seconds):
        brief = {"usual_seconds": seconds, "least_seconds": seconds}
        monkeypatch.setattr(Settings, "of", lambda options: replace(usual(options), **brief))

    allow(1.0)
    return allow
