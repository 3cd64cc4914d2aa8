import pytest

import scos_framework as scos
from scos_framework.testing import check_objective

CANDIDATES = {
    "task": ["wash", "wash", "dry"],
    "provider": ["tank", "spray", "oven"],
    "time": [2, 3, 1],
    "cost": [10, 12, 5],
    "carbon": [1, 1, 4],
    "reliability": [0.9, 0.9, 0.99],
    "Water (m3)": [0.8, 0.1, 0],
    "water_recycled": ["50%", "0%", "0%"],
    "water_scarcity": [1, 5, 1],
}
FOUR = ["time", "cost", "carbon", "reliability"]


def test_it_keeps_the_contract():
    check_objective("water", CANDIDATES)


def test_it_makes_a_fifth_objective():
    assert len(scos.solve(scos.Problem(CANDIDATES)).front) == 1
    problem = scos.Problem(
        CANDIDATES, optimise=[*FOUR, "water"], objectives={"water": {"unit": "L"}}
    )
    result = scos.solve(problem)
    assert sorted(entry.values["water"] for entry in result.front) == [100, 400]
    assert list(result.decision["weights"]) == [*FOUR, "water"]


def test_scarcity_can_change_the_choice():
    problem = scos.Problem(CANDIDATES, optimise=["water"], objectives={"water": {"scarcity": True}})
    best = scos.solve(problem).best
    assert (best.plan["wash"], best.values["water"]) == ("tank", pytest.approx(0.4))
