"""Ties are noise and nothing more, held against exact arithmetic."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.noise import levels, tidied, tidy
from tests.helpers import DATA, points, reference_data, small

ALLOWANCE = Fraction(1, 10**9)


def figures_of(kind, rng):
    """A function that draws one exact figure."""
    unit = Fraction(10) ** rng.randint(-9, 10)
    return {
        "plain": lambda: rng.randint(0, 12) * unit,
        "cancelling": lambda: rng.randint(-7, 7) * unit / 10,
        "huge and cancelling": lambda: (
            rng.choice([-1, 0, 1]) * 10**9 + Fraction(rng.randint(-9, 9), 10)
        ),
        "huge": lambda: Fraction(10**12 + rng.randint(0, 9)),
        "one outlier": lambda: (
            Fraction(10**12) if rng.random() < 0.1 else rng.randint(1, 9) * Fraction(1, 100)
        ),
        "near 1": lambda: 1 - Fraction(rng.randint(0, 9), 10**10),
    }[kind]


def exact_value(kind, figures):
    # Products of such figures differ by 1e-10 or by 1e-20, and no float can hold the second.
    return round(math.prod(figures), 15) if kind == "near 1" else sum(figures)


def exact_front(kinds, tasks, limit):
    """For each plan on the true front, its exact objectives."""
    values = {
        plan: [
            exact_value(kind, [tasks[t][g][q] for t, g in zip(tasks, plan, strict=True)])
            for q, kind in enumerate(kinds)
        ]
        for plan in itertools.product(*(range(len(offers)) for offers in tasks.values()))
    }
    column, sign, bound = limit(values)
    within = {
        tuple(v[:2])
        for v in values.values()
        if sign * (v[column] - bound) <= ALLOWANCE * abs(bound)
    }
    front = {a for a in within if not any(a != b and b[0] <= a[0] and b[1] <= a[1] for b in within)}
    return values, front, {"xyz"[column]: {"max" if sign == 1 else "min": float(bound)}}


@pytest.mark.parametrize("seed", range(240))
def test_exact_equals_whole_number_arithmetic(seed):
    rng = random.Random(seed)
    kinds = rng.choices(
        ["plain", "cancelling", "huge and cancelling", "huge", "one outlier", "near 1"], k=3
    )
    draws = [figures_of(kind, rng) for kind in kinds]
    tasks = {t: [[draw() for draw in draws] for _ in range(rng.randint(1, 4))] for t in "abcd"}

    def limit(values):
        """One that some plan meets exactly, but where the allowance ends on no plan's value."""
        column = rng.choice(
            [q for q in range(3) if kinds[q] not in ("near 1", "huge and cancelling")] or [2]
        )
        bound = rng.choice(list(values.values()))[column]
        return (
            column,
            rng.choice([1, -1]),
            bound + Fraction(1, 10**12) * 37 * (kinds[column] == "near 1"),
        )

    values, front, limits = exact_front(kinds, tasks, limit)
    problem = small(
        {task: [list(map(float, offer)) for offer in offers] for task, offers in tasks.items()},
        "xyz",
        optimise=["x", "y"],
        objectives={
            n: {"aggregate": "product"}
            for n, kind in zip("xyz", kinds, strict=True)
            if kind == "near 1"
        },
        limits=limits,
    )
    result = scos.solve(problem, "exact")
    found = [tuple(values[tuple(problem.model.genes(e.plan, ""))][:2]) for e in result.front]
    assert result.status == "optimal" and sorted(found) == sorted(front)
    assert np.array(points(result)) == pytest.approx(
        np.array(sorted(front), float), rel=1e-12, abs=0
    )


@pytest.mark.parametrize("name", ["exact", "auto", "nsga2"])
def test_a_net_zero_limit(name):
    result = scos.solve(scos.load(DATA / "faults" / "solver" / "net-zero"), name)
    assert (result.status, result.best.values) == ("optimal", {"cost": 12})


def test_products_near_1_are_told_apart():
    result = scos.solve(scos.load(reference_data() / "redundancy"), "exact")
    assert (result.status, len(set(points(result)))) == ("optimal", 6112)


@pytest.mark.parametrize("name", ["exact", "nsga2"])
@pytest.mark.parametrize("huge", [2e9, 1e12])
def test_a_huge_fixed_cost_merges_no_plans(name, huge):
    tasks = {
        "a": [(0, huge)],
        "b": [(29 - n, n) for n in range(30)],
        "c": [(30 * (29 - n), 30 * n) for n in range(30)],
    }
    assert points(scos.solve(small(tasks), name)) == [(n, huge + 899 - n) for n in range(900)]


def test_ties_do_not_chain():
    values = np.arange(10.0)[:, None]
    assert levels(values, np.full((10, 1), 2.0)).ravel().tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2, 3]


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
def test_a_limit_keeps_its_allowance(scale):
    tasks = {"a": [(1, scale * (1 + 2e-9)), (2, scale * (1 + 0.5e-9)), (3, scale)]}
    result = scos.solve(small(tasks, optimise=["time"], limits={"cost": {"max": scale}}), "exact")
    assert result.best.values == {"time": 2}


def test_the_decision_and_evaluate_see_small_differences():
    tasks = {"a": [(1, 0.9999999991), (1, 0.9999999996), (0.5, 0.999999999)]}
    weights = {"weights": {"cost": 1, "reliability": 2}}
    problem = small(tasks, ("cost", "reliability"), decision=weights)
    result = scos.solve(problem)
    assert result.best.plan == {"a": "a1"}
    assert scos.evaluate(problem, {"a": "a0"}, result).beaten_by == [result.best]


def test_whole_columns_are_tidied_as_single_values_are():
    rng = np.random.default_rng(0)
    values = rng.normal(size=4000) * 10.0 ** rng.integers(-14, 14, 4000)
    values = np.unique([*values, *values.round(2), 0, 1000, 999.9999999999999 / 10, 0.1 + 0.2])
    values = np.array(
        list({tidy(x): x for x in values.tolist()}.values())
    )  # none needs more digits
    shown = tidied(values[:, None], np.zeros((len(values), 1)))
    assert shown[:, 0].tolist() == [tidy(value) for value in values.tolist()]
