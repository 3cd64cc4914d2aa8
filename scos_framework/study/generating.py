"""Seeded synthetic problems."""

from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from scos_framework import defaults
from scos_framework.errors import InputError, suggestion
from scos_framework.formats.escaping import csv_text
from scos_framework.formats.overrides import toml_text
from scos_framework.formats.writing import write_new
from scos_framework.model.routes import DEMANDER
from scos_framework.registry.options import Options, validated

TASKS_IN = {defaults.PARALLEL: 3, defaults.SELECTIVE: 2, defaults.LOOP: 2, defaults.NETWORK: 4}
MOST_CANDIDATES = 2_000_000
REGIONS = 5
USUAL_TASK = 100  # its time and its cost
RULES = """rules = [
  { sum = "time", per = "provider", max = "capacity" },
  { count = "provider", max = MOST },
]
"""


class Recipe(Options):
    tasks: int = Field(ge=1, le=100_000)
    candidates: int = Field(ge=1)
    sites: int = Field(ge=1, le=2000)
    mix: dict[str, Annotated[float, Field(ge=0, le=1)]]
    geography: Literal["even", "clustered"]
    transport: float = Field(ge=0, le=1e6)
    seed: int = Field(ge=0)
    providers: int | None = Field(None, ge=1, le=2000)
    orders: int | None = Field(None, ge=1, le=100_000)


def generate(
    folder: str | PathLike[str],
    *,
    tasks: int = 10,
    candidates: int = 10,
    sites: int = 50,
    mix: Mapping[str, float] | None = None,
    geography: str = "even",
    transport: float = 1.0,
    seed: int = 0,
    providers: int | None = None,
    orders: int | None = None,
) -> list[Path]:
    """Write a problem into a folder, and return its files.

    `mix` gives the share of tasks in each structure, as in `{"parallel": 0.3}`; the rest are in
    series. `transport` scales all legs: at 1, a leg takes about a quarter as long as a task.
    With `providers`, that many quote for all the tasks, each at a site of its own. They then have
    fixed charges and capacities, and a rule caps how many of them a plan may use.

    With `orders`, that many jobs with due dates each need all the tasks, and are scheduled on
    shared providers that do one task at a time. By default there are twice as many providers as
    `candidates`, and they have no charges or rules.
    """
    if orders and not providers:
        providers = 2 * candidates
    size = {"tasks": tasks, "candidates": candidates, "sites": providers or sites, "mix": mix or {}}
    rest = {"geography": geography, "transport": transport, "seed": seed, "providers": providers}
    recipe = validated(Recipe, size | rest | {"orders": orders})
    if providers and providers < candidates:
        raise InputError(f"providers: {providers} are too few for {candidates} candidates a task")
    for name in recipe.mix.keys() - TASKS_IN:
        raise InputError(f"mix: unknown structure {name!r}{suggestion(name, TASKS_IN)}")
    if sum(recipe.mix.values()) > 1 + 1e-9:
        raise InputError("mix: the shares add up to more than 1")
    if orders and (by_chance := sorted(recipe.mix.keys() & {defaults.SELECTIVE, defaults.LOOP})):
        raise InputError(f"mix: {by_chance[0]} leaves tasks to chance, so cannot go with orders")
    if tasks * candidates * (orders or 1) > MOST_CANDIDATES:
        count = "orders × " * bool(orders) + "tasks × candidates"
        raise InputError(f"{count} is above the limit of {MOST_CANDIDATES:,}")
    rng = np.random.default_rng(seed)
    files = {
        "candidates.csv": csv_text(_candidates(recipe, rng)),
        "transport.csv": csv_text(_transport(recipe, rng)),
    }
    steps = "".join(f"  {toml_text(step)},\n" for step in _workflow(recipe, rng))
    rules = ""
    if orders:
        files["jobs.csv"] = csv_text(_jobs(recipe, orders, rng))
    elif providers:
        # Enough that most tasks have a choice among those in use, and room for half as much again.
        most = min(providers, max(3, round(np.log(4 * tasks) * providers / candidates)))
        files["providers.csv"] = csv_text(_providers(recipe, 1.5 * tasks / most, rng))
        rules = RULES.replace("MOST", str(most))
    tables = "".join(f'{name.removesuffix(".csv")} = "{name}"\n' for name in files)
    origin = str(recipe).removesuffix(" orders=None").removesuffix(" providers=None")
    files["problem.toml"] = (
        f"# Synthetic, from {origin}\nworkflow = [\n{steps}]\n{rules}\n[data]\n{tables}"
    )
    return write_new(Path(folder), files)


