"""What the commands print of a backtest. The verdict comes last, where the eye rests."""

from hybrid.api.backtest_result import Backtest
from hybrid.cli import terminal
from hybrid.output.text import backtest as text
from hybrid.output.text.words import cautions


def show_backtest(backtest: Backtest, most: int, as_json: bool = False) -> None:
    if as_json:
        terminal.print_json(backtest.to_dict())
        return
    terminal.tables(
        text.stocks(backtest, most),
        text.costs(backtest),
        text.methods(backtest),
        text.stock(backtest),
    )
    terminal.facts(text.title(backtest), text.facts(backtest))
    for sentence in (*text.verdict(backtest), *text.covers(backtest)):
        terminal.say(f"  {sentence}")
    for caution in cautions(backtest):
        terminal.say(f"  {caution}", "yellow")
