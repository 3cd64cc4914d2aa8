import itertools
import json

import numpy as np
import pytest

import scos_framework as scos
from scos_plugins.decisions.entropy import entropy_weights
from scos_plugins.decisions.fuzzy_ahp import extent_weights, geometric_triangles, geometric_weights
from scos_plugins.decisions.judgements import principal
from tests.helpers import DATA, reference_data, refusal, rows_of

TABLE6, CONFIG = DATA / "paper" / "table6.csv", DATA / "paper" / "table6.toml"
NAMES = ["time", "cost", "carbon", "reliability"]
PRINTED_COMBINED = [0.108234, 0.334687, 0.087401, 0.469679]
THREE = {"plan": list("xyz"), "time": [1, 2, 4], "cost": [5, 3, 2], "carbon": [2, 1, 7]}


def decide(table, **decision):
    return scos.decide(table, {"decision": decision})


def weights(result):
    return list(result.decision["weights"].values())


def test_the_papers_weights():
    result = scos.decide(TABLE6, CONFIG)
    subjective, objective = (list(part.values()) for part in result.decision["parts"].values())
    assert subjective == pytest.approx([0.164971, 0.408666, 0.254744, 0.171619], abs=1e-6)
    assert subjective == pytest.approx([0.165018, 0.408612, 0.254760, 0.171609], abs=1e-4)
    assert objective == pytest.approx([0.190641, 0.210957, 0.151699, 0.446703], abs=1e-6)
    assert result.best.plan == {"plan": "5-4-4-2-3"}
    assert any("consistency ratio is 0.32" in warning for warning in result.warnings)
    assert weights(scos.decide(TABLE6, CONFIG, overrides={"decision.name": "ewm"})) == objective


def test_the_printed_weights_combine_as_printed(monkeypatch):
    subjective = np.array([0.165018, 0.408612, 0.254760, 0.171609])
    objective = np.array([0.143995, 0.179822, 0.075319, 0.600865])
    monkeypatch.setattr("scos_plugins.decisions.fuzzy_ahp.extent_weights", lambda _: subjective)
    monkeypatch.setattr("scos_plugins.decisions.combined.entropy_weights", lambda _: objective)
    assert weights(scos.decide(TABLE6, CONFIG)) == pytest.approx(PRINTED_COMBINED, abs=2e-6)


def test_the_scores_of_table_6():
    result = decide(TABLE6, weights=dict(zip(NAMES, PRINTED_COMBINED, strict=True)))
    printed = {row["plan"]: row for row in rows_of(TABLE6)}
    assert result.best.plan == {"plan": "2-4-4-2-3"}
    for entry in result.front:
        row = printed[entry.plan["plan"]]
        assert entry.score == pytest.approx(float(row["printed_score"]), abs=1e-3)
        assert entry.rank == int(row["printed_rank"]) or entry.rank in (19, 20)


def test_the_choice_on_the_true_front():
    result = scos.solve(scos.load("cylinder-head"))
    assert weights(result) == pytest.approx([0.143969, 0.356111, 0.326170, 0.173750], abs=1e-6)
    assert [name[-1] for name in result.best.plan.values()] == list("52423")
    again = decide(result, weights=dict(zip(NAMES, PRINTED_COMBINED, strict=True)))
    assert [name[-1] for name in again.best.plan.values()] == list("24423")
    assert not again.warnings


def test_silenced_objectives_are_named():
    judgements = {"time > cost": 3, "time > carbon": 3, "cost > carbon": [1, 1, 1]}
    result = decide(THREE, name="tfnahp", diagonal="textbook", judgements=judgements)
    assert weights(result) == [1, 0, 0]
    [warning] = result.warnings
    assert "cost, carbon" in warning and "geometric-mean" in warning
    assert min(weights(decide(THREE, name="buckley", judgements=judgements))) > 0.19
    assert min(weights(decide(THREE, subjective="buckley", judgements=judgements))) > 0.1


def test_judgements_in_a_circle_are_flagged_for_their_expert():
    circle = {"time > cost": 9, "cost > carbon": 9, "carbon > time": 9}
    [warning] = decide(THREE, judgements=[dict.fromkeys(circle, 1), circle]).warnings
    assert warning.startswith("Expert 2's") and "ratio is 6.13" in warning
    assert 'Most at odds is "carbon > time"' in warning


