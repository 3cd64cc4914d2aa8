"""Graphs that are no blocks, against a Markov chain and against listing every outcome."""

import os

import networkx as nx
import numpy as np
import pytest

import scos_framework as scos
from tests import drawn
from tests.helpers import assert_same_points, points, refusal
from tests.oracle import brute_front

SEEDS = range(int(os.environ.get("SCOS_GRAPH_SEEDS", "25")))
AGGREGATES = {"cost": "total", "time": "duration", "reliability": "product"}


def names(rng, prefix="t", most=9):
    return [f"{prefix}{number}" for number in range(rng.integers(4, most))]


def assert_values(rng, graph, value_of):
    """One plan's values, which must also survive the trip through `spec` and `graph`."""
    candidates, transport, figures = drawn.drawn_problem(rng, graph)
    settings = {
        "optimise": list(AGGREGATES),
        "objectives": {"reliability": {"aggregate": "product"}},
    }
    problem = scos.Problem(candidates, transport, workflow=graph, **settings)
    plan = {row["task"]: row["provider"] for row in candidates}
    expected = [value_of(aggregate, *figures(plan, name)) for name, aggregate in AGGREGATES.items()]
    for workflow in (problem.workflow.spec, problem.workflow.graph):
        model = problem.replace(workflow=workflow).model
        found = model.evaluate(np.zeros((1, len(graph)), int))[0]
        for name, value, due in zip(AGGREGATES, found, expected, strict=True):
            is_sampled = name in model.guarantees.sampled
            assert value == pytest.approx(due, rel=0.05 if is_sampled else 1e-10), name


@pytest.mark.parametrize("seed", SEEDS)
def test_choices_with_any_cycles_are_a_markov_chain(seed):
    rng = np.random.default_rng(seed)
    graph = drawn.only_choices(rng, names(rng), back_edges=seed % 4)
    assert_values(rng, graph, lambda *given: drawn.by_markov_chain(graph, *given))


@pytest.mark.parametrize("seed", SEEDS)
def test_forks_and_choices_give_the_mean_over_all_outcomes(seed):
    rng = np.random.default_rng(seed)
    graph = drawn.forks_and_choices(rng, names(rng))
    assert_values(rng, graph, lambda *given: drawn.by_listing(graph, *given))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_region_with_forks_may_lie_on_cycles(seed):
    rng = np.random.default_rng(seed)
    outer = drawn.only_choices(rng, names(rng, most=7), back_edges=2)
    inner = drawn.forks_and_choices(rng, names(rng, "u", most=7))
    first, *_, last = inner

    def value_of(aggregate, run, leg):
        def inside(origin, target):
            return leg(origin, target) if origin and target else 0

        def outside(origin, target):
            return leg(last if origin == "t1" else origin, first if target == "t1" else target)

        region = drawn.by_listing(inner, aggregate, run, inside)
        return drawn.by_markov_chain(
            outer, aggregate, lambda task: region if task == "t1" else run(task), outside
        )

    assert_values(rng, drawn.with_region(outer, "t1", inner), value_of)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 4])
@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_solvers_and_simulation_work_through_any_graph(seed, algorithm):
    rng = np.random.default_rng(seed)
    tasks = names(rng, most=8)
    graph = drawn.only_choices(rng, tasks, 2) if seed % 2 else drawn.forks_and_choices(rng, tasks)
    candidates, transport, _ = drawn.drawn_problem(rng, graph, most_candidates=3)
    problem = scos.Problem(candidates, transport, workflow=graph, optimise=["time", "cost"])
    result = scos.solve(problem, algorithm, seed=1, time_limit=20)
    assert result.status == "optimal"
    assert_same_points(points(result), brute_front(problem.model))
    for name, simulated in (result.simulation or {}).get("quantities", {}).items():
        room = 5 * simulated["standard_error"] + 1e-9
        assert simulated["mean"] == pytest.approx(result.best.values[name], abs=room)


def graph_of(*edges):
    return nx.DiGraph([(edge[0], edge[1]) if isinstance(edge, str) else edge for edge in edges])


def by(origin_target, **attributes):
    return *origin_target, attributes


@pytest.mark.parametrize(
    ("edges", "runs"),
    [
        (
            [by("ab", probability=0.1), by("ac", probability=0.9), by("bc", probability=0.1),
             by("bd", probability=0.9), "cd"],
            {"a": 1, "b": 0.1, "c": 0.91, "d": 1},
        ),
        (
            ["ab", by("bc", probability=0.5), by("be", probability=0.5), by("cb", repeat=0.8),
             "cd", "de"],
            {"a": 1, "b": 5 / 3, "c": 5 / 6, "d": 1 / 6, "e": 1},
        ),
        (
            ["ab", "bc", "cd", "de", by("ca", repeat=0.5), by("db", repeat=0.5)],
            {"a": 3, "b": 4, "c": 4, "d": 2, "e": 1},
        ),
    ],
)  # fmt: skip
def test_runs_worked_out_by_hand(edges, runs):
    workflow = scos.Workflow(graph_of(*edges))
    assert dict(zip(workflow.tasks, workflow.runs, strict=True)) == pytest.approx(runs)


def test_a_confidence_limit_holds_through_overlapping_loops():
    graph = graph_of("ab", "bc", "cd", "de", by("ca", repeat=0.2), by("db", repeat=0.2))
    rows = [{"task": task, "provider": "p", "cost": 1} for task in graph]
    # No loop is taken with the chance 0.64, and one of three tasks with a further 0.256.
    for confidence, cost in ((0.6, 5), (0.85, 8)):
        limits = {"cost": {"max": 99, "confidence": confidence}}
        model = scos.Problem(rows, workflow=graph, limits=limits).model
        assert model.evaluate(np.zeros((1, 5), int))[0, -1] == cost
    limits = {"cost": {"max": 99, "confidence": 1}}
    assert "no worst case" in refusal(
        lambda: scos.solve(scos.Problem(rows, workflow=graph, limits=limits))
    )


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (["ab", "bc", "bd", by("cb", repeat=0.5)], "b → c → b, and crosses the branches"),
        (["ab", "bc", "cb"], "never ends"),
        ([by("ab", prob=0.5), by("ac", prob=0.5)], "probability"),
        ([by("ab", probability=0.5), by("ac", probability=0.4)], "0.9"),
    ],
)
def test_what_has_no_meaning_is_refused(edges, message):
    assert message in refusal(scos.Workflow, graph_of(*edges))


def test_choices_and_forks_that_cross_too_often_are_refused_with_the_limit():
    graph = nx.DiGraph()
    for number in range(14):
        graph.add_edge("first", f"a{number}")
        graph.add_edge(f"a{number}", f"b{number}", probability=0.5)
        graph.add_edge(f"a{number}", f"b{number + 1}", probability=0.5)
    assert "limit of 4,096 ways" in refusal(scos.Workflow, graph)


def test_other_attributes_are_the_users_own():
    graph = graph_of(by("ab", weight=0.5), by("ac", weight=0.5, label="x"))
    assert scos.Workflow(graph).spec == ["a", {"parallel": ["b", "c"]}]
