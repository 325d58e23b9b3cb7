import hybrid
from hybrid.output.text import words
from tests.shops import shop


def test_the_answer_states_the_saving_on_the_starting_rules():
    tables = shop().tables
    tables["rules"] = tables["demand"][["site", "product"]].assign(quantity=20)
    result = hybrid.run(hybrid.Scenario.from_tables(**tables), loop="once", engine="simpy")
    # At best 40 are bought at 2 and 10 held once. At the start, 120 are bought and 110 held.
    assert words.answer(result) == [
        "These rules cost 90 over the horizon, and serve 100.0% of demand on time.",
        "They save 260 (74.3%) against the starting rules, which cost 350.",
    ]
