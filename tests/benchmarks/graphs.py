"""Large graphs that are no blocks: python -m tests.benchmarks.graphs"""

import networkx as nx
import numpy as np

import scos_framework as scos
from tests.benchmarks.common import show, timed

TIME_LIMIT = 5


def tangled(tasks, choices, loops, forks=0):
    """A row of tasks, with jumps ahead, loops that overlap, and branches side by side."""
    rng = np.random.default_rng(0)
    names = [f"t{number}" for number in range(tasks)]
    graph = nx.path_graph(names, nx.DiGraph)
    places = rng.permutation(tasks - 20).tolist()
    for place in places[: choices + forks]:
        graph.add_edge(names[place], names[place + rng.integers(2, 20)])
    for place in places[:choices]:
        for own, chance in zip(graph[names[place]].values(), (0.8, 0.2), strict=True):
            own["probability"] = chance
    stride = tasks // (loops + 2)
    for loop in range(loops):
        graph.add_edge(names[(loop + 2) * stride], names[loop * stride + 1], repeat=0.1)
    return graph


def problem_for(graph):
    rng = np.random.default_rng(0)
    rows = [
        {"task": task, "provider": f"p{number}", "reliability": rng.uniform(0.99, 1)}
        | {"time": rng.uniform(5, 50), "cost": rng.uniform(5, 50)}
        for task in graph
        for number in range(10)
    ]
    legs = [
        {"from": f"p{a}", "to": f"p{b}", "time": rng.random(), "cost": rng.random()}
        for a in range(10)
        for b in range(a)
    ]
    objectives = {"reliability": {"aggregate": "product"}}
    problem = scos.Problem(rows, legs, workflow=graph, objectives=objectives)
    problem.model.evaluate(np.zeros((1, len(graph)), int))
    return problem


def outcome_of(graph):
    try:
        return problem_for(graph)
    except scos.InputError as error:
        return f"refused: {error}"[:110]


def main():
    show(
        "tasks, choices, loops, forks",
        "load, s",
        "÷ a plain row's",
        "search ÷ limit",
        "all ÷ limit",
        "outcome",
    )
    outcome_of(tangled(30, 2, 1))  # so that imports are not timed
    for shape in [
        (200, 30, 10),
        (2000, 300, 100),
        (200, 6, 0, 30),
        (200, 30, 0, 30),
        (200, 30, 10, 30),
    ]:
        plain, _ = timed(outcome_of, tangled(shape[0], 0, 0))
        loading, problem = timed(outcome_of, tangled(*shape))
        if isinstance(problem, str):
            show(str(shape), loading, loading / plain, "", "", problem)
        else:
            taken, result = timed(scos.solve, problem, time_limit=TIME_LIMIT)
            shares = result.algorithm["seconds"] / TIME_LIMIT, taken / TIME_LIMIT
            show(str(shape), loading, loading / plain, *shares, f"{len(result.front)} plans")


if __name__ == "__main__":
    main()
