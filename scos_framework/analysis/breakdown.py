"""One plan in detail: what each task adds, and when it runs."""

from typing import assert_never

import numpy as np

from scos_framework import defaults
from scos_framework.analysis.schedule import Timetable
from scos_framework.analysis.timing import Timing, chances_in, first_duration
from scos_framework.arrays import Ints
from scos_framework.errors import listed
from scos_framework.model.model import Model
from scos_framework.model.rule import rule_in_words
from scos_framework.noise import NOISE, tidy
from scos_framework.result.records import (
    Breakdown,
    ChargeRecord,
    Drawing,
    Load,
    Route,
    TimedRun,
    Timeline,
    Unavailable,
    available,
)
from scos_framework.tables.vocabulary import WAY_OF_WORKING
from scos_framework.workflow.blocks import Block
from scos_framework.workflow.dice import CannotSimulate, Dice
from scos_framework.workflow.formula import add
from scos_framework.workflow.nodes import Chance, Figure, Formula, Leaf, Leg, Run, workflow_leaf
from scos_framework.workflow.picture.content import Picture
from scos_framework.workflow.picture.svg import MOST_ARROWS, is_drawable
from scos_framework.workflow.trace import Stretch, Trace
from scos_framework.workflow.walking import substituted

MOST_CAPACITIES = 3  # kinds, each of which takes a column
UNSCHEDULED = "Check that they can, or add [schedule] to make tasks wait for their providers."


def break_down(model: Model, plan: Ints) -> Breakdown:
    """Each task's figures, the transport, and the timeline."""
    measures = {n: model.measures[n] for n in model.quantities if model.has_figures(n)}
    rows, chance_of = model.encoding.candidates(plan), chances_in(model, plan)
    onward: dict[str | None, list[str | None]] = {task: [] for task in (None, *model.tasks)}
    for origin, target in model.workflow.legs:
        if target != origin:
            onward[origin].append(target)
    timetable = Timetable(model, plan) if model.schedule else None
    breakdown: Breakdown = {
        "workflow": _drawing(model.workflow.root),
        "units": {
            n: model.measures[n].unit for n in model.quantities if not model.measures[n].score
        },
        "tasks": [
            {
                "task": task,
                "provider": provider,
                "firm": model.firms[row] if model.firms else provider,
                "next": onward[task],
                "site": model.site_names[model.sites[row]],
                "runs": tidy(times),
                "figures": {name: tidy(measure.values[row]) for name, measure in measures.items()},
                "parts": {
                    name: {part: tidy(figures[row]) for part, figures in measure.parts.items()}
                    for name, measure in measures.items()
                    if measure.parts
                },
            }
            for (task, provider), row, times in zip(
                model.named(plan).items(), rows, model.workflow.runs_given(chance_of), strict=True
            )
        ],
        "transport": _transport(model, plan),
        "timeline": timetable.timeline() if timetable else _timeline(model, plan),
        "charges": _charges(model, plan),
        "aggregates": {name: measure.aggregate for name, measure in measures.items()},
        "demander": model.site_names[0],
    }
    if timetable:
        breakdown["schedule"] = timetable.record()
    if loads := _loads(model, plan, {entry["firm"] for entry in breakdown["tasks"]}):
        breakdown["loads"] = loads
    if picture := _picture(model, plan):
        breakdown["picture"] = picture
    return breakdown if model.places is None else breakdown | {"route": _route(model, plan)}


def _loads(model: Model, plan: Ints, providers: set[str]) -> list[Load]:
    """What each rule that caps a sum for each provider comes to, for those in the plan."""
    loads: list[Load] = []
    for name in model.rules:
        for condition in model.measures[name].conditions or ():
            if condition.capacity is not None and condition.subject in providers:
                load = model.node_values(name, condition.formula, plan[None])[condition.formula]
                loads.append(
                    {
                        "rule": rule_in_words(name),
                        "provider": condition.subject,
                        "load": tidy(float(np.sum(load))),
                        "capacity": condition.capacity,
                        "unit": condition.unit,
                    }
                )
        if len({load["rule"] for load in loads}) >= MOST_CAPACITIES:
            break
    return loads


def _picture(model: Model, plan: Ints) -> Picture | None:
    workflow = model.workflow
    is_plain = all(isinstance(part, str) for part in workflow.series)
    if is_plain or model.is_scheduled or len(workflow.legs) > MOST_ARROWS:
        return None
    picture = workflow.picture(chances_in(model, plan))
    return picture if is_drawable(picture) else None


def _route(model: Model, plan: Ints) -> Route:
    site_of = {None: 0} | dict(
        zip(model.tasks, model.sites[model.encoding.candidates(plan)].tolist(), strict=True)
    )
    number = {site: n for n, site in enumerate(dict.fromkeys(site_of.values()))}
    for site in model.homes.values():
        number.setdefault(site, len(number))
    sites = (
        [model.layout.home(leg) if task is None else site_of[task] for task in leg]
        for leg in model.legs or model.workflow.legs
    )
    ends = ((number[origin], number[target]) for origin, target in sites)
    return {
        "sites": [model.site_names[site] for site in number],
        "places": model.places_of(np.array(list(number))),
        "legs": [list(pair) for pair in dict.fromkeys(ends) if pair[0] != pair[1]],
    }


