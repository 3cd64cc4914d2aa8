"""Chooses how to work out one quantity: by its formula, by listing outcomes, or by samples."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats, Ints
from scos_framework.model.chance.figures import FigureColumns
from scos_framework.model.chance.outcomes import Outcomes
from scos_framework.model.chance.summaries import Latest, Mean, Percentile, Summary
from scos_framework.model.evaluation.aggregates import AggregateEvaluator
from scos_framework.model.measure import Limit
from scos_framework.workflow.blocks import Block, Part, skip_of
from scos_framework.workflow.dice import CannotSimulate, Dice, RandomDice, WorstDice
from scos_framework.workflow.formula import add, call
from scos_framework.workflow.nodes import Formula, Run
from scos_framework.workflow.reduction import reduce_flow
from scos_framework.workflow.trace import Stretch, Trace
from scos_framework.workflow.traits import takes_mean_too_early
from scos_framework.workflow.walking import in_order
from scos_framework.workflow.workflow import Workflow

FEW_OUTCOMES, MOST_OUTCOMES = 256, 4096
MOST_STEPS = 20_000
FRESH_SAMPLES = 2048  # in one batch
LEAST_ASSUMED = 0.05  # for a chance that depends on the plan, so that every way is sampled


def formula_misses_the_mean(workflow: Workflow, figures: FigureColumns) -> bool:
    """Whether a quantity's formula, given mean figures, misses its expectation."""
    aggregate = figures.measure.aggregate
    if aggregate == "mean" and workflow.chances:
        return True
    # The runs in a product are independent, so the product of their means is its mean.
    return aggregate != "product" and takes_mean_too_early(
        workflow.formula(aggregate), figures.uncertain
    )


