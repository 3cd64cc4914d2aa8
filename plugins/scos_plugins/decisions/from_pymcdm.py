"""pymcdm's rankings."""

import warnings
from importlib.util import find_spec
from typing import Literal

import numpy as np

from scos_framework.plugin import (
    Alternatives,
    Field,
    Floats,
    InputError,
    Ints,
    Weighting,
    missing_extra,
)
from scos_plugins.decisions.combined import Combined
from scos_plugins.decisions.entropy import Ewm
from scos_plugins.decisions.stated import StatedWeights, Weights

MOST_PAIRED = 3000


class FromPymcdm(Combined):
    weights: StatedWeights | None = Field(
        None, description="Stated weights. Default: `combined` with judgements, or else `ewm`."
    )

    def preferences(self, values: Floats, weights: Floats, signs: Ints) -> Floats:
        """Higher is better."""
        raise NotImplementedError

    def weigh(self, alternatives: Alternatives) -> Weighting:
        if not find_spec("pymcdm"):
            raise missing_extra("this decision maker", "mcdm")
        if self.weights is not None:
            return Weights(weights=self.weights).weigh(alternatives)
        return super().weigh(alternatives) if self.judgements else Ewm().weigh(alternatives)

    def score(self, alternatives: Alternatives, weights: Floats) -> Floats:
        # pymcdm divides by each objective's range, so those that tell no plans apart stay out.
        tells = (np.ptp(alternatives.scaled, axis=0) > 0) & (weights > 0)
        if not tells.any():
            return np.ones(len(alternatives.values))
        signs = np.array([1 if sense == "max" else -1 for sense in alternatives.senses])
        with warnings.catch_warnings(), np.errstate(invalid="ignore"):
            warnings.simplefilter("ignore", UserWarning)
            shares = weights[tells] / weights[tells].sum()
            return self.preferences(alternatives.values[:, tells], shares, signs[tells])


class Topsis(FromPymcdm):
    """pymcdm's TOPSIS: nearness to the ideal plan, against the worst. Needs the extra `mcdm`."""

    normalisation: Literal["minmax", "vector"] = Field(
        "minmax", description="How objectives are scaled: `minmax` or `vector`."
    )

    def preferences(self, values: Floats, weights: Floats, signs: Ints) -> Floats:
        from pymcdm import methods, normalizations

        scaling = getattr(normalizations, f"{self.normalisation}_normalization")
        return methods.TOPSIS(scaling)(values, weights, signs, validation=False)


class Vikor(FromPymcdm):
    """pymcdm's VIKOR: a compromise of sum and worst regret, as 1 − Q. Needs the extra `mcdm`."""

    v: float = Field(0.5, ge=0, le=1, description="The weight of the sum against the worst regret.")

    def preferences(self, values: Floats, weights: Floats, signs: Ints) -> Floats:
        from pymcdm.methods import VIKOR

        gains = values * signs
        regrets = weights * (gains.max(axis=0) - gains) / np.ptp(gains, axis=0)
        terms = [(self.v, regrets.sum(axis=1)), (1 - self.v, regrets.max(axis=1))]
        varying = [(share, term) for share, term in terms if np.ptp(term) > 1e-12]
        if len(varying) == 2:
            return 1 - VIKOR(v=self.v)(gains, weights, np.ones(len(weights)), validation=False)
        # pymcdm would divide by a spread of 0. A term on which all plans tie adds nothing to Q.
        shares = (share * (term - term.min()) / np.ptp(term) for share, term in varying)
        return np.ones(len(values)) - sum(shares)


class Promethee2(FromPymcdm):
    """pymcdm's PROMETHEE II: the net flow of pairwise wins. Needs the extra `mcdm`."""

    def preferences(self, values: Floats, weights: Floats, signs: Ints) -> Floats:
        from pymcdm.methods import PROMETHEE_II

        if len(values) > MOST_PAIRED:
            raise InputError(
                f"decision: PROMETHEE II compares all pairs, so it takes at most {MOST_PAIRED:,} "
                f"plans, not {len(values):,}; set limits, or choose another method"
            )
        return PROMETHEE_II("usual")(values, weights, signs, validation=False)
