"""Robustness, simulation, breakdowns and what-ifs."""

import json
import random

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.model.simulation import Simulation
from tests import oracle
from tests.helpers import DATA, reference_data, refusal, small

AGGREGATES = {"time": "duration", "cost": "total", "success": "product"}


@pytest.fixture(scope="module")
def cylinder():
    return scos.solve(scos.load("cylinder-head"), "exact")


def times(workflow, **figures):
    return {
        "tasks": {task: [(x,)] for task, x in figures.items()},
        "names": ["time"],
        "workflow": workflow,
    }


@pytest.mark.parametrize(("name", "step"), [("weights", 1e-6), ("topsis", 0.0101)])
def test_the_winner_holds_just_within_each_range(cylinder, name, step):
    weights = cylinder.decision["weights"]
    result = scos.decide(cylinder, {"decision": {"name": name, "weights": weights}})
    for objective, span in result.robustness["ranges"].items():

        def winner(share, objective=objective):
            rest = (1 - share) / (1 - weights[objective])
            changed = {key: weight * rest for key, weight in weights.items()} | {objective: share}
            return scos.decide(result, overrides={"decision.weights": changed}).best.plan

        assert winner(span["low"] + 1e-6) == winner(span["high"] - 1e-6) == result.best.plan
        for rank, past in (
            (span["below"], span["low"] - step),
            (span["above"], span["high"] + step),
        ):
            assert rank is None or winner(min(1, max(0, past))) == result.front[rank - 1].plan


def test_win_shares_match_a_plain_count(cylinder):
    values = np.array([list(entry.values.values()) for entry in cylinder.front]) * [-1, -1, -1, 1]
    scaled = (values - values.min(axis=0)) / np.ptp(values, axis=0)
    varied = np.random.default_rng(1).uniform(0.5, 1.5, (20_000, 4)) * list(
        cylinder.decision["weights"].values()
    )
    shares = np.bincount((varied @ scaled.T).argmax(axis=1)) / len(varied)
    for win in cylinder.robustness["wins"]:
        assert win["share"] == pytest.approx(shares[win["rank"] - 1], abs=0.03)


def test_the_simulation_matches_closed_forms():
    choice = {"selective": ["a", "b"], "probabilities": [0.5, 0.5]}
    problem = small(
        **times([{"parallel": [choice, "c"]}], a=2, b=10, c=6), limits={"time": {"max": 7}}
    )
    result = scos.solve(problem)
    assert result.best.values == {"time": 6}
    assert result.simulation["quantities"]["time"]["mean"] == pytest.approx(8, abs=0.05)
    assert result.simulation["quantities"]["time"]["p90"] == 10
    assert result.simulation["limits"][0]["chance"] == pytest.approx(0.5, abs=0.012)
    assert (
        scos.solve(problem).simulation
        == result.simulation
        != scos.solve(problem, seed=1).simulation
    )
    time = scos.solve(small(**times([{"loop": ["a"], "repeat": 0.6}], a=1))).simulation[
        "quantities"
    ]["time"]
    assert (time["mean"], time["median"], time["p90"]) == (pytest.approx(2.5, abs=0.05), 2, 5)
    assert scos.solve(small(**times([{"loop": ["a"], "count": 3}], a=1))).simulation is None


@pytest.mark.parametrize("seed", range(60))
def test_the_simulation_agrees_with_unrolling(seed):
    rng = random.Random(seed)
    tasks = list("abcd")
    workflow = [oracle.random_workflow(rng, tasks, depth=2)]
    rows, transport = oracle.random_tables(rng, tasks, 1)
    settings = {"optimise": list(AGGREGATES), "objectives": {"success": {"aggregate": "product"}}}
    model = scos.Problem(rows, transport, workflow=workflow, **settings).model
    played = Simulation(model, np.zeros(4, int), np.random.default_rng(seed), 5000)
    ways, row_of = oracle.outcomes(workflow), {row["task"]: row for row in rows}
    routes = {(row["from"], row["to"]): row for row in transport}
    for name, aggregate in AGGREGATES.items():

        def leg(*ends, name=name):
            sites = tuple(row_of[task]["site"] if task else "demander" for task in ends)
            return routes.get(sites, {}).get(name, 0)

        truth = oracle.expected(ways, aggregate, lambda task, name=name: row_of[task][name], leg)
        values = played.values[name]
        assert values.mean() == pytest.approx(truth, abs=5 * values.std() / 5000**0.5 + 1e-9)


