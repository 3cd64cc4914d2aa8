"""Simulation and timelines."""

import random

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.analysis.simulation import distributions, played
from tests import oracle
from tests.helpers import small

AGGREGATES = {"time": "duration", "cost": "total", "success": "product"}


def times(workflow, **figures):
    return {
        "tasks": {task: [(x,)] for task, x in figures.items()},
        "names": ["time"],
        "workflow": workflow,
    }


def test_the_simulation_matches_closed_forms():
    choice = {"selective": ["a", "b"], "probabilities": [0.5, 0.5]}
    problem = small(
        **times([{"parallel": [choice, "c"]}], a=2, b=10, c=6), limits={"time": {"max": 9}}
    )
    result = scos.solve(problem)
    assert result.best.values == {"time": 8}
    assert result.simulation["critical"] == {"a": 0, "b": 0.5, "c": 0.5}
    assert result.simulation["quantities"]["time"]["mean"] == pytest.approx(8, abs=0.05)
    assert result.simulation["quantities"]["time"]["p90"] == 10
    assert result.simulation["limits"][0]["chance"] == pytest.approx(0.5, abs=0.012)
    assert scos.solve(problem).simulation == result.simulation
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
    plan = np.zeros(4, int)
    _, outcomes = distributions(model, plan, played(model, plan, seed))
    ways, row_of = oracle.outcomes(workflow), {row["task"]: row for row in rows}
    routes = {(row["from"], row["to"]): row for row in transport}
    for name, aggregate in AGGREGATES.items():

        def leg(*ends, name=name):
            sites = tuple(row_of[task]["site"] if task else "demander" for task in ends)
            return routes.get(sites, {}).get(name, 0)

        truth = oracle.expected(ways, aggregate, lambda task, name=name: row_of[task][name], leg)
        values = outcomes[name]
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
