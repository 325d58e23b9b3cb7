from html import escape

import hybrid
from tests.commands import SITE, oddly_named


def test_a_notebook_shows_results_and_keeps_names_as_text():
    scenarios = [hybrid.Scenario.from_tables(**oddly_named(holding_cost=h)) for h in (1, 2)]
    comparison = hybrid.compare(scenarios, ["simulate"], engine="simpy")
    for html in (comparison._repr_html_(), comparison.results[0]._repr_html_()):
        assert "<table>" in html
        assert escape(SITE) in html
        assert "<img" not in html
