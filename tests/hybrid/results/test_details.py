"""Detail tables that a run left out."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import hybrid
from hybrid.store import RunRecord
from hybrid.systems.network import details
from tests.commands import command
from tests.shops import saved, shop_tables

__all__ = ["command"]


@pytest.fixture
def narrow(command, monkeypatch):
    """A lane brings 4 of the 10 wanted from period 3 on. The run has no time for details."""
    monkeypatch.setattr(details, "_QUICK", 0.0)
    tables = shop_tables()
    tables["lanes"]["capacity"] = 4
    tables["rules"] = tables["demand"][["site", "product", "quantity"]]
    return saved(tables, Path("narrow"))


def stored(table):
    with closing(sqlite3.connect("hybrid.db")) as db:
        return db.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def test_they_are_made_when_shown_and_then_kept(command, narrow):
    command("simulate --engine compiled", narrow)
    assert (stored("orders_now"), stored("shortages"), stored("flows")) == (1, 0, 0)
    assert "The lane Vendor>Shop was full." in command("show").out
    assert (stored("shortages"), stored("flows")) == (1, 0)
    assert list(hybrid.open_run().table("stock_periods")["stock"]) == [10, 0, -6, -12, -18, -24]
    assert "Simulating" not in command("show").err


def test_they_are_made_where_they_cannot_be_kept(command, narrow, monkeypatch):
    command("simulate --engine compiled", narrow)
    monkeypatch.setattr(RunRecord, "keep_if_possible", lambda *_: None)
    assert command("export --out out").status == command("report").status == 0
    assert list(pd.read_csv("out/flows.csv")["released"]) == [4] * 6
    assert stored("flows") == 0


def test_a_time_limit_holds_for_the_export_too(command, narrow):
    said = command("simulate --engine compiled --time-limit 60 --out out", narrow)
    assert "`hybrid export` makes them" in said.err
    assert (Path("out/orders_now.csv").exists(), Path("out/flows.csv").exists()) == (True, False)
    command("simulate --engine compiled --out out", narrow)
    assert Path("out/flows.csv").exists()


def test_those_too_large_for_the_memory_are_left_out_by_name(command, narrow, monkeypatch):
    monkeypatch.setattr(details, "_MOST_WORK", 1)
    command("simulate", narrow)
    assert "too large" in command("export --out out").err
    assert (Path("out/orders_now.csv").exists(), Path("out/flows.csv").exists()) == (True, False)
    assert command("report").status == command("export --out plan.xlsx").status == 0
    for text in (command("show").out, Path("report.html").read_text("utf-8")):
        assert "Purchase order: Vendor" in text
        assert "too large for them" in text
