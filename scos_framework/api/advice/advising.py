"""Why the other quotes lost, what each limit and rule costs, and what the plan saves."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Literal

import numpy as np

from scos_framework import defaults
from scos_framework.api.advice.what_ifs import (
    Found,
    FurtherSolves,
    Pool,
    Scalarisation,
    insisting,
    pace_of,
    solved,
    without,
)
from scos_framework.api.plans import plan_values, respelt
from scos_framework.arrays import Floats, Ints
from scos_framework.errors import InputError
from scos_framework.model.clashes import clashes_in
from scos_framework.model.measure import Limit
from scos_framework.model.model import MISSING_ROUTES, Model
from scos_framework.model.scheduling.trends import trend_of
from scos_framework.noise import snapped, tidy
from scos_framework.problem.problem import Problem
from scos_framework.result.records import (
    Advice,
    Baseline,
    ConditionInForce,
    LostQuote,
    Values,
    WhatIf,
)
from scos_framework.tables.table import Column

MOST_QUOTES, FEWEST_FOR_A_TASK = 600, 3  # that are reported on
MOST_FIGURES = 2_000_000  # of runs and legs, in the plans that are tried without a solve
LEADING_PLANS = 200
TRYING_SHARE = 0.25  # of the seconds, for each kind of plan that is tried if a score is slow

Kind = Literal["limit", "rule", "pin", "exclusion"]


class Adviser:
    """`leaders` holds the best plans of the front, the recommended one first."""

    def __init__(
        self, problem: Problem, leaders: Ints, scalarisation: Scalarisation, solves: FurtherSolves
    ) -> None:
        self.problem, self.model, self.plan = problem, problem.model, leaders[0]
        self._scalarisation, self._solves = scalarisation, solves
        self._leaders = leaders
        self._pace = pace_of(self.model, leaders)
        figures = len(self.plan) + len(self.model.legs)
        self._room = 1 + int(MOST_FIGURES / figures / (1 + 1e5 * self._pace))  # plans to try
        if self.model.scored:
            self._room = min(self._room, 1 + int(TRYING_SHARE * solves.seconds / self._pace))
        self._losers = self._nearest_losers()
        self._pool = Pool(self.model, scalarisation, self._near_plans, solves.seconds, self._pace)
        values = self.model.evaluate(leaders[:1])
        self._values = values[0]
        self._noise = self.model.noise(leaders[:1], values)[0, : len(self.model.objectives)]

    def advice(self) -> Advice:
        """The conditions come first, as they are few and matter most."""
        conditions = [*self._limits(), *self._narrowings()]
        return {
            "seconds": self._solves.seconds,
            "quotes": self._lost_quotes(),
            "quotes_left_out": _losing_quotes(self.model) - len(self._losers),
            "conditions": conditions,
            "baseline": baseline_of(self.problem),
        }

    def _nearest_losers(self) -> list[tuple[int, int]]:
        """Tasks and genes. Where they are many, those whose own figures come nearest to winning."""
        model, merits = self.model, np.zeros(len(self.model.sites))
        for name, factor in zip(
            model.objectives, self._scalarisation.factors * model.signs, strict=True
        ):
            if not model.measures[name].score:
                share = 1 / len(model.tasks) if model.measures[name].aggregate == "mean" else 1
                merits += factor * share * model.measures[name].values
        merits[model.encoding.candidates(self.plan)] = np.inf
        each = max(FEWEST_FOR_A_TASK, MOST_QUOTES // len(model.tasks))
        each = each if self._solves.seconds or len(merits) <= MOST_QUOTES else FEWEST_FOR_A_TASK
        losers = [
            (place, task, gene)
            for task, own in enumerate(np.split(merits, model.offsets[1:]))
            for place, gene in enumerate(
                np.argsort(own, kind="stable")[: min(each, len(own) - 1)].tolist()
            )
        ]
        return [(task, gene) for _, task, gene in sorted(losers)[: self._room]]

    def _near_plans(self) -> Ints:
        swapped = np.tile(self.plan, (len(self._losers), 1))
        for row, (task, gene) in enumerate(self._losers):
            swapped[row, task] = gene
        return np.concatenate([self._leaders[: self._room], swapped])

    def _lost_quotes(self) -> list[LostQuote]:
        model, quotes = self.model, {}
        means = (name for name in model.objectives if name in model.quantities)
        names = [name for name in means if model.has_figures(name)]
        for done, (task, gene) in enumerate(self._losers):
            found = self._pool.best_with(task, gene)
            if not self._pool.is_whole and (
                seconds := self._solves.share(len(self._losers) - done)
            ):
                start = np.where(np.arange(len(self.plan)) == task, gene, self.plan)
                found = self._solved(insisting(model, task, gene), start, found, seconds)
                if found.values is not None:  # without the column of the rule that insisted
                    found = found._replace(values=found.values[: len(model.measures)])
            row = model.offsets[task] + gene
            quote: LostQuote = {
                "task": model.tasks[task],
                "provider": model.providers[task][gene],
                "figures": {name: tidy(model.measures[name].values[row]) for name in names},
                **self._what_if(model, found),
            }
            quotes[task, self._merit(found), gene] = quote
        return [quotes[key] for key in sorted(quotes)]

    def _limits(self) -> Iterator[ConditionInForce]:
        model = self.model
        limits = [limit for limit in model.limits if limit.name != MISSING_ROUTES]
        for limit in limits:
            found = self._pool.best(limit)
            if not self._pool.is_whole and (seconds := self._solves.share(len(limits) + 1)):
                found = self._solved(without(model, limit), self.plan, found, seconds)
            condition = self._condition(*_named(model, limit), model, found)
            if limit.name not in model.rules:
                condition["value"] = tidy(self._values[list(model.measures).index(limit.name)])
                condition["unit"] = model.measures[limit.name].unit
            yield condition

    def _narrowings(self) -> Iterator[ConditionInForce]:
        """Lifting a pin or an exclusion takes a model of its own."""
        lifts = list(_narrowings(self.problem))
        is_cheap = self.model.plan_count * len(lifts) <= MOST_FIGURES / 20
        for kind, text, keys in lifts:
            model, found = self.model, Found(self.plan, self._values, False)
            if (seconds := self._solves.share(len(lifts) + 1)) or is_cheap:
                with suppress(InputError):  # such as a route that only the freed provider lacks
                    model, found = self._freed(self.problem.replace(**keys).model, seconds)
            yield self._condition(kind, text, model, found)

    def _freed(self, model: Model, seconds: float) -> tuple[Model, Found]:
        start = model.encoding.carried_over(self.plan, self.model.encoding)
        pool = Pool(model, self._scalarisation, partial(np.atleast_2d, start), seconds, self._pace)
        if pool.is_whole or not seconds:
            return model, pool.best()
        return model, self._solved(model, start, pool.best(), seconds)

    def _solved(self, model: Model, start: Ints, known: Found, seconds: float) -> Found:
        starts = [start] if known.plan is None else [start, known.plan]
        return solved(model, self._scalarisation, starts, self._solves, seconds)

    def _condition(
        self,
        kind: Kind,
        text: str,
        model: Model,
        found: Found,
    ) -> ConditionInForce:
        """It binds if the best plan without it is better than the best with it."""
        if self._is_better(model, found, self._pool.best()):
            return _in_force(kind, text, True, self._what_if(model, found))
        unchanged = Found(self.plan, self._values, found.is_proved)
        binds = False if found.is_proved else None
        return _in_force(kind, text, binds, self._what_if(self.model, unchanged))

    def _is_better(self, model: Model, found: Found, rival: Found) -> bool:
        """Whether a plan of `model` beats one of the problem's own, by more than noise."""
        if found.plan is None or found.values is None:
            return False
        if rival.plan is None or rival.values is None:
            return True
        merit, noise = self._scalarisation.merits(model, found.plan[None], found.values[None])
        theirs = self._scalarisation.merits(self.model, rival.plan[None], rival.values[None])
        rival_merit, rival_noise = theirs
        return bool(merit < rival_merit - np.maximum(noise, rival_noise))

    def _merit(self, found: Found) -> float:
        if found.values is None:
            return np.inf
        return float(self.model.costs(found.values[None])[0] @ self._scalarisation.factors)

    def _what_if(self, model: Model, found: Found) -> WhatIf:
        if found.plan is None or found.values is None:
            return {"differences": None, "changes": {}, "proved": found.is_proved}
        count = len(model.objectives)
        noise = self._noise + model.noise(found.plan[None], found.values[None])[0, :count]
        gaps: Floats = snapped(found.values[:count] - self._values[:count], noise)
        # Two models of one problem number their candidates apart, but share the table's rows.
        rows = model.rows[model.encoding.candidates(found.plan)]
        own_rows = self.model.rows[self.model.encoding.candidates(self.plan)]
        changed = np.flatnonzero(rows != own_rows).tolist()
        return {
            "differences": dict(zip(model.objectives, map(tidy, gaps.tolist()), strict=True)),
            "changes": {
                model.tasks[task]: model.providers[task][found.plan[task]] for task in changed
            },
            "proved": found.is_proved,
        }


