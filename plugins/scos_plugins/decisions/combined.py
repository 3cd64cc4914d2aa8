from typing import Literal

from scos_framework.plugin import Alternatives, Field, Weighting
from scos_plugins.decisions.entropy import entropy_weights
from scos_plugins.decisions.fuzzy_ahp import Buckley, Tfnahp


class Combined(Tfnahp):
    """The product of weights from judgements and entropy weights (Chen et al., 2023)."""

    subjective: Literal["tfnahp", "buckley"] = Field(
        "tfnahp", description="How judgements become weights: `tfnahp` or `buckley`."
    )

    def weigh(self, alternatives: Alternatives) -> Weighting:
        if self.subjective == "buckley":
            judged = Buckley(judgements=self.judgements).weigh(alternatives)
        else:
            judged = super().weigh(alternatives)
        objective = entropy_weights(alternatives.scaled)
        parts = {"subjective": judged.weights, "objective": objective}
        if (product := judged.weights * objective).any():
            return Weighting(product, parts, judged.warnings)
        warning = (
            "No objective that the judgements give weight to varies among the plans, "
            "so the subjective weights are used alone."
        )
        return Weighting(judged.weights, parts, [*judged.warnings, warning])
