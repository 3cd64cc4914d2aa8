import random

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Plugin, all_of
from tests import oracle
from tests.helpers import CASES, DATA, assert_same_points, offering, refusal, rows_of, small

TIMES = {"a": 10, "b": 5, "c": 8, "d": 1}
LEGS = {"ab": 6, "ac": 1, "ad": 7, "bc": 4, "bd": 2, "cd": 3}
AGGREGATES = {"time": "duration", "cost": "total", "success": "product", "reliability": "mean"}


def one_plan(workflow, times, legs=None, **settings):
    tasks = scos.Workflow(workflow).tasks
    rows = [{"task": task, "provider": task, "time": times.get(task, 0)} for task in tasks]
    transport = legs and [{"from": a, "to": b, "time": time} for (a, b), time in legs.items()]
    problem = scos.Problem(rows, transport, workflow=workflow, **settings)
    return problem, problem.model.evaluate(np.zeros((1, len(tasks)), int))[0, 0]


@pytest.mark.parametrize(
    ("middle", "time"),
    [
        ({"parallel": ["b", "c"]}, 24),
        ({"selective": ["b", []], "probabilities": [0.25, 0.75]}, 19.5),
        ({"loop": ["b", "c"], "count": 3}, 79),
        ({"loop": ["b", "c"], "repeat": 0.5}, 58),
        ({"loop": ["b", "c"], "count": 10_000}, 10 + 6 + 170_000 + 9_999 * 4 + 3 + 1),
        ({"loop": ["b", "c"], "repeat": 0.999}, 20 + 1000 * 17 + 999 * 4),
    ],
)
def test_hand_checks(middle, time):
    workflow = ["a", middle, "d"]
    tasks = set(scos.Workflow(workflow).tasks)
    problem, value = one_plan(workflow, TIMES, {x: LEGS[x] for x in LEGS if set(x) <= tasks})
    assert value == pytest.approx(time, rel=1e-12)
    assert not problem.warnings


def test_a_mean_before_a_maximum_does_not_understate_the_time():
    choice = {"selective": ["f", "g"], "probabilities": [0.5, 0.5]}
    workflow = [{"loop": [{"parallel": ["b", "c"]}, "e", choice], "count": 2}]
    problem, value = one_plan(workflow, {}, {"fb": 10, "gc": 10}, data={"missing_routes": "free"})
    result = scos.solve(problem)
    assert value == 10
    assert (result.status, result.warnings) == ("optimal", [])


@pytest.mark.parametrize("case", CASES)
def test_listing_every_plan_gives_the_published_front(case):
    model = scos.load(DATA / "cases" / case).model
    rows = rows_of(DATA / "cases" / case / "front.csv")
    expected = [tuple(float(row[name]) for name in model.objectives) for row in rows]
    assert_same_points(oracle.brute_front(model), expected)


@pytest.mark.parametrize("seed", range(300))
def test_random_workflows_agree_with_unrolling(seed):
    rng = random.Random(seed)
    while True:
        tasks = [f"t{number}" for number in range(rng.randint(1, 7))]
        workflow = [oracle.random_workflow(rng, tasks)]
        try:
            ways = oracle.outcomes(workflow)
            break
        except oracle.TooMany:
            continue
    candidates, transport = oracle.random_tables(rng, tasks)
    settings = {"optimise": list(AGGREGATES), "objectives": {"success": {"aggregate": "product"}}}
    problem = scos.Problem(candidates, transport, workflow=workflow, **settings)
    chosen = {row["task"]: row for row in candidates}
    plan = {task: row["provider"] for task, row in chosen.items()}
    routes = {(row["from"], row["to"]): row for row in transport}

    def slow(name):
        def leg(*ends):
            sites = tuple(chosen[task]["site"] if task else "demander" for task in ends)
            return routes.get(sites, {}).get(name, 0)

        return oracle.expected(ways, AGGREGATES[name], lambda task: chosen[task][name], leg)

    for each in (problem, problem.replace(workflow=problem.workflow.graph)):
        values = each.model.evaluate(np.array([each.model.genes(plan, "plan")]))[0]
        for name, value in zip(AGGREGATES, values, strict=True):
            if name == "time" and each.warnings:
                assert value <= slow(name) * (1 + 1e-6)
            else:
                assert value == pytest.approx(slow(name), rel=1e-6)


