from typing import Literal

import numpy as np

from scos_framework.plugin import Alternatives, Field, Floats, Weighting
from scos_plugins.decisions.judgements import Judged


def extent_weights(matrix: Floats) -> Floats:
    """Chang's extent analysis of an n × n matrix of triangles."""
    rows = matrix.sum(axis=1)
    low, middle, high = (rows / rows.sum(axis=0)[::-1]).T
    overlap = np.maximum(high[:, None] - low, 0)
    behind = np.maximum(middle - middle[:, None], 0)
    # The possibility that p is at least q: where p's falling side crosses q's rising side.
    possibility = np.divide(
        overlap, overlap + behind, out=np.ones(behind.shape), where=behind > 1e-14
    )
    least = possibility.min(axis=1)
    return np.asarray(least / least.sum())


def geometric_triangles(matrix: Floats) -> Floats:
    """The geometric mean of each row of triangles."""
    return np.asarray(np.exp(np.log(matrix).mean(axis=1)))


def geometric_weights(matrix: Floats) -> Floats:
    """Buckley's method: the centroids of the rows' geometric means, scaled to sum to 1."""
    centroids = geometric_triangles(matrix).mean(axis=1)
    return np.asarray(centroids / centroids.sum())


class Tfnahp(Judged):
    """Weights from pairwise judgements, by triangular fuzzy AHP with Chang's extent analysis."""

    diagonal: Literal["paper", "textbook"] = Field(
        "paper", description="An objective against itself: `paper` (1, 1, 2), `textbook` (1, 1, 1)."
    )

    def weigh(self, alternatives: Alternatives) -> Weighting:
        matrix, warnings = self.matrix(alternatives)
        if self.diagonal == "paper":
            np.fill_diagonal(matrix[:, :, 2], 2)
        weights = extent_weights(matrix)
        if silenced := [
            n for n, w in zip(alternatives.objectives, weights, strict=True) if w < 1e-12
        ]:
            warnings.append(
                f"Extent analysis gives zero weight to {', '.join(silenced)}. Buckley's "
                'geometric-mean method silences no objective: set decision.name = "buckley".'
            )
        return Weighting(weights, {"subjective": weights}, warnings)


class Buckley(Judged):
    """Weights from pairwise judgements, by Buckley's fuzzy geometric mean. None is ever zero."""

    def weigh(self, alternatives: Alternatives) -> Weighting:
        matrix, warnings = self.matrix(alternatives)
        weights = geometric_weights(matrix)
        return Weighting(weights, {"subjective": weights}, warnings)
