"""Ranks a result's front, or any table of alternatives."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from scos_framework.arrays import Floats, tidy
from scos_framework.building.alternatives import result_of_table
from scos_framework.decision.alternatives import Alternatives
from scos_framework.decision.scoring import Judge, choose_judge, tie_order
from scos_framework.errors import InputError
from scos_framework.files.problem_file import read_config
from scos_framework.files.results import load_result
from scos_framework.files.tables import read_table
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
    return ranked(result, judge, others) if result.front else result


def _differs(settings: Any, result: Result, key: str) -> bool:
    return bool(
        settings.model_dump(mode="json", exclude_unset=True)[key] != result.settings.get(key)
    )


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
    )
