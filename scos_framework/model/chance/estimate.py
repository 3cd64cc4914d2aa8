"""Chooses how to work out one quantity: by its formula, by listing outcomes, or by samples.

A task that always runs starts the workflow afresh, so an expected duration is a sum over the
stretches between such tasks. Each stretch gets the first of these methods that fits it:

1. Its formula, if putting in mean figures gives the true mean.
2. A list of all its outcomes, if no figure is uncertain and the outcomes are few.
3. A list for each branch, if it is one parallel block and those lists are short.
4. Samples, which alone are not exact.

A percentile is no sum over stretches, so it takes the whole workflow as one.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats, Ints
from scos_framework.model.chance.figures import FigureColumns
from scos_framework.model.chance.outcomes import Outcomes
from scos_framework.model.chance.summaries import ExpectedMaximum, Mean, Percentile, Summary
from scos_framework.model.evaluation.aggregates import AggregateEvaluator
from scos_framework.workflow.blocks import Block, Part, skip_of
from scos_framework.workflow.dice import CannotSimulate, Dice, RandomDice, WorstDice
from scos_framework.workflow.formula import add, call
from scos_framework.workflow.nodes import Formula, Run
from scos_framework.workflow.reduction import reduce_flow
from scos_framework.workflow.trace import Stretch, Trace
from scos_framework.workflow.traits import takes_away, takes_mean_too_early
from scos_framework.workflow.walking import in_order
from scos_framework.workflow.workflow import Workflow

FEW_OUTCOMES = 256  # with more, parallel branches are listed one by one
MOST_OUTCOMES = 4096  # in one list
MOST_STEPS = 20_000  # that a sampled stretch may unroll to
FRESH_SAMPLES = 2048  # in one batch
LEAST_ASSUMED = 0.05  # for a chance that depends on the plan, so that every way is sampled
PLANS_FOR_ASSUMING = 64  # the most plans over which such a chance is averaged
MEDIAN_ERROR_RATIO = (np.pi / 2) ** 0.5  # a median's standard error over a mean's, if normal


def formula_misses_the_mean(workflow: Workflow, figures: FigureColumns) -> bool:
    """Whether a quantity's formula, given mean figures, misses its expectation."""
    aggregate = figures.measure.aggregate
    if aggregate == "mean" and workflow.chances:
        return True
    if aggregate == "product":  # runs are independent, so the product of their means is its mean
        return False
    return takes_mean_too_early(figures.layout.formula(figures.measure), figures.uncertain)


