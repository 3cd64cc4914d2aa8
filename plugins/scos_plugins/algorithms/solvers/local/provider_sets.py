"""Searches over which providers are in use, where using one at all has a price.

Under fixed charges, no change of a single task can close a provider that has several, and opening
one seldom pays for a single task. So for many weightings, this finds a good set of providers first,
and only then gives each task to the best in the set. The sets met on the way are kept too, since a
front with charges has hollows that no weighting leads into.
"""

from functools import cached_property

import numpy as np

from scos_framework.plugin import (
    MISSING_ROUTES,
    Floats,
    Ints,
    Mask,
    Model,
    Population,
    Threshold,
    add,
)
from scos_plugins.algorithms.scales import spread_of
from scos_plugins.algorithms.solvers.local.interchange import Caps, descent
from scos_plugins.algorithms.solvers.local.marginals import Marginals, open_moves
from scos_plugins.algorithms.solvers.member import Aim, Context, Member, Progress, Turn
from scos_plugins.algorithms.solvers.weighted import sweep
from scos_plugins.algorithms.solvers.weighted.optima import Optimiser, UnitPrices

MOST_WEIGHTINGS = 16  # in a turn
SECONDS_PER_CELL = 1e-7  # of the table of tasks and providers, in one descent; assumed
SECONDS_PER_TASK = 1e-4
MOST_CELLS = 5_000_000
FIGURES_AT_ONCE = 2**20
KICKED = 2  # providers, on average, that are put into or taken out of a known plan's set
TYPICAL_PLANS = 4
SETS_KEPT = 4  # the last of each descent
SPREAD_WEIGHTINGS = 3  # further ones for each set, since one set spans a stretch of the front


