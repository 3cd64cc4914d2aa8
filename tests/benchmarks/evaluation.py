"""Batch evaluation, and how it grows with the tasks: python -m tests.benchmarks.evaluation"""

import numpy as np

import scos_framework as scos
from tests.benchmarks.common import DATA, load, show, timed
from tests.helpers import rows_of

NAME, PLANS = "nested-30x40", 100_000


def renamed(spec, copy):
    if isinstance(spec, dict):
        return {key: renamed(value, copy) for key, value in spec.items()}
    if isinstance(spec, list):
        return [renamed(item, copy) for item in spec]
    return f"{spec}/{copy}" if isinstance(spec, str) else spec


def main():
    spec = load(NAME).workflow.spec
    rows, transport = (
        rows_of(DATA / "benchmark" / NAME / f"{x}.csv") for x in ("candidates", "transport")
    )
    show("tasks", "plans a second", "cost ÷ that of 30 tasks")
    base = None
    for copies in (1, 10):
        candidates = [
            row | {"task": renamed(row["task"], n)} for n in range(copies) for row in rows
        ]
        workflow = [renamed(spec, n) for n in range(copies)]
        model = scos.Problem(candidates, transport, workflow=workflow).model
        plans = np.random.default_rng(0).integers(model.sizes, size=(PLANS, len(model.tasks)))
        seconds = min(timed(model.evaluate, plans)[0] for _ in range(5))
        base = base or seconds
        show(len(model.tasks), round(PLANS / seconds), seconds / base)


if __name__ == "__main__":
    main()
