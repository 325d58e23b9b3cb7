"""The `hybrid` command, run in this process, and a scenario whose names look like code."""

import json
from dataclasses import dataclass

import pytest

from hybrid.cli import main
from tests.shops import shop_tables

SITE = "=1+1<img src=x onerror=alert(1)></script>"
PRODUCT = "[bold]:smile: <b>%{y}</b> & Thé"
VENDOR = "<r>007</r>"


@dataclass(frozen=True)
class Said:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder. Further arguments are passed whole."""
    monkeypatch.chdir(tmp_path)

    def run(line, *whole):
        status = main([*line.split(), *map(str, whole)])
        return Said(status, *capsys.readouterr())

    return run


def oddly_named(**changes):
    names = {"Shop": SITE, "Tea": PRODUCT, "Vendor": VENDOR}
    return {name: table.replace(names) for name, table in shop_tables(**changes).items()}
