"""This checkout beside an earlier release: python -m tests.benchmarks.release [WORD]

Each figure comes from a process of its own, and the two versions take turns. WORD picks the rows
whose title has it.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import moocore
import numpy as np

import scos_framework as scos
from tests.benchmarks.auto import NAMES, OTHERS
from tests.benchmarks.common import DATA, medians, quality, show, timed
from tests.helpers import ROOT

RELEASE, ROUNDS = "9d3451a", 5
PREAMBLE = f"""
import sys
sys.path.append({str(ROOT)!r})
from tests.benchmarks.common import *
"""
SCRIPTS = {
    "exact, chain-12x12, s": "print(timed(scos.solve, load('chain-12x12'), 'exact')[0])",
    "nsga2, 20,000 evaluations, s": """
p = load('chain-20x50')
print(min(scos.solve(p, 'nsga2', evaluations=20000).algorithm['seconds'] for _ in range(5)))""",
    "100,000 evaluations of nested-30x40, s": """
m = load('nested-30x40').model
plans = np.random.default_rng(0).integers(m.sizes, size=(100000, 30))
print(min(timed(m.evaluate, plans)[0] for _ in range(5)))""",
}
COMMANDS = {
    "process: the example, s": ["solve", "cylinder-head"],
    "process: exact on chain-12x12, s": [
        *("solve", DATA / "benchmark" / "chain-12x12", "--algorithm", "exact")
    ],
}
LOADED = {
    "loading 2,000 × 500, s": {"tasks": 2000, "candidates": 500, "sites": 500},
    "loading a million legs, s": {"tasks": 5, "candidates": 100, "sites": 1414},
}


@contextmanager
def versions():
    """The folders of the release and of this checkout."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(
            ["git", "-C", ROOT, "archive", RELEASE, "scos_framework", "plugins"]
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder), ROOT


@contextmanager
def generated(recipe):
    with tempfile.TemporaryDirectory() as folder:
        scos.generate(folder, **recipe)
        yield folder


def python(version, *arguments):
    """What Python prints with that version of scos."""
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(version), str(version / "plugins")])}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, cwd=version, env=env, stderr=subprocess.DEVNULL)


def printed(version, script):
    return json.loads(python(version, "-c", PREAMBLE + script))


def process_seconds(version, arguments):
    return timed(python, version, "-m", "scos_framework", *arguments)[0]


def least_times(both, title, measure, job, rounds=ROUNDS):
    rows = [[measure(version, job) for version in both] for _ in range(rounds)]
    then, now = map(min, zip(*rows, strict=True))  # noise only ever adds time
    show(title, then, now, now / then)


def fronts(both, folder):
    """The release's front in 2 s, and this checkout's in 0.5 s and in 2 s, by their true values."""
    model, found = scos.load(folder).model, []
    for version, seconds in zip((both[0], both[1], both[1]), (2, 0.5, 2), strict=True):
        solve = f"scos.solve(scos.load({str(folder)!r}), time_limit={seconds})"
        plans = printed(version, f"print(json.dumps([entry.plan for entry in {solve}.front]))")
        values = model.evaluate(np.array([model.genes(plan, "") for plan in plans]))
        found.append(values[:, : len(model.objectives)])
    return found


def against_best_known(both, name):
    return [quality(name, front) for front in fronts(both, DATA / "benchmark" / name)]


def against_their_union(both, label):
    with generated(OTHERS[label]) as folder:
        costs = [front * scos.load(folder).model.signs for front in fronts(both, folder)]
    union = moocore.filter_dominated(np.concatenate(costs))
    ideal, spread = union.min(axis=0), np.ptp(union, axis=0)
    *volumes, best = (moocore.hypervolume((x - ideal) / spread, ref=1.1) for x in (*costs, union))
    return [volume / best for volume in volumes]


def qualities(both, word):
    show("front quality", f"{RELEASE}, 2 s", "now, 0.5 s", "now, 2 s", "0.5 s ÷ then")
    for measure, names in ((against_best_known, NAMES), (against_their_union, OTHERS)):
        for name in (name for name in names if word in f"quality {name}"):
            then, *now = medians([measure(both, name) for _ in range(3)])
            show(name, then, *now, now[0] / then)


def main(word=""):
    show("", RELEASE, "now", "now ÷ then")
    with versions() as both:
        for measure, jobs in ((printed, SCRIPTS), (process_seconds, COMMANDS)):
            for title in (title for title in jobs if word in title):
                least_times(both, title, measure, jobs[title])
        for title in (title for title in LOADED if word in title):
            with generated(LOADED[title]) as folder:
                least_times(both, title, printed, f"print(timed(scos.load, {folder!r})[0])", 3)
        qualities(both, word)


if __name__ == "__main__":
    main(*sys.argv[1:])
