"""Seeded problems with rules, and a slow reading of them that shares no code with the product."""

import itertools
import random
from collections import defaultdict
from typing import NamedTuple

import scos_framework as scos
from tests import oracle

SLACK = 1e-9


class Case(NamedTuple):
    candidates: list
    transport: list
    providers: dict
    pairs: list
    rules: list
    workflow: list
    optimise: list

    def problem(self, **settings):
        tables = {"providers": list(self.providers.values()), "pairs": self.pairs or None}
        own = {"workflow": self.workflow, "rules": self.rules, "optimise": self.optimise}
        return scos.Problem(
            self.candidates, self.transport or None, tables=tables, **own | settings
        )


def random_case(seed):
    rng = random.Random(seed)
    tasks, names = [f"t{n}" for n in range(rng.randint(2, 5))], list("ABCD")
    candidates = [
        {"task": task, "provider": name, "time": rng.randint(1, 9), "cost": rng.randint(5, 30)}
        for task in tasks
        for name in rng.sample(names, rng.randint(2, 3))
    ]
    names = sorted({row["provider"] for row in candidates})
    providers = {
        name: {"provider": name, "fixed_cost": rng.choice([0, 4, 15]), "room": rng.randint(8, 25)}
        | {"country": rng.choice(["DE", "PL"]), "local": rng.random() < 0.7}
        for name in names
    }
    transport = [
        {"from": a, "to": b, "time": rng.randint(0, 4), "cost": rng.randint(0, 6)}
        for a, b in itertools.combinations(["demander", *names], 2)
    ]
    workflow = rng.choice(
        [
            tasks,
            [{"parallel": tasks[:2]}, *tasks[2:]],
            [{"loop": tasks[:1], "count": 2}, *tasks[1:]],
            [*tasks[1:], {"selective": [tasks[0], []], "probabilities": [0.25, 0.75]}],
        ]
    )
    pairs = [_pair(rng, candidates) for _ in range(rng.randint(0, 3))]
    rules = [_rule(rng, tasks, candidates) for _ in range(rng.randint(1, 4))]
    optimise = rng.choice([["cost"], ["time", "cost"], ["cost", "providers", "time"]])
    transport = transport * (rng.random() < 0.6)
    return Case(candidates, transport, providers, pairs, rules, workflow, optimise)


def _two(rng, candidates):
    one = rng.choice(candidates)
    return one, rng.choice([row for row in candidates if row["task"] != one["task"]])


def _pair(rng, candidates):
    one, other = _two(rng, candidates)
    return {
        "task": rng.choice([one["task"], ""]),
        "provider": one["provider"],
        "other_task": rng.choice([other["task"], ""]),
        "other_provider": other["provider"],
        "cost": rng.choice([-7, -2, 5]),
    }


def _rule(rng, tasks, candidates):
    name = rng.choice(candidates)["provider"]
    return rng.choice(
        [
            {"same": rng.sample(tasks, 2)},
            {"different": rng.sample(tasks, min(len(tasks), rng.randint(2, 3)))},
            {"never": {row["task"]: row["provider"] for row in _two(rng, candidates)}},
            {"require": {"local": True}, "tasks": rng.sample(tasks, 1)},
            {"require": {"time": {"max": 8}}},
            {"count": rng.choice(["provider", "country"]), rng.choice(["min", "max"]): 2},
            {"sum": "time", "per": "provider", "max": "room"},
            {"sum": "cost", "per": "provider", "min": 15},
            {"sum": "cost", "per": rng.choice(["provider", "country"]), "max": "70%"},
            {"sum": "cost", "where": {"local": True}, "min": "30%"},
            *(
                {"discount": f"{share}%", "provider": name, "from": share + rng.randint(5, 25)}
                for share in (10, 25)
            ),
        ]
    )


def feasible_plans(case):
    """The values of each plan that keeps the rules, by its providers in the order of its tasks."""
    ways = oracle.outcomes(case.workflow)
    by_task = defaultdict(list)
    for row in case.candidates:
        runs = sum(chance * graph.runs.count(row["task"]) for chance, graph in ways)
        by_task[row["task"]].append(case.providers[row["provider"]] | row | {"runs": runs})
    plans = {}
    for rows in itertools.product(*by_task.values()):
        plan = {row["task"]: row for row in rows}
        if all(_holds(rule, plan) for rule in case.rules):
            values = _values(case, plan, ways)
            plans[tuple(row["provider"] for row in rows)] = tuple(map(values.get, case.optimise))
    return plans


def front_of(plans):
    points = {tuple(round(value, 9) for value in point) for point in plans.values()}
    return [
        a
        for a in points
        if not any(a != b and all(x <= y for x, y in zip(b, a, strict=True)) for b in points)
    ]


def _meets(row, conditions):
    return all(
        row[key] <= wanted["max"] if isinstance(wanted, dict) else row[key] == wanted
        for key, wanted in conditions.items()
    )


def _sum(rows, column):
    return sum(row[column] * row["runs"] for row in rows)


def _holds(rule, plan):
    rows = list(plan.values())
    if "same" in rule or "different" in rule:
        tasks = rule.get("same") or rule["different"]
        return len({plan[t]["provider"] for t in tasks}) == (1 if "same" in rule else len(tasks))
    if "never" in rule:
        return any(plan[task]["provider"] != name for task, name in rule["never"].items())
    if "require" in rule:
        return all(_meets(plan[task], rule["require"]) for task in rule.get("tasks", plan))
    if "count" in rule:
        return rule.get("min", 0) <= len({row[rule["count"]] for row in rows}) <= rule.get("max", 9)
    if "sum" not in rule:
        return True
    per, given = rule.get("per"), rule.get("min") or rule["max"]
    for group in {row.get(per) for row in rows}:
        own = [row for row in rows if row.get(per) == group]
        amount = _sum([row for row in own if _meets(row, rule.get("where", {}))], rule["sum"])
        bound = own[0].get(given, given)
        if isinstance(bound, str):
            bound = float(bound[:-1]) / 100 * _sum(rows, rule["sum"])
        if (amount < bound - SLACK) if "min" in rule else (amount > bound + SLACK):
            return False
    return True


def _values(case, plan, ways):
    legs = {frozenset([row["from"], row["to"]]): row for row in case.transport}

    def expected(name, aggregate):
        def leg(*ends):
            sites = frozenset(plan[task]["provider"] if task else "demander" for task in ends)
            return legs.get(sites, {}).get(name, 0)

        return oracle.expected(ways, aggregate, lambda task: plan[task][name], leg)

    cost, used = expected("cost", "total"), {row["provider"] for row in plan.values()}
    for name in used:
        spend = _sum([row for row in plan.values() if row["provider"] == name], "cost")
        tiers = [x for x in case.rules if x.get("provider") == name and spend >= x["from"] - SLACK]
        share = max((float(tier["discount"][:-1]) / 100 for tier in tiers), default=0)
        cost += case.providers[name]["fixed_cost"] - share * spend
    for pair in case.pairs:
        cost += pair["cost"] * any(
            (one["provider"], other["provider"]) == (pair["provider"], pair["other_provider"])
            and pair["task"] in ("", one["task"])
            and pair["other_task"] in ("", other["task"])
            for one, other in itertools.permutations(plan.values(), 2)
        )
    return {"time": expected("time", "duration"), "cost": cost, "providers": len(used)}
