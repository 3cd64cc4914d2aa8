"""The reasons for an award, held to listing every plan."""

import itertools
import json

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.api.advice import what_ifs
from tests import slow_rules
from tests.helpers import DATA, refusal, small

PRICE = 2  # of a unit of time


def priced(seed):
    """A case with a few plans."""
    for number in itertools.count(100 * seed):
        case = slow_rules.random_case(number)._replace(optimise=["time", "cost"])
        if len(slow_rules.feasible_plans(case)) > 2:
            return case
    raise AssertionError


def least(plans):
    return min((PRICE * time + cost for time, cost in plans.values()), default=None)


def total(result, what_if):
    gaps = what_if["differences"]
    return gaps and result.decision["priced_total"] + PRICE * gaps["time"] + gaps["cost"]


@pytest.fixture(params=["listed", "solved"])
def explain(request, monkeypatch):
    """The seconds for further solves, which small problems need only if they are not listed."""
    if request.param == "listed":
        return 0
    monkeypatch.setattr(what_ifs, "MOST_LISTED", 0)
    return 60


@pytest.mark.parametrize("seed", range(12))
def test_why_not_and_rule_costs_match_listing(seed, explain):
    case = priced(seed)
    plans = slow_rules.feasible_plans(case)
    result = scos.solve(case.problem(decision={"prices": {"time": PRICE}}), explain=explain)
    assert len(result.advice["quotes"]) == len(case.candidates) - len(result.best.plan)
    for quote in result.advice["quotes"]:
        column = int(quote["task"][1:])
        expected = least({k: x for k, x in plans.items() if k[column] == quote["provider"]})
        assert quote["proved"]
        assert total(result, quote) == pytest.approx(expected)
    for condition in result.advice["conditions"]:
        number = int(condition["text"].split()[1]) - 1
        others = case.rules[:number] + case.rules[number + 1 :]
        expected = least(slow_rules.feasible_plans(case._replace(rules=others)))
        assert condition["proved"]
        assert total(result, condition) == pytest.approx(expected)
        assert condition["binds"] == (expected < least(plans) - 1e-9)


def test_limits_pins_and_exclusions_have_their_costs(explain):
    quotes = {"a": [(1, 9), (5, 2), (1, 1)], "b": [(1, 5), (1, 3)], "c": [(1, 1), (1, 7)]}
    settings = {"limits": {"time": {"max": 4}}, "pin": {"b": "b0"}, "exclude": ["a2", "c=c1"]}
    result = scos.solve(small(quotes, optimise=["cost"], **settings), explain=explain)
    assert [
        (x["text"], x["binds"], x["differences"]["cost"]) for x in result.advice["conditions"]
    ] == [
        ("time at most 4", True, -7),
        ("b is pinned to b0", True, -2),
        ("a2 is excluded", True, -8),
        ("c1 is excluded from c", False, 0),
    ]


def test_what_is_not_proved_says_so(cli, tmp_path):
    source = DATA / "benchmark" / "limited-20x50"
    cli("solve", source, "--algorithm=nsga2", "--evaluations=9000", "--out", tmp_path)
    advice = scos.load_result(tmp_path).advice
    assert not any(part["proved"] for part in advice["quotes"] + advice["conditions"])
    assert "a better plan may exist, as the search was short" in (
        tmp_path / "report.html"
    ).read_text("utf-8")


def test_a_decision_under_other_weights_drops_the_reasons_that_no_longer_hold():
    result = scos.solve(scos.load("pump"))
    assert scos.decide(result).advice == result.advice
    again = scos.decide(result, overrides={"decision.prices.time": 5000}).advice
    assert not again["quotes"]
    assert {condition["binds"] for condition in again["conditions"]} == {None}


def test_weights_that_scos_chose_are_put_in_money(cli):
    text = " ".join(cli("solve", DATA / "sheets" / "dear-half-day.csv").out.split())
    assert text.index("Check the weights first") < text.index("Recommended plan")
    for words in ("scos chose the weights itself", "a day at 40,000 EUR", "decision.prices.time="):
        assert words in text
    assert "but costs 20,000 EUR more" in text


