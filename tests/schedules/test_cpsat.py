"""CP-SAT's proofs and bounds, against listing, branch and bound, and the literal checker."""

import json
import math
import random
import sys

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Measure, Objective, add, call, completion, quantity
from scos_plugins.algorithms.solvers.cpsat import member
from tests.helpers import (
    DATA,
    assert_published_front,
    assert_same_points,
    offering,
    points,
    reference_data,
    refusal,
    run_process,
    small,
)
from tests.schedules.literal import QUANTITIES, assert_valid, drawn, listed_front, loaded

pytest.importorskip("ortools")

PROBLEMS = [
    *(DATA / "schedules").iterdir(),
    *(DATA / "rules" / name for name in ("discount", "pairs")),
]


def objectives(seed):
    return random.Random(seed).sample(QUANTITIES, 1 + seed % 3)


def alone(problem, **options):
    """With so few evaluations that the searches leave the work to CP-SAT."""
    return scos.solve(problem, "cpsat", evaluations=1, **options)


def assert_proved_by_cpsat(result):
    assert result.status in ("optimal", "infeasible")
    assert any("CP-SAT" in note or "lower bound" in note for note in result.algorithm["notes"])


@pytest.mark.parametrize("folder", sorted(PROBLEMS), ids=lambda folder: folder.name)
def test_known_fronts_are_proved(folder):
    result = scos.solve(scos.load(folder), "cpsat", time_limit=60)
    assert result.status == "optimal"
    assert_published_front(result, folder)


@pytest.mark.parametrize("seed", range(20))
def test_fronts_equal_those_from_trying_every_start(seed, tmp_path):
    shop = drawn(seed, sizes=[2, 1], providers=2, longest=2, hours=False)
    result = alone(loaded(shop, tmp_path, objectives(seed)))
    assert_proved_by_cpsat(result)
    assert_valid(shop, result)
    assert points(result) == listed_front(shop, objectives(seed), horizon=17)


@pytest.mark.parametrize("seed", range(30))
def test_the_model_has_every_valid_schedule_at_its_true_costs(seed, tmp_path):
    """With all features, among them weekly hours, on shops that are too large to list."""
    from ortools.sat.python import cp_model

    shop, rng = drawn(seed, sizes=[4, 3, 2]), np.random.default_rng(seed)
    shop.jobs["J0"]["deadline"] = None
    model = loaded(shop, tmp_path, QUANTITIES).model
    formulation, factors = member.load()(model), rng.integers(1, 9, len(QUANTITIES)) * 1.0
    plans = model.encoding.random(3, rng)
    if model.shop.most_delay:
        genes = np.split(plans, 3, axis=1)[:2]
        plans = model.shop.plans(*genes, rng.integers(3, size=(3, len(model.tasks))))
    for plan, costs in zip(plans, model.costs(model.evaluate(plans)), strict=True):
        question = formulation.question(factors, np.zeros((0, len(factors))), math.inf, plan)
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.parameters.num_workers = 1
        assert solver.solve(question.cp) == cp_model.OPTIMAL
        assert question.least_sum(solver.objective_value) == pytest.approx(costs @ factors)


@pytest.mark.parametrize("seed", range(12))
def test_times_on_no_grid_give_a_true_and_near_bound(seed, tmp_path):
    shop, name = drawn(seed, sizes=[3, 2]), ["time", "flow_time", "cost"][seed % 3]
    shop.links = {task: [(x, "FS", lag) for x, _, lag in own] for task, own in shop.links.items()}
    quotes = [quote for offers in shop.quotes.values() for quote in offers.values()]
    for own in [*shop.legs.values(), *quotes]:
        own[:2] = [figure * math.pi / 4 for figure in own[:2]]
    problem = loaded(shop, tmp_path, [name])
    result = alone(problem)
    best = scos.solve(problem, {"name": "auto", "only": ["schedules"]}, evaluations=10**6)
    assert best.status == "optimal"
    least = max(bound["least"] for bound in result.algorithm["bounds"])
    assert 0.99 * best.best.values[name] < least <= best.best.values[name] + 1e-9
    assert result.status == "approximate" or result.best.values == pytest.approx(best.best.values)


@pytest.mark.parametrize("seed", range(6))
def test_the_best_plan_at_any_prices_is_proved(seed, tmp_path):
    rng, names = random.Random(seed), ["time", "cost", "tardiness"]
    problem = loaded(drawn(seed, [3, 3], hours=False), tmp_path, names)
    prices = {"time": rng.random(), "tardiness": rng.random()}
    problem = problem.replace(decision={"prices": prices})
    result = alone(problem, front=False)
    whole = scos.solve(problem, {"name": "auto", "only": ["schedules"]}, evaluations=10**6)
    assert result.recommendation["proved"] and whole.status == "optimal"
    assert result.best.values == whole.best.values


def test_a_plugins_function_is_listed(tmp_path):
    class Squares(Objective):
        def measure(self, data):
            squares = [call(np.square, completion(x.name), increasing=True) for x in data.jobs]
            return Measure(formula=add(squares))

    problem = loaded(drawn(1, [2, 2], hours=False), tmp_path, ["cost"])
    plugins = [offering("scos_objectives", squares=Squares)]
    problem = problem.replace(plugins=plugins, optimise=["squares", "cost"])
    result = alone(problem)
    assert_proved_by_cpsat(result)
    whole = scos.solve(problem, {"name": "auto", "only": ["schedules"]}, evaluations=10**6)
    assert_same_points(points(result), points(whole))


def test_what_it_cannot_state_is_declined():
    class Ratio(Objective):
        def measure(self, data):
            return Measure(formula=call(np.divide, quantity("cost"), quantity("time")))

    plugins = [offering("scos_objectives", ratio=Ratio)]
    problem = small({"a": [(1, 2), (2, 1)]}, plugins=plugins, optimise=["ratio", "time", "cost"])
    assert "ratio is worked out with a function of several terms" in refusal(alone, problem)


def test_a_quote_that_dwarfs_the_rest_gives_no_false_proof():
    tasks = {"a": [(1, 0.01), (1, 0.02), (1, 999_999_999_999_999)], "b": [(1, 0.04), (1, 0.03)]}
    result = alone(small(tasks, optimise=["cost"]))
    assert result.best.values == {"cost": 0.04}
    assert all(bound["least"] <= 0.04 for bound in result.algorithm["bounds"])


@pytest.mark.parametrize(("name", "best"), [("mk01", 40), ("kacem3", 7), ("yfjs03", 347)])
def test_published_shops_are_proved(name, best):
    result = scos.solve(scos.load(reference_data() / "job-shops" / name), "cpsat")
    assert (result.status, result.best.values) == ("optimal", {"time": best})


def test_a_seed_repeats_whatever_the_threads(tmp_path):
    problem = loaded(drawn(4, [3, 3, 2]), tmp_path, ["time", "cost"])
    one, other = (scos.solve(problem, "cpsat", evaluations=50, threads=x) for x in (1, 2))
    assert one.front == other.front


def test_the_json_is_clean():
    ran = run_process("solve", DATA / "schedules" / "closed", "--algorithm", "cpsat", "--json")
    assert json.loads(ran.stdout)["status"] == "optimal"


def test_without_the_extra_it_is_mentioned_once(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    problem = scos.load(DATA / "benchmark" / "due-20x6")
    assert "needs the extra 'cpsat'" in refusal(scos.solve, problem, "cpsat")
    notes = scos.solve(problem, time_limit=0.3).algorithm["notes"]
    assert sum("cpsat" in note for note in notes) == 1
