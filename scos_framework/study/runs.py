"""One run of a study, and its file."""

import io
import json
import threading
import zipfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from scos_framework.arrays import Floats
from scos_framework.errors import InputError
from scos_framework.formats.writing import write_together
from scos_framework.pareto.dominance import pareto_filter
from scos_framework.pareto.thinning import thinned
from scos_framework.problem.problem import Problem
from scos_framework.registry.options import Config
from scos_framework.search.history import Generation
from scos_framework.search.running import Status, choose_algorithm, run_search
from scos_framework.search.search import Search
from scos_framework.study.design import Assignment
from scos_framework.study.keys import RunKeys

FORMAT = 1
CHECKPOINTS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)  # shares of the budget
MOST_PLANS_AT_CHECKPOINT = 2000

# Stock operators share the global random state, and timed runs must not share a process's time.
_ONE_AT_A_TIME = threading.Lock()


class Facts(TypedDict):
    """All that is stored of a run but its fronts."""

    format: int
    algorithm: str
    options: Config
    seed: int
    status: Status
    seconds: float
    evaluations: int
    history: list[Generation]
    checkpoints: list[dict[str, float]]  # the evaluations and seconds spent at each


@dataclass(frozen=True)
class StudyRun:
    """One algorithm on one problem with one seed."""

    facts: Facts
    front: Floats  # costs: signed so that less is better
    earlier: list[Floats]  # the front at each checkpoint


def perform(problem: Problem, job: Assignment) -> StudyRun:
    """Do one run, here or on a worker."""
    if RunKeys().of(job, problem).sources != job.sources:
        raise InputError("the worker's scos or plugins differ from those here")
    glimpses: list[list[Floats]] = []
    checkpoints: list[dict[str, float]] = []

    def observe(search: Search) -> None:
        budget = search.budget
        while len(glimpses) < len(CHECKPOINTS) and budget.fraction >= CHECKPOINTS[len(glimpses)]:
            glimpses.append(search.archive.glimpse())
            checkpoints.append({"evaluations": budget.spent, "seconds": budget.elapsed})

    chosen = choose_algorithm(
        problem.inputs.settings.algorithm, job.algorithm, problem.inputs.plugins
    )
    with _ONE_AT_A_TIME:
        outcome = run_search(
            problem.model,
            problem.inputs.plugins,
            chosen,
            seed=job.seed,
            seconds=job.seconds,
            evaluations=job.evaluations,
            observer=observe,
        )
    if outcome.interrupted:
        raise KeyboardInterrupt
    search, nothing = outcome.search, np.zeros((0, len(problem.model.objectives)))
    facts: Facts = {
        "format": FORMAT,
        "algorithm": chosen.name,
        "options": chosen.plugin.model_dump(mode="json"),
        "seed": job.seed,
        "status": outcome.status,
        "seconds": outcome.seconds,
        "evaluations": search.budget.spent,
        "history": search.history.entries(),
        "checkpoints": checkpoints,
    }
    front = np.array(outcome.best.costs) if outcome.best and search.archive.feasible else nothing
    return StudyRun(
        facts, front, [_front_of(np.concatenate([nothing, *seen])) for seen in glimpses]
    )


def _front_of(costs: Floats) -> Floats:
    best = costs[pareto_filter(np.ascontiguousarray(costs.T))]
    return best[thinned(best, MOST_PLANS_AT_CHECKPOINT, pace=0.8)] if len(best) else best


def store(path: Path, run: StudyRun) -> None:
    out = io.BytesIO()
    np.savez(out, np.frombuffer(json.dumps(run.facts).encode(), np.uint8), run.front, *run.earlier)
    write_together(path.parent, {path.name: out.getvalue()})


def stored(path: Path) -> StudyRun | None:
    """None if the run is not there or is damaged, so that it is done again."""
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            facts, front, *earlier = arrays.values()
        run = StudyRun(_facts().validate_json(facts.tobytes()), front, earlier)
    except (OSError, ValueError, EOFError, TypeError, zipfile.BadZipFile):
        return None
    shapes_fit = all(x.ndim == 2 and x.shape[1:] == front.shape[1:] for x in (front, *earlier))
    is_whole = shapes_fit and len(earlier) == len(run.facts["checkpoints"])
    return run if is_whole and run.facts["format"] == FORMAT else None


@cache
def _facts() -> TypeAdapter[Facts]:
    return TypeAdapter(Facts)