class Expectation:
    """A quantity's expectation, or its measure's `quantile`. Raises CannotSimulate.

    The value is the sum of three parts: a formula, the listed stretches and the sampled ones.
    Plans are given as (plans, genes), and values come back as (plans,).
    """

    def __init__(self, workflow: Workflow, figures: FigureColumns, samples: int) -> None:
        self._workflow = workflow
        self._figures = figures
        self._quantile = figures.measure.quantile
        self._listed: list[Summary] = []
        self._sampled_stretches: list[Stretch] = []
        formula = self._assign_methods()
        self._formula_evaluator = AggregateEvaluator(figures.layout, [figures.measure], [formula])
        self._common_samples = self._draw_samples(samples, np.random.default_rng(0))

    @property
    def is_sampled(self) -> bool:
        """Whether its values have a sampling error."""
        return bool(self._sampled_stretches)

    @property
    def seconds(self) -> float:
        """About what one plan takes."""
        return sum(summary.seconds for summary in (*self._listed, *self._common_samples))

    def __call__(self, plans: Ints) -> Floats:
        """The values on samples that all plans share, known as common random numbers.

        The plans then err alike, so their differences are far surer than their values.
        """
        by_formula = self._formula_evaluator(plans)[:, 0]
        return by_formula + self._sum_of([*self._listed, *self._common_samples], plans)

    def afresh(self, plans: Ints, batches: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The values on new samples, and their standard errors, from the scatter of the batches."""
        estimates = np.array(  # (batches, plans)
            [self._sum_of(self._draw_samples(FRESH_SAMPLES, rng), plans) for _ in range(batches)]
        )
        exact_part = self._formula_evaluator(plans)[:, 0] + self._sum_of(self._listed, plans)
        errors = estimates.std(axis=0, ddof=1) / batches**0.5
        if self._quantile:  # a mean of percentiles could lie between two outcomes
            medians = np.sort(estimates, axis=0)[batches // 2]
            return exact_part + medians, errors * MEDIAN_ERROR_RATIO
        return exact_part + estimates.mean(axis=0), errors

    def _sum_of(self, summaries: list[Summary], plans: Ints) -> Floats:
        table = self._figures.of(plans)
        total = np.zeros(len(plans))
        for summary in summaries:
            total = total + summary(table, plans)
        return total

    def _assign_methods(self) -> Formula:
        """Note which stretches are listed and which sampled, and give a formula for the rest."""
        workflow = self._workflow
        aggregate = self._figures.measure.aggregate
        if workflow.redefines(aggregate):
            raise CannotSimulate(f"a structure has its own meaning for {aggregate!r}")
        if aggregate in ("min", "max"):
            self._sampled_stretches.append(_one_run_of_each_task(workflow))
            return add([])
        if self._figures.measure.surcharged:
            self._require_a_plain_total()
        if self._quantile or self._figures.measure.surcharged:
            whole = Stretch(workflow.root)
            if self._quantile and self._quantile.confidence == 1:
                self._require_a_known_worst_case()
                # Listing would overlook an endless loop. One trial at its worst raises on it.
                Trace(whole, self._dice(1, np.random.default_rng(0)), MOST_STEPS)
            self._list_or_sample(whole, is_uncertain=bool(self._figures.uncertain))
            return add([])
        if aggregate == "duration":
            return self._split_duration()
        return self._total_or_mean_formula()

    def _total_or_mean_formula(self) -> Formula:
        """The expected total, which for a `mean` is divided by the expected number of runs."""
        workflow, figures = self._workflow, self._figures
        self._require_a_plain_total()
        is_mean = figures.measure.aggregate == "mean"
        divisor = workflow.run_count(workflow.tasks) if is_mean else 1
        return call(np.divide, workflow.formula("total"), divisor)

    def _require_a_known_worst_case(self) -> None:
        """The worst trial has every figure at one end of its range, so all must pull one way."""
        figures = self._figures
        if takes_away(figures.layout.formula(figures.measure), figures.uncertain):
            raise CannotSimulate("a higher figure can lower it, so its worst case is not known")

    def _require_a_plain_total(self) -> None:
        """Trials only add up runs, legs and surcharges."""
        total = self._workflow.formula("total")
        is_early = takes_mean_too_early(total, self._figures.uncertain)
        if self._workflow.has_third_party_structures and is_early:
            raise CannotSimulate("a structure's total is no plain sum")

    def _split_duration(self) -> Formula:
        """The tasks that always run, plus those stretches whose formula is exact."""
        uncertain = self._figures.uncertain
        terms: list[Formula] = [
            Run(part) for part in self._workflow.series if isinstance(part, str)
        ]
        for stretch in _stretches(self._workflow):
            formula = reduce_flow(stretch.part, "duration", stretch.before, stretch.after)
            if takes_mean_too_early(formula, uncertain):
                is_uncertain = not uncertain.isdisjoint(in_order(formula))
                self._list_or_sample(stretch, is_uncertain)
            else:
                terms.append(formula)
        return add(terms)

    def _list_or_sample(self, stretch: Stretch, is_uncertain: bool) -> None:
        # An uncertain figure can take any value in its range, so no list is complete.
        summary = None if is_uncertain else self._by_listing(stretch)
        if summary is None:
            self._sampled_stretches.append(stretch)
        else:
            self._listed.append(summary)

    def _by_listing(self, stretch: Stretch) -> Summary | None:
        """An exact summary of the stretch, or None if it has too many outcomes."""
        is_mean_duration = not (self._quantile or self._figures.measure.surcharged)
        branches = _parallel_branches(stretch.part) if is_mean_duration else []
        most_outcomes = FEW_OUTCOMES if branches else MOST_OUTCOMES
        trace = Trace.of_all_outcomes(stretch, most_outcomes)
        if trace is not None:
            return self._summary(trace)
        if not branches:
            return None
        branch_outcomes = []
        for branch in branches:
            trace = Trace.of_all_outcomes(stretch._replace(part=branch), MOST_OUTCOMES)
            if trace is None:
                return None
            branch_outcomes.append(Outcomes(trace, self._figures))
        return ExpectedMaximum(branch_outcomes, self._figures.layout)

    def _draw_samples(self, count: int, rng: np.random.Generator) -> list[Summary]:
        """A summary of `count` new trials for each sampled stretch."""
        summaries = []
        for stretch in self._sampled_stretches:
            trace = Trace(stretch, self._dice(count, rng), MOST_STEPS)
            summaries.append(self._summary(trace))
        return summaries

    def _dice(self, count: int, rng: np.random.Generator) -> Dice:
        if self._quantile and self._quantile.confidence == 1:
            return WorstDice(count, self._assumed_chance, rng, high=self._quantile.side == "max")
        return RandomDice(count, self._assumed_chance, rng)

    def _summary(self, trace: Trace) -> Summary:
        outcomes = Outcomes(trace, self._figures)
        layout = self._figures.layout
        if self._quantile:
            per_run = self._figures.measure.aggregate == "mean"
            return Percentile(outcomes, layout, self._quantile, per_run)
        return Mean(outcomes, layout)

    def _assumed_chance(self, chance: Formula) -> float:
        """A typical value of a chance that depends on the plan, for the dice to draw by."""
        layout = self._figures.layout
        sizes = layout.encoding.sizes
        plan_count = min(PLANS_FOR_ASSUMING, sizes.max())
        plans = np.arange(plan_count)[:, None] % sizes  # each task goes round its candidates
        return max(LEAST_ASSUMED, float(layout.chance(chance, plans).mean()))


def _one_run_of_each_task(workflow: Workflow) -> Stretch:
    """The tasks that can run, in a row. `min` and `max` count each once, however chances fall."""
    tasks = [task for task, runs in zip(workflow.tasks, workflow.runs, strict=True) if runs]
    return Stretch(replace(workflow.root, parts=tuple(tasks)))


def _stretches(workflow: Workflow) -> Iterator[Stretch]:
    """What lies between the tasks that always run, even where that is only a leg."""
    before: str | None = None
    blocks: list[Part] = []
    for part in [*workflow.series, None]:  # None is the demander, who ends the last stretch
        if isinstance(part, Block):
            blocks.append(part)
            continue
        skip = float(np.prod([skip_of(block) for block in blocks]))
        series = replace(workflow.root, parts=tuple(blocks), skip=skip)
        yield Stretch(series, before, after=part)
        before = part
        blocks = []


def _parallel_branches(series: Part) -> list[Part]:
    """The branches, if the series is one parallel block that is never skipped. Otherwise none."""
    parts = series.parts if isinstance(series, Block) else (series,)
    [block, *others] = parts
    if others or isinstance(block, str):
        return []
    if block.kind != defaults.PARALLEL or block.skip:
        return []
    return list(block.parts)
