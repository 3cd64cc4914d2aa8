"""Other people's problems, beside HiGHS alone: python -m tests.benchmarks.published [PART...]

`SCOS_REFERENCE_DATA` names their folder. The parts are the functions in PARTS.
"""

import os
import sys
from pathlib import Path

import numpy as np

import scos_framework as scos
from tests.benchmarks import peers
from tests.benchmarks.common import show, timed, values_of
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
    show("problem", "auto", "s", "recommendation", "HiGHS alone", "s")
    deadline = {"optimise": ["cost"], "limits.time.max": 480}
    for name, settings, weights in [
        ("projects/81-activities", {"decision.prices.time": 2000}, {"cost": 1, "time": 2000}),
        ("projects/146-activities", {"decision.prices.time": 4000}, {"cost": 1, "time": 4000}),
        ("projects/146-activities", deadline, {"cost": 1}),
        *((f"many-limits/{name}", {}, {"profit": -1}) for name in ("I06", "I07", "I13")),
    ]:
        beside_highs(name, scos.load(FOLDER / name, settings), weights)


def coupled():
    show("problem", "auto", "s", "recommendation", "HiGHS alone", "s")
    for folder in (*sorted(FOLDER.glob("fixed-charges/cap*")), *sorted(FOLDER.glob("capacity/*"))):
        beside_highs(folder.name, scos.load(folder), {"cost": 1})


def beside_highs(name, problem, weights):
    ours, result = timed(scos.solve, problem)
    value = sum(weight * result.best.values[key] for key, weight in weights.items())
    theirs, least = timed(Textbook(problem).least, weights, SECONDS)
    show(name, abs(value), ours, result.recommendation, abs(least), theirs)


PARTS = [projects, larger_projects, whole_front, optima, coupled]

if __name__ == "__main__":
    for part in PARTS:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
