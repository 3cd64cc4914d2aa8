"""Optional methods have defaults, whatever a plugin subclasses."""

import inspect

import pytest

import scos_framework as scos
from scos_framework import plugin, testing
from scos_framework.plugin import Algorithm, Plugin, Structure, all_of
from tests.helpers import offering, refusal, small


@pytest.mark.parametrize("base", [Plugin, Structure])
def test_a_structure_needs_only_a_total(base):
    class Both(base):
        def total(self, steps, inbound):
            return all_of([step.run(inbound) for step in steps])

    plugins, workflow = [offering("scos_structures", both=Both)], [{"both": ["a", "b"]}]
    problem = small({"a": [(2,)], "b": [(3,)]}, ["cost"], plugins=plugins, workflow=workflow)
    result = scos.solve(problem)
    assert result.best.values == {"cost": 5}
    assert result.breakdown["workflow"]["parts"][0]["label"] == "both"


def test_a_missing_method_is_named():
    plugins = [offering("scos_algorithms", idle=type("Idle", (Plugin,), {}))]
    problem = small({"a": [(1, 2)]}, plugins=plugins)
    assert "the algorithm 'idle' lacks the method run" in refusal(scos.solve, problem, "idle")


def test_an_algorithm_declines_before_it_runs():
    class Single(Algorithm):
        def declines(self, model):
            return "it takes one objective" if len(model.objectives) > 1 else None

        def run(self, search):
            search.evaluate(search.model.plans_numbered(0, 9))

    problem = small({"a": [(1, 2)]}, plugins=[offering("scos_algorithms", single=Single)])
    assert "single cannot take this problem: it takes one" in refusal(scos.solve, problem, "single")
    assert scos.solve(problem.replace(optimise=["cost"]), "single").best.values == {"cost": 2}


def test_every_public_function_class_and_method_has_a_docstring():
    public = [getattr(module, x) for module in (scos, plugin, testing) for x in module.__all__]
    ours = [x for x in public if getattr(x, "__module__", "").startswith("scos_framework")]
    members = [
        member
        for kind in filter(inspect.isclass, ours)
        for name, member in vars(kind).items()
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property))
    ]
    assert [x for x in ours + members if not x.__doc__] == []
