"""The time and memory that the programme takes, kept apart from its recurrence."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scos_framework.plugin import Model
from scos_plugins.algorithms.solvers.dp.labels import Labels, Layer
from scos_plugins.algorithms.solvers.dp.stages import Stage

BYTES_PER_STATE = 40
BYTES_PER_LINK = 8  # a label's parent and gene, kept to the end
BYTES_PER_GENE = 24  # of a finished plan, which is copied twice on its way to the archive


@dataclass
class Work:
    """How far the programme has come."""

    stage: int = 0
    extensions: int = 0  # labels made so far
    filtered: int = 0  # those of them that the grid left for the exact filter
    ahead: float = 0  # a hopeful guess of how many are to come
    bytes: int = 0
    started: float = field(default_factory=time.perf_counter)

    @property
    def nominal_seconds(self) -> float:
        """What a fast machine would have taken, for decisions that must not hang on the clock."""
        return 3e-8 * self.extensions + 5e-7 * self.filtered

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started


Watch = Callable[[Work], None]
"""Is shown the work often, and may stop the programme by raising."""


class Meter:
    """Counts what the programme does, and shows it to the watcher."""

    def __init__(self, model: Model, stages: Sequence[Stage], watch: Watch) -> None:
        self.work, self._watch = Work(), watch
        self._forecast = Forecast(model, stages)
        self._trail_bytes = 0

    def begin_stage(self, number: int, layer: Layer, in_block: bool) -> None:
        labels = layer.labels
        self._trail_bytes += BYTES_PER_LINK * len(labels)
        self.work.stage = number
        self.work.ahead = self._forecast.ahead(number, len(labels), layer.state_count, in_block)
        self.work.bytes = labels.bytes + self._trail_bytes
        self._watch(self.work)

    def extended(self, extensions: int, filtered: int) -> None:
        self.work.extensions += extensions
        self.work.filtered += filtered
        self.work.ahead -= extensions
        self._watch(self.work)

    def kept(self, labels: Labels) -> None:
        self.work.bytes += 2 * labels.bytes  # joining the pieces copies them
        self._watch(self.work)

    def before_states(self, count: int) -> None:
        self._afford(BYTES_PER_STATE * count)

    def before_plans(self, plans: int, tasks: int) -> None:
        self._afford(BYTES_PER_GENE * plans * tasks)

    def _afford(self, passing_bytes: int) -> None:
        self._watch(replace(self.work, bytes=self.work.bytes + passing_bytes))


class Forecast:
    """The states to come are known. Labels per state are guessed to grow with the root of depth."""

    def __init__(self, model: Model, stages: Sequence[Stage]) -> None:
        logs = {task: np.log(len(set(model.sites_of(task).tolist()))) for task in model.tasks}
        states = [np.exp(min(100, sum(logs[task] for task in stage.frontier))) for stage in stages]
        self.sizes = model.encoding.choices.sizes[[model.column_of[stage.task] for stage in stages]]
        self.work = np.array([1, *states[:-1]]) * self.sizes
        self.per_state, self.measured_at = 1.0, 1

    def ahead(self, number: int, labels: int, states: int, in_block: bool) -> float:
        """The extensions that stage `number` and all later ones will make."""
        # Inside a block labels swell for a while, which says less of what comes after it.
        per_state = np.sqrt(labels / states) if in_block else labels / states
        if not in_block or per_state > self.per_state:
            self.per_state, self.measured_at = per_state, max(1, number)
        growth = np.sqrt(np.arange(number + 1, len(self.work)) / self.measured_at)
        later = self.work[number + 1 :] * (1 + (self.per_state - 1) * growth)
        return float(labels * self.sizes[number] + later.sum())