class Expectation:
    """A quantity's expectation, or with a `limit` its percentile. Raises CannotSimulate.

    A task that always runs starts the workflow afresh, so an expected duration is a sum over the
    stretches between such tasks. Each stretch gets the cheapest method that is exact for it.
    """

    def __init__(
        self, workflow: Workflow, figures: FigureColumns, limit: Limit | None, samples: int
    ) -> None:
        self._workflow, self._figures, self._limit = workflow, figures, limit
        self._listed: list[Summary] = []
        self._sampled: list[Stretch] = []
        self._evaluator = AggregateEvaluator(figures.layout, [figures.measure], [self._divided()])
        self._common = self._samples(samples, np.random.default_rng(0))

    @property
    def is_sampled(self) -> bool:
        """Whether its values have a sampling error."""
        return bool(self._sampled)

    @property
    def seconds(self) -> float:
        """About what one plan takes."""
        return sum(summary.seconds for summary in (*self._listed, *self._common))

    def __call__(self, plans: Ints) -> Floats:
        """All plans get the same samples, so that their differences are far surer than they are."""
        return self._evaluator(plans)[:, 0] + self._summed([*self._listed, *self._common], plans)

    def afresh(self, plans: Ints, batches: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The values on new samples, and their standard errors."""
        draws = np.array(
            [self._summed(self._samples(FRESH_SAMPLES, rng), plans) for _ in range(batches)]
        )
        exact = self._evaluator(plans)[:, 0] + self._summed(self._listed, plans)
        errors = draws.std(axis=0, ddof=1) / batches**0.5
        if self._limit:  # a mean of percentiles could lie between two outcomes
            return exact + np.sort(draws, axis=0)[batches // 2], errors * (np.pi / 2) ** 0.5
        return exact + draws.mean(axis=0), errors

    def _summed(self, summaries: list[Summary], plans: Ints) -> Floats:
        table = self._figures.of(plans)
        return sum((summary(table, plans) for summary in summaries), np.zeros(len(plans)))

    def _divided(self) -> Formula:
        """Share the work out among the methods, and give the formula for what is left."""
        workflow, aggregate = self._workflow, self._figures.measure.aggregate
        if aggregate in ("min", "max"):  # one run of each task that can run
            tasks = (task for task, runs in zip(workflow.tasks, workflow.runs, strict=True) if runs)
            self._sampled.append(Stretch(replace(workflow.root, parts=tuple(tasks))))
            return add([])
        if self._limit:
            if self._limit.confidence == 1:  # listing would overlook an endless loop
                Trace(Stretch(workflow.root), self._dice(1, np.random.default_rng(0)), MOST_STEPS)
            self._take(Stretch(workflow.root))
            return add([])
        if aggregate != "duration":
            if workflow.has_third_party_structures and takes_mean_too_early(
                workflow.formula("total"), self._figures.uncertain
            ):
                raise CannotSimulate("a structure's total is no plain sum")
            count = workflow.run_count(workflow.tasks) if aggregate == "mean" else 1
            return call(np.divide, workflow.formula("total"), count)
        terms: list[Formula] = [Run(part) for part in workflow.series if isinstance(part, str)]
        for stretch in _stretches(workflow):
            formula = reduce_flow(stretch.part, aggregate, stretch.before, stretch.after)
            if takes_mean_too_early(formula, self._figures.uncertain):
                self._take(stretch, in_order(formula))
            else:
                terms.append(formula)
        return add(terms)

    def _take(self, stretch: Stretch, nodes: list[Formula] | None = None) -> None:
        uncertain = self._figures.uncertain
        is_uncertain = bool(uncertain) if nodes is None else not uncertain.isdisjoint(nodes)
        if not is_uncertain and (summary := self._by_listing(stretch)):
            self._listed.append(summary)
        else:
            self._sampled.append(stretch)

    def _by_listing(self, stretch: Stretch) -> Summary | None:
        branches = [] if self._limit else _branches(stretch.part)
        if trace := Trace.of_all_outcomes(stretch, FEW_OUTCOMES if branches else MOST_OUTCOMES):
            return self._summary(trace)
        listed = []
        for branch in branches:
            if not (trace := Trace.of_all_outcomes(stretch._replace(part=branch), MOST_OUTCOMES)):
                return None
            listed.append(Outcomes(trace, self._figures))
        return Latest(listed, self._figures.layout) if listed else None

    def _samples(self, count: int, rng: np.random.Generator) -> list[Summary]:
        return [self._summary(Trace(x, self._dice(count, rng), MOST_STEPS)) for x in self._sampled]

    def _dice(self, count: int, rng: np.random.Generator) -> Dice:
        if self._limit and self._limit.confidence == 1:
            return WorstDice(count, self._usual, rng, high=self._limit.side == "max")
        return RandomDice(count, self._usual, rng)

    def _summary(self, trace: Trace) -> Summary:
        outcomes, layout = Outcomes(trace, self._figures), self._figures.layout
        if self._limit:
            per_run = self._figures.measure.aggregate == "mean"
            return Percentile(outcomes, layout, self._limit, per_run)
        return Mean(outcomes, layout)

    def _usual(self, chance: Formula) -> float:
        layout = self._figures.layout
        sizes = layout.encoding.sizes
        plans = np.arange(min(64, sizes.max()))[:, None] % sizes
        return max(LEAST_ASSUMED, float(layout.chance(chance, plans).mean()))


def _stretches(workflow: Workflow) -> Iterator[Stretch]:
    """What lies between the tasks that always run, if only a leg."""
    before, parts = None, list[Part]()
    for part in [*workflow.series, None]:
        if isinstance(part, Block):
            parts.append(part)
            continue
        skip = float(np.prod([skip_of(inner) for inner in parts]))
        yield Stretch(replace(workflow.root, parts=tuple(parts), skip=skip), before, part)
        before, parts = part, []


def _branches(series: Part) -> list[Part]:
    """Those of a lone parallel block of which some branch always runs."""
    [block, *others] = series.parts if isinstance(series, Block) else [series]
    if others or isinstance(block, str) or block.kind != defaults.PARALLEL or block.skip:
        return []
    return list(block.parts)