def test_the_timeline_marks_the_critical_path():
    workflow = ["a", {"loop": [{"parallel": ["b", "c"]}], "count": 2}, "d"]
    timeline = scos.solve(small(**times(workflow, a=1, b=2, c=5, d=1))).breakdown["timeline"]
    runs = [(run["task"], run["start"], run["critical"]) for run in timeline["runs"]]
    assert runs == [
        ("a", 0, True),
        ("b", 1, False),
        ("c", 1, True),
        ("b", 6, False),
        ("c", 6, True),
        ("d", 11, True),
    ]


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
        (lambda result: result["decision"].update(warnings=1), "is damaged"),
    ],
)
def test_damaged_results_are_refused(cylinder, tmp_path, change, message):
    content = json.loads(cylinder.to_json())
    change(content)
    (tmp_path / "result.json").write_text(json.dumps(content))
    assert message in refusal(scos.decide, tmp_path)


def test_a_saved_result_cannot_be_narrowed(cylinder):
    assert "solve the problem again" in refusal(scos.decide, cylinder, {"exclude": ["CS1-5"]})


def test_an_understated_time_proves_nothing_about_its_limit():
    choice = {"selective": ["a", "b"], "probabilities": [0.5, 0.5]}
    problem = small(
        **times([{"parallel": [choice, "c"]}], a=2, b=10, c=6), limits={"time": {"min": 7}}
    )
    result = scos.solve(problem)
    assert (result.status, result.conflict["proved"]) == ("none-found", False)


def test_pin_and_exclude(cli):
    ran = cli("solve", "cylinder-head", "--pin", "roughing=CS1-1", "--exclude", "CS3-4", "--json")
    plans = [entry["plan"] for entry in json.loads(ran.out)["front"]]
    assert plans and all(p["roughing"] == "CS1-1" and p["seat-and-guide"] != "CS3-4" for p in plans)
    for arguments, message in [
        (["--pin", "roughing=CS2-1"], "'CS2-1' is no candidate for 'roughing'"),
        (["--pin", "rough=CS1-1"], "unknown task 'rough'; did you mean 'roughing'?"),
        (["--exclude", "CS9"], "unknown provider 'CS9'"),
        ([f"--exclude=CS1-{n}" for n in range(1, 6)], "leaves no candidate for roughing"),
    ]:
        assert message in cli("solve", "cylinder-head", *arguments).err


def test_evaluate_shows_the_plans_that_beat_ones_own(cli, cylinder):
    own = [f"CS{task}-{number}" for task, number in enumerate("24423", start=1)]
    shown = json.loads(cli("evaluate", "cylinder-head", *own, "--json").out)
    assert (shown["values"]["time"], shown["values"]["cost"], shown["beaten_by"]) == (2729, 432, [])
    problem = scos.load("cylinder-head")
    poor = scos.evaluate(problem, problem.model.named([0, 2, 3, 1, 0]), cylinder)
    signed = [np.multiply(list(x.values.values()), [1, 1, 1, -1]) for x in (poor, *cylinder.front)]
    assert len(poor.beaten_by) == sum((other <= signed[0]).all() for other in signed[1:]) > 0
    pairs = [f"{task}={provider}" for task, provider in poor.plan.items()]
    ran = cli("evaluate", "cylinder-head", *pairs, "--set", "limits.time.max=2700")
    assert "It breaks the limit time ≤ 2700" in ran.out and "Beaten by" in ran.out
    assert (
        "no provider is given for press-and-test"
        in cli("evaluate", "cylinder-head", *pairs[:4]).err
    )


def test_published_topsis_examples():
    examples = json.loads((reference_data() / "decisions.json").read_text())
    examples = [example for example in examples if example["method"].startswith("topsis")]
    assert examples
    for example in examples:
        names = [f"c{n}" for n in range(len(example["weights"]))]
        table = [
            {"plan": n} | dict(zip(names, row, strict=True))
            for n, row in enumerate(example["matrix"])
        ]
        senses = {
            name: {"sense": "max" if x == 1 else "min"}
            for name, x in zip(names, example["sense"], strict=True)
        }
        weights = dict(zip(names, example["weights"], strict=True))
        decision = {"name": "topsis", "normalisation": example["method"][7:], "weights": weights}
        front = scos.decide(table, {"objectives": senses, "decision": decision}).front
        scores = [entry.score for entry in sorted(front, key=lambda entry: entry.plan["plan"])]
        assert scores == pytest.approx(example["expected"], abs=example["tol"])


@pytest.mark.parametrize(
    ("name", "scores"), [("vikor", [1 - 0.5 / 3, 0.75, 0]), ("promethee2", [0.2, 0, -0.2])]
)
def test_vikor_and_promethee_by_hand(name, scores):
    table = {"plan": list("abc"), "time": [0, 2, 4], "reliability": [0, 0.5, 1]}
    decision = {"name": name, "weights": {"time": 3, "reliability": 2}}
    front = scos.decide(table, {"decision": decision}).front
    expected = dict(zip("abc", scores, strict=True))  # VIKOR's S is .4, .5, .6 and R .4, .3, .6
    assert {entry.plan["plan"]: entry.score for entry in front} == pytest.approx(expected)
