"""A percentile as an objective, and the usual settings of web services' attributes."""

from itertools import product

import numpy as np
import pytest

import scos_framework as scos
from tests.helpers import assert_same_points, points, refusal, small

CHANCES = [0.15, 0.6, 0.25]


def percentile_of(name, percentile):
    return {"p": {"of": name, "percentile": percentile}}


@pytest.mark.parametrize("percentile", [10, 50, 75, 90, 100])
@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_the_front_is_that_of_listing_every_outcome(percentile, algorithm, tmp_path):
    figures = np.random.default_rng(percentile).integers(1, 40, (4, 3, 2)).tolist()
    problem = small(
        dict(zip("abcd", figures, strict=True)),
        workflow=["a", {"selective": ["b", "c", "d"], "probabilities": CHANCES}],
        optimise=["p", "cost"],
        objectives=percentile_of("time", percentile),
    )
    plans = set()
    for first, *branches in product(*figures):
        times, costs = np.transpose(branches)
        time = min(x for x in times if np.dot(times <= x, CHANCES) >= percentile / 100 - 1e-9)
        plans.add((first[0] + time, round(first[1] + costs @ CHANCES, 9)))
    front = [x for x in plans if not any(y != x and y[0] <= x[0] and y[1] <= x[1] for y in plans)]
    result = scos.solve(problem, algorithm)
    assert result.status == "optimal"
    assert_same_points(points(result), front)
    result.save(tmp_path)
    assert scos.decide(tmp_path).best.values == result.best.values
    assert scos.evaluate(problem, result.best, result).values["p"] == result.best.values["p"]


def test_a_range_is_sampled_beside_its_mean():
    quotes = {"task": ["a", "a"], "provider": ["wide", "narrow"], "time": ["3-9", "6-7"]}
    problem = scos.Problem(quotes, optimise=["time", "p"], objectives=percentile_of("time", 90))
    result = scos.solve(problem)
    assert_same_points(points(result), [(6, 8.4), (6.5, 6.9)], tolerance=0.02)
    assert result.status == "approximate"


def test_a_certain_quantity_is_its_own_percentile():
    problem = small(
        {"a": [(1, 3)], "b": [(2, 3)]}, optimise=["p"], objectives=percentile_of("time", 90)
    )
    assert points(scos.solve(problem)) == [(3,)]
    assert "which is certain" in problem.warnings[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"objectives": {"time": {"percentile": 90}}}, "an objective of its own"),
        ({"objectives": percentile_of("time", 0.9)}, "objectives.p.percentile"),
        ({"objectives": percentile_of("tim", 90), "optimise": ["p"]}, "did you mean 'time'"),
        ({"objectives": percentile_of("time", 90), "limits": {"p": {"max": 1}}}, "a confidence"),
    ],
)
def test_slips_are_explained(settings, message):
    assert message in refusal(small, {"a": [(1, 3)]}, **settings)


def test_the_warning_prints_a_setting_that_silences_it():
    stated = scos.load("web-services")
    assert not stated.warnings
    warnings = " ".join(stated.replace(objectives={}).warnings)
    assert 'objectives.availability = { sense = "max", aggregate = "product" }' in warnings
    assert 'objectives.throughput = { sense = "max", aggregate = "min" }' in warnings
    only_limited = stated.replace(
        optimise=["price"], limits={"availability": {"min": 90}}, objectives={}
    )
    assert only_limited.warnings[-1].startswith("The tasks' figures for availability are added up.")


def test_the_example_follows_the_literatures_formulas():
    problem = scos.load("web-services")
    best, table = scos.solve(problem).best, problem.inputs.quotes
    rows = [table.text("provider").index(name) for name in best.plan.values()]
    times = table["response_time"][rows]
    assert best.values == pytest.approx(
        {
            "response_time": times[0] + max(times[1:4]) + sum(times[4:]),
            "availability": 100 * np.prod(table["availability"][rows] / 100),
            "throughput": min(table["throughput"][rows]),
            "price": sum(table["price"][rows]),
        }
    )
