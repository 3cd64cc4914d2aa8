"""All of a model's quantities whose formula is only a guide."""

from collections.abc import Mapping, Sequence

from scos_framework.errors import InputError
from scos_framework.model.chance.estimate import Expectation, formula_misses_the_mean
from scos_framework.model.chance.figures import FigureColumns
from scos_framework.model.guarantees import Guarantees
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Limit, Measure
from scos_framework.workflow.dice import CannotSimulate
from scos_framework.workflow.workflow import Workflow

COMMON_SAMPLES, COMMON_SAMPLES_IF_FEW = 1024, 8192
FEW_PLANS = 2000


class Expectations:
    """Gives each such quantity an `Expectation`. `measures` holds only those that have figures."""

    def __init__(
        self,
        workflow: Workflow,
        layout: Layout,
        measures: Mapping[str, Measure],
        limits: Sequence[Limit],
        plan_count: int,
    ) -> None:
        self.estimates: dict[str, Expectation] = {}
        self.unsettled: dict[str, str] = {}  # those that keep their formula, with the reason
        self.samples = COMMON_SAMPLES_IF_FEW if plan_count <= FEW_PLANS else COMMON_SAMPLES
        for name, measure in measures.items():
            is_uncertain = measure.spreads or measure.leg_spreads
            if not (workflow.has_chance or is_uncertain or measure.surcharged):
                continue
            figures = FigureColumns(layout, measure)
            try:
                if measure.quantile or formula_misses_the_mean(workflow, figures):
                    self.estimates[name] = Expectation(workflow, figures, self.samples)
            except CannotSimulate as cause:
                if measure.quantile:
                    limited = [limit.of for limit in limits if limit.name == name]
                    place = f"limits.{limited[0]}.confidence" if limited else f"objectives.{name}"
                    raise InputError(f"{place}: cannot be judged, as {cause}") from None
                self.unsettled[name] = str(cause)

    def guarantees(self) -> Guarantees:
        """What the model can promise, as far as chance goes."""
        return Guarantees(
            inexact_formulas=(*self.estimates, *self.unsettled),
            sampled=tuple(self.sampled),
            unknown=self.unsettled,
            seconds_per_plan=self.seconds,
        )

    @property
    def sampled(self) -> dict[str, Expectation]:
        """The estimates that have a sampling error."""
        return {name: each for name, each in self.estimates.items() if each.is_sampled}

    @property
    def seconds(self) -> float:
        """About what one plan takes."""
        return sum(estimate.seconds for estimate in self.estimates.values())
