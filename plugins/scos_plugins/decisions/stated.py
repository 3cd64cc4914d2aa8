from typing import Annotated

import numpy as np

from scos_framework.plugin import Alternatives, DecisionMaker, Field, InputError, Weighting

StatedWeights = dict[str, Annotated[float, Field(ge=0)]]


class Weights(DecisionMaker):
    """Weights that you state yourself."""

    weights: StatedWeights = Field(description="One for each objective, on any scale.")

    def weigh(self, alternatives: Alternatives) -> Weighting:
        unused = [n for n in self.weights if alternatives.column(n, "decision.weights") is None]
        if absent := [name for name in alternatives.objectives if name not in self.weights]:
            raise InputError(
                f"decision.weights: none for {', '.join(absent)}; give 0 to ignore one"
            )
        weights = np.array([self.weights[name] for name in alternatives.objectives])
        if not weights.any():
            raise InputError("decision.weights: at least one must be above 0")
        warnings = [f"The weight of {name} is not used, as it is not optimised." for name in unused]
        return Weighting(weights, warnings=warnings)
