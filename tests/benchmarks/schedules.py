"""Schedules beside their peers: python -m tests.benchmarks.schedules [PART ...]

The parts are large, huge, compiling, proofs, fronts, features, published and shops. Those with
published problems need SCOS_REFERENCE_DATA, and the peer of `shops` needs pyjobshop.
"""

import csv
import os
import resource
import statistics
import subprocess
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


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def pyjobshop_makespan(name, seconds):
    """CP-SAT's, as PyJobShop models the shop. The tasks of each job are in sequence."""
    import pyjobshop

    model = pyjobshop.Model()
    machines, tasks, latest = defaultdict(model.add_machine), {}, {}
    for row in rows_of(SHOPS / name / "candidates.csv"):
        job, key = row["job"], (row["job"], row["task"])
        if key not in tasks:
            tasks[key] = model.add_task()
            if job in latest:
                model.add_end_before_start(latest[job], tasks[key])
            latest[job] = tasks[key]
        model.add_mode(tasks[key], machines[row["provider"]], int(row["time"]))
    return model.solve(time_limit=seconds, num_workers=2, display=False).objective


def shops():
    excesses = defaultdict(list)
    for name, best in BEST_KNOWN.items():
        problem, makespans = scos.load(SHOPS / name), {}
        for seconds in (1, 10):
            found = [result.best.values["time"] for result in runs(problem, seconds)]
            makespans[f"auto, {seconds} s"] = statistics.median(found)
        makespans["PyJobShop, 10 s"] = pyjobshop_makespan(name, 10)
        show(name, best, *makespans.values())
        for solver, makespan in makespans.items():
            excesses[solver].append(100 * (makespan / best - 1))
    for solver, own in excesses.items():
        found = [excess for excess in own if np.isfinite(excess)]
        show(
            f"{solver}: solved, % over on average, at most", len(found), np.mean(found), max(found)
        )


def proofs():
    folders = [SHOPS / name for name in ("mk01", "kacem3", "yfjs03")]
    folders += sorted(x.parent for x in (DATA / "schedules").glob("*/problem.toml"))
    for folder in folders:
        for algorithm in ("cpsat", "auto"):
            results = runs(scos.load(folder), 10, algorithm)
            seconds = statistics.median(result.algorithm["seconds"] for result in results)
            statuses = {result.status for result in results}
            show(folder.name, algorithm, statuses, results[0].best.values, seconds)


def fronts():
    for name in ("jobs-30x8", "due-20x6"):
        for algorithm, seconds in [("auto", 2), ("auto", 10), ("nsga3", 10)]:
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
        ours, peers = runs(problem, 10), runs(problem, 100, "nsga2-sa")
        pairs = zip(map(values_of, ours), map(values_of, peers), strict=True)
        ratios = [volumes(*pair)[0] for pair in pairs]
        show(name, "auto over nsga2-sa with ten times as long", statistics.median(ratios))


def published():
    names = ["time", "load", "max_load"]
    for name in ("mk01", "mk06", "mk10"):
        rows = rows_of(SHOPS / name / "published-front.csv")
        theirs = np.array([[float(row[x]) for x in names] for row in rows])
        ours = scos.solve(scos.load(SHOPS / name, {"optimise": names}))
        show(name, "hypervolume over the published", volumes(values_of(ours), theirs)[0])


def large():
    problem = scos.load(DATA / "benchmark" / "jobs-200x10", {"optimise": ["time"]})
    result = scos.solve(problem)
    seconds = result.algorithm["seconds"]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    show("jobs-200x10", result.best.values, result.recommendation, seconds, f"{megabytes} MB")


def huge():
    """Ten copies of each job of jobs-200x10. The schedule is checked without the model."""
    folder = DATA / "benchmark" / "jobs-200x10"
    quotes, transport = rows_of(folder / "candidates.csv"), rows_of(folder / "transport.csv")
    quotes = [row | {"job": f"{row['job']}-{copy}"} for copy in range(10) for row in quotes]
    problem = scos.Problem(quotes, transport, optimise=["time"], schedule={})
    seconds, result = timed(scos.solve, problem)
    durations = {(x["job"], x["task"], x["provider"]): float(x["time"]) for x in quotes}
    legs = {(row["from"], row["to"]): float(row["time"]) for row in transport}
    free_from, goods = defaultdict(float), defaultdict(lambda: ("demander", 0.0, 0))
    for task, start in sorted(result.best.starts.items(), key=lambda item: item[1]):
        (job, step), provider = task.split("/"), result.best.plan[task]
        site, ready, done = goods[job]
        assert step == f"t{done + 1}"
        assert start >= max(free_from[provider], ready + legs.get((site, provider), 0))
        free_from[provider] = start + durations[job, step, provider]
        goods[job] = provider, free_from[provider], done + 1
    show(len(result.best.plan), result.best.values, result.algorithm["seconds"], seconds)


def compiling():
    """How much longer the first run on a machine takes than the second."""
    for name in ("jobs-30x8", "due-20x6"):
        with tempfile.TemporaryDirectory() as cache:
            problem = DATA / "benchmark" / name
            command = ["scos", "solve", problem, "--time-limit", "1", "--json"]
            options = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "capture_output": True}
            first, second = (timed(subprocess.run, command, **options)[0] for _ in range(2))
        show(name, "seconds of compiling", first - second)


if __name__ == "__main__":
    everything = (large, huge, compiling, proofs, fronts, features, published, shops)
    parts = {part.__name__: part for part in everything}
    for part in sys.argv[1:] or parts:
        parts[part]()