def test_only_legs_that_can_occur_need_a_route():
    never = {"selective": ["b", "c"], "probabilities": [1, 0]}
    assert one_plan(["a", never, "d"], TIMES, {"ab": 6, "bd": 2})[1] == 24
    assert one_plan([{"loop": ["a"], "count": 2}], TIMES, {"ab": 6})[1] == 20


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (
            {"selective": ["b", "c"], "probabilities": [0.5, 0.4]},
            "[2].selective: the probabilities sum to 0.9",
        ),
        ({"selective": ["b", "c"], "probabilities": [1]}, "2 branches but 1 probabilities"),
        ({"selective": ["b", "c"]}, "workflow[2].probabilities: is required"),
        ({"network": {"b": ["c"], "c": ["b"]}}, "[2].network: a cycle runs through b → c → b"),
        ({"network": {"b": ["x"], "c": []}}, "'b' follows 'x', which is not in the network"),
        (
            {"loop": ["b", "c"], "count": 0},
            "workflow[2].count: should be greater than or equal to 1",
        ),
        ({"loop": ["b", "c"], "count": 10**9}, "count: should be less than or equal to 10000"),
        ({"loop": ["b", "c"], "count": True}, "count: should be a number, not true"),
        ({"loop": ["b", "c"], "repeat": 1}, "workflow[2].repeat: should be less than 1"),
        ({"loop": ["b", "c"]}, "give either count or repeat"),
        ({"loop": ["b", "c"], "cuont": 2}, "cuont: unknown key; did you mean 'count'?"),
        ({"parallel": ["b", "c", []]}, "branch 3 is empty"),
        ({"paralel": ["b", "c"]}, "unknown structure 'paralel'; did you mean 'parallel'?"),
        (["b", "c", "a"], "the task 'a' appears more than once"),
        (["b"], "row 3, column 'task': 'c' is missing from the workflow"),
        (["b", "c", "x"], "the task 'x' has no candidates"),
        (["b", "c", 7], "workflow[2][3]: should be a task in quotes"),
    ],
)
def test_bad_workflows_are_named(step, message):
    assert message in refusal(small, {task: [(1, 1)] for task in "abc"}, workflow=["a", step])


def test_limits_on_size():
    deep = "a"
    for _ in range(64):
        deep = {"loop": [deep], "count": 2}
    assert one_plan([deep], TIMES)[1] == 10 * 2**64
    assert "nested more than 64 deep" in refusal(scos.Workflow, [[deep]])
    endless = {"loop": [{"loop": [{"parallel": ["a", "b"]}], "count": 9999}], "count": 9999}
    assert "more than 150,000 terms" in refusal(one_plan, [endless], TIMES)


def test_long_workflows_need_no_recursion():
    tasks = [f"t{number}" for number in range(5000)]
    problem, value = one_plan(tasks, dict.fromkeys(tasks, 1))
    assert value == 5000
    assert scos.Workflow(problem.workflow.graph).spec == tasks
    pairs = [{"parallel": tasks[n : n + 2]} for n in range(0, 5000, 2)]
    assert one_plan(pairs, dict.fromkeys(tasks, 1))[1] == 2500


def test_an_aggregate_that_a_structure_lacks_is_named():
    class Pool(Plugin):
        def total(self, steps, inbound):
            return all_of([step.run(inbound) for step in steps])

    settings = {"workflow": [{"pool": ["a"]}], "plugins": [offering("scos_structures", pool=Pool)]}
    message = refusal(small, {"a": [(1, 2)]}, **settings)
    assert message == "workflow[1]: the structure 'pool' does not define the aggregate 'duration'"
    assert scos.solve(small({"a": [(1, 2)]}, optimise=["cost"], **settings)).best.values == {
        "cost": 2
    }
