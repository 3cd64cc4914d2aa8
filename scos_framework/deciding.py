"""Ranks a result's front, or any table of alternatives."""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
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
from scos_framework.files.results import load_result
from scos_framework.files.tables import read_table
from scos_framework.model.model import Model
from scos_framework.model.snapshot import thaw
from scos_framework.result import RankedPlan, Result
from scos_framework.tables.table import Table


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
    if isinstance(alternatives, str | PathLike):
        path = Path(alternatives)
        if path.is_dir() or path.suffix.lower() == ".json":
            alternatives = load_result(path)
    inherited = {}
    if isinstance(alternatives, Result) and "decision" in alternatives.settings:
        inherited = {"decision": alternatives.settings["decision"]}
    settings, registry = read_config(config, inherited, overrides, plugins, allow_local_plugins)
    judge = choose_judge(settings.decision, registry)
    others = registry.names("objective")
    if isinstance(alternatives, Result):
        earlier = alternatives.decision.get("warnings", [])
        result = replace(
            alternatives,
            warnings=[warning for warning in alternatives.warnings if warning not in earlier],
            settings=alternatives.settings | {"decision": settings.decision},
        )
        unused = sorted(settings.model_fields_set & {"optimise", "limits", "objectives"})
        if changed := [k for k in unused if getattr(settings, k) and _differs(settings, result, k)]:
            raise InputError(
                f"{changed[0]}: differs from the saved result's; solve the problem again"
            )
    else:
        is_file = isinstance(alternatives, str | PathLike)
        table = (
            read_table(Path(alternatives), settings.data)
            if is_file
            else Table.of("alternatives", alternatives)
        )
        result = result_of_table(table, settings, registry)
        others += [column.key for column in table.columns]
        content = [[c.header, list(c.cells)] for c in table.columns]
        inputs = hashlib.sha256(json.dumps([content, result.settings], default=str).encode())
        provenance = {"inputs": inputs.hexdigest(), "plugins": registry.versions()}
        result = replace(result, provenance=provenance)
    if not result.front:
        return result
    decided = ranked(result, judge, others)
    if result.model is None or (result.breakdown and decided.best.plan == result.best.plan):
        return decided
    try:
        return detailed(decided, thaw(result.model, registry))
    except InputError as error:  # the ranking stands even without a structure's plugin
        warnings = [*decided.warnings, f"The new plan cannot be broken down: {error}"]
        return replace(decided, breakdown=None, simulation=None, warnings=warnings)


def _differs(settings: Any, result: Result, key: str) -> bool:
    return bool(
        settings.model_dump(mode="json", exclude_unset=True)[key] != result.settings.get(key)
    )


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
