"""Evaluates whole batches of plans."""

from typing import TYPE_CHECKING

import numpy as np

from scos_framework.arrays import LARGEST, Floats, Ints
from scos_framework.errors import InputError, blaming, listed
from scos_framework.model.formula import Formula, Leg, Run, add, compute, in_order

if TYPE_CHECKING:
    from scos_framework.model.model import Model

MOST_PLANS_AT_ONCE = 1024
MOST_FIGURES_AT_ONCE = 2**20
CANCELLATION = 1e-14


class Evaluator:
    """Looks up the figures of all runs and legs at once, and applies the formulas to them.

    Most of a formula is a weighted sum of figures, which one einsum does for all quantities.
    Only what is left, such as the maximum over parallel branches, is worked node by node.
    """

    def __init__(self, model: "Model") -> None:
        self.model = model
        measures = list(model.measures.values())
        self.carried = [q for q, measure in enumerate(measures) if measure.legs is not None]
        self.run_figures = np.array(
            [np.zeros(len(model.sites)) if m.score else m.values for m in measures]
        )
        self.leg_figures = np.array([measures[q].legs for q in self.carried])
        self.row_of_leg = {leg: row for row, leg in enumerate(model.legs)}
        demander = len(model.tasks)
        self.origins = np.array([model.column_of.get(x.origin or "", demander) for x in model.legs])
        self.targets = np.array([model.column_of.get(x.target or "", demander) for x in model.legs])

        self.starts = np.zeros((len(measures), 1))
        self.run_weights = np.zeros((len(measures), len(model.tasks)))
        leg_weights = np.zeros((len(measures), len(model.legs)))
        self.rests: dict[int, list[Formula]] = {}
        for q, name in enumerate(model.measures):
            if not measures[q].score:
                self._split(q, model.formula(name), leg_weights[q])
        self.leg_weights = leg_weights[self.carried]
        self.signed = [
            q
            for q, m in enumerate(measures)
            if not m.score and (m.values.min() < 0 or (m.legs is not None and m.legs.min() < 0))
        ]
        leaves = len(model.tasks) + len(model.legs)
        self.batch = max(1, min(MOST_PLANS_AT_ONCE, MOST_FIGURES_AT_ONCE // leaves))

    def _split(self, q: int, formula: Formula, leg_weights: Floats) -> None:
        whole = add([formula])
        self.starts[q] = whole.start
        rest: dict[Formula, float] = {}
        for term, weight in zip(whole.terms, whole.weights, strict=True):
            if isinstance(term, Run):
                self.run_weights[q, self.model.column_of[term.task]] = weight
            elif not isinstance(term, Leg):
                rest[term] = weight
            elif term in self.row_of_leg:
                leg_weights[self.row_of_leg[term]] = weight
        if rest:
            self.rests[q] = in_order(add(rest, rest.values()))

    def __call__(self, plans: Ints) -> Floats:
        values = np.empty((len(plans), len(self.model.measures)))
        for start in range(0, len(plans), self.batch):
            chosen = slice(start, start + self.batch)
            values[chosen] = self._aggregate(plans[chosen]).T
        for q, (name, measure) in enumerate(self.model.measures.items()):
            if measure.score and len(plans):
                with blaming(f"the objective {name!r}"):
                    scores = np.asarray(measure.score(self.model.rows[plans + self.model.offsets]))
                    if scores.shape != (len(plans),):
                        raise InputError(
                            f"the objective {name!r} gave shape {scores.shape} for {len(plans)} "
                            f"plans, the first {self._spelt(plans[0])}; give one number for each"
                        )
                    values[:, q] = scores
        if not (usable := np.abs(values) < LARGEST).all():
            row, q = np.argwhere(~usable)[0].tolist()
            raise InputError(
                f"the objective {list(self.model.measures)[q]!r} is {values[row, q]}, which is "
                f"not a finite number of usable size, for the plan {self._spelt(plans[row])}"
            )
        return values

    def _spelt(self, plan: Ints) -> str:
        return listed(f"{task}={name}" for task, name in self.model.named(plan).items())

    def _aggregate(self, plans: Ints) -> Floats:
        model = self.model
        candidates = np.add(plans.T, model.offsets[:, None], order="C")
        runs = self.run_figures.take(candidates, axis=1)
        values: Floats = np.einsum("qtn,qt->qn", runs, self.run_weights) + self.starts
        legs: dict[int, Floats] = {}
        if self.carried and model.legs:
            sites = np.zeros((len(candidates) + 1, len(plans)), np.int64)  # the demander's last
            sites[:-1] = model.sites.take(candidates)
            routes = model.routes.between(sites[self.origins], sites[self.targets])
            figures = self.leg_figures.take(routes, axis=1)
            values[self.carried] += np.einsum("qen,qe->qn", figures, self.leg_weights)
            legs = dict(zip(self.carried, figures, strict=True))
        for q, nodes in self.rests.items():
            values[q] += self._rest(nodes, runs[q], legs.get(q))
        for q in self.signed:  # where figures cancel, what is left of their noise should be 0
            dust = CANCELLATION * np.abs(runs[q]).sum(axis=0)
            values[q, np.abs(values[q]) < dust] = 0
        return values

    def _rest(self, nodes: list[Formula], runs: Floats, legs: Floats | None) -> Floats:
        def figure(leaf: Run | Leg) -> Floats | float:
            if isinstance(leaf, Run):
                return runs[self.model.column_of[leaf.task]]
            row = self.row_of_leg.get(leaf)
            return 0.0 if legs is None or row is None else legs[row]

        with blaming("workflow: a structure's formula"), np.errstate(all="ignore"):
            return np.asarray(compute(nodes, figure)[nodes[-1]])
