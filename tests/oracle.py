"""A slow, obvious evaluator: settle every chance, unroll every loop, and walk the graph."""

import itertools
import math
from typing import NamedTuple

NEGLIGIBLE = 1e-11
MOST_OUTCOMES = 3000


class TooMany(Exception):
    pass


class Graph(NamedTuple):
    runs: tuple  # task names, in an order that respects the legs
    legs: tuple  # pairs of positions in `runs`


def firsts(graph):
    return [n for n in range(len(graph.runs)) if all(n != b for _, b in graph.legs)]


def lasts(graph):
    return [n for n in range(len(graph.runs)) if all(n != a for a, _ in graph.legs)]


def beside(one, other):
    shift = len(one.runs)
    return Graph(
        one.runs + other.runs, one.legs + tuple((a + shift, b + shift) for a, b in other.legs)
    )


def then(one, other):
    both = beside(one, other)
    links = tuple((a, b + len(one.runs)) for a in lasts(one) for b in firsts(other))
    return Graph(both.runs, both.legs + links)


def paired(join, these, those):
    merged = {}
    for (p, one), (q, other) in itertools.product(these, those):
        if p * q > NEGLIGIBLE:
            graph = join(one, other)
            merged[graph] = merged.get(graph, 0) + p * q
        if len(merged) > MOST_OUTCOMES:
            raise TooMany
    return [(p, graph) for graph, p in merged.items()]


def outcomes(spec):
    """Each way that the workflow can turn out, with its chance."""
    if isinstance(spec, str):
        return [(1.0, Graph((spec,), ()))]
    found = [(1.0, Graph((), ()))]
    if isinstance(spec, list) or "parallel" in spec:
        for part in spec if isinstance(spec, list) else spec["parallel"]:
            found = paired(then if isinstance(spec, list) else beside, found, outcomes(part))
        return found
    if "selective" in spec:
        branches = zip(spec["probabilities"], spec["selective"], strict=True)
        return [(p * q, graph) for p, branch in branches if p for q, graph in outcomes(branch)]
    if "network" in spec:
        tasks = list(spec["network"])
        legs = [(tasks.index(a), tasks.index(b)) for b in tasks for a in spec["network"][b]]
        return [(1.0, Graph(tuple(tasks), tuple(legs)))]
    if "count" in spec:
        return outcomes([spec["loop"]] * spec["count"])
    ended, body = [], outcomes(spec["loop"])
    while found := paired(then, found, body):
        ended += [(p * (1 - spec["repeat"]), graph) for p, graph in found]
        found = [(p * spec["repeat"], graph) for p, graph in found]
    return ended


def expected(ways, aggregate, run, leg):
    """`run(task)` and `leg(task, task)` give the figures; None is the demander."""

    def value(graph):
        names = graph.runs
        if aggregate == "product":
            return math.prod(map(run, names))
        if aggregate == "mean":
            return sum(map(run, names))
        out = {n: leg(None, names[n]) for n in firsts(graph)}
        back = {n: leg(names[n], None) for n in lasts(graph)}
        if aggregate == "total":
            inner = sum(leg(names[a], names[b]) for a, b in graph.legs)
            return sum(map(run, names)) + inner + sum(out.values()) + sum(back.values())
        finish = []
        for n, task in enumerate(names):
            arrivals = [finish[a] + leg(names[a], task) for a, b in graph.legs if b == n]
            finish.append(max(arrivals or [out[n]]) + run(task))
        return max((finish[n] + back[n] for n in back), default=0)

    total = sum(p * value(graph) for p, graph in ways)
    return total / sum(p * len(graph.runs) for p, graph in ways) if aggregate == "mean" else total


def random_workflow(rng, tasks, depth=3):
    """A nested workflow that uses each of `tasks` once."""
    if len(tasks) == 1 and (depth <= 0 or rng.random() < 0.6):
        return tasks[0]
    if depth <= 0:
        return list(tasks)
    cuts = sorted(rng.sample(range(1, len(tasks)), min(len(tasks) - 1, rng.randint(1, 2))))
    groups = [tasks[a:b] for a, b in itertools.pairwise([0, *cuts, len(tasks)])]
    parts = [random_workflow(rng, group, depth - 1) for group in groups]
    kind = rng.choice(
        ["sequence", "sequence", "parallel", "parallel", "selective", "loop", "network"]
    )
    if kind == "selective":
        parts += [[]] * (rng.random() < 0.6)
        odds = [rng.randint(1, 4) for _ in parts]
        return {kind: parts, "probabilities": [x / sum(odds) for x in odds]}
    if kind == "loop":
        return {kind: parts, **rng.choice([{"count": 2}, {"count": 3}, {"repeat": 0.05}])}
    if kind == "network":
        return {
            kind: {t: [x for x in tasks[:n] if rng.random() < 0.5] for n, t in enumerate(tasks)}
        }
    return parts if kind == "sequence" else {kind: parts}


def random_tables(rng, tasks, most_candidates=2, sites=4, whole=False):
    """Candidates and one-way routes. Small whole numbers make for many ties."""

    def figure(top):
        return rng.randint(0, 3) * 0.1 if whole else rng.uniform(0, top)

    names = [f"s{number}" for number in range(sites)]
    candidates = [
        {"task": task, "provider": f"{task}-{number}", "site": rng.choice(names)}
        | {"time": figure(10), "cost": figure(10), "success": 1 - figure(0.5)}
        | {"reliability": 1 - figure(0.5)}
        for task in tasks
        for number in range(rng.randint(1, most_candidates))
    ]
    ends = itertools.product(["demander", *names], repeat=2)
    transport = [
        {"from": a, "to": b, "time": figure(20), "cost": figure(20)}
        for a, b in ends
        if a != b or (a != "demander" and rng.random() < 0.3)
    ]
    return candidates, transport


def brute_front(model):
    """The values of the plans within the limits that none beats, comparing every pair."""
    values = model.evaluate(model.encoding.numbered(0, model.plan_count))
    costs = {
        tuple(row) for row in model.costs(values)[model.violation(values) == 0].round(9).tolist()
    }
    best = [a for a in costs if not any(a != b and all(map(float.__le__, b, a)) for b in costs)]
    return [tuple(model.signs * point) for point in best]
