"""Exports to a folder: what they hold, and what they never touch."""

import csv
import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import hybrid
from tests.commands import SITE, oddly_named
from tests.paths import SCENARIOS
from tests.shops import saved

QUICK = "--engine simpy --replications 5"


def contents():
    files = (path for path in Path().rglob("*") if path.is_file() and ".db" not in path.name)
    return {path: path.read_bytes() for path in files}


def test_exported_rules_read_back_to_the_same_names_and_the_same_cost(command):
    saved(oddly_named(sd=3.3, lead_time_sd=0.7, fixed_cost=15), Path("odd"))
    first = command(f"simulate odd --out out --json {QUICK}").json
    again = command(f"simulate odd --rules out/rules.csv --json {QUICK}").json
    assert again["cost"] == first["cost"]
    rules = hybrid.open_run(2).rules
    pd.testing.assert_frame_equal(rules, hybrid.open_run(1).rules, check_exact=True)
    assert list(rules["site"]) == [SITE]


def test_no_cell_opens_as_a_formula(command):
    saved(oddly_named(sd=3), Path("odd"))
    command(f"run odd --loop once --out out {QUICK}")
    texts = [path.read_text("utf-8-sig") for path in Path("out").glob("*.csv")]
    cells = {cell for text in texts for row in csv.reader(text.splitlines()) for cell in row}
    assert f"'{SITE}" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


def test_the_ledger_is_the_published_table(command):
    command("simulate bank-ledger --out out")
    published = pd.read_csv(SCENARIOS / "bank" / "ledger.csv").drop(columns="day")
    ours = pd.read_csv("out/ledger.csv")[list(published)]
    assert ours.to_numpy() == pytest.approx(published.to_numpy(), abs=0.001)


def test_the_manifest_lists_each_trucks_pallets(command):
    tables = oddly_named()
    tables["products"] = tables["supply"][["product"]].assign(pallet=5)
    tables["lanes"] = tables["lanes"].assign(vehicle_size=4, full_vehicles="yes")
    tables["rules"] = tables["demand"][["site", "product", "quantity"]]
    command("simulate --out out", saved(tables, Path("trucks")))
    # Orders of two pallets a period fill a truck of four in every second period.
    trucks = pd.read_csv("out/manifest.csv")[["left", "arrived", "pallets"]]
    assert trucks.to_numpy().tolist() == [[2, 4, 4], [4, 6, 4], [6, 8, 4]]


def test_a_later_export_replaces_an_earlier_one_and_nothing_else(command):
    command("simulate bank-ledger --out out")
    Path("out/mine.txt").write_text("mine")
    assert command("simulate tiny --out out").status == 0
    assert json.loads(Path("out/export.json").read_text())["run"] == 2
    assert not Path("out/ledger.csv").exists()
    assert Path("out/mine.txt").read_text() == "mine"


def test_a_comparison_has_a_folder_for_each_run(command):
    for _ in range(2):
        assert command(f"compare tiny --methods simulate,once:mip --out out {QUICK}").status == 0
    assert list(pd.read_csv("out/comparison.csv")["method"]) == ["simulate", "once:mip"]
    folders = {path.name for path in Path("out").iterdir() if path.is_dir()}
    assert folders == {"3-simulate", "4-once-mip"}
    assert Path("out/rules.csv").read_bytes() == Path("out/4-once-mip/rules.csv").read_bytes()


@pytest.mark.parametrize(
    "line",
    [
        "simulate shop --out shop",
        "simulate shop --out link",
        "simulate shop --out shop/rules.xlsx",
        "simulate shop.xlsx --out shop.xlsx",
        "simulate shop --rules out/rules.csv --out out",
        "simulate shop --rules plan.xlsx --out plan.xlsx",
        "export --out shop",
        "export --out shop.xlsx",
        "export --out mine",
        "export --out hybrid.db",
        "report --out shop/stocks.csv",
        "new shop",
        "new plan.xlsx",
    ],
)
def test_no_output_overwrites_an_input(command, line):
    for ready in ("new shop --example tiny", "new shop.xlsx --example tiny"):
        command(ready)
    command("simulate tiny --out out")
    command("export --out plan.xlsx")
    Path("link").symlink_to("shop")
    Path("mine").mkdir()
    Path("mine/rules.csv").write_text("site,product,quantity\nShop,Tea,1\n")
    before = contents()
    assert command(line).status == 2
    assert contents() == before
    assert len(hybrid.runs()) == 1


