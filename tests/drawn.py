"""Random graphs of any shape, and slow, obvious ways to value them."""

import itertools
import math

import networkx as nx
import numpy as np


def chances(rng, count):
    weights = rng.integers(1, 10, count)
    return (weights / weights.sum()).tolist()


def _forward(rng, tasks):
    """Acyclic, and every task can be reached from the first and leads on to the last."""
    graph = nx.DiGraph()
    graph.add_nodes_from(tasks)
    for place, task in enumerate(tasks[1:], start=1):
        graph.add_edge(tasks[rng.integers(place)], task)
    for place, task in enumerate(tasks[:-1]):
        for _ in range(rng.integers(0 if graph[task] else 1, 2 if graph[task] else 3)):
            graph.add_edge(task, tasks[rng.integers(place + 1, len(tasks))])
    return graph


def _make_choice(rng, graph, task):
    if len(graph[task]) > 1:
        for own, chance in zip(graph[task].values(), chances(rng, len(graph[task])), strict=True):
            own["probability"] = chance


def only_choices(rng, tasks, back_edges):
    """Edges lead back by `probability` or by `repeat`."""
    graph, repeating = _forward(rng, tasks), []
    for _ in range(back_edges):
        first, last = sorted(rng.integers(1, len(tasks) - 1, 2))
        repeating.append((tasks[last], tasks[first]))
    by_repeat = rng.random() < 0.5
    if not by_repeat:
        graph.add_edges_from(repeating)
    for task in tasks:
        _make_choice(rng, graph, task)
    for last, first in dict(repeating).items() if by_repeat else ():
        forward = nx.restricted_view(graph, [], [x for x in graph.edges if x in repeating])
        if nx.has_path(forward, first, last):
            graph.add_edge(last, first, repeat=rng.integers(1, 6) / 10)
    return graph


def forks_and_choices(rng, tasks):
    graph = _forward(rng, tasks)
    for task in tasks:
        if rng.random() < 0.5:
            _make_choice(rng, graph, task)
    return graph


def steps_from(graph, task):
    """The chance of each edge of a graph with only choices. None is the demander."""
    steps, rest = {}, 1.0
    for target, own in graph[task].items():
        if "repeat" in own:
            steps[target], rest = own["repeat"], 1 - own["repeat"]
    onward = {x: own.get("probability", 1) for x, own in graph[task].items() if x not in steps}
    return steps | {target: rest * chance for target, chance in (onward or {None: 1}).items()}


def by_markov_chain(graph, aggregate, run, leg):
    """`run(task)` and `leg(task, task)` give the figures. The first node is the start."""
    tasks = list(graph)
    steps = {task: steps_from(graph, task) for task in tasks}
    q = np.array([[steps[task].get(other, 0) for other in tasks] for task in tasks])
    figures = np.array([run(task) for task in tasks])
    if aggregate == "product":
        ends = np.array([steps[task].get(None, 0) for task in tasks])
        return np.linalg.solve(np.eye(len(tasks)) - figures[:, None] * q, figures * ends)[0]
    onward = [sum(p * leg(task, other) for other, p in steps[task].items()) for task in tasks]
    return leg(None, tasks[0]) + np.linalg.solve(np.eye(len(tasks)) - q, figures + onward)[0]


def by_listing(graph, aggregate, run, leg):
    """The same for a graph with no cycle: settle every choice, and value what is left."""
    choosing = [x for x in graph if any("probability" in own for own in graph[x].values())]
    start, expected = next(iter(graph)), 0.0
    for picks in itertools.product(*(graph[task] for task in choosing)):
        picked = dict(zip(choosing, picks, strict=True))
        settled = nx.DiGraph([(a, b) for a, b in graph.edges if picked.get(a, b) == b])
        settled = settled.subgraph({start, *nx.descendants(settled, start)})
        chance = math.prod(graph.edges[edge]["probability"] for edge in picked.items())
        expected += chance * _network(settled, start, aggregate, run, leg)
    return expected


def _network(graph, start, aggregate, run, leg):
    if aggregate == "product":
        return math.prod(map(run, graph))
    lasts = [task for task in graph if not graph[task]]
    if aggregate == "total":
        legs = [(None, start), *graph.edges, *((task, None) for task in lasts)]
        return sum(map(run, graph)) + sum(leg(*ends) for ends in legs)
    finish = {}
    for task in nx.topological_sort(graph):
        arrivals = [finish[other] + leg(other, task) for other in graph.pred[task]]
        finish[task] = max(arrivals or [leg(None, task)]) + run(task)
    return max(finish[task] + leg(task, None) for task in lasts)


def with_region(outer, task, inner):
    """The outer graph with the inner one in the place of a task."""
    first, *_, last = inner
    graph = nx.DiGraph()
    for node in outer:
        graph.add_nodes_from(inner if node == task else [node])
    graph.add_edges_from(inner.edges(data=True))
    for origin, target, own in outer.edges(data=True):
        graph.add_edge(
            last if origin == task else origin, first if target == task else target, **own
        )
    return graph


def drawn_problem(rng, graph, most_candidates=1):
    """Tables for a graph, and a function that gives a plan's `run` and `leg` for a quantity."""
    sites = ["demander", "x", "y", "z"]
    routes = {
        (a, b): {"time": int(rng.integers(1, 9)), "cost": int(rng.integers(1, 9))}
        for a in sites
        for b in sites
        if a != b
    }
    rows = {
        (task, f"{task}-{number}"): {
            "site": sites[rng.integers(1, 4)],
            "time": int(rng.integers(1, 20)),
            "cost": int(rng.integers(1, 20)),
            "reliability": int(rng.integers(80, 100)) / 100,
        }
        for task in graph
        for number in range(rng.integers(1, most_candidates + 1))
    }

    def figures(plan, name):
        def site(task):
            return rows[task, plan[task]]["site"] if task else "demander"

        def leg(origin, target):
            return routes.get((site(origin), site(target)), {}).get(name, 0)

        return lambda task: rows[task, plan[task]][name], leg

    candidates = [{"task": task, "provider": name, **own} for (task, name), own in rows.items()]
    transport = [{"from": a, "to": b, **own} for (a, b), own in routes.items()]
    return candidates, transport, figures
