"""Seeded runs, whose fronts stay the same from release to release."""

import hashlib
import json

import scos_framework as scos
from tests.helpers import DATA

EVOLVED = (
    "cases/nested",
    "benchmark/limited-20x50",
    "benchmark/nested-30x40",
    "benchmark/sourcing-20x10",
    "chance/rework-in-parallel",
)
PROVED = ("cases/nested", "cases/network", "benchmark/chain-10x10")

RUNS = [
    (problem, algorithm)
    for problem in EVOLVED
    for algorithm in ("nsga2", "nsga2-sa", "pesa2", "mopso")
]
RUNS += [(problem, "exact") for problem in PROVED]


def digest(problem, algorithm):
    """A hash of the front's points, to ten digits."""
    result = scos.solve(scos.load(DATA / problem), algorithm, seed=3, evaluations=1500)
    points = sorted([f"{x * 1.000000123:.9e}" for x in e.values.values()] for e in result.front)
    return hashlib.sha256(json.dumps(points).encode()).hexdigest()[:16]