@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize("line", ["export --out out", "export --out plan.xlsx", "report"])
def test_a_full_disk_leaves_no_half_written_file(command, monkeypatch, line, earlier):
    command("simulate tiny")
    if earlier:
        command(line)
    command("simulate bank-ledger")
    before, entries, write = contents(), set(Path().iterdir()), Path.write_bytes

    def fill_up(path, data):
        write(path, data[:10])
        if path.name != "rules.csv":  # the first of a folder still fits
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    said = command(line)
    assert (said.status, "No space left" in said.err) == (1, True)
    assert (contents(), set(Path().iterdir())) == (before, entries)


def locking(monkeypatch, name):
    """As Windows does while Excel has the file open: it can be read, but not moved or replaced."""
    replace = os.replace

    def refuse(source, target):
        if Path("out", name).resolve() in (Path(source).resolve(), Path(target).resolve()):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refuse)


@pytest.mark.parametrize("locked", ["rules.csv", "ledger.csv", "export.json"])
def test_a_locked_file_leaves_the_old_export_whole_and_a_retry_works(command, monkeypatch, locked):
    command("simulate bank-ledger --out out")
    command(f"compare tiny --methods simulate,simulate {QUICK}")
    before, entries = contents(), set(Path().rglob("*"))
    with monkeypatch.context() as patch:
        locking(patch, locked)
        said = command("export --comparison 1 --out out")
    assert (said.status, locked in said.err) == (1, True)
    assert (contents(), set(Path().rglob("*"))) == (before, entries)
    assert command("export --comparison 1 --out out").status == 0
    assert not Path("out/ledger.csv").exists()


@pytest.mark.parametrize("moves", [0, 1, 2, 9])
def test_an_export_that_is_cut_off_at_any_point_can_be_repeated(command, monkeypatch, moves):
    command("simulate tiny --out out")
    command("simulate bank-ledger")
    replace, left = os.replace, iter(range(moves))

    def fail_for_good(source, target):  # so that nothing can be undone either
        if next(left, None) is None:
            raise OSError(errno.EIO, "The network drive has gone")
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", fail_for_good)
        assert command("export --out out").status == 1
    assert command("export --out out").status == 0
    assert Path("out/ledger.csv").exists()


@pytest.mark.skipif(os.name == "nt", reason="Windows has other permissions")
@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("export --out out", "out/rules.csv"),
        ("export --out plan.xlsx", "plan.xlsx"),
        ("report", "report.html"),
    ],
)
def test_a_replaced_file_keeps_its_mode_and_a_link_its_target(command, line, file):
    command("simulate tiny")
    command(line)
    link, target = Path(file), Path("shared", Path(file).name).absolute()
    target.parent.mkdir()
    link.rename(target).chmod(0o600)
    link.symlink_to(target)
    before = target.read_bytes()
    command("simulate bank-ledger")
    assert command(line).status == 0
    assert link.is_symlink()
    assert target.read_bytes() != before
    assert target.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("link", ["out/rules.csv", "plan.xlsx", "report.html"])
def test_no_link_is_followed_into_a_scenario(command, link):
    command("new shop --example tiny")
    command("simulate shop --out out")
    Path(link).unlink(missing_ok=True)
    Path(link).symlink_to(Path("shop/rules.csv").absolute())
    before = contents()
    line = "report" if link == "report.html" else f"export --out {Path(link).parts[0]}"
    assert command(line).status == 2
    assert contents() == before


def test_a_denied_folder_is_tried_once(command, monkeypatch):
    command("simulate tiny")
    tries = []

    def deny(path, *_):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", deny)
    said = command("export --out out")
    assert (said.status, "Access is denied" in said.err, len(tries)) == (1, True, 1)


def test_a_reader_that_leaves_does_not_stop_the_export(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    line = [sys.executable, "-m", "hybrid", "simulate", "tiny", "--out", "out"]
    status = subprocess.run(line, cwd=tmp_path, stdout=writer, stderr=writer, check=False)
    os.close(writer)
    assert status.returncode == 0
    assert "Shop,Tea" in (tmp_path / "out" / "rules.csv").read_text()
