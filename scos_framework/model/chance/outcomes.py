"""A quantity's value for many plans in every trial of a trace, in a few matrix products.

Between two points where branches meet, a trial's value is a sum of figures. Which figures, and
how often, depends only on the trial, and the figures themselves depend only on the plan. So the
sum is the matrix product (plans, columns) @ (columns, trials).

A point where sums are combined in another way, as by waiting for the latest, is a junction. Its
result is a term of later sums. `Outcomes` reads the trace once, to build the sums and junctions,
and can then value any plans. Visits and junctions are known by their places in their lists.
"""

from scos_framework.arrays import Floats
from scos_framework.model.chance.figures import FigureColumns
from scos_framework.model.chance.sums import TrialSum
from scos_framework.model.chance.tallying import Tallying
from scos_framework.workflow.trace import Trace

# For one plan in one trial. They are assumed and not measured, so that no clock decides.
SECONDS_PER_PRODUCT = 6e-11  # one term of a matrix product
SECONDS_PER_PASS = 1.2e-9  # one element of a pass over an array


class Outcomes:
    """One quantity in all the trials of a trace. Call it with a table from `figures.of`."""

    def __init__(self, trace: Trace, figures: FigureColumns) -> None:
        self.trace = trace
        tallying = Tallying(trace, figures, visits=range(len(trace.visits)))
        self._final_sum = TrialSum.of(tallying.whole(), trace.dice.count)
        self._junctions = tallying.junctions

    def __call__(self, table: Floats) -> Floats:
        """The values as (plans, trials), given figures as (plans, columns)."""
        junction_values: list[Floats] = []
        for combine, sums in self._junctions:
            # A generator, so that the sums need not all be in memory at once.
            inputs = (trial_sum.value(table, junction_values) for trial_sum in sums)
            junction_values.append(combine(inputs))
        return self._final_sum.value(table, junction_values)

    @property
    def seconds(self) -> float:
        """About what one plan takes."""
        sums = [self._final_sum]
        for junction in self._junctions:
            sums += junction.sums
        products = sum(len(trial_sum.columns) for trial_sum in sums)
        passes = sum(2 + len(trial_sum.junctions) for trial_sum in sums)
        return self.trace.dice.count * (SECONDS_PER_PRODUCT * products + SECONDS_PER_PASS * passes)
