"""`exact` beside a plain programme: python -m tests.benchmarks.exact"""

import os
from pathlib import Path

import moocore
import numpy as np

import scos_framework as scos
from tests.benchmarks.common import REFERENCE, load, medians, quality, show, timed, values_of
from tests.helpers import assert_published_front


def plain_programme(model):
    """For a series: one set of labels for each candidate, filtered by moocore. Values only."""
    measures = list(model.measures.values())
    runs = np.transpose([measure.values for measure in measures]) * model.signs  # sums, not means
    no_legs = np.zeros(model.routes.missing + 1)
    legs = np.transpose([no_legs if measure.legs is None else measure.legs for measure in measures])
    labels, sites = [np.zeros((1, len(measures)))], model.sites_of(None)
    for task in (*model.tasks, None):
        own = runs[model.span(task)] if task else np.zeros((1, len(measures)))
        merged = []
        for site, figures in zip(model.sites_of(task), own, strict=True):
            steps = legs[model.routes.between(sites, site)] + figures
            every = np.concatenate([some + step for some, step in zip(labels, steps, strict=True)])
            merged.append(moocore.filter_dominated(every.round(9)))
        labels, sites = merged, model.sites_of(task)
    return labels[0]


def main():
    show("problem", "plans", "front quality", "exact, s", "plain, s", "plain ÷ exact")
    for name in ("chain-10x10", "chain-12x12"):
        problem, times = load(name), []
        for _ in range(3):
            result = scos.solve(problem, "exact")
            plain_seconds, plain = timed(plain_programme, problem.model)
            assert len(result.front) == len(plain) == REFERENCE[name]["exact_front_size"]
            times.append((result.algorithm["seconds"], plain_seconds))
        ours, theirs = medians(times)
        show(name, len(result.front), quality(name, values_of(result)), ours, theirs, theirs / ours)
    if folder := os.environ.get("SCOS_REFERENCE_DATA"):
        show("knapsack", "plans", "status", "exact, s")
        for path in sorted(Path(folder).glob("knapsack/*/problem.toml")):
            result = scos.solve(scos.load(path), "exact")
            assert_published_front(result, path.parent)
            show(path.parent.name, len(result.front), result.status, result.algorithm["seconds"])


if __name__ == "__main__":
    main()
