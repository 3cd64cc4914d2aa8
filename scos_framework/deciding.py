"""Ranks a result's front, or any table of alternatives."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from scos_framework.arrays import Floats, tidy
from scos_framework.building.alternatives import result_of_table
from scos_framework.decision.alternatives import Alternatives
from scos_framework.decision.breakdown import break_down
from scos_framework.decision.chances import simulate
from scos_framework.decision.robustness import robustness
from scos_framework.decision.scoring import Judge, choose_judge, tie_order
from scos_framework.errors import InputError
from scos_framework.files.problem_file import read_config
from scos_framework.files.results import damage_in, is_result, load_result
from scos_framework.files.tables import read_table
from scos_framework.model.model import Model
from scos_framework.model.snapshot import thaw
from scos_framework.registry.host import Registry
from scos_framework.result import RankedPlan, Result
from scos_framework.settings import Settings
from scos_framework.tables.table import Table

SHAPING_KEYS = ("optimise", "limits", "objectives", "pin", "exclude", "workflow", "freight")


def decide(
    alternatives: Any,
    config: str | PathLike[str] | Mapping[str, Any] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[object] = (),
    allow_local_plugins: bool = False,
) -> Result:
    """Rank a Result, a saved result, a table's file, or a table in memory, without a search.

    `config` is a problem file or its content, of which `[decision]` is used, and for a table
    also `optimise`, `[objectives]`, `[limits]` and `[data]`. `overrides` sets dotted keys.
    """
    path = Path(alternatives) if isinstance(alternatives, str | PathLike) else None
    saved = load_result(path) if path and is_result(path) else alternatives
    is_saved = isinstance(saved, Result)
    inherited = {"decision": saved.settings.get("decision", {})} if is_saved else {}
    settings, registry = read_config(config, inherited, overrides, plugins, allow_local_plugins)
    judge = choose_judge(settings.decision, registry)
    if is_saved:
        with damage_in(path) if path else nullcontext():
            return _decided_again(saved, settings, judge, registry)
    table = read_table(path, settings.data) if path else Table.of("alternatives", alternatives)
    result = result_of_table(table, settings, registry)
    others = [*registry.names("objective"), *(column.key for column in table.columns)]
    return ranked(result, judge, others) if result.front else result


def _decided_again(saved: Result, settings: Settings, judge: Judge, registry: Registry) -> Result:
    given = settings.model_dump(mode="json", exclude_unset=True)
    for key in SHAPING_KEYS:
        if given.get(key) and given[key] != saved.settings.get(key):
            raise InputError(f"{key}: differs from the saved result's; solve the problem again")
    earlier = saved.decision.get("warnings", [])
    result = replace(
        saved,
        warnings=[warning for warning in saved.warnings if warning not in earlier],
        settings=saved.settings | {"decision": settings.decision},
    )
    if not result.front:
        return result
    decided = ranked(result, judge, registry.names("objective"))
    if saved.model is None:
        return decided
    try:
        return detailed(decided, thaw(saved.model, registry))
    except InputError as error:  # the ranking stands even without a structure's plugin
        if decided.best.plan == saved.best.plan:
            return decided
        warnings = [*decided.warnings, f"The new plan cannot be broken down: {error}"]
        return replace(decided, breakdown=None, simulation=None, warnings=warnings)


def detailed(result: Result, model: Model) -> Result:
    """The result with its first plan broken down and simulated."""
    plan = np.array(model.genes(result.best.plan, "front"))
    simulation = simulate(model, plan, result.algorithm.get("seed", 0))
    return replace(result, breakdown=break_down(model, plan), simulation=simulation)


def alternatives_of(result: Result, others: Collection[str] = ()) -> Alternatives:
    names = tuple(objective.name for objective in result.objectives)
    values = np.array([[entry.values[name] for name in names] for entry in result.front], float)
    return Alternatives(names, tuple(o.sense for o in result.objectives), values, others)


def ranked(result: Result, judge: Judge, others: Collection[str]) -> Result:
    """The result with its front in the judge's order."""
    given = alternatives_of(result, others)
    # Rows go to the judge in one order however they came, so even rounding cannot differ.
    order = tie_order(given, [tuple(entry.plan.values()) for entry in result.front])
    alternatives = replace(given, values=given.values[order])
    weighting = judge.weigh(alternatives)
    scores = judge.score(alternatives, weighting.weights)
    best_first = np.argsort(-scores, kind="stable")

    def named(weights: Floats) -> dict[str, float]:
        return dict(zip(alternatives.objectives, map(tidy, weights), strict=True))

    warnings = [*judge.warnings, *weighting.warnings]
    in_rank_order = replace(alternatives, values=alternatives.values[best_first])
    entries = [result.front[row] for row in order[best_first].tolist()]
    return replace(
        result,
        front=[
            RankedPlan(rank, score, entry.plan, entry.values)
            for rank, (score, entry) in enumerate(
                zip(scores[best_first].tolist(), entries, strict=True), 1
            )
        ],
        decision={
            "name": judge.name,
            "weights": named(weighting.weights),
            "parts": {part: named(weights) for part, weights in weighting.parts.items()},
            "weighted_sum": judge.sums,
            "warnings": warnings,
        },
        warnings=[*result.warnings, *warnings],
        robustness=robustness(judge, in_rank_order, weighting.weights),
    )
