"""Commands, JSON keys and exit statuses. The figures for `tiny` are worked out by hand:

it opens with 15, orders 30 in periods 2 and 4 (2 each, 30 a delivery), holds 5 twice, and is 5
short twice at 10 each: 120 + 60 + 10 + 100 = 290. Of a demand of 50, 40 is served on time.
"""

import json
from pathlib import Path

import pytest

import hybrid
from hybrid.loops.network_calls import NetworkCalls
from tests.commands import PRODUCT, SITE, oddly_named
from tests.shops import saved, shop_tables

QUICK = "--engine simpy --replications 20"


def test_simulate_prints_the_hand_worked_cost_as_json(command):
    answer = command("simulate tiny --json").json
    kinds = {"supply": 120, "fixed": 60, "holding": 10, "shortage": 100}
    assert answer["cost"] == {"mean": 290, "half_width": 0, "by_kind": kinds}
    assert answer["fill_rate"] == pytest.approx(0.8)
    assert answer["measures"]["cost"] == {"mean": 290, "half_width": 0}
    assert {"run", "replications", "seconds", "engine"} <= answer.keys()
    assert not {"iterations", "stopped"} & answer.keys()


def test_simulate_prices_the_rules_of_a_file(command):
    Path("none.csv").write_text("site,product,quantity\nShop,Tea,0\n")
    # 5 is held once; then the backlog is 5, 25 and 35, at 10 each.
    assert command("simulate tiny --rules none.csv --json").json["cost"]["mean"] == 655


def test_a_run_ends_with_its_iterations_and_a_summary(command):
    said = command(f"run tiny --loop paper {QUICK}")
    assert said.status == 0
    assert "Run 1" in said.err
    for expected in ("Iterations", "predicted", "Cost by kind", "Fill rate", "Saving", "Stopped"):
        assert expected in said.out


def test_show_gives_the_same_json_as_the_run(command):
    ran = command(f"run tiny --loop paper --planner mip --seed 7 --json {QUICK}").json
    assert (ran["method"], ran["seed"], ran["replications"]) == ("paper:mip", 7, 20)
    assert ran["stopped"] in ("converged", "cycle", "iterations")
    start = ran["iterations"][0]
    assert (start["iteration"], start["objective"], start["predicted"]) == (0, None, None)
    assert ran["start"]["cost"]["mean"] == 290
    assert command("show --json").json.items() >= ran.items()


def test_compare_pairs_each_method_with_the_cheapest(command):
    methods = command(f"compare tiny --methods simulate,once:mip --json {QUICK}").json["methods"]
    assert [each["method"] for each in methods] == ["simulate", "once:mip"]
    cheapest = methods[1]["cost"]["mean"]
    assert [each["difference"]["mean"] for each in methods] == pytest.approx([290 - cheapest, 0])
    assert "The cheapest is once:mip" in command("show --comparison 1").out
    assert [run["comparison"] for run in command("runs --json").json["runs"]] == [1, 1]


def test_a_what_if_names_the_input_and_its_effect(command):
    for name in ("base", "dear"):
        command(f"new {name} --example tiny")
    Path("dear/supply.csv").write_text("site,product,unit_cost\nVendor,Tea,3\n")
    said = command("compare base dear --methods simulate")
    assert "site=Vendor, product=Tea unit_cost 2 3" in " ".join(said.out.split())
    assert "From base to dear, cost rises by 60 and fill rate shows no clear change." in said.out


def test_a_what_if_gives_an_outages_cost(command):
    for name in ("base", "shut"):
        command(f"new {name} --example tiny")
    Path("shut/outages.csv").write_text("site,period\nVendor,2\n")
    said = " ".join(command("compare base shut --methods simulate").out.split())
    # The order of period 2 leaves a period late. In period 3, 25 are short where 5 were held.
    assert "outages site=Vendor, period=2" in said
    assert "From base to shut, cost rises by 245" in said


def test_show_says_why_demand_was_late(command):
    tables = shop_tables()
    tables["lanes"]["capacity"] = 4
    command("simulate", saved(tables, Path("narrow")))
    assert "The lane Vendor>Shop was full." in command("show").out
    assert command("show --json").json["shortages"][0]["cause"] == "lane_full"


def test_an_iteration_shows_what_the_one_before_measured_and_what_changed(command):
    saved(shop_tables(sd=3, lead_time_sd=0.8, fixed_cost=15), Path("shop"))
    command(f"run shop --loop paper --iterations 2 {QUICK}")
    result = hybrid.open_run()
    handed = command("show 1 --iteration 2 --json").json
    for key, measured_in in (("value", 1), ("previous_value", 0)):
        stored = result.table("parameters", measured_in)["value"]
        assert [row[key] for row in handed["parameters"]] == list(stored)
    assert len(handed["rules"]) == len(result.table("rules", 2))
    shown = command("show 1 --iteration 2").out
    assert all(part in shown for part in ("To the planner", "From the planner", "(was "))
    assert "Nothing went to the planner" in command("show --iteration 0").out
    assert "from 0 to 2" in command("show --iteration 9").err


