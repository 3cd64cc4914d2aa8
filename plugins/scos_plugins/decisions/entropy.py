import numpy as np

from scos_framework.plugin import Alternatives, DecisionMaker, Floats, Weighting


def entropy_weights(scaled: Floats) -> Floats:
    """One less each column's entropy, scaled to sum to 1; all 0 if no column varies."""
    varies = np.ptp(scaled, axis=0) > 0
    if not varies.any():
        return np.zeros(scaled.shape[1])
    shares = scaled / scaled.sum(axis=0)
    entropy = -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=0) / np.log(len(scaled))
    information = np.where(varies, 1 - entropy, 0)
    return np.asarray(information / information.sum())


class Ewm(DecisionMaker):
    """Entropy weights: the more an objective sets the plans apart, the more it counts."""

    def weigh(self, alternatives: Alternatives) -> Weighting:
        weights = entropy_weights(alternatives.scaled)
        if weights.any():
            return Weighting(weights, {"objective": weights})
        several = len(alternatives.values) > 1  # one plan needs no weights
        warning = "No objective varies among the plans, so all are given equal weight."
        return Weighting(np.ones(len(weights)), {"objective": weights}, [warning] * several)
