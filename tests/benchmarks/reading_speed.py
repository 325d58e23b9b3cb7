"""Time to read and check 1, 3 and 10 copies of a network, as a folder and as a workbook;
then as many copies of 157 weeks of sales for 599 stocks.

python -m tests.benchmarks.reading_speed [FOLDER]
"""

import sys
import tempfile
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from random import Random

import hybrid
from tests.benchmarks.stopwatch import least_seconds
from tests.paths import REAL
from tests.tables import NUMBER, rows_of, save_folder, save_workbook

NAMES = {"site", "origin", "destination", "product", "component", "resource", "distribution"}
NAMES |= {"lead_time_distribution"}


def copied(tables, copies):
    """Each copy has names of its own."""
    own = {"", "normal", "gamma", "lognormal", "uniform", "poisson", "negative_binomial", "history"}

    def cell(column, text, copy):
        if column in NAMES and text not in own:
            return f"{text}/{copy}"
        return float(text) if NUMBER.fullmatch(text) else text

    return {
        name: [
            header,
            *(
                [cell(column, text, copy) for column, text in zip(header, row, strict=True)]
                for copy in range(1 if name == "settings" else copies)
                for row in rows
            ),
        ]
        for name, (header, *rows) in tables.items()
    }


def sales_export(series, weeks=157):
    """Demand is given, so that no fit is timed."""
    dice, start = Random(0), date(2024, 4, 15)
    stocks = [[f"S{n % 67}", f"P{n // 67}"] for n in range(series)]
    days = [start - timedelta(weeks=back) for back in range(weeks, 0, -1)]
    sold = ([*stock, day, dice.randrange(9), "yes"] for stock in stocks for day in days)
    return {
        "settings": f"setting,value\nperiods,8\nstart_date,{start}\nperiod_length,week",
        "stocks": [["site", "product"], *stocks],
        "demand": [["site", "product", "quantity"], *([*stock, 0] for stock in stocks)],
        "history": [["site", "product", "period", "quantity", "in_stock"], *sold],
    }


def histories():
    print("series      rows  seconds  µs a row")
    for series in (599, 1797, 5990):
        with tempfile.TemporaryDirectory() as scratch:
            folder = save_folder(sales_export(series), Path(scratch))
            seconds, rows = least_seconds(partial(hybrid.load, folder), 2), series * 157
        print(f"{series:6}{rows:10,}{seconds:9.2f}{seconds / rows * 1e6:10.1f}")


def main():
    original = rows_of(Path(sys.argv[1]) if sys.argv[1:] else REAL / "willems-38")
    print("copies      rows  folder, s  µs a row  workbook, s  µs a row")
    for copies in (1, 3, 10):
        tables = copied(original, copies)
        rows = sum(map(len, tables.values()))
        with tempfile.TemporaryDirectory() as scratch:
            paths = (
                save_folder(tables, Path(scratch)),
                save_workbook(tables, Path(scratch, "a.xlsx")),
            )
            folder, book = (least_seconds(partial(hybrid.load, path), 2) for path in paths)
        print(
            f"{copies:6}{rows:10,}{folder:11.2f}{folder / rows * 1e6:10.1f}"
            f"{book:13.2f}{book / rows * 1e6:10.1f}"
        )


if __name__ == "__main__":
    main()
    histories()
