"""Seeded random problems, small enough to list."""

import random
from pathlib import Path

import numpy as np

import scos_framework as scos
from tests import oracle
from tests.helpers import rows_of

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


def mixed_problem(seed, folder):
    """A generated problem of any size, with some of each feature. Also gives a label for it."""
    rng = random.Random(seed)
    tasks, candidates = rng.choice([8, 15, 30, 60, 120]), rng.choice([4, 8, 15, 30])
    structures = rng.sample(["parallel", "selective", "loop", "network"], rng.choice([0, 0, 1, 3]))
    features = [x for x in ("transport", "charges", "rules", "limits") if rng.random() < 0.5]
    providers = candidates * rng.choice([1, 2, 3])
    mix = dict.fromkeys(structures, 0.2)
    scos.generate(
        folder, tasks=tasks, candidates=candidates, providers=providers, mix=mix, seed=seed
    )
    whole = scos.load(folder)

    terms = rows_of(Path(folder) / "providers.csv")
    dearness = rng.choice([1, 5, 25]) * ("charges" in features)
    for row in terms:
        row["fixed_cost"] = dearness * float(row["fixed_cost"])
        row["fixed_carbon"] = dearness * rng.randint(2, 8)
    discounts = [
        {"discount": f"{rng.randint(2, 9)}%", "provider": name, "from": rng.randint(2, 6) * 100}
        for name in sorted(set(whole.model.companies))[:4]
    ]
    capacity, count = whole.settings["rules"]
    rules = rng.choice([[capacity], [count], [capacity, count], [count, *discounts]])
    is_product = rng.random() < 0.4
    problem = scos.Problem(
        rows_of(Path(folder) / "candidates.csv"),
        rows_of(Path(folder) / "transport.csv") if "transport" in features else None,
        tables={"providers": terms},
        workflow=whole.settings["workflow"],
        rules=rules if "rules" in features else [],
        optimise=["time", "cost", "carbon", "reliability"],
        objectives={"reliability": {"aggregate": "product"}} if is_product else {},
    )

    limits, model = {}, problem.model
    if "limits" in features:  # a little tighter than random plans can meet
        values = model.evaluate(model.encoding.random(200, np.random.default_rng(seed)))
        for column in rng.sample(range(3), rng.randint(1, 2)):
            limits[model.objectives[column]] = {"max": float(0.97 * values[:, column].min())}
    optimise = rng.sample(model.objectives, rng.randint(1, 4))
    features += ["product"] * (is_product and "reliability" in optimise)
    label = f"{tasks} × {candidates}, {' '.join([*structures, *features])}: {' '.join(optimise)}"
    return problem.replace(optimise=optimise, limits=limits), label
