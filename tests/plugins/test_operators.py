import itertools

import numpy as np
import pytest

from scos_plugins.operators.annealing import Annealing
from scos_plugins.operators.breeding import RandomReset, Tournament, TwoPoint
from scos_plugins.operators.neighbourhoods import (
    PointExchange,
    Reassign,
    ThreeExchange,
    TwoExchange,
)

PLAN = [0, 1, 2, 3, 4]
SIZES = np.full(5, 5)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def many(plan=PLAN):
    return np.tile(plan, (2000, 1))


def as_set(plans):
    return set(map(tuple, plans))


def test_each_neighbourhood_is_just_what_it_is_defined_to_be(rng):
    p, pairs = PLAN, list(itertools.combinations(range(5), 2))
    expected = {
        PointExchange: [[*p[:i], p[j], *p[i + 1 : j], p[i], *p[j + 1 :]] for i, j in pairs],
        TwoExchange: [p[:i] + p[i : j + 1][::-1] + p[j + 1 :] for i, j in pairs],
        ThreeExchange: [
            p[:i] + p[j:k] + p[i:j] + p[k:] for i, j, k in itertools.combinations(range(6), 3)
        ],
        Reassign: [[*p[:i], x, *p[i + 1 :]] for i, x in itertools.permutations(range(5), 2)],
    }
    for operator, plans in expected.items():
        assert as_set(operator().move(many(), SIZES, rng).tolist()) == as_set(plans)


def test_two_point_crossover_swaps_one_stretch_and_loses_no_gene(rng):
    one, other = TwoPoint().cross(many([0] * 5), many([1] * 5), SIZES, rng)
    assert (one + other == 1).all()
    stretches = [
        [int(i < n <= j) for n in range(5)] for i, j in itertools.combinations(range(5), 2)
    ]
    assert as_set(one.tolist()) == as_set(stretches)


def test_mutation_changes_genes_at_its_rate(rng):
    changed = RandomReset().mutate(many([0, 0, 0]), np.array([3, 1, 5]), 0.3, rng) != 0
    assert changed.mean(axis=0) == pytest.approx([0.3, 0, 0.3], abs=0.04)


def test_a_tournament_favours_the_better(rng):
    counts = np.bincount(Tournament().select(range(3), 20_000, rng)) / 20_000
    assert counts == pytest.approx([5 / 9, 3 / 9, 1 / 9], abs=0.02)


def test_annealing_accepts_by_the_metropolis_rule(rng):
    rule = Annealing(temperature=0.2, cooling=0.5)
    assert rule.accept(np.array([-1.0, 0.0]), 5000, rng).all()
    for step, chance in [(0, np.exp(-0.5)), (2, np.exp(-2))]:
        assert rule.accept(np.full(20_000, 0.1), step, rng).mean() == pytest.approx(
            chance, abs=0.02
        )
