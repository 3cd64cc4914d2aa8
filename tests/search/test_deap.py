"""The toolbox, used as DEAP's tutorials teach."""

import multiprocessing
import pickle
import random

import numpy as np
import pytest
from deap import algorithms, tools

import scos_framework as scos
from tests.helpers import DATA


@pytest.fixture(scope="module")
def limited():
    return scos.load(DATA / "cases" / "tight-limits")


def evaluated(toolbox, population):
    for one, values in zip(population, toolbox.map(toolbox.evaluate, population), strict=True):
        one.fitness.values = values
    return population


def test_the_simple_algorithm_improves():
    random.seed(0)
    toolbox = scos.toolbox(scos.load(DATA / "benchmark" / "chain-10x10", {"optimise": ["cost"]}))
    statistics = tools.Statistics(lambda one: one.fitness.values)
    statistics.register("mean", np.mean)
    _, log = algorithms.eaSimple(
        toolbox.population(n=50), toolbox, 0.6, 0.3, 25, statistics, verbose=False
    )
    assert log[-1]["mean"] < 0.9 * log[0]["mean"]


def test_all_of_deap_prefers_plans_within_the_limits(limited):
    toolbox = scos.toolbox(limited)
    plans = evaluated(toolbox, toolbox.population(200))
    for one, entry in zip(plans, scos.solve(limited).front[:5], strict=False):
        one[:] = limited.model.genes(entry.plan, "")
    evaluated(toolbox, plans)
    hall = tools.HallOfFame(3)
    hall.update(plans)
    picks = [
        hall,
        tools.selBest(plans, 3),
        tools.sortNondominated(plans, 3)[0],
        tools.sortLogNondominated(plans, 3)[0],
        tools.selNSGA2(plans, 3),
        toolbox.select(plans, 3),
    ]
    assert [one.fitness.violation for pick in picks for one in pick if one.fitness.violation] == []
    outside = next(one for one in plans if one.fitness.violation)
    twin = toolbox.clone(outside)
    assert twin.fitness == outside.fitness and twin.fitness.values == toolbox.evaluate(outside)
    twin.fitness.values = tuple(outside.fitness.values)  # the same values, with no violation
    assert twin.fitness > outside.fitness and len({twin.fitness, outside.fitness}) == 2


def nsga2(toolbox, population, generations):
    for _ in range(generations):
        children = algorithms.varAnd(tools.selTournamentDCD(population, 20), toolbox, 0.8, 0.5)
        population = toolbox.select(population + evaluated(toolbox, children), 20)
    return population


def test_a_checkpoint_resumes_exactly(limited):
    random.seed(1)
    toolbox = scos.toolbox(limited, seed=4)
    population = nsga2(toolbox, toolbox.select(evaluated(toolbox, toolbox.population(20)), 20), 3)
    checkpoint = pickle.dumps((population, random.getstate()))
    onwards = nsga2(toolbox, population, 4)
    population, state = pickle.loads(checkpoint)
    random.setstate(state)
    assert nsga2(scos.toolbox(limited), population, 4) == onwards != population


def test_clones_are_deep_and_mutate_apart(limited):
    toolbox = scos.toolbox(limited, mutation_rate=0.5)
    population = toolbox.population(3)
    population[0].note = ["mine"]
    copies = toolbox.clone(population)
    assert copies == population and copies[0].note == ["mine"]
    assert copies[0].note is not population[0].note
    assert len({tuple(toolbox.mutate(toolbox.clone(population[0]))[0]) for _ in range(20)}) > 15


def test_a_pool_evaluates(limited):
    toolbox = scos.toolbox(limited)
    here = evaluated(toolbox, toolbox.population(30))
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        toolbox.register("map", pool.map)
        there = evaluated(toolbox, toolbox.clone(here))
    assert [x.fitness for x in there] == [x.fitness for x in here]
    assert any(x.fitness.violation for x in there)


@pytest.mark.parametrize("name", ["nsga3", "sms-emoa", "moead", "spea2"])
def test_pymoo_repeats_under_limits(name):
    tasks = [f"t{n}" for n in range(8)]
    rows = [
        {"task": t, "provider": f"p{n}", "time": (n * 7 + k) % 9, "cost": n, "slots": n % 2}
        for k, t in enumerate(tasks)
        for n in range(9)
    ]
    problem = scos.Problem(rows, limits={"slots": {"min": 7}})  # whole numbers tie in violation
    first, second = (scos.solve(problem, name, evaluations=600, seed=2) for _ in range(2))
    assert first.history == second.history
