"""Every algorithm's schedules, against a checker that shares no code with the decoder."""

import random

import pytest
from deap import algorithms, tools

import scos_framework as scos
from tests.helpers import DATA, assert_published_front, points, refusal
from tests.schedules.literal import QUANTITIES, assert_valid, drawn, listed_front, loaded, valued

CASES = sorted(path.name for path in (DATA / "schedules").iterdir())
SEARCHES = ["auto", "nsga2-sa", "nsga2", "pesa2", "mopso", "nsga3", "sms-emoa", "moead", "spea2"]


def objectives(seed):
    return [*random.Random(seed).sample(QUANTITIES[:-1], 2), "carbon"]


@pytest.mark.parametrize("algorithm", ["exact", "auto"])
@pytest.mark.parametrize("case", CASES)
def test_known_fronts_are_proved(case, algorithm):
    result = scos.solve(scos.load(DATA / "schedules" / case), algorithm)
    assert result.status == "optimal"
    assert_published_front(result, DATA / "schedules" / case)


@pytest.mark.parametrize("seed", range(35))
def test_every_algorithm_gives_valid_schedules_with_their_true_values(seed, tmp_path):
    shop = drawn(seed, sizes=[4, 3, 2, 4])
    problem = loaded(shop, tmp_path, objectives(seed))
    algorithm = SEARCHES[seed % len(SEARCHES)]
    budget = {"time_limit": 0.5} if algorithm == "auto" else {"evaluations": 600}
    result = scos.solve(problem, algorithm, seed=seed, **budget)
    assert result.front or shop.jobs["J0"]["deadline"]
    assert_valid(shop, result)


@pytest.mark.parametrize("seed", range(20))
def test_proved_fronts_equal_those_from_trying_every_start(seed, tmp_path):
    shop = drawn(seed, sizes=[2, 1], providers=2, longest=2, hours=False)
    result = scos.solve(loaded(shop, tmp_path, objectives(seed)), "exact")
    assert result.status in ("optimal", "infeasible")
    assert_valid(shop, result)
    assert points(result) == listed_front(shop, objectives(seed), horizon=17)


@pytest.mark.parametrize("seed", range(12))
def test_evaluate_accepts_just_the_valid_schedules(seed, tmp_path):
    shop, rng = drawn(seed, sizes=[3, 2, 2]), random.Random(seed)
    shop.jobs["J0"]["deadline"] = None
    problem = loaded(shop, tmp_path, objectives(seed))
    result = scos.solve(problem, "nsga2", evaluations=100)
    plan = result.best.plan
    for task in plan:
        starts = result.best.starts | {task: max(0, result.best.starts[task] + rng.randint(-2, 3))}
        expected = valued(shop, plan, starts)
        if isinstance(expected, str):
            assert refusal(scos.evaluate, problem, plan, result, starts=starts)
        else:
            values = scos.evaluate(problem, plan, result, starts=starts).values
            assert all(values[name] == expected[name] for name in objectives(seed))


def test_a_stock_deap_loop_searches_schedules():
    folder = DATA / "schedules" / "shared-providers"
    problem = scos.load(folder)
    random.seed(0)
    toolbox, front = scos.toolbox(problem, seed=0), tools.ParetoFront()
    start = toolbox.population(60)
    algorithms.eaMuPlusLambda(start, toolbox, 60, 60, 0.6, 0.4, 40, halloffame=front, verbose=False)
    proved = points(scos.solve(problem, "exact"))
    found = {individual.fitness.values for individual in front}
    assert found & set(proved)
    assert all(any(all(map(float.__le__, best, x)) for best in proved) for x in found)
