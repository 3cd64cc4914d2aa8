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
    values = problem.model.evaluate(problem.model.plans_numbered(0, 5000))
    limits = {}
    for name in rng.sample(QUANTITIES, rng.randint(0, 3)):
        low, high = sorted(rng.choices(values[:, QUANTITIES.index(name)].tolist(), k=2))
        limits[name] = rng.choice(
            [{"min": low}, {"max": high}, {"max": low}, {"min": low, "max": high}]
        )
    return problem.replace(optimise=rng.sample(QUANTITIES, rng.randint(1, 4)), limits=limits)
