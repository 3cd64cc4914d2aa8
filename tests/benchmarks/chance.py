"""Rework in four parallel branches, beside the last release: python -m tests.benchmarks.chance

Both fronts are judged by their true values, and plans that truly break the limit do not count.
"""

import json
import tempfile
from pathlib import Path

import moocore
import numpy as np

import scos_framework as scos
from scos_framework.formats.overrides import toml_text
from scos_framework.search.checking import checked_values
from tests.benchmarks.common import show, timed
from tests.benchmarks.release import python, versions

TASKS = [f"t{number}" for number in range(1, 31)]


def branch(tasks, loops):
    """Seven tasks, of which some may be done again, and one is needed only by chance."""
    steps = [{"loop": [task], "repeat": 0.25} for task in tasks[:loops]]
    return [*steps, *tasks[loops:-1], {"selective": [tasks[-1], []], "probabilities": [0.3, 0.7]}]


def write(folder, loops):
    scos.generate(folder, tasks=30, candidates=30, seed=loops)
    branches = [branch(TASKS[start : start + 7], loops) for start in range(1, 29, 7)]
    workflow = toml_text([TASKS[0], {"parallel": branches}, TASKS[-1]])
    tables = 'candidates = "candidates.csv"\ntransport = "transport.csv"'
    (folder / "problem.toml").write_text(f"workflow = {workflow}\n[data]\n{tables}\n")


def released_plans(source, folder, settings):
    sets = [f"--set={key}={value}" for key, value in settings.items()]
    printed = python(source, "-m", "scos_framework", "solve", folder, "--json", *sets)
    return [entry["plan"] for entry in json.loads(printed)["front"]]


def compare(source, folder, label, settings):
    problem = scos.load(folder, settings)
    seconds, result = timed(scos.solve, problem)
    model, fronts, broken = problem.model, [], []
    for plans in ([x.plan for x in result.front], released_plans(source, folder, settings)):
        values = checked_values(model, np.array([model.genes(plan, "") for plan in plans]))
        fronts.append(model.costs(values)[model.violation(values) == 0])
        broken.append(float(np.mean(model.violation(values) > 3e-3)))
    both = np.concatenate(fronts)
    low, spread = both.min(axis=0), np.ptp(both, axis=0)
    ours, theirs = (moocore.hypervolume((x - low) / spread, ref=1.1) for x in fronts)
    show(label, result.sampling, seconds, len(result.front), ours / max(theirs, 1e-9), *broken)
    return result


if __name__ == "__main__":
    show(
        "case",
        "sampling",
        "s",
        "plans",
        "hypervolume ÷ the release's",
        "over the limit",
        "the release's",
    )
    with tempfile.TemporaryDirectory() as scratch, versions() as (source, _):
        for loops in (1, 4):
            write(folder := Path(scratch, str(loops)), loops)
            free = compare(source, folder, f"{loops} loops a branch", {})
            limit = round(float(np.median([entry.values["time"] for entry in free.front])))
            compare(source, folder, "with a limit", {"limits.time.max": limit})