def test_a_search_takes_its_aims_and_switches(command):
    command("simulate tiny")
    aims = "--minimize cost=2 --constraint fill_rate>=0.9 --loop-option presearch=no --start 1"
    assert command(f"run tiny --loop aspsa --budget 60 {aims} {QUICK}").status == 0
    options = hybrid.open_run().record.facts()["options"]
    assert (options["minimize"], options["constraints"]) == (["cost=2"], ["fill_rate>=0.9"])
    assert (options["loop_options"], options["start"]) == ({"presearch": "no"}, 1)


def test_a_point_of_a_front_is_picked_and_exported(command):
    saved(shop_tables(sd=3, holding_cost=20), Path("shop"))
    front = command("run shop --loop nsga2 --budget 3000 --replications 20 --json").json["front"]
    last = front[-1]
    limit = f"fill_rate>={last['measures']['fill_rate']['mean']}"
    assert command(f"show --pick {limit} --json").json["point"] == last["point"] > 1
    assert "Rules" in command("show --pick 1").out
    for out, rules in (("point", "point/rules.csv"), ("point.xlsx", "point.xlsx")):
        assert command(f"export 1 --pick {limit} --out {out}").status == 0
        priced = command(f"simulate shop --rules {rules} --json {QUICK}").json
        assert priced["cost"]["mean"] == pytest.approx(last["measures"]["cost"]["mean"])


@pytest.mark.parametrize(("model", "measure"), [("dispatch", "cost"), ("season", "gmroi")])
def test_every_command_takes_the_other_models(command, model, measure):
    ran = command(f"run {model} --loop sa --budget 12 --replications 3 --out out --json").json
    again = command(f"simulate {model} --rules out/rules.csv --replications 3 --json").json
    assert again["measures"][measure] == pytest.approx(ran["measures"][measure])
    for line in ("runs", "show 1", "show 1 --iteration 0", "export 1 --out plan.xlsx", "resume"):
        said = command(line)
        assert said.status == 0, said.err


def test_a_run_on_a_python_function_can_be_shown_and_exported(command):
    variables = {"x": hybrid.Real(0, 10)}
    hybrid.optimize(lambda x, _: (x["x"] - 3) ** 2, variables, loop="sa", budget=50, db="hybrid.db")
    for line in ("runs", "show", "export --out out", "export --out plan.xlsx", "report"):
        said = command(line)
        assert said.status == 0, said.err


def test_ctrl_c_exits_with_130_keeps_the_rules_and_can_be_resumed(command, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(NetworkCalls, "solve", interrupt)
        said = command(f"run tiny --loop paper --out out --json {QUICK}")
    assert (said.status, json.loads(said.out)["stopped"]) == (130, "interrupted")
    assert "Shop,Tea" in Path("out/rules.csv").read_text()
    assert "hybrid resume 1" in command("show").out
    assert command("report").status == command("export --out plan.xlsx").status == 0
    resumed = command("resume --json").json
    assert resumed["cost"] == command(f"run tiny --loop paper --json {QUICK}").json["cost"]


def test_check_lists_every_fault(command):
    command("new shop --example tiny")
    assert command("check shop --json").json["facts"]["periods"] == 4
    Path("shop/lanes.csv").write_text("origin,destination,lead_time\nVendor,Shop,soon\n")
    Path("shop/demand.csv").write_text("site,product,quantity\nShop,Tea,-1\n")
    said = command("check shop --json")
    assert said.status == 2
    places = {(f["table"], f["row"], f["column"]) for f in json.loads(said.out)["faults"]}
    assert places == {("lanes", 2, "lead_time"), ("demand", 2, "quantity")}
    assert "lanes, row 2, column lead_time" in said.err


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("run netwrok", "network"),
        ("run tiny --loop papr", "paper"),
        ("run tiny --planner milp", "mip"),
        ("run tiny --replications 0", "replications"),
        ("run tiny --time-limit nan", "time limit"),
        ("run tiny --seed many", "--seed"),
        ("run tiny --loop aspsa --loop-option presearch", "NAME=VALUE"),
        ("simulate tiny --rules gone.csv", "gone.csv"),
        ("simulate tiny --out rules.csv", "folder"),
        ("show", "hybrid run"),
        ("show 1 --comparison 1", "not both"),
        ("new shop --example tny", "tiny"),
        ("export", "--out"),
    ],
)
def test_bad_usage_exits_with_2_and_leaves_nothing(command, line, remedy):
    said = command(line + " --json")
    assert (said.status, said.out) == (2, "")
    assert remedy in said.err
    assert not list(Path().iterdir())


def test_an_unexpected_failure_exits_with_1_and_no_traceback(command, monkeypatch):
    monkeypatch.delenv("HYBRID_TRACEBACK", raising=False)
    monkeypatch.setattr(NetworkCalls, "solve", lambda *_, **__: 1 / 0)
    said = command(f"run tiny --loop paper {QUICK}")
    assert said.status == 1
    assert "ZeroDivisionError" in said.err
    assert "Traceback" not in said.err
    assert "The run failed" in command("show").out


def test_names_stay_text_in_the_terminal(command):
    tables = oddly_named(sd=3)
    saved(tables, Path("odd"))
    Path("odd/settings.csv").write_text("setting,value\nperiods,6\nname,[/red]\x1b[2J\n")
    ran, shown = command(f"simulate odd {QUICK}"), command("show")
    assert SITE in shown.out
    assert PRODUCT in shown.out
    for text in (ran.out, ran.err, shown.out, command("runs").out, command("check odd").out):
        assert r"[/red]\x1b[2J" in text
