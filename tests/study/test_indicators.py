"""Each indicator, against its definition written out."""

import math

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Indicator
from scos_framework.registry.host import Registry
from scos_framework.study.indicators import ReferenceFront, chosen_indicators
from scos_plugins.indicators.spread import nearest_distances
from tests.helpers import refusal, small

ALL = chosen_indicators([], Registry())


def to_nearest(point, others):
    return min(math.dist(point, other) for other in others)


def test_a_worked_example():
    whole, part = np.array([(1.0, 30), (2, 20), (3, 10)]), np.array([(2.0, 20), (3, 20)])
    reference = ReferenceFront([whole, part])
    perfect = dict.fromkeys(ALL, 0) | {"hypervolume": 1, "share": 1}
    assert reference.measure(whole, ALL) == perfect
    diagonal = math.sqrt(0.5)
    expected = {
        "hypervolume": 0.36 / 0.46,
        "igd_plus": 1 / 3,
        "epsilon": 0.5,
        "share": 1 / 3,
        "igd": (diagonal + 0.5) / 3,
        "gd": 0.25,
        "spread": (diagonal + 0.5) / (diagonal + 1.5),
    }
    assert reference.measure(part, ALL) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(12))
def test_distances_and_spread_follow_their_definitions(seed):
    rng, objectives = np.random.default_rng(seed), 1 + seed % 4
    front, reference = rng.random((2, 30, objectives)).round(1 + seed % 2)
    gaps = [to_nearest(point, np.delete(front, at, axis=0)) for at, point in enumerate(front)]
    assert sorted(nearest_distances(front)) == pytest.approx(sorted(gaps))
    ends = sum(to_nearest(reference[row], front) for row in reference.argmax(axis=0))
    expected = {
        "igd": np.mean([to_nearest(point, front) for point in reference]),
        "gd": np.mean([to_nearest(point, reference) for point in front]),
        "spread": (ends + sum(abs(gap - np.mean(gaps)) for gap in gaps)) / (ends + sum(gaps)),
    }
    assert {name: ALL[name].value(front, reference) for name in expected} == pytest.approx(expected)


class Size(Indicator):
    higher_is_better = True

    def value(self, front, reference):
        return len(front)


def test_a_results_indicators_are_those_of_a_study():
    problem = scos.load("cylinder-head")
    result, exact = scos.solve(problem, "nsga2", evaluations=300), scos.solve(problem, "exact")
    found = scos.indicators(result, reference=exact, plugins=[Size])
    [run] = scos.compare([problem], ["nsga2"], seeds=1, evaluations=300, plugins=[Size]).runs
    assert list(found) == [*ALL, "size"]
    assert found == pytest.approx({name: run[name] for name in found})
    assert found["size"] == len(result.front) and found["hypervolume"] < 1
    assert scos.indicators(exact, [result, exact])["share"] == 1
    assert scos.indicators(exact, result)["hypervolume"] > 1


def test_objectives_are_matched_by_name():
    problem = small({"a": [(1, 30), (2, 20), (4, 10)]})
    result, turned = scos.solve(problem), scos.solve(problem.replace(optimise=["cost", "time"]))
    assert scos.indicators(result, turned)["share"] == 1
    other = scos.solve(problem.replace(optimise=["cost"]))
    assert "its objectives are min cost" in refusal(scos.indicators, result, other)
    assert "should be a Result" in refusal(scos.indicators, result, "out")


def test_a_result_with_no_plan_has_the_worst_values():
    problem = small({"a": [(1, 3), (2, 2)]})
    result, empty = scos.solve(problem), scos.solve(problem.replace(limits={"time": {"max": 0}}))
    found = scos.indicators(empty, result, plugins=[Size])
    assert (found["hypervolume"], found["igd"], found["size"]) == (0, math.inf, -math.inf)
    assert "has no plan" in refusal(scos.indicators, result, empty)
