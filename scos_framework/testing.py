"""Contract checks for plugin authors. Call one from a test; it raises if the plugin is at fault.

Each takes the plugin's name. A plugin that is not installed comes in `plugins`, as for `Problem`.
"""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scos_framework import defaults
from scos_framework.analysis.simulation import disagree, distributions, played
from scos_framework.api.solving import solve
from scos_framework.arrays import Floats
from scos_framework.decision.alternatives import Alternatives
from scos_framework.decision.ranking import alternatives_of
from scos_framework.decision.scoring import choose_decider
from scos_framework.errors import InputError
from scos_framework.pareto.dominance import is_non_dominated
from scos_framework.problem.problem import Problem
from scos_framework.registry.classes import name_of
from scos_framework.registry.host import Registry
from scos_framework.registry.kinds import overrides
from scos_framework.registry.options import Config, Plugin
from scos_framework.result.result import Result
from scos_framework.search.budget import Budget
from scos_framework.search.indicator import INDICATOR
from scos_framework.search.operators import Operator
from scos_framework.search.roles import METHODS
from scos_framework.search.running import choose_algorithm
from scos_framework.search.search import Search
from scos_framework.workflow.nodes import Formula, Leaf, Leg, Run
from scos_framework.workflow.reduction import EXTREMES
from scos_framework.workflow.structure import Structure
from scos_framework.workflow.walking import compute, in_order
from scos_framework.workflow.workflow import AGGREGATES_WITH_LEGS, USUAL_CHANCE, Workflow

__all__ = [
    "check_algorithm",
    "check_carbon_model",
    "check_decision_maker",
    "check_indicator",
    "check_objective",
    "check_operator",
    "check_rule",
    "check_structure",
]

Options = Mapping[str, object] | None
Plugins = Iterable[object]
Named = str | type[Plugin]  # a plugin by its name, or as a class
MOST_PLANS = 10**6
SHAPES = ((1,), (2, 2), (3, 1, 5), (4, 6, 3, 5, 2, 7))


class ContractError(InputError, AssertionError):
    """A fault that scos itself refuses, met during a check."""


def check_objective(
    name: Named,
    candidates: object,
    transport: object = None,
    *,
    options: Options = None,
    plugins: Plugins = (),
    schedule: Options = None,
) -> None:
    """On your tables: finite figures, whatever the batch, and the same when measured again.

    An objective that reads times needs a `schedule`, with the keys of that table or empty.
    """
    name, registry = _described("objective", name, plugins)
    objectives = {name: dict(options or {})}
    settings: dict[str, Any] = {"optimise": [name], "objectives": objectives, "schedule": schedule}
    _check_values(Problem(candidates, transport, plugins=registry, **settings))


def check_carbon_model(
    name: Named,
    candidates: object,
    *,
    tables: Options = None,
    options: Options = None,
    plugins: Plugins = (),
) -> None:
    """A figure for each of your candidates, and None for data that has nothing for it."""
    name, registry = _described("carbon sub-model", name, plugins)
    carbon = {defaults.CARBON: {"models": [name], name: dict(options or {})}}
    settings: Config = {"optimise": [defaults.CARBON], "objectives": carbon}
    _check_values(Problem(candidates, tables=tables, plugins=registry, **settings))
    bare = Problem([{"task": "a", "provider": "b", defaults.COST: 1}], plugins=registry)
    _require(defaults.CARBON not in bare.model.objectives, "it should give None without its data")


def check_structure(
    name: Named,
    *,
    parts: int = 2,
    options: Options = None,
    plugins: Plugins = (),
    candidates: object = None,
) -> None:
    """With `parts` tasks, t1 and on, in it: each aggregate, its simulation and its graph.

    With your own table of `candidates`, its tasks are the parts. The check then also holds each
    quantity in it against the simulation, and refuses a `total` that depends on the unit.
    """
    name, registry = _described("structure", name, plugins)
    if candidates is not None:
        _check_on_table(name, dict(options or {}), registry, candidates)
        return
    inner = [f"t{number}" for number in range(1, parts + 1)]
    workflow = ["t0", {name: inner, **(options or {})}, f"t{parts + 1}"]
    sample = partial(_sample, (3,) * (parts + 2), registry, workflow=workflow)
    _check_aggregates(Workflow(workflow, registry), registry, sample)