def _losing_quotes(model: Model) -> int:
    """How many candidates any one plan leaves out."""
    return len(model.sites) - len(model.tasks)


def _in_force(kind: Kind, text: str, binds: bool | None, what_if: WhatIf) -> ConditionInForce:
    return {
        "kind": kind,
        "text": text,
        "binds": binds,
        "differences": what_if["differences"],
        "changes": what_if["changes"],
        "proved": what_if["proved"],
    }


def bare_advice(problem: Problem) -> Advice:
    """What can be said without trying any other plan."""
    model, unknown = problem.model, WhatIf(differences=None, changes={}, proved=False)
    named = [_named(model, limit) for limit in model.limits if limit.name != MISSING_ROUTES]
    named += [(kind, text) for kind, text, _ in _narrowings(problem)]
    return {
        "seconds": 0,
        "quotes": [],
        "quotes_left_out": _losing_quotes(model),
        "conditions": [_in_force(kind, text, None, unknown) for kind, text in named],
        "baseline": baseline_of(problem),
    }


def _narrowings(problem: Problem) -> Iterator[tuple[Kind, str, dict[str, object]]]:
    """Each pin and exclusion in words, with the settings that lift it."""
    settings = problem.inputs.settings
    for task, name in settings.pin.items():
        rest = {other: provider for other, provider in settings.pin.items() if other != task}
        yield "pin", f"{task} is pinned to {name}", {"pin": rest}
    for entry in dict.fromkeys(settings.exclude):
        task, _, name = entry.rpartition("=")
        text = f"{name} is excluded from {task}" if task else f"{entry} is excluded"
        yield (
            "exclusion",
            text,
            {"exclude": [other for other in settings.exclude if other != entry]},
        )