def overlaps(breakdown: Breakdown) -> list[str]:
    """A warning if a provider does two tasks at the same time, in a plan that is no schedule."""
    if "schedule" in breakdown:
        return []
    timeline = available(breakdown["timeline"])
    provider_of = {
        entry["task"]: entry.get("firm", entry["provider"]) for entry in breakdown["tasks"]
    }
    latest: dict[str, TimedRun] = {}
    clashes: dict[str, None] = {}
    for run in sorted(timeline["runs"] if timeline else [], key=lambda run: run["start"]):
        earlier = latest.get(provider := provider_of[run["task"]])
        is_at_once = earlier and run["start"] < min(earlier["finish"], run["finish"])
        if earlier and is_at_once and not WAY_OF_WORKING.fullmatch(provider):
            clashes[f"{provider} does {earlier['task']} and {run['task']}"] = None
        if not earlier or run["finish"] > earlier["finish"]:
            latest[provider] = run
    if not clashes:
        return []
    return [f"In the recommended plan, {listed(clashes, 3)} at the same time. {UNSCHEDULED}"]


def _transport(model: Model, plan: Ints) -> dict[str, float]:
    """What the legs add to each total, if the workflow's total is a plain sum."""
    chance_of, total = chances_in(model, plan), model.workflow.formula("total")
    if not (model.workflow.chances or all(isinstance(x, Run | Leg) for x in add([total]).terms)):
        return {}

    def legs_only(leaf: Leaf) -> Formula | float:
        match own := workflow_leaf(leaf):
            case Run() | Figure():
                return 0.0
            case Leg():
                return own
            case Chance():
                return chance_of(own)
            case _:
                assert_never(own)

    legs = substituted(total, legs_only)
    return {
        name: tidy(float(np.sum(model.node_values(name, legs, plan[None])[legs])))
        for name in model.quantities
        if model.has_figures(name) and model.measures[name].aggregate == "total"
    }


def _charges(model: Model, plan: Ints) -> list[ChargeRecord]:
    """What is added to the tasks' and legs' figures. A plugin's own formula counts as one."""
    figures: dict[str, dict[str, float]] = {}
    for name in model.quantities:
        measure = model.measures[name]
        formulas = dict(measure.charges)
        is_clock = name == defaults.TIME and model.schedule is not None
        if measure.formula and model.has_figures(name) and not is_clock:
            formulas[f"{name}: its own formula"] = measure.formula
        for label, formula in formulas.items():
            if value := float(np.sum(model.node_values(name, formula, plan[None])[formula])):
                figures.setdefault(label, {})[name] = tidy(value)
        if measure.surcharged and (value := _surcharge(model, plan, name)):
            figures.setdefault("surcharges of structures", {})[name] = tidy(value)
    return [{"label": label, "figures": own} for label, own in figures.items()]


def _surcharge(model: Model, plan: Ints, name: str) -> float:
    """What structures add to a total: its true value, less its runs, legs and extra."""
    measure = model.measures[name]
    rest = add([model.workflow.formula("total"), measure.extra or 0])
    whole = model.evaluate(plan[None])[0, list(model.measures).index(name)]
    surcharge = float(whole - np.sum(model.node_values(name, rest, plan[None])[rest]))
    return 0.0 if abs(surcharge) <= NOISE * abs(whole) else surcharge


def _drawing(part: Block) -> Drawing:
    links = part.structure.links(len(part.parts))
    return {
        "kind": part.kind,
        "label": part.label,
        "parts": [inner if isinstance(inner, str) else _drawing(inner) for inner in part.parts],
        "links": [list(link) for link in links],
    }


def _timeline(model: Model, plan: Ints) -> Timeline | Unavailable | None:
    """The first duration in the likeliest trial, with its critical path."""
    if (name := first_duration(model)) is None:
        return None
    try:
        trace = Trace(Stretch(model.workflow.root), Dice(1, chances_in(model, plan)))
    except CannotSimulate as cause:
        return {"unavailable": str(cause)}
    timing, formula = Timing(model, plan, name, trace), model.aggregate(name)
    finishes = [float(times[0]) for times in timing.finishes]
    if model.workflow.has_third_party_structures and not trace.dice.used:
        expected = np.sum(model.node_values(name, formula, plan[None])[formula])
        if not np.isclose(finishes[-1], expected, atol=0):
            cause_text = f"a structure's `simulate` disagrees with its formula for {name}"
            return {"unavailable": cause_text}
    runs: list[TimedRun] = []
    for number in trace.runs:
        visit, start = trace.visits[number], float(timing.starts[number][0])
        senders = trace.senders(visit.sources)
        ready = max((finishes[source] for source, _ in senders), default=start)
        runs.append(
            {
                "task": str(visit.task),
                "ready": tidy(min(ready, start)),
                "start": tidy(start),
                "finish": tidy(finishes[number]),
                "critical": bool(timing.critical[number][0]),
            }
        )
    by_chance = bool(trace.dice.used)
    return {"quantity": name, "by_chance": by_chance, "end": tidy(finishes[-1]), "runs": runs}
