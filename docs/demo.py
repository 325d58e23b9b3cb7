"""A tour in about a minute: `python docs/demo.py`. It writes into the folder `demo`."""

import shlex
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd

from hybrid.cli import main

FOLDER = Path("demo")
DB = FOLDER / "hybrid.db"


def heading(text):
    print(f"\n\n{text}\n{'=' * len(text)}", flush=True)


def command(line):
    line += f" --db {DB.as_posix()}"
    print(f"\n$ hybrid {line}", flush=True)
    if status := main(shlex.split(line)):
        sys.exit(status)


def query(sql):
    print(f"\nsqlite> {sql}")
    with closing(sqlite3.connect(DB)) as db:
        print(pd.read_sql(sql, db).round(2).to_string(index=False, na_rep=""), flush=True)


FOLDER.mkdir(exist_ok=True)
for earlier in FOLDER.glob(f"{DB.name}*"):
    earlier.unlink()

heading("1. The fixed-point loop: an LP and a simulation take turns until the plan is stable")
command("run chain --loop paper")

heading("2. The exchange: what they told each other is in SQLite")
query("SELECT iteration, objective, simulated, 100 * error AS error_percent FROM convergence")
query(
    "SELECT iteration, parameter, route, previous, value FROM parameter_changes\n"
    "        WHERE parameter = 'unit_cost' ORDER BY abs(change) DESC LIMIT 5"
)
query("SELECT route, period, quantity FROM rules WHERE iteration = 1 AND quantity > 0 LIMIT 5")

heading("3. LP against MIP, on the same draws")
command("compare chain --methods paper:lp,paper:mip --time-limit 15")

heading("4. The default loop on a 16-lane network, with its orders and a report")
command("run network --time-limit 20")
command("export --out demo/plan.xlsx")
command("report --out demo/report.html")
