"""The filters, against comparing every pair."""

import numpy as np
import pytest

from scos_framework.pareto.dominance import pareto_filter


@pytest.mark.parametrize("axes", [1, 2, 3, 4, 6, 40])
def test_the_grid_filter_matches_comparing_every_pair(axes):
    points = np.random.default_rng(axes).integers(12, size=(900, axes)).astype(float)
    distinct = np.unique(points, axis=0)
    expected = distinct[(distinct[:, None] >= distinct).all(axis=2).sum(axis=1) == 1]
    assert sorted(points[pareto_filter(points.T)].tolist()) == expected.tolist()
