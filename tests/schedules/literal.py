"""Random shops, and the rules of a valid schedule applied hour by hour.

Nothing here uses scos, but for `loaded`. All times are whole hours from a Monday's midnight.
"""

import itertools
import random
from collections import Counter
from dataclasses import dataclass, field

import scos_framework as scos
from tests.helpers import write_problem

QUANTITIES = ["time", "tardiness", "late_jobs", "flow_time", "load", "max_load", "cost", "carbon"]
SITES = ["demander", "east", "west"]


@dataclass
class Drawn:
    jobs: dict = field(default_factory=dict)  # release, due, deadline, weight, site
    providers: dict = field(default_factory=dict)  # site, slots, hours, closed, idle, fixed
    quotes: dict = field(default_factory=dict)  # by task, then provider: time, cost, carbon
    links: dict = field(default_factory=dict)  # by task: (earlier task, kind, lag)
    legs: dict = field(default_factory=dict)  # by pair of sites: time, cost, carbon
    started: dict = field(default_factory=dict)  # by task: provider, start
    now: int = 0


def drawn(seed, sizes, providers=3, longest=4, *, hours=True):
    """A shop with `sizes[n]` tasks in job n. Each feature is there or not, by the seed."""
    rng, shop = random.Random(seed), Drawn()
    names = ["slots", "closed", "hours", "idle", "legs", "network", "lags", "homes", "now", "ends"]
    has = {name for name in names if rng.random() < 0.5}
    for one, other in itertools.combinations(SITES, 2):
        figures = [rng.randint(0, longest // 2) * ("legs" in has) for _ in range(3)]
        shop.legs[one, other] = shop.legs[other, one] = figures
    for number in range(providers):
        closes = rng.randint(0, 2 * longest)
        shop.providers[f"p{number}"] = {
            "site": rng.choice(SITES[1:]),
            "slots": rng.choice([1, 2]) if "slots" in has else 1,
            "hours": (rng.randint(0, 3), rng.randint(6, 16)) if hours and "hours" in has else None,
            "closed": [(closes, closes + rng.randint(1, longest))] * ("closed" in has),
            "idle": rng.randint(0, 5) * ("idle" in has),
            "fixed": rng.choice([0, 7]),
        }
    for number, size in enumerate(sizes):
        job, release = f"J{number}", rng.randint(0, longest)
        shop.jobs[job] = {
            "release": release,
            "due": release + rng.randint(1, longest * size),
            "deadline": release + 6 * longest * size if "ends" in has and not number else None,
            "weight": rng.randint(1, 3),
            "site": rng.choice(SITES) if "homes" in has else SITES[0],
        }
        tasks = [f"{job}/t{at}" for at in range(size)]
        for at, task in enumerate(tasks):
            shop.quotes[task] = {
                provider: [rng.randint(0, longest), rng.randint(1, 9), rng.randint(1, 9)]
                for provider in sorted(rng.sample(sorted(shop.providers), 2))
            }
            earlier = tasks[:at][-1:]
            if "network" in has and at:
                earlier = rng.sample(tasks[:at], rng.randint(1, min(at, 2)))
            shop.links[task] = [
                (x, rng.choice(["FS", "FS", "SS", "FF"]), rng.randint(0, 2))
                if "lags" in has
                else (x, "FS", 0)
                for x in earlier
            ]
    if "now" in has:
        provider = min(shop.quotes["J0/t0"])
        start = shop.jobs["J0"]["release"] + longest // 2
        while not is_open(shop, provider, start):
            start += 1
        shop.started, shop.now = {"J0/t0": (provider, start)}, start + 1
    return shop


def loaded(shop, folder, optimise):
    """The shop as a user would write it."""

    def text(head, rows):
        cells = (("" if x is None else str(x) for x in row) for row in rows)
        return "\n".join([head, *map(",".join, cells)]) + "\n"

    def links(task):
        return "; ".join(f"{x.split('/')[1]} {kind}+{lag}" for x, kind, lag in shop.links[task])

    def working(hours):
        return hours and f"Mon-Fri {hours[0]:02}:00-{hours[1]:02}:00"

    firms = shop.providers
    tables = {
        "candidates": text(
            "job,task,predecessors,provider,site,time (h),cost,carbon",
            [
                [*task.split("/"), links(task), provider, firms[provider]["site"], *figures]
                for task, own in shop.quotes.items()
                for provider, figures in own.items()
            ],
        ),
        "jobs": text(
            "job,release,due,deadline,weight,site",
            [[name, *job.values()] for name, job in shop.jobs.items()],
        ),
        "providers": text(
            "provider,slots,working,idle_carbon,fixed_cost",
            [
                [name, x["slots"], working(x["hours"]), x["idle"], x["fixed"]]
                for name, x in firms.items()
                if any(name in own for own in shop.quotes.values())
            ],
        ),
        "transport": text(
            "from,to,time (h),cost,carbon", [[*pair, *x] for pair, x in shop.legs.items()]
        ),
    }
    quoting = {provider for own in shop.quotes.values() for provider in own}
    if closed := [[name, *span] for name in sorted(quoting) for span in firms[name]["closed"]]:
        tables["closed"] = text("provider,from,to", closed)
    if shop.started:
        rows = [[*task.split("/"), *facts] for task, facts in shop.started.items()]
        tables["progress"] = text("job,task,provider,start", rows)
    toml = f"optimise = {optimise}\n[schedule]\nstart = 2027-03-01\nnow = {shop.now}\n"
    return scos.load(write_problem(folder, toml, **tables))


def is_open(shop, provider, hour):
    terms = shop.providers[provider]
    if any(begins <= hour < ends for begins, ends in terms["closed"]):
        return False
    opens, closes = terms["hours"] or (0, 24)
    return opens <= hour % 24 < closes and (not terms["hours"] or hour // 24 % 7 < 5)


def finish_of(shop, task, provider, start):
    left, hour = shop.quotes[task][provider][0], start
    while left:
        left -= is_open(shop, provider, hour)
        hour += 1
    return hour


def valued(shop, plan, starts):
    """All of a schedule's quantities, or else a text that says why it is not valid."""
    assert all(start == int(start) for start in starts.values())
    starts = {task: int(start) for task, start in starts.items()}
    finishes = {task: finish_of(shop, task, plan[task], starts[task]) for task in plan}
    site = {task: shop.providers[plan[task]]["site"] for task in plan}
    journeys, completions = [], Counter()

    def journey(origin, target):
        journeys.append(shop.legs.get((origin, target), [0, 0, 0]))
        return journeys[-1][0]

    senders = {x for own in shop.links.values() for x, kind, _ in own if kind == "FS"}
    for task, start in starts.items():
        name = task.split("/")[0]
        job = shop.jobs[name]
        ready = job["release"]
        if all(kind != "FS" for _, kind, _ in shop.links[task]):
            ready += journey(job["site"], site[task])
        for earlier, kind, lag in shop.links[task]:
            if kind == "FS":
                ready = max(ready, finishes[earlier] + lag + journey(site[earlier], site[task]))
            elif kind == "SS":
                ready = max(ready, starts[earlier] + lag)
            elif finishes[task] < finishes[earlier] + lag:
                return f"{task} finishes too soon"
        if task in shop.started:
            if (plan[task], start) != shop.started[task]:
                return f"{task} has moved"
        elif start < max(ready, shop.now):
            return f"{task} starts too soon"
        if finishes[task] > start and not is_open(shop, plan[task], start):
            return f"{task} starts while its provider is closed"
        back = 0 if task in senders else journey(site[task], job["site"])
        completions[name] = max(completions[name], finishes[task] + back)

    held = Counter((plan[x], hour) for x in plan for hour in range(starts[x], finishes[x]))
    if any(count > shop.providers[provider]["slots"] for (provider, _), count in held.items()):
        return "a provider is overbooked"
    jobs = [job | {"end": completions[name]} for name, job in shop.jobs.items()]
    if any(job["deadline"] is not None and job["end"] > job["deadline"] for job in jobs):
        return "a deadline is missed"

    loads, idle_carbon = Counter(), 0
    for task, provider in plan.items():
        loads[provider] += shop.quotes[task][provider][0]
    for provider in loads:
        busy = [hour for firm, hour in held if firm == provider]
        between = range(min(busy, default=0), max(busy, default=0))
        idle = [x for x in between if x not in busy and is_open(shop, provider, x)]
        idle_carbon += len(idle) * shop.providers[provider]["idle"]
    paid = [*journeys, *(shop.quotes[task][provider] for task, provider in plan.items())]
    return {
        "time": max(completions.values()),
        "tardiness": sum(job["weight"] * max(0, job["end"] - job["due"]) for job in jobs),
        "late_jobs": sum(job["end"] > job["due"] for job in jobs),
        "flow_time": sum(job["weight"] * (job["end"] - job["release"]) for job in jobs),
        "load": sum(loads.values()),
        "max_load": max(loads.values()),
        "cost": sum(x[1] for x in paid) + sum(shop.providers[firm]["fixed"] for firm in loads),
        "carbon": sum(x[2] for x in paid) + idle_carbon,
    }


def assert_valid(shop, result):
    """Every plan of the front is valid, and has the values that it says."""
    for entry in result.front:
        values = valued(shop, entry.plan, entry.starts)
        assert isinstance(values, dict), values
        assert entry.values == {name: values[name] for name in entry.values}


def listed_front(shop, names, horizon):
    """By trying every provider and every start up to the horizon, for each task."""
    tasks, found = list(shop.quotes), set()
    hours = [
        [shop.started[task][1]]
        if task in shop.started
        else range(max(shop.now, shop.jobs[task.split("/")[0]]["release"]), horizon)
        for task in tasks
    ]
    for providers in itertools.product(*shop.quotes.values()):
        plan = dict(zip(tasks, providers, strict=True))
        for starts in itertools.product(*hours):
            values = valued(shop, plan, dict(zip(tasks, starts, strict=True)))
            if isinstance(values, dict):
                found.add(tuple(values[name] for name in names))
    return sorted(
        point
        for point in found
        if not any(x != point and all(map(int.__le__, x, point)) for x in found)
    )
