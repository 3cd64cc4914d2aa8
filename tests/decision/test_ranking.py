"""Rankings and their robustness."""

import json

import numpy as np
import pytest

import scos_framework as scos
from tests.helpers import reference_data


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
