"""Other people's problems, beside HiGHS alone: python -m tests.benchmarks.published [PART...]

`SCOS_REFERENCE_DATA` names their folder. The parts are the functions in PARTS. Names of problems
may follow `optima`.
"""

import os
import sys
from pathlib import Path

import numpy as np

import scos_framework as scos
from scos_plugins.algorithms.solvers.annealing.kernel import anneal
from tests.benchmarks import peers
from tests.benchmarks.common import DATA, medians, show, timed, values_of
from tests.benchmarks.textbook import Textbook
from tests.helpers import rows_of
from tests.problems import project

FOLDER, SECONDS = Path(os.environ.get("SCOS_REFERENCE_DATA", "")), 10


def worst_excess(values, front):
    """The most by which the plans are dearer than the true front, in percent.

    Only the deadlines that they can meet count, so read it beside their fastest time.
    """
    time, cost = values.T
    return 100 * max(
        cost[time <= day].min() / least - 1 for day, least in front if day >= time.min()
    )


def projects():
    show("project", "solver", "s", "fastest", "true", "worst excess, %")
    for name in ("81-activities", "146-activities"):
        folder = FOLDER / "projects" / name
        front = [(float(x["time"]), float(x["cost"])) for x in rows_of(folder / "front.csv")]
        problem = scos.load(folder)
        seconds, result = timed(scos.solve, problem)
        assert {min(front), max(front)} <= set(map(tuple, values_of(result).tolist()))
        for solver, (taken, values) in {
            f"auto: {result.status}, {result.recommendation}": (seconds, values_of(result)),
            "pygmo NSGA-II": timed(peers.run_pygmo, problem.model, 0, seconds=SECONDS),
            "pymoo NSGA-II": timed(peers.run_pymoo, problem.model, 0, seconds=SECONDS),
        }.items():
            show(
                name, solver, taken, values[:, 0].min(), min(front)[0], worst_excess(values, front)
            )


def larger_projects():
    """Generated networks. HiGHS alone gives the least cost at eight deadlines, in 10 s each."""
    show("activities", "auto, s", "plans", "fastest", "true", "worst excess, %", "recommendation")
    for size in (200, 300):
        problem = project(size)
        seconds, result = timed(scos.solve, problem)
        times, fastest = values_of(result)[:, 0], Textbook(problem).least({"time": 1})
        front = [
            (day, Textbook(problem.replace(limits={"time": {"max": day}})).least({"cost": 1}, 10))
            for day in np.linspace(fastest, times.max(), 8).round().tolist()
        ]
        excess = worst_excess(values_of(result), front)
        show(size, seconds, len(times), times.min(), fastest, excess, result.recommendation)


def whole_front():
    problem = scos.load(FOLDER / "projects" / "146-activities")
    ours, result = timed(scos.solve, problem, "exact")
    theirs, points = timed(Textbook(problem).front)
    show("exact, s", "plans", "status", "a loop of HiGHS calls, s", "plans")
    show(ours, len(result.front), result.status, theirs, len(points))


def optima():
    show(
        "problem", "auto --no-front", "gap", "s", "HiGHS alone", "s", "within 1.25 times and 0.2 s"
    )
    deadline = {"optimise": ["cost"], "limits.time.max": 480}
    for name, settings, weights in [
        ("projects/81-activities", {"decision.prices.time": 2000}, {"cost": 1, "time": 2000}),
        ("projects/146-activities", {"decision.prices.time": 4000}, {"cost": 1, "time": 4000}),
        ("projects/146-activities", deadline, {"cost": 1}),
        *((f"many-limits/{name}", {}, {"profit": -1}) for name in ("I06", "I07", "I13")),
        *((f"fixed-charges/cap{number}", {}, {"cost": 1}) for number in (72, 131, 134)),
        *((f"capacity/{x}", {}, {"cost": 1}) for x in ("gap12-0", "c05100", "c10200", "d10100")),
        (DATA / "faults" / "search" / "discounts", {}, {"cost": 1}),
    ]:
        if not ONLY or Path(name).name in ONLY:
            beside_highs(Path(name).name, scos.load(FOLDER / name, settings), weights)


def beside_highs(name, problem, weights):
    """Medians of three runs, taken in turns. Our time is that of the search."""
    anneal.load()  # so that all our work is on the clock
    runs = []
    for seed in range(3):
        result = scos.solve(problem, front=False, seed=seed)
        value = sum(weight * result.best.values[key] for key, weight in weights.items())
        theirs, least = timed(Textbook(problem).least, weights, SECONDS)
        gap, ours = result.recommendation["gap"], result.algorithm["seconds"]
        runs.append((abs(value), gap, ours, abs(least), theirs))
    value, gap, ours, least, theirs = medians(runs)
    show(
        name,
        value,
        f"{gap:.2%}" if gap else "proved",
        ours,
        least,
        theirs,
        ours <= 1.25 * theirs + 0.2,
    )


PARTS = [projects, larger_projects, whole_front, optima]
ONLY = set(sys.argv[1:]) - {part.__name__ for part in PARTS}

if __name__ == "__main__":
    for part in PARTS:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
