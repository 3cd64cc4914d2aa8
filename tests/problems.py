"""Seeded random problems, small enough to list."""

import random

import scos_framework as scos
from tests import oracle

QUANTITIES = ["time", "cost", "success", "reliability"]


def random_problem(seed):
    """Any structures, senses, limits on either side, ties, and perhaps forbidden routes."""
    rng = random.Random(seed)
    tasks = [f"t{number}" for number in range(rng.randint(1, 6))]
    candidates, transport = oracle.random_tables(rng, tasks, 4, whole=rng.random() < 0.5)
    options = {name: {"sense": rng.choice(["min", "min", "max"])} for name in QUANTITIES}
    options["success"]["aggregate"] = "product"
    if rng.random() < 0.25:
        transport = rng.sample(transport, len(transport) // 2)
    problem = scos.Problem(
        candidates,
        transport if rng.random() < 0.9 else None,
        workflow=[oracle.random_workflow(rng, tasks)],
        optimise=QUANTITIES,
        objectives=options,
        data={"missing_routes": "forbid"},
    )
    values = problem.model.evaluate(problem.model.encoding.numbered(0, 5000))
    limits = {}
    for name in rng.sample(QUANTITIES, rng.randint(0, 3)):
        low, high = sorted(rng.choices(values[:, QUANTITIES.index(name)].tolist(), k=2))
        limits[name] = rng.choice(
            [{"min": low}, {"max": high}, {"max": low}, {"min": low, "max": high}]
        )
    return problem.replace(optimise=rng.sample(QUANTITIES, rng.randint(1, 4)), limits=limits)


def project(size, seed=0):
    """A network of activities, each with modes that trade days against money."""
    rng = random.Random(seed)
    rows, network = [], {}
    for number in range(size):
        earlier = range(max(0, number - 14), max(0, number - 3))
        network[f"a{number}"] = [
            f"a{n}" for n in rng.sample(earlier, min(len(earlier), rng.randint(1, 3)))
        ]
        days, cost = rng.randint(20, 45), 50 * rng.randint(200, 900)
        for mode in range(rng.randint(3, 6)):
            rows.append({"task": f"a{number}", "provider": f"m{mode}", "time": days, "cost": cost})
            days, cost = days - rng.randint(1, 3), cost + 50 * rng.randint(20, 90)
    return scos.Problem(rows, workflow=[{"network": network}])
