"""Plugin classes that are passed by themselves."""

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Algorithm, Measure, Objective, Plugin
from scos_framework.registry.classes import kind_of, name_of
from scos_framework.registry.host import Registry
from tests.helpers import offering, points, refusal, small

QUOTES = {"a": [(1, 30), (2, 20)], "b": [(3, 10)]}


class MyObjective(Objective):
    def measure(self, data):
        return Measure(1 / data.candidates["time"])


class Cost(Objective):
    def measure(self, data):
        return Measure(2 * data.candidates["cost"])


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("GreyWolf", "grey-wolf"),
        ("NSGA2Plus", "nsga2-plus"),
        ("MOGWO", "mogwo"),
        ("My_SA", "my-sa"),
    ],
)
def test_names(written, name):
    assert name_of(type(written, (), {})) == name


def test_each_built_in_class_shows_its_kind():
    assert all(kind_of(entry.plugin) == entry.kind for entry in Registry().entries)


def test_an_objective_joins_the_usual_ones_unless_it_is_limited():
    problem = small(QUOTES, plugins=[MyObjective])
    assert problem.model.objectives == ("time", "cost", "my-objective")
    limited = problem.replace(limits={"my-objective": {"max": 1}})
    assert points(scos.solve(limited)) == [(5, 30)]


def test_a_built_in_is_replaced_only_on_purpose():
    doubled = [(4, 80), (5, 60)]
    assert points(scos.solve(small(QUOTES, plugins=[Cost]))) == doubled
    renamed = [offering("scos_objectives", dear=Cost)]
    problem = small(QUOTES, plugins=renamed, objectives={"cost": {"plugin": "dear"}})
    assert points(scos.solve(problem)) == doubled
    namesake = [offering("scos_objectives", cost=Cost)]
    assert "objectives.cost.plugin" in refusal(small, QUOTES, plugins=namesake)


def test_an_algorithm_needs_no_name():
    class First(Algorithm):
        def measure(self):
            return np.zeros((1, 2), int)

        def run(self, search):
            search.evaluate(self.measure())

    result = scos.solve(small(QUOTES), First)
    assert (result.algorithm["name"], points(result)) == ("first", [(4, 40)])


@pytest.mark.parametrize(
    ("plugins", "message"),
    [
        ([Cost()], "pass the class Cost"),
        (Cost, "should be a list"),
        ([Plugin], "no kind of plugin"),
    ],
)
def test_slips_are_explained(plugins, message):
    assert message in refusal(small, QUOTES, plugins=plugins)
