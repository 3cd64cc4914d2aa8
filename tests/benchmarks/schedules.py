"""Schedules beside their peers: python -m tests.benchmarks.schedules [PART ...]

The parts are shops, fronts, features, published and large. Those with published problems need
SCOS_REFERENCE_DATA.
"""

import csv
import os
import resource
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import moocore
import numpy as np

import scos_framework as scos
from tests.benchmarks.common import DATA, load, quality, show, timed, values_of

SHOPS = Path(os.environ.get("SCOS_REFERENCE_DATA", "")) / "job-shops"
SEEDS = range(3)
BEST_KNOWN = {  # from ScheduleOpt/benchmarks
    "mk06": 57,
    "mk07": 139,
    "mk10": 193,
    "mk13": 390,
    "mk15": 333,
    "dpp07a": 2254,
    "dpp18a": 2070,
    "seti5xyz": 1125,
    "la36_rdata": 1023,
    "behnke56": 390,
}


def runs(problem, seconds, algorithm="auto"):
    return [scos.solve(problem, algorithm, time_limit=seconds, seed=x, threads=2) for x in SEEDS]


def shops():
    excesses = defaultdict(list)
    for name, best in BEST_KNOWN.items():
        problem, makespans = scos.load(SHOPS / name), []
        for seconds in (1, 10):
            found = statistics.median(x.best.values["time"] for x in runs(problem, seconds))
            excesses[seconds].append(100 * (found / best - 1))
            makespans.append(found)
        show(name, best, *makespans)
    for seconds, own in excesses.items():
        show(f"% over in {seconds} s: mean, most", statistics.mean(own), max(own))


def fronts():
    for name in ("jobs-30x8", "due-20x6"):
        for algorithm, seconds in [("auto", 2), ("auto", 10), ("nsga3", 2)]:
            qualities = [quality(name, values_of(x)) for x in runs(load(name), seconds, algorithm)]
            show(name, algorithm, seconds, statistics.median(qualities))


def volumes(*fronts):
    """Their hypervolumes on one scale, as shares of the last one's."""
    together = moocore.filter_dominated(np.vstack(fronts))
    ideal, spread = together.min(axis=0), np.ptp(together, axis=0)
    own = [moocore.hypervolume((front - ideal) / spread, ref=1.1) for front in fronts]
    return [volume / own[-1] for volume in own]


def features():
    """Two slots at half the providers, and weekends closed."""
    for name in ("jobs-30x8", "due-20x6"):
        firms = load(name).model.shop.firms
        with tempfile.TemporaryDirectory() as folder:
            table = Path(folder) / "providers.csv"
            rows = [f"{firm},{1 + number % 2}" for number, firm in enumerate(firms)]
            table.write_text("\n".join(["provider,slots", *rows]))
            settings = {
                "data.providers": str(table),
                "objectives.time.unit": "h",
                "schedule.start": "2027-03-01",
                "schedule.working": "Mon-Fri 00:00-24:00",
            }
            problem = scos.load(DATA / "benchmark" / name, settings)
        ours, peer = (
            scos.solve(problem, time_limit=1),
            scos.solve(problem, "nsga2-sa", time_limit=10),
        )
        show(
            name, "auto in 1 s over nsga2-sa in 10 s", volumes(values_of(ours), values_of(peer))[0]
        )


def published():
    names = ["time", "load", "max_load"]
    for name in ("mk01", "mk06", "mk10"):
        with (SHOPS / name / "published-front.csv").open() as file:
            theirs = np.array([[float(row[x]) for x in names] for row in csv.DictReader(file)])
        ours = scos.solve(scos.load(SHOPS / name, {"optimise": names}))
        show(name, "hypervolume over the published", volumes(values_of(ours), theirs)[0])


def large():
    problem = scos.load(DATA / "benchmark" / "jobs-200x10", {"optimise": ["time"]})
    seconds, result = timed(scos.solve, problem)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    show("jobs-200x10", result.best.values, result.recommendation, seconds, f"{megabytes} MB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (large, fronts, features, published, shops)}
    for part in sys.argv[1:] or parts:
        parts[part]()