def _candidates(recipe: Recipe, rng: np.random.Generator) -> Iterator[list[object]]:
    """Faster and more reliable providers tend to cost more, so that objectives conflict."""
    yield ["task", "provider", "site", *defaults.OBJECTIVES]
    for task in range(1, recipe.tasks + 1):
        haste, care, luck, fuel = rng.random((4, recipe.candidates))
        size = rng.uniform(60, 140)
        figures = (
            (size * (1.35 - 0.7 * haste)).round(1),
            (size * (0.65 + 0.3 * haste + 0.1 * care + 0.3 * luck)).round(2),
            (size * (0.06 + 0.02 * haste + 0.06 * fuel)).round(3),
            (0.85 + 0.14 * care).round(3),
        )
        sites = rng.integers(recipe.sites, size=recipe.candidates) + 1
        names = [f"t{task}-p{number + 1}" for number in range(recipe.candidates)]
        if recipe.providers:
            sites = np.sort(rng.permutation(recipe.providers)[: recipe.candidates]) + 1
            names = [f"p{site}" for site in sites]
        for name, site, row in zip(names, sites, np.transpose(figures).tolist(), strict=True):
            yield [f"t{task}", name, f"s{site}", *row]


def _jobs(recipe: Recipe, orders: int, rng: np.random.Generator) -> Iterator[list[object]]:
    """Orders arrive faster than the providers can work, so that they compete, and some are late."""
    alone = recipe.tasks * USUAL_TASK
    all_work = orders * alone / recipe.sites
    yield ["job", "release", "due", "weight"]
    for number, release in enumerate(np.sort(rng.uniform(0, all_work / 2, orders)).tolist(), 1):
        due = release + alone + rng.uniform(0, all_work)
        yield [f"o{number}", round(release), round(due), int(rng.integers(1, 4))]


def _providers(recipe: Recipe, load: float, rng: np.random.Generator) -> Iterator[list[object]]:
    """`load` is how many usual tasks one of them has room for, on average."""
    yield ["provider", "fixed_cost", "capacity"]
    for number in range(1, recipe.sites + 1):
        charge, room = rng.uniform(0.2, 0.8), max(2, load * rng.uniform(0.8, 1.2))
        yield [f"p{number}", round(USUAL_TASK * charge), round(USUAL_TASK * room)]


def _transport(recipe: Recipe, rng: np.random.Generator) -> Iterator[list[object]]:
    places = rng.random((recipe.sites + 1, 2))
    if recipe.geography == "clustered":
        places = rng.random((REGIONS, 2))[rng.integers(REGIONS, size=len(places))] + 0.08 * places
    names = [DEMANDER, *(f"s{number + 1}" for number in range(recipe.sites))]
    yield ["from", "to", defaults.TIME, defaults.COST, defaults.CARBON]
    for origin, place in enumerate(places):
        hours = recipe.transport * (2 + 45 * np.hypot(*(places[origin + 1 :] - place).T))
        figures = np.transpose([hours.round(1), (hours / 2).round(2), (hours / 20).round(3)])
        for target, row in zip(names[origin + 1 :], figures.tolist(), strict=True):
            yield [names[origin], target, *row]


def _workflow(recipe: Recipe, rng: np.random.Generator) -> Iterator[object]:
    kinds: list[str | None] = []
    left = recipe.tasks
    for kind, share in sorted(recipe.mix.items()):
        blocks = min(
            max(round(share * recipe.tasks / TASKS_IN[kind]), share > 0), left // TASKS_IN[kind]
        )
        kinds += [kind] * blocks
        left -= blocks * TASKS_IN[kind]
    kinds += [None] * left
    names = (f"t{number}" for number in range(1, recipe.tasks + 1))
    for number in rng.permutation(len(kinds)):
        chosen = kinds[number]
        yield (
            _block(chosen, [next(names) for _ in range(TASKS_IN[chosen])], rng)
            if chosen
            else next(names)
        )


def _block(kind: str, tasks: list[str], rng: np.random.Generator) -> dict[str, object]:
    if kind == defaults.PARALLEL:
        return {kind: [tasks[:2], tasks[2]]}
    if kind == defaults.SELECTIVE:
        tenths = int(rng.integers(1, 10))
        return {kind: tasks, "probabilities": [tenths / 10, (10 - tenths) / 10]}
    if kind == defaults.LOOP:
        return {kind: tasks, **({"count": 2} if rng.random() < 0.5 else {"repeat": 0.2})}
    return {kind: dict(zip(tasks, [[], [], tasks[:1], tasks[:2]], strict=True))}