@pytest.mark.parametrize("source", ["gearbox", "pump"])
def test_carbon_prices_are_where_the_choice_changes(source):
    result = scos.solve(scos.load(source))
    carbon, prices = result.decision["carbon"], result.decision["implied_prices"]

    def winner(**given):
        decision = {"decision": {"prices": given}}
        return scos.decide(result, overrides=decision).best.plan

    for before, step in itertools.pairwise(carbon["steps"]):
        for factor, expected in ((0.999999, before), (1.000001, step)):
            assert winner(carbon=factor * step["price"]) == result.front[expected["rank"] - 1].plan
    switch = carbon["switch"]
    for factor, rank in ((0.999999, 1), (1.000001, switch["rank"])):
        assert (
            winner(**prices | {"carbon": factor * switch["price"]}) == result.front[rank - 1].plan
        )


def test_firmness_by_task_counts_the_winners(cylinder):
    weights = np.array(list(cylinder.decision["weights"].values()))
    values = np.array([list(entry.values.values()) for entry in cylinder.front]) * [-1, -1, -1, 1]
    scaled = (values - values.min(axis=0)) / np.ptp(values, axis=0)
    varied = weights * np.random.default_rng(1).uniform(0.5, 1.5, (5000, 4))
    winners = [cylinder.front[row].plan for row in (varied @ scaled.T).argmax(axis=1)]
    for task, provider in cylinder.best.plan.items():
        share = np.mean([plan[task] == provider for plan in winners])
        assert cylinder.robustness["tasks"][task][provider] == pytest.approx(share, abs=0.04)


@pytest.mark.parametrize("file", ["result.json", "plan.xlsx"])
def test_replanning_changes_as_little_as_it_may(cli, tmp_path, file):
    cli("solve", "gearbox", "--out", tmp_path)
    before = scos.load_result(tmp_path).best
    again = [
        "solve",
        "gearbox",
        "--baseline",
        tmp_path / file,
        "--exclude",
        "mill=Derwent Machining",
    ]
    result = json.loads(cli(*again, "--set=limits.changes.max=1", "--json").out)
    assert result["advice"]["baseline"]["values"] == before.values
    for entry in result["front"]:
        assert [task for task, name in entry["plan"].items() if name != before.plan[task]] == [
            "mill"
        ]
    printed = " ".join(cli(*again, "--set=limits.changes.max=1").out.split())
    assert "It changes the provider of 1 task, and" in printed


def test_a_change_counts_once_however_often_its_task_runs():
    settings = {"workflow": [{"loop": ["a"], "count": 3}], "optimise": ["cost", "changes"]}
    problem = small({"a": [(1, 1), (1, 2)]}, baseline={"a": "a1"}, **settings)
    assert sorted(x.values["changes"] for x in scos.solve(problem).front) == [0, 1]
    assert "give one with --baseline" in refusal(small, {"a": [(1, 1)]}, **settings)
    assert "did you mean 'cast'" in refusal(scos.load, "pump", baseline={"casts": "Alder Works"})


def test_evaluate_takes_the_options_of_solve(cli, tmp_path):
    plan = [f"{task}={name}" for task, name in scos.solve(scos.load("pump")).best.plan.items()]
    options = ["--algorithm=exact", "--threads=1", "--exclude=Birch Foundry", "--out", tmp_path]
    ran = cli("evaluate", "pump", *plan, *options)
    assert "It breaks a pin or an exclusion." in ran.out
    assert scos.load_result(tmp_path).algorithm["name"] == "exact"


@pytest.mark.parametrize(
    "command",
    [
        ["solve", "cylinder-head"],
        ["solve", "gearbox", "--set=limits.time.max=100"],
        ["solve", DATA / "sheets" / "rfq.xlsx"],
        ["check", "pump"],
        ["plugins"],
    ],
    ids=lambda command: str(command[-1])[-14:],
)
def test_the_terminal_fits_100_columns(cli, command):
    ran = cli(*command)
    assert max(map(len, (ran.out + ran.err).splitlines())) <= 100
