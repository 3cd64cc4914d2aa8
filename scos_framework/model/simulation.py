"""Plays one plan out many times at once, with every chance settled and every loop unrolled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.errors import blaming
from scos_framework.model.blocks import Part
from scos_framework.model.formula import Leg
from scos_framework.model.model import Model

MOST_RUNS = 2000
TOO_LONG = f"it unrolls to more than {MOST_RUNS:,} steps"


class CannotSimulate(BaseException):
    """Says why. It passes through structures' code unblamed."""


class Visit(NamedTuple):
    """One run of a task in the likeliest trial. The task None is the return to the demander."""

    task: str | None
    start: Floats  # for each duration
    finish: Floats
    sources: dict[str | None, Floats]  # when the tasks directly before it finished
    arrivals: dict[str | None, Floats]


@dataclass(frozen=True)
class Trials:
    """All the trials at one point of the workflow."""

    _simulation: "Simulation"
    active: Mask  # the trials that come this way
    _runs: Ints  # a count that rises whenever a task runs
    _last: dict[str | None, Floats]  # when each last task finished; -inf where it is not one

    def where(self, condition: Mask) -> "Trials":
        """The trials for which `condition` holds."""
        return replace(self, active=self.active & condition)

    def choose(self, chances: Sequence[float]) -> list["Trials"]:
        """The trials split at random into one lot for each chance."""
        simulation = self._simulation
        simulation.by_chance |= max(chances) < 1
        drawn: Ints = np.array(np.argmax(chances))
        if simulation.rng:
            drawn = simulation.rng.choice(
                len(chances), len(self.active), p=np.divide(chances, sum(chances))
            )
        return [self.where(drawn == number) for number in range(len(chances))]

    def passes(self, repeat: float) -> Ints:
        """For each trial, how often something runs that runs again with the chance `repeat`."""
        simulation = self._simulation
        simulation.by_chance |= repeat > 0
        if simulation.rng:
            passes = simulation.rng.geometric(1 - repeat, len(self.active)) * self.active
            if passes.max() > MOST_RUNS:
                raise CannotSimulate(TOO_LONG)
            return passes
        return round(1 / (1 - repeat)) * self.active.astype(int)

    def after(self, branches: Sequence["Trials"]) -> "Trials":
        """These trials once the branches have ended. Where none ran a task, nothing changes."""
        runs = self._runs
        last: dict[str | None, Floats] = {}
        for branch in branches:
            ran = branch.active & (branch._runs > self._runs)
            runs = np.where(ran, np.maximum(runs, branch._runs), runs)
            last = _overlaid(last, branch._last, ran)
        return replace(self, _runs=runs, _last=_overlaid(last, self._last, runs == self._runs))


Play = Callable[[Trials], Trials]
"""Takes trials through one part of a structure."""


def _overlaid(
    last: dict[str | None, Floats], more: dict[str | None, Floats], where: Mask
) -> dict[str | None, Floats]:
    for task, finish in more.items():
        if (present := where & (finish[0] > -np.inf)).any():
            last[task] = np.where(present, finish, last.get(task, -np.inf))
    return last


class Simulation:
    """With no `rng` it plays one trial: the likeliest branches, and the mean number of passes."""

    def __init__(
        self, model: Model, plan: Ints, rng: np.random.Generator | None, trials: int = 1
    ) -> None:
        self.model, self.rng, self.plan, self.rows = model, rng, plan, plan + model.offsets
        self.measures = {name: each for name, each in model.measures.items() if not each.score}
        self.durations = [n for n, each in self.measures.items() if each.aggregate == "duration"]
        self.by_chance = False
        self.visits: list[Visit] = []
        self._legs, self._steps = set(model.legs), 0
        self.counts = np.zeros(trials)  # of task runs
        self.values = {
            name: np.full(trials, float(each.aggregate == "product"))
            for name, each in self.measures.items()
        }
        # Row 0 of a finish is a stand-in duration, so that there always is one.
        start = np.zeros((1 + len(self.durations), trials))
        first = Trials(self, np.ones(trials, bool), np.zeros(trials, int), {None: start})
        home = self._task(None, self._part(model.workflow.root, first))._last[None]
        self.values |= dict(zip(self.durations, home[1:], strict=True))

    def _part(self, part: Part, trials: Trials) -> Trials:
        self._steps += 1
        if self._steps > MOST_RUNS + 4 * len(self.model.tasks):
            raise CannotSimulate(TOO_LONG)
        if isinstance(part, str):
            return self._task(part, trials) if trials.active.any() else trials
        if not hasattr(part.structure, "simulate"):
            raise CannotSimulate(f"the structure {part.kind!r} has no simulation")
        parts: list[Play] = [partial(self._part, x) for x in part.parts]
        with blaming(part.culprit):
            return part.structure.simulate(parts, trials)

    def _task(self, task: str | None, trials: Trials) -> Trials:
        arrivals = {}
        for source, finish in trials._last.items():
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
            self.visits.append(Visit(task, start, finish, trials._last, arrivals))
        return replace(trials, _runs=trials._runs + trials.active, _last={task: finish})

    def _by_duration(self, figures: dict[str, float]) -> Floats:
        return np.array([0, *(figures.get(name, 0) for name in self.durations)], float)[:, None]

    def _leg(self, *ends: str | None) -> dict[str, float]:
        if Leg(*ends) not in self._legs:
            return {}
        route = self.model.route(self.plan, Leg(*ends))
        return {
            n: float(each.legs[route]) for n, each in self.measures.items() if each.legs is not None
        }
