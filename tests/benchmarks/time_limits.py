"""Runs with long steps, against their limit: python -m tests.benchmarks.time_limits"""

import numpy as np

import scos_framework as scos
from tests.benchmarks.common import DATA, load, show, timed


def dense_network(tasks=500):
    rng = np.random.default_rng(0)
    names = [f"t{n}" for n in range(tasks)]
    rows = [
        {"task": t, "provider": f"p{n}", "time": rng.uniform(5, 50), "cost": rng.uniform(5, 50)}
        for t in names
        for n in range(5)
    ]
    legs = [
        {"from": f"p{a}", "to": f"p{b}", "time": rng.random(), "cost": rng.random()}
        for a in range(5)
        for b in range(a)
    ]
    network = {t: [x for x in names[:n] if rng.random() < 0.3] for n, t in enumerate(names)}
    return scos.Problem(rows, legs, workflow=[{"network": network}])


def main():
    eight, dense = scos.load(DATA / "faults" / "solver" / "eight-objectives"), dense_network()
    six = eight.replace(optimise=[f"q{n}" for n in range(6)])
    show("run", "limit, s", "taken ÷ limit", "plans")
    for title, problem, algorithm, seconds in [
        ("exact, 8 objectives", eight, "exact", 10),
        ("auto, 8 objectives", eight, "auto", 3),
        ("nsga2, 8 objectives", eight, "nsga2", 5),
        ("sms-emoa, 6 objectives", six, "sms-emoa", 2),
        ("nsga2, a million plans", load("chain-20x50"), {"name": "nsga2", "population": 10**6}, 2),
        ("auto, a dense network of 500 tasks", dense, "auto", 2),
        ("exact, a dense network of 500 tasks", dense, "exact", 2),
        ("nsga2, a dense network of 500 tasks", dense, "nsga2", 2),
    ]:
        taken, result = timed(scos.solve, problem, algorithm, time_limit=seconds)
        show(title, seconds, taken / seconds, len(result.front))


if __name__ == "__main__":
    main()
