"""Seeded problems on a knife's edge, and a listing of them in exact fractions.

Thresholds and limits are missed or met by one cent, and some figures are placeholders from 1e6 to
1e15. Nothing here shares code with the product.
"""

import itertools
import random
from fractions import Fraction
from typing import NamedTuple

import scos_framework as scos

CENT = Fraction(1, 100)
ALLOWANCE = Fraction(1, 10**9)  # of a limit's bound
NAMES = "ABCD"
QUANTITIES = ("cost", "time", "score")  # more score is better
PRICES = {"cost": 1, "time": Fraction(25, 2), "score": 3}


class EdgeCase(NamedTuple):
    quotes: dict  # by task and provider, a figure for each quantity
    legs: dict  # by pair of sites, a cost and a time; or none at all
    fixed: dict  # by provider
    stages: list  # lists of tasks that run side by side
    optimise: list
    limits: tuple = ()  # of (quantity, side, bound)
    discounts: tuple = ()  # of (provider, share, from)
    caps: tuple = ()  # of (quantity, amount or None, share or None), for each provider

    def problem(self, **settings):
        rows = [
            {"task": task, "provider": name, **{key: float(x) for key, x in figures.items()}}
            for task, offers in self.quotes.items()
            for name, figures in offers.items()
        ]
        transport = [
            {"from": a, "to": b, **{key: float(x) for key, x in figures.items()}}
            for (a, b), figures in self.legs.items()
        ]
        rules = [
            {"discount": float(share), "provider": name, "from": float(start)}
            for name, share, start in self.discounts
        ]
        rules += [
            {"sum": name, "per": "provider", "max": f"{share * 100}%" if share else float(amount)}
            for name, amount, share in self.caps
        ]
        providers = [{"provider": name, "fixed_cost": float(x)} for name, x in self.fixed.items()]
        return scos.Problem(
            rows,
            transport or None,
            tables={"providers": providers or None},
            workflow=[{"parallel": tasks} if len(tasks) > 1 else tasks[0] for tasks in self.stages],
            optimise=self.optimise,
            objectives={"score": {"sense": "max"}},
            limits={name: {side: float(bound)} for name, side, bound in self.limits},
            rules=rules,
            **settings,
        )

    def plans(self):
        for names in itertools.product(*self.quotes.values()):
            yield dict(zip(self.quotes, names, strict=True))

    def given_to(self, plan, provider, name):
        return sum(self.quotes[task][who][name] for task, who in plan.items() if who == provider)

    def leg(self, origin, target, name):
        figures = self.legs.get((origin, target)) or self.legs.get((target, origin))
        return figures[name] if figures else 0

    def values(self, plan):
        chosen = {task: self.quotes[task][name] for task, name in plan.items()}
        cost = sum(figures["cost"] for figures in chosen.values())
        cost += sum(self.fixed.get(name, 0) for name in set(plan.values()))
        for provider, share, start in self.discounts:
            spend = self.given_to(plan, provider, "cost")
            if spend >= start * (1 - ALLOWANCE):
                cost -= share * spend
        ready = [("demander", 0)]
        for stage in [*self.stages, None]:
            stops = [(plan[x], chosen[x]["time"]) for x in stage] if stage else [("demander", 0)]
            cost += sum(self.leg(a, b, "cost") for a, _ in ready for b, _ in stops)
            ready = [
                (site, own + max(time + self.leg(origin, site, "time") for origin, time in ready))
                for site, own in stops
            ]
        score = sum(figures["score"] for figures in chosen.values())
        return {"cost": cost, "time": ready[0][1], "score": score}

    def is_feasible(self, plan, values):
        for name, side, bound in self.limits:
            excess = values[name] - bound if side == "max" else bound - values[name]
            if excess > ALLOWANCE * abs(bound):
                return False
        for name, amount, share in self.caps:
            loads = [self.given_to(plan, provider, name) for provider in NAMES]
            if max(loads) > (share * sum(loads) if share else amount) * (1 + ALLOWANCE):
                return False
        return True

    def feasible(self):
        """Each plan that keeps the limits and rules, with its values."""
        valued = ((plan, self.values(plan)) for plan in self.plans())
        return [(plan, values) for plan, values in valued if self.is_feasible(plan, values)]

    def costs(self, values):
        return [-values[name] if name == "score" else values[name] for name in self.optimise]


def edge_case(seed):
    rng = random.Random(seed)
    case = _with_placeholders(rng, _plain_case(rng))
    plans = list(case.plans())

    def near(amount):
        return amount + rng.choice([-CENT, 0, 0, CENT])

    for provider in rng.sample(_providers(case), rng.choice([0, 1, 1, 2])):
        start = max(CENT, near(case.given_to(rng.choice(plans), provider, "cost")))
        share = Fraction(rng.choice([2, 5, 10, 25]), 100)
        case = case._replace(discounts=(*case.discounts, (provider, share, start)))
    for name in rng.sample(QUANTITIES, rng.choice([0, 1, 1, 2])):
        side = "min" if (name == "score") == (rng.random() < 0.85) else "max"
        bound = near(case.values(rng.choice(plans))[name])
        case = case._replace(limits=(*case.limits, (name, side, bound)))
    if rng.random() < 0.4:
        name, plan = rng.choice(["cost", "time"]), rng.choice(plans)
        amount = near(max(case.given_to(plan, provider, name) for provider in NAMES))
        share = rng.choice([None, Fraction(1, 2), Fraction(3, 5), Fraction(4, 5)])
        case = case._replace(caps=((name, amount, share),))
    return case


def _providers(case):
    return sorted({name for offers in case.quotes.values() for name in offers})


def _plain_case(rng):
    dearest = rng.choice([10**4, 10**6, 10**7])  # in cents
    tasks = [f"t{number}" for number in range(rng.randint(3, 5))]
    quotes = {
        task: {
            name: {
                "cost": CENT * rng.randint(dearest // 10, dearest),
                "time": rng.randint(1, 99),
                "score": rng.randint(1, 20),
            }
            for name in rng.sample(NAMES, rng.randint(2, 4))
        }
        for task in tasks
    }
    stages = [[task] for task in tasks]
    if rng.random() < 0.5:
        at = rng.randrange(len(tasks) - 1)
        stages[at : at + 2] = [tasks[at : at + 2]]
    optimise = rng.choice(
        [
            ["cost"],
            ["cost"],
            ["time"],
            ["score"],
            ["cost", "time"],
            ["cost", "time"],
            ["cost", "score"],
        ]
    )
    case = EdgeCase(quotes, {}, {}, stages, optimise)
    if rng.random() < 0.3:
        for pair in itertools.combinations(["demander", *_providers(case)], 2):
            case.legs[pair] = {
                "cost": CENT * rng.randint(0, dearest // 5),
                "time": rng.randint(0, 9),
            }
    if rng.random() < 0.3:
        case.fixed.update({name: CENT * rng.randint(0, dearest) for name in _providers(case)})
    return case


def _with_placeholders(rng, case):
    quoted = [figures for offers in case.quotes.values() for figures in offers.values()]
    cells = [(figures, name) for figures in [*quoted, *case.legs.values()] for name in figures]
    cells += [(case.fixed, name) for name in case.fixed]
    sizes = [10 ** rng.randint(6, 15) - rng.choice([0, 1]) for _ in range(rng.randint(1, 2))]
    for holder, key in rng.sample(cells, rng.choice([0, 1, 2, 3, 6])):
        holder[key] = rng.choice(sizes)
    return case
