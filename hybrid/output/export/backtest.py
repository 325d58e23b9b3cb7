"""A backtest as a folder of tables, or as a workbook with a sheet for each."""

from pathlib import Path

from hybrid.output.export import book, folder, targets
from hybrid.output.export.summary import Summary
from hybrid.output.text import backtest as text
from hybrid.output.text.figures import label
from hybrid.output.text.words import cautions
from hybrid.results.backtest import TABLES, StoredBacktest
from hybrid.store.tables import TABLES as DEFINITIONS


def export_backtest(backtest: StoredBacktest, path: Path) -> list[Path]:
    path = targets.check_target(path, backtest.input_paths)
    tables = {name: backtest.table(name) for name in TABLES}
    equal_service = backtest.equal_service_summary
    if not targets.is_workbook(path):
        tables["backtest_summary"] = backtest.summary
        if len(equal_service):
            tables["backtest_equal_service_summary"] = equal_service
        return folder.write_tables(path, tables, backtest.to_dict())
    with book.write_book(path) as workbook:
        answer = text.verdict(backtest) + text.covers(backtest)
        Summary(workbook, text.title(backtest), answer, cautions(backtest))
        shares = {name: book.PERCENT for name in backtest.summary if "fill_rate" in str(name)}
        workbook.table("Methods", backtest.summary, shares, {})
        if len(equal_service):
            workbook.table("At equal service", equal_service, shares, {})
        for name, table in tables.items():
            meanings = {column.name: column.meaning for column in DEFINITIONS[name].own_columns}
            workbook.table(label(name.removeprefix("backtest_")).capitalize(), table, {}, meanings)
    return [path]
