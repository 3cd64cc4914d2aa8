"""The time and memory that the programme takes, kept apart from its recurrence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scos_framework.plugin import Model
from scos_plugins.algorithms.solvers.dp.labels import Labels, Layer
from scos_plugins.algorithms.solvers.dp.stages import Stage, log_site_counts

BYTES_PER_STATE = 40  # while the states are cut into batches
BYTES_PER_BACK_POINTER = 8  # a label's parent and gene, kept to the end
BYTES_PER_GENE = 24  # of a finished plan, which is copied twice on its way to the archive
SECONDS_PER_EXTENSION = 3e-8  # on a fast machine
SECONDS_PER_FILTERED = 5e-7  # for a label that goes through the exact filter
MOST_LOG_STATES = 100  # keeps the forecast from overflowing


@dataclass
class Work:
    """How far the programme has come."""

    stage: int = 0
    extensions: int = 0  # labels made so far
    filtered: int = 0  # those of them that the grid left for the exact filter
    ahead: float = 0  # a hopeful guess of how many are to come
    bytes: int = 0

    @property
    def nominal_seconds(self) -> float:
        """What a fast machine would have taken, for decisions that must not hang on the clock."""
        return SECONDS_PER_EXTENSION * self.extensions + SECONDS_PER_FILTERED * self.filtered


Watch = Callable[[Work], None]
"""Is shown the work often, and may stop the programme by raising."""


class Meter:
    """Counts what the programme does, and shows it to the watcher."""

    def __init__(self, model: Model, stages: Sequence[Stage], watch: Watch) -> None:
        self.work = Work()
        self._watch = watch
        self._forecast = Forecast(model, stages)
        self._trail_bytes = 0

    def begin_stage(self, number: int, layer: Layer, in_block: bool) -> None:
        labels = layer.labels
        self._trail_bytes += BYTES_PER_BACK_POINTER * len(labels)
        self.work.stage = number
        self.work.ahead = self._forecast.ahead(number, len(labels), layer.state_count, in_block)
        self.work.bytes = labels.bytes + self._trail_bytes
        self.show()

    def extended(self, extensions: int, filtered: int) -> None:
        self.work.extensions += extensions
        self.work.filtered += filtered
        self.work.ahead -= extensions
        self.show()

    def kept(self, labels: Labels) -> None:
        self.work.bytes += 2 * labels.bytes  # joining the pieces copies them
        self.show()

    def show(self) -> None:
        """Give the watcher a chance to stop the programme."""
        self._watch(self.work)

    def before_states(self, count: int) -> None:
        self._show_with(BYTES_PER_STATE * count)

    def before_plans(self, plans: int, tasks: int) -> None:
        self._show_with(BYTES_PER_GENE * plans * tasks)

    def _show_with(self, passing_bytes: int) -> None:
        """Let the watcher refuse memory that is needed only briefly, before it is taken."""
        self._watch(replace(self.work, bytes=self.work.bytes + passing_bytes))


class Forecast:
    """Guesses the work that is left.

    The states of later stages are known. The labels in each state are not, and are guessed to
    grow with the square root of the stage's number.
    """

    def __init__(self, model: Model, stages: Sequence[Stage]) -> None:
        log_sites = log_site_counts(model)
        states_after = []
        for stage in stages:
            log_states = sum(log_sites[task] for task in stage.frontier)
            states_after.append(np.exp(min(MOST_LOG_STATES, log_states)))
        states_before = np.array([1, *states_after[:-1]])
        columns = [model.column_of[stage.task] for stage in stages]
        self._candidates = model.encoding.choices.sizes[columns]  # (stages,)
        self._base_extensions = states_before * self._candidates  # with one label in each state
        self._labels_per_state = 1.0
        self._measured_at = 1  # the number of the stage at which that was seen

    def ahead(self, number: int, labels: int, states: int, in_block: bool) -> float:
        """The extensions that stage `number` and all later ones will make.

        `labels` and `states` count the layer before it. `in_block` says that its labels hold
        unfinished nodes, as they do inside a parallel block.
        """
        labels_per_state = labels / states
        if in_block:  # labels swell there for a while, which says less of what comes after
            labels_per_state = np.sqrt(labels_per_state)
        if not in_block or labels_per_state > self._labels_per_state:
            self._labels_per_state = labels_per_state
            self._measured_at = max(1, number)
        later_stages = np.arange(number + 1, len(self._base_extensions))
        growth = np.sqrt(later_stages / self._measured_at)
        later_labels_per_state = 1 + (self._labels_per_state - 1) * growth
        later_extensions = self._base_extensions[number + 1 :] * later_labels_per_state
        return float(labels * self._candidates[number] + later_extensions.sum())
