"""Ranks a result's front, or any table of alternatives."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from scos_framework.analysis.breakdown import break_down, overlaps
from scos_framework.analysis.simulation import simulate
from scos_framework.arrays import Ints
from scos_framework.decision.from_table import result_of_table
from scos_framework.decision.ranking import ranked
from scos_framework.decision.scoring import Decider, choose_decider
from scos_framework.errors import InputError
from scos_framework.model.model import Model
from scos_framework.problem.files.loading import read_config
from scos_framework.problem.reading.reader import read_table
from scos_framework.problem.settings import Settings
from scos_framework.registry.host import Registry
from scos_framework.result.records import Advice, ConditionInForce, available
from scos_framework.result.result import Result, amended
from scos_framework.result.snapshot import thaw
from scos_framework.result.storage import is_result, load_result
from scos_framework.tables.table import Table

SHAPING_KEYS = (
    "optimise",
    "limits",
    "objectives",
    "pin",
    "exclude",
    "workflow",
    "freight",
    "rules",
    "baseline",
    "schedule",
)


def decide(
    alternatives: object,
    config: str | PathLike[str] | Mapping[str, object] | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    plugins: Iterable[object] = (),
    allow_local_plugins: bool = False,
) -> Result:
    """Rank a Result, a saved result, a table's file, or a table in memory, without a search.

    `config` is a problem file or its content, of which `[decision]` is used, and for a table
    also `optimise`, `[objectives]`, `[limits]` and `[data]`. `overrides` sets dotted keys.
    """
    path = Path(alternatives) if isinstance(alternatives, str | PathLike) else None
    saved = load_result(path) if path and is_result(path) else alternatives
    inherited = (
        {"decision": saved.settings.get("decision", {})} if isinstance(saved, Result) else {}
    )
    settings, registry = read_config(config, inherited, overrides, plugins, allow_local_plugins)
    decider = choose_decider(settings.decision, registry)
    if isinstance(saved, Result):
        return _decided_again(saved, settings, decider, registry)
    table = read_table(path, settings.data) if path else Table.of("alternatives", alternatives)
    result = result_of_table(table, settings, registry)
    others = [*registry.names("objective"), *(column.key for column in table.columns)]
    return ranked(result, decider, others) if result.front else result


def _decided_again(
    saved: Result, settings: Settings, decider: Decider, registry: Registry
) -> Result:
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
    decided = ranked(result, decider, registry.names("objective"))
    is_same_plan = (decided.best.plan, decided.best.starts) == (saved.best.plan, saved.best.starts)
    is_same = is_same_plan and decided.decision["weights"] == saved.decision["weights"]
    if saved.advice and not is_same:
        decided = replace(decided, advice=_outdated(saved.advice))
    if saved.model is None:
        return decided
    try:
        model = thaw(saved.model, registry)
        best = decided.best
        model = model.starting_at(best.starts) if best.starts else model
        return detailed(decided, model, model.encoding.plan_of(best.plan, "plan"))
    except InputError as error:  # the ranking stands even without a structure's plugin
        if is_same_plan:
            return decided
        warnings = [*decided.warnings, f"The new plan cannot be broken down: {error}"]
        origins = saved.provenance.get("plugins", {})
        if files := [name for name in origins if name.endswith(".py")]:
            remedy = f"--allow-local-plugins --set plugins={','.join(files)}"
            warnings.append(f"To keep the breakdown, pass {remedy}, with the paths from here.")
        return replace(decided, breakdown=None, simulation=None, warnings=warnings)


def _outdated(advice: Advice) -> Advice:
    """What still holds under other weights. The rest would take the problem itself."""
    conditions: list[ConditionInForce] = [
        {
            "kind": x["kind"],
            "text": x["text"],
            "binds": None,
            "differences": None,
            "changes": {},
            "proved": False,
        }
        for x in advice["conditions"]
    ]
    lost = len(advice["quotes"]) + advice["quotes_left_out"]
    return {**advice, "seconds": 0, "quotes": [], "quotes_left_out": lost, "conditions": conditions}


def detailed(result: Result, model: Model, plan: Ints) -> Result:
    """The result with its recommended plan broken down and simulated."""
    simulation = simulate(model, plan, result.algorithm.get("seed", 0))
    played = available(simulation)
    notes = played.get("notes", []) if played else []
    breakdown = break_down(model, plan)
    earlier = result.breakdown  # a stored model has no rules to work the loads out from
    if earlier and "loads" in earlier and earlier["tasks"] == breakdown["tasks"]:
        breakdown["loads"] = earlier["loads"]
    of_earlier_plan = overlaps(result.breakdown) if result.breakdown else []
    kept = [text for text in result.warnings if text not in of_earlier_plan]
    warnings = list(dict.fromkeys([*kept, *notes, *overlaps(breakdown)]))
    return amended(result, breakdown=breakdown, simulation=simulation, warnings=warnings)