@pytest.mark.parametrize("size", [1, 2, 12])
@pytest.mark.parametrize("name", ["tfnahp", "buckley", "combined"])
def test_any_number_of_objectives(size, name):
    names = [f"o{number}" for number in range(size)]
    table = {"plan": ["good", "bad"]} | {objective: [1, 2] for objective in names}
    judgements = {f"{a} > {b}": 1 for a, b in itertools.combinations(names, 2)}
    result = decide(table, name=name, judgements=judgements)
    assert weights(result) == pytest.approx([1 / size] * size)
    assert result.best.plan == {"plan": "good"}


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({}, "cost and carbon are not compared"),
        ({"cost > time": 2}, 'judged twice, as "time > cost" and "cost > time"'),
        ({"cost > carbn": 2}, "unknown objective 'carbn'; did you mean 'carbon'?"),
        ({"cost > carbon": 10}, '"cost > carbon" should be from 1 to 9'),
        ({"cost > carbon": [3, 2, 1]}, "a rising triangle"),
        ({"cost, carbon": 2}, "should name two objectives"),
    ],
)
def test_bad_judgements_are_named(extra, message):
    assert message in refusal(
        decide, THREE, judgements={"time > cost": 2, "time > carbon": 2} | extra
    )


def test_degenerate_fronts():
    alone = decide({"plan": ["x"], "time": [1], "cost": [2]})
    assert (alone.best.score, weights(alone)) == (1, [0.5, 0.5])
    assert "equal weight" in decide({"plan": ["x", "y"], "time": [1, 1]}).warnings[0]
    constant = THREE | {"time": [0.3, 0.1 + 0.2, 0.3]}
    assert weights(decide(constant))[0] == 0
    only_time = {"time > cost": 9, "time > carbon": 9, "cost > carbon": 1}
    result = decide(constant, judgements=only_time)
    assert weights(result) == [1, 0, 0]
    assert "subjective weights are used alone" in result.warnings[-1]


def test_order_does_not_matter():
    rows = [{key: row[key] for key in ("plan", *NAMES)} for row in rows_of(TABLE6)]
    plain = scos.decide(rows, CONFIG)
    turned = scos.decide(rows[::-1], CONFIG, overrides={"optimise": NAMES[::-1]})
    assert turned.front == plain.front
    assert turned.decision["weights"] == pytest.approx(plain.decision["weights"], abs=1e-12)


def test_ranks_and_ties():
    result = decide({"plan": list("abcde"), "reliability": [0.2, 0.9, 0.5, 0, 1]})
    scores = {entry.plan["plan"]: (entry.score, entry.rank) for entry in result.front}
    assert [scores[name] for name in "abc"] == [(0.2, 4), (0.9, 2), (0.5, 3)]
    tied = [{"plan": "q", "time": 1, "cost": 2}, {"plan": "r", "time": 2, "cost": 1}]
    tied.append(tied[1] | {"plan": "p"})
    for rows in itertools.permutations(tied):
        front = decide(rows, weights={"time": 1, "cost": 1}).front
        assert [entry.plan["plan"] for entry in front] == list("prq")


def test_any_table_of_alternatives():
    table = {"Offer": list("xyz"), "price": [3, 1, 2], "range": [9, 1, 5], "note": ["", "hm", ""]}
    config = {"objectives": {"range": {"sense": "max"}}, "limits": {"range": {"min": 2}}}
    result = scos.decide(table, config, overrides={"decision.weights": {"price": 2, "range": 1}})
    assert [entry.plan for entry in result.front] == [{"Offer": "z"}, {"Offer": "x"}]
    assert "Less price is taken to be better" in result.warnings[0]


def buckley_triangles(matrix):
    means = geometric_triangles(matrix)
    return means / means.sum(axis=0)[::-1]


PUBLISHED = {
    "chang": extent_weights,
    "buckley_fuzzy_weights": buckley_triangles,
    "buckley_centroid_of_geomeans_then_normalise": geometric_weights,
    "ahp_eigenvector": lambda matrix: principal(matrix)[0],
    "consistency_index": lambda matrix: principal(matrix)[1],
    "entropy_sum_normalised": entropy_weights,
}


@pytest.mark.parametrize("method", PUBLISHED)
def test_published_examples(method):
    examples = json.loads((reference_data() / "decisions.json").read_text())
    examples = [example for example in examples if example["method"] == method]
    assert examples
    for example in examples:
        found = PUBLISHED[method](np.array(example["matrix"], float))
        assert found == pytest.approx(np.array(example["expected"]), abs=example["tol"])
