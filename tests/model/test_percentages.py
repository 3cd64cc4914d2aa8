"""Percentages multiply as fractions."""

import pytest

import scos_framework as scos
from tests.helpers import DATA, small

PRODUCT = {"availability": {"aggregate": "product", "sense": "max"}}
NAMES = ("cost", "availability (%)")


@pytest.mark.parametrize("algorithm", ["auto", "exact", "milp", "nsga2"])
@pytest.mark.parametrize("floor", ["90%", 90])
def test_a_floor_on_a_product_of_percentages_binds(algorithm, floor):
    settings = {"objectives": PRODUCT, "limits.availability.min": floor}
    settings["optimise"] = ["cost", "availability"]
    result = scos.solve(scos.load(DATA / "sheets" / "percent-product.csv", settings), algorithm)
    assert [entry.values for entry in result.front] == [{"cost": 18, "availability": 98.01}]


def test_they_do_so_in_loops_choices_and_simulations():
    workflow = [
        {"loop": ["a"], "repeat": 0.5},
        {"selective": ["b", []], "probabilities": [0.5, 0.5]},
    ]
    settings = {"workflow": workflow, "optimise": ["availability"], "objectives": PRODUCT}
    result = scos.solve(small({"a": [(1, 80)], "b": [(1, 50)]}, NAMES, **settings))
    expected = 100 * (0.5 * 0.8 / (1 - 0.5 * 0.8)) * 0.75
    assert result.best.values["availability"] == pytest.approx(expected)
    assert result.simulation["quantities"]["availability"]["mean"] == pytest.approx(expected, 0.02)
    assert result.simulation["quantities"]["availability"]["p90"] == 80


def test_unmarked_percentages_are_warned_of():
    settings = {"optimise": ["availability"], "objectives": PRODUCT}
    problem = small({"a": [(1, 80)]}, ("cost", "availability"), **settings)
    assert any("If they are percentages" in text for text in problem.warnings)
