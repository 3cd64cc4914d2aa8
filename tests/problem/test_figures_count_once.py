"""Rates, units and plugins apply once to a figure, and what is left out is spoken of."""

import numpy as np
import pytest

import scos_framework as scos
from scos_framework import testing
from scos_framework.plugin import Measure, Objective
from scos_plugins.algorithms.evolutionary.nsga2 import Nsga2
from tests.helpers import points, refusal, small

GASKETS = {
    "Part": ["Gasket"] * 2,
    "Vendor": ["Acme", "Berg"],
    "Qty": [1000] * 2,
    "Unit Price": [1.15, 1.0],
    "Currency": ["USD", "EUR"],
}


def costs(quotes, **data):
    return scos.Problem(quotes, data=data).model.measures["cost"].values.tolist()


@pytest.mark.parametrize("derive", [{}, {"cost": "qty * unit_price"}])
@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ({"EUR": 1.1}, [1150, 1100]),
        ({"USD": 0.9}, [1035, 1000]),
        ({"USD": 2, "EUR": 3}, [2300, 3000]),
    ],
)
def test_a_column_of_currencies_is_converted_once(derive, rates, expected):
    assert costs(GASKETS, rates=rates, derive=derive) == pytest.approx(expected)


def test_a_cell_that_contradicts_its_rows_currency_is_spoken_of():
    problem = scos.Problem(GASKETS | {"Unit Price": ["$1.15", "$1.00"]})
    assert "'$1.00' is taken in $, though 'Currency' says EUR" in problem.warnings[0]


def test_converted_quotes_stay_numbers_on_the_orders():
    result = scos.solve(scos.Problem(GASKETS, data={"rates": {"EUR": 1.1}}))
    cells = {column["header"]: column["cells"] for column in result.model["columns"]}
    assert (cells["Qty"], cells["Unit Price"]) == ([1000], [1.0])


def test_a_minimum_order_is_spoken_of_and_can_be_paid_for():
    quotes = GASKETS | {"Currency": ["EUR"] * 2, "MOQ": [100, 1500]}
    setting = "max(qty, moq) * unit_price"
    assert any(f'"{setting}"' in warning for warning in scos.Problem(quotes).warnings)
    assert costs(quotes, derive={"cost": setting}) == pytest.approx([1150, 1500])
    assert costs(quotes, derive={"cost": "min(qty * unit_price, 1100, 2000)"}) == [1100, 1000]


def test_a_maximum_converts_its_units():
    quotes = {"task": ["a"] * 2, "provider": ["x", "y"], "One (h)": [1, 3], "Two (min)": [90, 90]}
    problem = scos.Problem(quotes, data={"derive": {"time": "max(One (h), Two (min))"}})
    assert problem.model.measures["time"].values.tolist() == [1.5, 3]


class Cost(Objective):
    """With a fifth on top."""

    def measure(self, data):
        return Measure(1.2 * data.figures("cost").values)


def test_a_replacement_reads_the_figures_of_the_built_in():
    quotes = {"task": ["a"], "provider": ["x"], "platform_cost": [30], "processing_cost": [70]}
    legs = {"from": ["demander"], "to": ["x"], "cost": [5]}
    result = scos.solve(scos.Problem(quotes, legs, plugins=[Cost]))
    assert points(result) == [(120,)]
    assert any("its cost is not used" in warning for warning in result.warnings)
    testing.check_objective(Cost, quotes)


def test_a_series_goes_by_its_index_and_times_are_refused():
    series = pytest.importorskip("pandas").Series({"a1": 5.0, "a0": 9.0})

    def solved(figures):
        own = type("Own", (Objective,), {"measure": lambda self, data: Measure(figures)})
        return scos.solve(small({"a": [(1, 1), (2, 2)]}, plugins=[own], optimise=["own"]))

    assert solved(series).best.plan == {"a": "a1"}
    assert "give numbers, and not times" in refusal(solved, np.array([1, 2], "m8[s]"))


def test_milliseconds_convert():
    quotes = {"task": ["a"], "provider": ["x"], "time": ["1.5 s"]}
    assert points(scos.solve(scos.Problem(quotes, objectives={"time": {"unit": "ms"}}))) == [
        (1500,)
    ]


def test_an_algorithm_may_come_with_its_options():
    result = scos.solve(small({"a": [(1, 2)]}), Nsga2(population=8))
    assert result.algorithm["options"]["population"] == 8
