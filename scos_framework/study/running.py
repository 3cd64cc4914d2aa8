"""Sees that each run of a study is done: it is stored already, declined, or performed now."""

from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from scos_framework import defaults
from scos_framework.errors import InputError
from scos_framework.problem.problem import Problem
from scos_framework.search.running import choose_algorithm
from scos_framework.study.design import Assignment, Design
from scos_framework.study.folder import RUNS
from scos_framework.study.keys import RunKeys, earlier_keys
from scos_framework.study.runs import StudyRun, store, stored


class StudyRuns:
    """Making one finds any fault in the algorithms' names and options, before anything runs."""

    def __init__(self, design: Design, problems: Mapping[str, Problem], out: Path) -> None:
        self._problems, self._out = problems, out
        self.run_keys = RunKeys()
        self._work: dict[str, tuple[Problem, Assignment]] = {}  # by key
        self.keys: dict[tuple[str, str, int], str] = {}  # by problem, algorithm and seed
        self.declined: dict[tuple[str, str], str] = {}  # the reason, by problem and algorithm
        self.done: dict[str, StudyRun] = {}
        self.errors: dict[str, str] = {}
        self.reused = 0

        proof = Assignment(defaults.PROVING_ALGORITHM, 0, design.reference_seconds, None)
        self.proofs = {x: self._enter(x, "The reference", proof) for x in problems if proof.seconds}
        choices = design.choices()
        for name in problems:
            # Seed by seed, so that a slow spell of the machine hits all the algorithms alike.
            for seed in range(design.seeds):
                for label, choice in choices.items():
                    job = Assignment(choice, seed, *design.budget())
                    if seed == 0 and (reason := _why_declined(problems[name], job)):
                        self.declined[name, label] = reason
                    if (name, label) not in self.declined:
                        self.keys[name, label, seed] = self._enter(name, label, job)

    def _enter(self, name: str, label: str, job: Assignment) -> str:
        try:
            key = self.run_keys.of(job, self._problems[name])
        except InputError as error:
            raise InputError(*(f"{label} on {name}: {fault}" for fault in error.faults)) from None
        self._work[key.stored] = self._problems[name], replace(job, sources=key.sources)
        return key.stored

    def perform(self, jobs: int, scheduler: str | None, progress: Callable[[float], None]) -> None:
        """Do those that are not stored, and store each as it ends."""
        from scos_framework.study.workers import outcomes

        self.done = {key: run for key in self._work if (run := self._stored(key))}
        self.reused = len(self.done.keys() & self.keys.values())
        progress(len(self.done) / max(1, len(self._work)))
        left = {key: item for key, item in self._work.items() if key not in self.done}
        with closing(outcomes(left, jobs, scheduler)) as ended:
            for key, outcome in ended:
                if isinstance(outcome, str):
                    self.errors[key] = outcome
                else:
                    store(self._path(key), outcome)
                    self.done[key] = outcome
                progress((len(self.done) + len(self.errors)) / len(self._work))

    def _stored(self, key: str) -> StudyRun | None:
        """The run, from this release or from an earlier one that gives the very same."""
        problem, job = self._work[key]
        if run := stored(self._path(key)):
            return run
        for earlier in earlier_keys(job, problem):
            if run := stored(self._path(earlier)):
                store(self._path(key), run)
                return run
        return None

    def _path(self, key: str) -> Path:
        return self._out / RUNS / f"{key}.npz"

    @property
    def failures(self) -> list[str]:
        return [
            f"{name}, {label}, seed {seed}: {self.errors[key]}"
            for (name, label, seed), key in self.keys.items()
            if key in self.errors
        ]


def _why_declined(problem: Problem, job: Assignment) -> str | None:
    with suppress(Exception):  # a fault is reported when the run is entered or performed
        inputs = problem.inputs
        chosen = choose_algorithm(inputs.settings.algorithm, job.algorithm, inputs.plugins)
        return chosen.plugin.declines(problem.model)
    return None