def _check_on_table(name: str, options: Config, registry: Registry, candidates: object) -> None:
    with _as_contract():
        tasks = list(Problem(candidates, plugins=registry).workflow.tasks)
        workflow = Workflow([{name: tasks, **options}], registry)
        problem = Problem(candidates, plugins=registry, workflow=workflow)
    _check_values(problem)
    if overrides(workflow.structures[1].structure, Structure.simulate):
        for quantity in problem.model.objectives:
            if problem.model.measures[quantity].aggregate in AGGREGATES_WITH_LEGS:
                _check_simulation(problem, quantity, quantity)
    _require(
        _is_free_of_units(workflow.formula("total")),
        "its `total` holds a figure against a number, but serves every total alike, such as cost "
        "and carbon; to read one quantity of a part, use `surcharges`",
    )
    if defaults.COST in problem.model.objectives:
        _check_aggregates(workflow, registry, problem.replace)


def _is_free_of_units(total: Formula) -> bool:
    """Whether it grows in step with its figures, from tiny ones to huge ones."""

    def value(scale: float) -> float:
        def figure(leaf: Leaf) -> float:
            return scale if isinstance(leaf, Run | Leg) else USUAL_CHANCE

        return float(np.sum(compute(in_order(total), figure)[total]))

    slopes = [(value(scale) - value(0)) / scale for scale in (1e-3, 1.0, 1e3, 1e9)]
    return bool(np.allclose(slopes, slopes[0], rtol=1e-6))


def _check_aggregates(workflow: Workflow, registry: Registry, made: Callable[..., Problem]) -> None:
    """Take cost through each aggregate that the structure defines. `made` gives the problem."""
    structure = workflow.structures[1].structure
    optional: dict[str, Callable[..., object]] = dict(EXTREMES)
    optional |= {"duration": Structure.duration, "product": Structure.product}
    aggregates = ["total", "mean", *(key for key, x in optional.items() if overrides(structure, x))]
    for aggregate in ["total"] if defaults.COST in workflow.surcharged else aggregates:
        objectives = {defaults.COST: {"aggregate": aggregate}}
        with _as_contract():
            problem = made(optimise=[defaults.COST], objectives=objectives)
        _check_values(problem)
        # `simulate` says only which tasks run. What a product means is the structure's own to
        # define, as in "any part succeeds", so trials cannot contradict it.
        if overrides(structure, Structure.simulate) and aggregate not in ("product", *EXTREMES):
            _check_simulation(problem, defaults.COST, aggregate)
        rebuilt = problem.replace(workflow=Workflow(problem.workflow.graph, registry))
        same = np.allclose(_optimum(problem), _optimum(rebuilt))
        _require(same, f"{aggregate} differs when rebuilt from its graph")


@contextmanager
def _as_contract() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise ContractError(*error.faults) from error


def check_rule(
    name: Named,
    candidates: object,
    *,
    tables: Options = None,
    options: Options = None,
    plugins: Plugins = (),
) -> None:
    """On your tables: its clauses repeat, and do not depend on the order of the rows.

    `options` holds the rule's keys as a user writes them, its own name among them.
    """
    name, registry = _described("rule", name, plugins)
    settings: Config = {"rules": [{name: True, **(options or {})}], "tables": tables}
    problem = Problem(candidates, plugins=registry, **settings)
    model = problem.model
    has_effect = model.rules or any(measure.charges for measure in model.measures.values())
    _require(has_effect, "it should give a Constraint, or a Charge on one of the objectives")
    _check_values(problem)
    columns = problem.inputs.tables["candidates"].columns
    backwards = {column.header: column.cells[::-1] for column in columns}
    other = Problem(backwards, plugins=registry, workflow=problem.workflow, **settings).model
    plans = model.encoding.random(200, np.random.default_rng(0))
    mirrored = other.evaluate(other.sizes - 1 - plans)
    _require(np.allclose(model.evaluate(plans), mirrored), "it depends on the order of the rows")


