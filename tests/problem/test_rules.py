"""Rules and charges as users write them, and as they show in results."""

import json

import numpy as np
import openpyxl
import pytest

import scos_framework as scos
from scos_framework.plugin import Measure, Objective
from tests.helpers import offering, points, refusal, small


@pytest.fixture(scope="module")
def pump():
    return scos.solve(scos.load("pump"))


def test_a_workbook_gives_what_the_problem_file_gives(pump, tmp_path):
    [book] = scos.init(tmp_path / "pump.xlsx", "pump")
    result = scos.solve(scos.load(book))
    assert result.front == pump.front
    assert result.warnings == pump.warnings


def test_the_breakdown_adds_up_for_any_plan_of_a_saved_front(pump, tmp_path):
    pump.save(tmp_path)
    for price in (0, 150, 5000):
        result = scos.decide(tmp_path, overrides={"decision.prices.time": price})
        parts = [*result.breakdown["tasks"], *result.breakdown["charges"]]
        assert result.breakdown["charges"]
        assert sum(x["figures"]["cost"] for x in parts) == pytest.approx(result.best.values["cost"])


def test_evaluate_names_the_broken_rules(pump):
    plan = pump.best.plan | {"coat": "Alder Works", "cure": "Larch Seals"}
    broken = scos.evaluate(scos.load("pump"), plan, pump).broken_rules
    assert "rule 1 (one provider for coat, cure)" in broken


def test_the_simulation_counts_a_fixed_charge_in_full():
    maybe = {"selective": ["b", []], "probabilities": [0.5, 0.5]}
    charges = {"providers": [{"provider": "b0", "fixed_cost": 100}]}
    problem = small({"a": [(1, 1)], "b": [(1, 2)]}, workflow=["a", maybe], tables=charges)
    result = scos.solve(problem)
    assert result.best.values["cost"] == 102
    assert result.simulation["quantities"]["cost"]["p90"] == 103


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ('{ same = ["coat", "cur"] }', "did you mean 'cure'?"),
        ('{ never = { cast = "Alder Work" } }', "did you mean 'Alder Works'?"),
        ("{ require = { certifed = true } }", "did you mean 'certified'?"),
        ('{ sum = "time", per = "provider", max = "capacty" }', "did you mean 'capacity'?"),
        ('{ cuont = "provider", max = 2 }', "did you mean 'count'?"),
        ('{ count = "provider" }', "give min, max or both"),
        ('{ discount = 5, provider = "Alder Works" }', "is no share"),
    ],
)
def test_a_slip_in_a_rule_exits_2(cli, rule, message):
    ran = cli("solve", "pump", "--set", f"rules=[{rule}]")
    assert ran.status == 2
    assert "rules[1]" in ran.err
    assert message in ran.err


def test_conflicting_rules_and_limits_are_named(cli):
    ran = cli("solve", "pump", "--json", "--set", "limits.providers.min=5")
    conflict = json.loads(ran.out)["conflict"]
    blamed = [x["name"] for x in conflict["limits"] + conflict["rules"] if x["conflicts"]]
    assert ran.status == 3
    assert [name[:9] for name in blamed] == ["providers", "rule 4 (p"]


def test_a_charge_on_a_duration_is_refused():
    charges = {"providers": [{"provider": "a0", "fixed_time": 3}]}
    assert "only to a total" in refusal(small, {"a": [(1, 1)]}, tables=charges)


def test_sheets_of_the_users_own_are_left_alone(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "candidates"
    for row in (["task", "provider", "cost"], ["a", "A", 3]):
        book.active.append(row)
    book.create_sheet("Providers").append(["Name", "Phone"])
    book.create_sheet("Rules").append(["Bids close on Friday"])
    book.save(tmp_path / "own.xlsx")
    result = scos.solve(scos.load(tmp_path / "own.xlsx"))
    assert points(result) == [(3,)]
    assert sum("lacks the headers" in warning for warning in result.warnings) == 2


def test_a_users_own_providers_wins():
    class Own(Objective):
        """Seven for each task."""

        def measure(self, data):
            return Measure(np.full(len(data.candidates), 7))

    plugins = [offering("scos_objectives", providers=Own)]
    by_plugin = small({"a": [(1, 1)]}, optimise=["providers"], plugins=plugins)
    by_column = small({"a": [(5,)]}, ["providers"], optimise=["providers"])
    assert [points(scos.solve(x)) for x in (by_plugin, by_column)] == [[(7,)], [(5,)]]


def test_a_score_reads_other_quantities():
    class Rate(Objective):
        """Cost for each hour."""

        def measure(self, data):
            return Measure(score=lambda _, of: of["cost"] / of["time"], reads=["cost", "time"])

    plugins = [offering("scos_objectives", rate=Rate)]
    problem = small({"a": [(1, 6), (4, 8)]}, optimise=["rate"], plugins=plugins)
    assert points(scos.solve(problem)) == [(2,)]


def test_one_provider_doing_two_tasks_at_once_is_warned_of():
    rows = [{"task": task, "provider": "A", "time": 2} for task in "ab"]
    side_by_side = scos.solve(scos.Problem(rows, workflow=[{"parallel": ["a", "b"]}]))
    assert "A does a and b at the same time" in side_by_side.warnings[0]
    assert not scos.solve(scos.Problem(rows)).warnings
