"""Stored results."""

import json

import pytest

import scos_framework as scos
from tests.helpers import DATA, refusal, small


@pytest.mark.parametrize("case", ["nested", "success-product", "cylinder-head"])
def test_a_saved_result_is_enough_to_decide_again(case, tmp_path):
    problem = scos.load(DATA / "cases" / case)
    decision = {"weights": {"time": 0, "cost": 1, "carbon": 0, "reliability": 0.1}}
    first = scos.solve(problem, "exact")
    first.save(tmp_path)
    assert scos.load_result(tmp_path) == first
    again = scos.decide(tmp_path, {"decision": decision})
    direct = scos.solve(problem.replace(decision=decision), "exact")
    assert again.best.plan != first.best.plan
    for field in ("front", "breakdown", "simulation", "robustness"):
        assert getattr(again, field) == getattr(direct, field)
    tasks, transport = again.breakdown["tasks"], again.breakdown["transport"]
    carbon = sum(task["runs"] * task["figures"]["carbon"] for task in tasks) + transport["carbon"]
    assert carbon == pytest.approx(again.best.values["carbon"])


def test_the_hash_follows_data_and_settings():
    tables = [{"a": [(1, 2)]}, {"a": [(1, 2)]}, {"a": [(1, 3)]}]
    problems = [*map(small, tables), small(tables[0], limits={"time": {"max": 5}})]
    hashes = [scos.solve(problem).provenance["inputs"] for problem in problems]
    assert hashes[0] == hashes[1] and len(set(hashes)) == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda result: result.update(format=2), "needs a newer scos"),
        (lambda result: result.pop("front"), "front: Field required"),
        (lambda result: result["front"][3]["values"].pop("time"), "front.3: lacks"),
        (lambda result: result["front"][3].update(score=float("nan")), "NaN is not a finite"),
        (
            lambda result: result["decision"].update(warnings=1),
            "decision.warnings: Input should be a",
        ),
        (lambda result: result["robustness"]["wins"][0].pop("share"), "robustness.wins.0.share"),
        (lambda result: result["robustness"]["wins"][0].update(rank=999), "names a rank"),
        (lambda result: result["breakdown"]["timeline"].update(end="x"), "breakdown.timeline.end"),
        (lambda result: result["model"]["quantities"]["time"].pop("legs"), "quantities.time.legs"),
    ],
)
def test_damaged_results_are_refused(cylinder, tmp_path, change, message):
    content = json.loads(cylinder.to_json())
    change(content)
    (tmp_path / "result.json").write_text(json.dumps(content))
    assert message in refusal(scos.decide, tmp_path)


def test_a_saved_result_cannot_be_narrowed(cylinder):
    assert "solve the problem again" in refusal(scos.decide, cylinder, {"exclude": ["CS1-5"]})