def check_operator(name: Named, *, options: Options = None, plugins: Plugins = ()) -> None:
    """In each role that it has: valid output on odd shapes, and the same for the same seed."""
    name, registry = _described("operator", name, plugins)
    plugin = registry.find("operator", name, name).plugin
    roles = [role for role, method in METHODS.items() if hasattr(plugin, method)]
    _require(roles, f"an operator needs one of the methods {', '.join(METHODS.values())}")
    state = _global_state()
    for role, sizes in ((role, sizes) for role in roles for sizes in SHAPES):
        problem, choice = _sample(sizes, registry), {"name": name, **(options or {})}
        first, second = (_operate(problem, role, choice) for _ in range(2))
        _require(np.array_equal(first, second), "it should draw only from the `rng` it is given")
    _require(state == _global_state(), "it should leave the global random state alone")


def check_algorithm(name: Named, *, options: Options = None, plugins: Plugins = ()) -> None:
    """It keeps to limits and budgets, repeats with a seed, and claims no false proof.

    The problems are small, and come with and without limits, transport, parallel branches and a
    maximised objective. Those that it `declines` are left out.
    """
    name, registry = _described("algorithm", name, plugins)
    choice, state = {"name": name, **(options or {})}, _global_state()
    algorithm = choose_algorithm({}, choice, registry).plugin
    problems = {k: x for k, x in _trial_problems(registry) if not algorithm.declines(x.model)}
    _require(problems, "it declines every problem that the check has")
    for kind, problem in problems.items():
        first, second = (solve(problem, choice, seed=1, evaluations=250) for _ in range(2))
        _require(first.front, f"it found no plan {kind}")
        _require(first.front == second.front, "one seed should give one front")
        _require(first.algorithm["evaluations"] <= 250, "it overspent its evaluations")
        if first.status == "optimal":
            _require(_is_whole_front(first, problem), f"it returned True without a proof, {kind}")
    _require(state == _global_state(), "it should leave the global random state alone")


def check_decision_maker(name: Named, *, options: Options = None, plugins: Plugins = ()) -> None:
    """On time, cost and reliability: any front gets finite scores, in any order of rows."""
    name, registry = _described("decision maker", name, plugins)
    decider = choose_decider({"name": name, **(options or {})}, registry)
    names = (defaults.TIME, defaults.COST, defaults.OBJECTIVES[-1])
    values = np.random.default_rng(0).random((9, 3)) + 1
    for front in (values, values[:1], values[:2], values * [1, 0, 1], np.ones((3, 3))):
        given = Alternatives(names, ("min", "min", "max"), front)
        flipped = replace(given, values=front[::-1])
        scores = [decider.score(each, decider.weigh(each).weights) for each in (given, flipped)]
        _require(np.allclose(scores[0], scores[1][::-1]), "scores depend on the order of rows")


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise AssertionError(fault)


def check_indicator(name: Named, *, options: Options = None, plugins: Plugins = ()) -> None:
    """A finite value for any number of plans and objectives, whatever the order of the plans."""
    name, registry = _described("indicator", name, plugins)
    indicator, rng = registry.make(INDICATOR, name, options or {}, "name"), np.random.default_rng(0)
    for plans, objectives in ((1, 1), (1, 3), (2, 2), (9, 2), (30, 4)):
        front, reference = rng.dirichlet(np.ones(objectives), (2, plans))
        value, reversed_value = (indicator.value(x, reference) for x in (front, front[::-1].copy()))
        _require(np.isfinite(value), f"it gave {value} for a front of the shape {front.shape}")
        _require(np.isclose(value, reversed_value), "it depends on the order of the plans")


def _described(kind: str, named: Named, plugins: Plugins) -> tuple[str, Registry]:
    """The plugin's name and a registry that has it, once it is known to describe itself."""
    registry = Registry(plugins).extended([] if isinstance(named, str) else [named])
    name = named if isinstance(named, str) else name_of(named)
    entry = registry.find(kind, name, "name")
    _require(entry.description, f"{name} needs a docstring")
    for key, field in entry.plugin.model_fields.items():
        _require(field.description, f"the option {key} needs a description")
    return name, registry