def _named(model: Model, limit: Limit) -> tuple[Kind, str]:
    if limit.name in model.rules:
        return "rule", limit.name
    return "limit", _spelt(limit, model.measures[limit.name].unit)


def _spelt(limit: Limit, unit: str) -> str:
    sure = f" in {100 * limit.confidence:g}% of cases" if limit.confidence else ""
    side = "at most" if limit.side == "max" else "at least"
    return f"{limit.of or limit.name} {side} {limit.bound:,.12g} {unit}".strip() + sure


def _baseline_values(model: Model, plan: dict[str, str], starts: Mapping[str, float]) -> Values:
    """A schedule keeps its starts. If they are absent or no longer hold, it has no times."""
    genes = model.encoding.plan_of(plan, "baseline")
    if model.schedule is None:
        return plan_values(model, genes, "baseline")
    times = np.array([starts.get(task, np.nan) for task in model.tasks])
    if not (np.isnan(times).any() or clashes_in(model, genes, times)):
        model = model.starting_at(starts)
        return plan_values(model, model.encoding.plan_of(plan, "baseline"), "baseline")
    values = plan_values(model, genes, "baseline")
    return {name: value for name, value in values.items() if not trend_of(name, model.measures)}


def baseline_of(problem: Problem) -> Baseline | None:
    """The baseline by its own figures or at today's quotes; or else the sheet's estimate.

    It has no value for what neither gives.
    """
    valuation = problem.inputs.valuation
    if problem.baseline is not None and valuation and valuation.own:
        known = [name for name in problem.model.objectives if name in valuation.totals]
        return {
            "name": "the baseline",
            "plan": respelt(problem.baseline, problem.model),
            "values": {name: valuation.totals[name] for name in known},
            "own": [name for name in known if name in valuation.own],
        }
    if problem.baseline is not None:
        plan, values = dict(problem.baseline), {}
        with suppress(InputError):
            model = problem.unnarrowed.model
            plan = respelt(plan, model)
            own = _baseline_values(model, plan, problem.inputs.baseline_starts)
            known = [] if own.get(MISSING_ROUTES) else [x for x in model.objectives if x in own]
            values = {name: tidy(own[name]) for name in known}
        return {"name": "the baseline", "plan": plan, "values": values}
    if (estimate := problem.estimate) and defaults.COST in problem.model.objectives:
        unit = problem.model.measures[defaults.COST].unit
        [cost] = Column(np.array([estimate.cost]), estimate.unit, estimate.name).to(unit)
        return {"name": estimate.name, "plan": {}, "values": {defaults.COST: tidy(cost)}}
    return None
