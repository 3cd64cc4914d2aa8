"""Plays one plan out many times at once, with every chance settled and every loop unrolled."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.errors import blaming
from scos_framework.model.model import Model
from scos_framework.registry.kinds import overrides
from scos_framework.workflow.blocks import Part
from scos_framework.workflow.formula import Leg
from scos_framework.workflow.structure import Structure
from scos_framework.workflow.trials import MOST_RUNS, TOO_LONG, CannotSimulate, Dice, Play, Trials


class Visit(NamedTuple):
    """One run of a task in the likeliest trial. The task None is the return to the demander."""

    task: str | None
    start: Floats  # for each duration
    finish: Floats
    sources: dict[str | None, Floats]  # when the tasks directly before it finished
    arrivals: dict[str | None, Floats]


class Simulation:
    """With no `rng` it plays one trial: the likeliest branches, and the mean number of passes."""

    def __init__(
        self, model: Model, plan: Ints, rng: np.random.Generator | None, trials: int = 1
    ) -> None:
        self.model, self.rng, self.plan, self.rows = model, rng, plan, plan + model.offsets
        self.measures = {
            n: each
            for n, each in model.measures.items()
            if model.has_figures(n) and each.aggregate not in ("min", "max")
        }
        self.durations = [n for n, each in self.measures.items() if each.aggregate == "duration"]
        self.dice = Dice(rng)
        self.visits: list[Visit] = []
        self._routes = dict(zip(model.legs, model.routes_of(plan[None])[0].tolist(), strict=True))
        self._steps = 0
        self.counts = np.zeros(trials)  # of task runs
        self.values = {
            name: np.full(trials, float(each.aggregate == "product"))
            for name, each in self.measures.items()
        }
        # Row 0 of a finish is a stand-in duration, so that there always is one.
        start = np.zeros((1 + len(self.durations), trials))
        first = Trials(self.dice, np.ones(trials, bool), np.zeros(trials, int), {None: start})
        home = self._task(None, self._part(model.workflow.root, first)).finishes[None]
        self.values |= dict(zip(self.durations, home[1:], strict=True))
        for name, measure in self.measures.items():
            if measure.extra:  # it counts in full, however the chances fall
                extra = model.node_values(name, measure.extra, plan[None])[measure.extra]
                self.values[name] = self.values[name] + extra * (
                    self.counts if measure.aggregate == "mean" else 1
                )

    def _part(self, part: Part, trials: Trials) -> Trials:
        self._steps += 1
        if self._steps > MOST_RUNS + 4 * len(self.model.tasks):
            raise CannotSimulate(TOO_LONG)
        if isinstance(part, str):
            return self._task(part, trials) if trials.active.any() else trials
        if not overrides(part.structure, Structure.simulate):
            raise CannotSimulate(f"the structure {part.kind!r} has no simulation")
        parts: list[Play] = [partial(self._part, x) for x in part.parts]
        with blaming(part.culprit):
            return part.structure.simulate(parts, trials)

    def _task(self, task: str | None, trials: Trials) -> Trials:
        arrivals = {}
        for source, finish in trials.finishes.items():
            leg = self._leg(source, task)
            travels = trials.active & (finish[0] > -np.inf)
            for name, figure in leg.items():
                self.values[name] += figure * travels
            arrivals[source] = finish + self._by_duration(leg)
        start = finish = np.maximum.reduce(list(arrivals.values()))
        if task is not None:
            row = self.rows[self.model.column_of[task]]
            own = {name: measure.values[row] for name, measure in self.measures.items()}
            for name, figure in own.items():
                if self.measures[name].aggregate == "product":
                    self.values[name] *= np.where(trials.active, figure, 1)
                else:
                    self.values[name] += figure * trials.active
            self.counts += trials.active
            finish = start + self._by_duration(own)
        if self.rng is None:
            self.visits.append(Visit(task, start, finish, trials.finishes, arrivals))
        return replace(trials, runs=trials.runs + trials.active, finishes={task: finish})

    def _by_duration(self, figures: dict[str, float]) -> Floats:
        return np.array([0, *(figures.get(name, 0) for name in self.durations)], float)[:, None]

    def _leg(self, *ends: str | None) -> dict[str, float]:
        if (route := self._routes.get(Leg(*ends))) is None:
            return {}
        return {
            n: float(each.legs[route]) for n, each in self.measures.items() if each.legs is not None
        }