class ProviderSets(Member):
    """A weighting here has a signed weight for each quantity of `Marginals`, in its own terms.

    Only providers that have a charge, or count in a cap, have a place of their own in a set. All
    others share the last place, which costs nothing.
    """

    name, title = "sets", "sets of providers"
    breaks_ground = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._has_sought_ends = False

    def declines(self) -> str | None:
        if not self.model.is_coupled or not self._matters.any():
            return "no provider has a fixed charge, and their number has no cap"
        if self._marginals.is_blind:
            return "it cannot see into any objective"
        if self._cells > MOST_CELLS:
            return f"its table of tasks and providers would have over {MOST_CELLS:,} cells"
        return None

    def step_seconds(self, aim: Aim) -> float:
        return self._seconds_per_weighting * len(self.model.objectives)

    def work(self, turn: Turn) -> Progress:
        known, rng = turn.starts(), self.search.rng
        values = self._in_own_terms(known)
        figures = self._figures(known)
        count = turn.allowance.seconds / self._seconds_per_weighting
        weightings = self._weightings(known, turn.aim, int(np.clip(count, 1, MOST_WEIGHTINGS)))

        sets, their_weightings = [], []
        for weights in weightings:
            table = self._table(weights @ figures)
            charges = np.append(weights @ self._marginals.charges[:, self._matters], 0)
            for start in self._starts(known.plans[(values @ weights).argmin()]):
                for chosen in descent(table, charges, self._caps, start)[-SETS_KEPT:]:
                    others = weightings[rng.integers(len(weightings), size=SPREAD_WEIGHTINGS)]
                    their_weightings += [weights, *others]
                    sets += [np.append(chosen[:-1], True)] * (1 + SPREAD_WEIGHTINGS)
            if turn.rest.seconds_left <= 0:
                break
        self._has_sought_ends = True
        turn.evaluate(self._assigned(np.array(sets), np.array(their_weightings), figures, known))
        return Progress.WORKING

    # What the model says about providers.

    @cached_property
    def _marginals(self) -> Marginals:
        return self.context.shared(Marginals)

    @cached_property
    def _all_caps(self) -> Caps:
        """The conditions and limits that depend on nothing but which providers are in use."""
        model, marginals = self.model, self._marginals
        uses, ceilings = [], []
        for limit in model.limits:
            measure = model.measures[limit.name]
            bounded = [(x.formula, 1, x.ceiling) for x in measure.conditions or ()]
            if measure.conditions is None and measure.extra and not measure.has_figures:
                bounded = [(measure.extra, limit.sign, limit.ceiling)]
            for formula, sign, ceiling in bounded:
                if not all(isinstance(term, Threshold) for term in add([formula]).terms):
                    continue  # which is quick to see, among thousands of rules
                terms = marginals.terms(formula)
                is_cap = (sign * terms.by_provider >= 0).all() and terms.by_provider.any()
                if is_cap and terms.is_whole and not terms.by_candidate.any():
                    unit = np.abs(terms.by_provider).max()
                    uses.append(sign * terms.by_provider / unit)
                    ceilings.append((ceiling - sign * terms.constant) / unit)
        return Caps(np.reshape(uses, (-1, marginals.charges.shape[1])), np.array(ceilings))

    @cached_property
    def _matters(self) -> Mask:
        """For each provider, whether it has a place of its own."""
        return np.asarray(self._marginals.charges.any(axis=0) | self._all_caps.uses.any(axis=0))

    @cached_property
    def _caps(self) -> Caps:
        uses = np.pad(self._all_caps.uses[:, self._matters], [(0, 0), (0, 1)])
        return Caps(uses, self._all_caps.ceilings)

    @cached_property
    def _place_of(self) -> Ints:
        """Each candidate's place in a set."""
        places = np.where(self._matters, np.cumsum(self._matters) - 1, self._matters.sum())
        return places[self._marginals.provider_of]

    @property
    def _cells(self) -> int:
        return len(self.model.tasks) * (int(self._matters.sum()) + 1)

    @property
    def _seconds_per_weighting(self) -> float:
        return SECONDS_PER_CELL * self._cells + SECONDS_PER_TASK * len(self.model.legs)

    # Weightings and costs.

    def _in_own_terms(self, plans: Population) -> Floats:
        marginals = self._marginals
        values = plans.values[:, marginals.columns]
        rows = [marginals.names.index(name) for name in marginals.slopes.names]
        values[:, rows] = marginals.slopes.in_own_terms(values[:, rows])
        return values

    def _weightings(self, known: Population, aim: Aim, count: int) -> Floats:
        """At first each objective alone, and then random mixes. Limits get a weight in some."""
        model, marginals, rng = self.model, self._marginals, self.search.rng
        objectives = len(model.objectives)
        values = self._in_own_terms(known)
        spreads = spread_of(values, model.bits)
        shares = rng.dirichlet(np.ones(objectives), count)
        if aim is not None:
            # A step in a logarithm is worth that share of the value.
            is_logarithm = (values != known.values[:, marginals.columns])[0, :objectives]
            worths = aim * np.where(is_logarithm, np.abs(known.costs[0]), 1) * spreads[:objectives]
            shares[:] = worths / (worths.sum() or 1)
        elif not self._has_sought_ends:
            ends = np.eye(objectives)
            shares = np.vstack([ends, ends + sweep.FAINT, shares])

        weights = np.zeros((len(shares), len(marginals.names)))
        weights[:, :objectives] = shares * model.signs
        for limit in model.limits:
            if limit.name == MISSING_ROUTES:
                weights[:, marginals.names.index(limit.name)] = sweep.FORBIDDING
            elif limit.name in marginals.names:
                pressures = rng.exponential(size=len(shares)) * rng.integers(2, size=len(shares))
                weights[:, marginals.names.index(limit.name)] += limit.sign * pressures
        return weights / spreads

    def _figures(self, known: Population) -> Floats:
        """What each candidate adds to each quantity, as (quantities, candidates).

        Slopes, and the legs to other tasks, are averaged over a few known plans.
        """
        marginals = self._marginals
        some = known.plans[self.search.rng.integers(len(known), size=TYPICAL_PLANS)]
        rows = [marginals.names.index(name) for name in marginals.slopes.names]
        figures = marginals.by_candidate.copy()
        figures[rows] += marginals.workflow_parts(some).mean(axis=1)
        return figures

    def _table(self, costs: Floats) -> Floats:
        """The least of the candidates' costs for each task and place, or infinity."""
        table = np.full((len(self.model.tasks), self._matters.sum() + 1), np.inf)
        cells = self.model.task_of * table.shape[1] + self._place_of
        np.minimum.at(table.reshape(-1), cells, costs + self._bars)
        return table

    @cached_property
    def _bars(self) -> Floats:
        """Infinity for each candidate that a rule bars outright, and 0 for the others."""
        is_open = self.context.shared(open_moves)[: len(self.model.sites)]
        return np.where(is_open, 0.0, np.inf)

    # Sets and plans.

    def _starts(self, plan: Ints) -> list[Mask]:
        """A known plan's set with a few random changes; and in the first turn, the empty set."""
        count = self._matters.sum() + 1
        chosen = np.zeros(count, bool)
        chosen[self._place_of[self.model.encoding.candidates(plan)]] = True
        if not self._has_sought_ends:
            return [np.zeros(count, bool), chosen]
        # Half of the changes take a provider out, however few are in.
        chances = KICKED / 2 / np.maximum(1, np.where(chosen, chosen.sum(), (~chosen).sum()))
        return [chosen ^ (self.search.rng.random(count) < chances)]

    def _assigned(self, sets: Mask, weightings: Floats, figures: Floats, known: Population) -> Ints:
        """For each set and weighting, the best plan that uses only providers in the set."""
        model, plans = self.model, []
        at_once = max(1, FIGURES_AT_ONCE // len(model.sites))
        for start in range(0, len(sets), at_once):
            own = slice(start, start + at_once)
            costs = weightings[own] @ figures + self._bars  # (plans, candidates)
            costs[~sets[own][:, self._place_of]] = np.inf
            if self._optimiser is None:
                plans.append(_cheapest(model, costs))
            else:
                plans.append(self._routed(self._optimiser, costs, weightings[own], known))
        return np.concatenate(plans)

    @cached_property
    def _optimiser(self) -> Optimiser | None:
        """It is needed where legs join tasks, so that each task's best depends on the others'."""
        if sweep.declines(self.model):
            return None
        optimiser = self.context.shared(Optimiser)
        return optimiser if any(len(tasks) > 1 for tasks in optimiser.graph.links) else None

    def _routed(
        self, optimiser: Optimiser, costs: Floats, weightings: Floats, known: Population
    ) -> Ints:
        """Shortest paths through the candidates that have the least `costs` by themselves."""
        lists = []
        for own in np.split(costs, self.model.offsets[1:], axis=1):
            genes = own.argsort(axis=1, kind="stable")[:, : sweep.SHORTEST_LIST]
            is_in_set = np.isfinite(np.take_along_axis(own, genes, axis=1))
            lists.append(np.where(is_in_set, genes, genes[:, :1]))  # lists must be of one length
        names = self._marginals.names
        weights = np.zeros((len(costs), len(optimiser.slopes.names), 1), np.float32)
        for row, name in enumerate(optimiser.slopes.names):
            if name in names:
                weights[:, row, 0] = weightings[:, names.index(name)]
        slopes = optimiser.slopes.at(known.plans[:: 1 + len(known) // TYPICAL_PLANS])
        prices = UnitPrices(slopes.mean(axis=2)[:, None, :, None], weights)
        return optimiser.solve(lists, prices).plans[:, :, 0].T


def _cheapest(model: Model, costs: Floats) -> Ints:
    """Each task's first gene of least cost. `costs` is (plans, candidates)."""
    least = np.minimum.reduceat(costs, model.offsets, axis=1)
    genes = np.arange(len(model.sites)) - model.offsets[model.task_of]
    best_genes = np.where(costs == least[:, model.task_of], genes, model.sizes.max())
    return np.minimum.reduceat(best_genes, model.offsets, axis=1)
