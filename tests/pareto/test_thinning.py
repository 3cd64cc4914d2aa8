"""Thinning, against true hypervolume contributions."""

import moocore
import numpy as np
import pytest

from scos_framework.pareto.thinning import contributions
from scos_framework.plugin import thinned


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_estimated_contributions_follow_the_true_ones(objectives):
    front = np.random.default_rng(0).dirichlet(np.ones(objectives), 25)
    estimate = np.mean([contributions(front.T, phase) for phase in (0.2, 0.5, 0.8)], axis=0)
    assert np.corrcoef(estimate, moocore.hv_contributions(front, ref=1.1))[0, 1] > 0.95


@pytest.mark.parametrize("objectives", [2, 4, 12, 20])
def test_thinning_keeps_each_best(objectives):
    front = np.random.default_rng(0).dirichlet(np.ones(objectives), 500)
    rows = thinned(front, 40)
    assert len(set(rows)) == 40 and set(front.argmin(axis=0)) <= set(rows)