def _trial_problems(registry: Registry) -> Iterator[tuple[str, Problem]]:
    for sizes in SHAPES:
        limits = {defaults.TIME: {"max": 2.0 * len(sizes) + 1}}
        yield f"with {sizes} candidates", _sample(sizes, registry, limits=limits)
    free = partial(_sample, (3, 4, 4, 5), registry)  # so few plans that any proof fits the budget
    yield "without limits", free()
    yield "without transport", free(False)
    yield "with parallel branches", free(workflow=["t0", {"parallel": ["t1", "t2"]}, "t3"])
    for other in (defaults.TIME, defaults.COST):
        yield f"with {other} and a maximised objective", free(optimise=[other, "reliability"])


def _sample(
    sizes: tuple[int, ...], registry: Registry, has_transport: bool = True, /, **settings: Any
) -> Problem:
    rng = np.random.default_rng(0)
    figures = (defaults.TIME, defaults.COST)
    candidates = [
        {
            "task": f"t{task}",
            "provider": f"p{number}",
            figures[0]: 1 + rng.random(),
            figures[1]: rng.random(),
            "reliability": 0.5 + (task + number) % 5 / 10,
        }
        for task, size in enumerate(sizes)
        for number in range(size)
    ]
    sites = ["demander", *(f"p{number}" for number in range(max(sizes)))]
    transport = [
        {"from": a, "to": b, defaults.TIME: rng.random() / 2} for a in sites for b in sites
    ]
    settings = {"optimise": list(figures)} | settings
    return Problem(candidates, transport if has_transport else None, plugins=registry, **settings)


def _check_values(problem: Problem) -> None:
    model = problem.model
    plans = model.encoding.random(20, np.random.default_rng(0))
    together = model.evaluate(plans)
    alone = np.concatenate([model.evaluate(plan[None]) for plan in plans])
    if model.guarantees.noisy:  # so there is nothing to compare
        return
    _require(np.allclose(together, alone), "a plan's value should not depend on its batch")
    _require(np.allclose(together, problem.replace().model.evaluate(plans)), "values should repeat")


def _all_values(problem: Problem) -> Floats:
    return problem.model.evaluate(problem.model.encoding.numbered(0, problem.model.plan_count))


def _optimum(problem: Problem) -> Floats:
    model = problem.model
    plans = model.encoding.numbered(0, min(model.plan_count, MOST_PLANS))
    return model.evaluate(plans).min(axis=0)


def _is_whole_front(result: Result, problem: Problem) -> bool:
    model, values = problem.model, _all_values(problem)
    costs = model.costs(values)[model.violation(values) == 0].round(12)  # so that ties are ties
    true = np.sort(costs[is_non_dominated(costs)], axis=0)
    found = np.sort(alternatives_of(result).values * model.signs, axis=0)
    return true.shape == found.shape and np.allclose(true, found, rtol=1e-9, atol=0)


def _check_simulation(problem: Problem, name: str, label: str) -> None:
    model = problem.model
    plans = model.encoding.random(6, np.random.default_rng(0))
    values = model.evaluate(plans)[:, list(model.measures).index(name)]
    for plan, expected in zip(plans, values, strict=True):
        simulated = distributions(model, plan, played(model, plan, seed=0))[0][name]
        is_estimate = name in model.guarantees.sampled  # which is itself simulated
        _require(
            model.guarantees.unknown or is_estimate or not disagree(simulated, expected),
            f"simulate gives {simulated['mean']:.4g} for {label}, not {expected:.4g}",
        )


def _operate(problem: Problem, role: str, choice: Config) -> ArrayLike:
    search = Search(problem.model, problem.inputs.plugins, 0, Budget(), open_ended=True)
    population, operator = search.first_population(7), Operator(search, role, choice)
    if role == "acceptance":
        accepted = operator.accept(np.linspace(-1, 1, 21), 0)
        _require(accepted[:10].all(), "it should accept every improvement")
        return accepted
    arguments = {
        "selection": (population, 9),
        "crossover": (population.plans.copy(), population.plans[::-1].copy()),
        "mutation": (population.plans, 0.5),
        "neighbourhoods": (population.plans,),
    }
    return getattr(operator, METHODS[role])(*arguments[role])


def _global_state() -> tuple[object, ...]:
    return random.getstate(), repr(np.random.get_state())  # noqa: NPY002
