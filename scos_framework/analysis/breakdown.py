"""One plan in detail: what each task adds, and when it runs."""

import numpy as np

from scos_framework.analysis.simulation import Simulation
from scos_framework.arrays import Ints
from scos_framework.errors import listed
from scos_framework.model.model import Model
from scos_framework.noise import tidy
from scos_framework.result.records import (
    Breakdown,
    ChargeRecord,
    Drawing,
    TimedRun,
    Timeline,
    Unavailable,
    available,
)
from scos_framework.workflow.blocks import Block
from scos_framework.workflow.formula import Leg, Run, add
from scos_framework.workflow.trials import CannotSimulate

AT_ONCE = "In the recommended plan, "
UNSCHEDULED = "scos does not schedule, so check that they can, or add a rule `different`."


def break_down(model: Model, plan: Ints) -> Breakdown:
    """Each task's figures, the transport, and the timeline."""
    measures = {n: model.measures[n] for n in model.quantities if model.has_figures(n)}
    total = add([model.workflow.formula("total")])
    weights = dict(zip(total.terms, total.weights, strict=True))
    rows = plan + model.offsets
    legs = dict(zip(model.legs, model.routes_of(plan[None])[0].tolist(), strict=True))
    is_sum = all(isinstance(term, Run | Leg) for term in total.terms)
    return {
        "workflow": _drawing(model.workflow.root),
        "units": {
            n: model.measures[n].unit for n in model.quantities if not model.measures[n].score
        },
        "tasks": [
            {
                "task": task,
                "provider": provider,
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
                model.named(plan).items(), rows, model.workflow.runs, strict=True
            )
        ],
        "transport": {
            name: 0.0
            if each.legs is None
            else tidy(sum(weights[x] * each.legs[legs[x]] for x in legs))
            for name, each in measures.items()
            if each.aggregate == "total" and is_sum
        },
        "timeline": _timeline(model, plan),
        "charges": _charges(model, plan),
    }


def overlaps(breakdown: Breakdown) -> list[str]:
    """A warning if a provider does two tasks at the same time, since scos does not schedule."""
    timeline = available(breakdown["timeline"])
    provider_of = {entry["task"]: entry["provider"] for entry in breakdown["tasks"]}
    latest: dict[str, TimedRun] = {}
    clashes: dict[str, None] = {}
    for run in sorted(timeline["runs"] if timeline else [], key=lambda run: run["start"]):
        earlier = latest.get(provider := provider_of[run["task"]])
        if earlier and run["start"] < min(earlier["finish"], run["finish"]):
            clashes[f"{provider} does {earlier['task']} and {run['task']}"] = None
        if not earlier or run["finish"] > earlier["finish"]:
            latest[provider] = run
    return [f"{AT_ONCE}{listed(clashes, 3)} at the same time. {UNSCHEDULED}"] if clashes else []


def _charges(model: Model, plan: Ints) -> list[ChargeRecord]:
    """What is added to the tasks' and legs' figures. A plugin's own formula counts as one."""
    figures: dict[str, dict[str, float]] = {}
    for name in model.quantities:
        measure = model.measures[name]
        formulas = dict(measure.charges)
        if measure.formula and model.has_figures(name):
            formulas[f"{name}: its own formula"] = measure.formula
        for label, formula in formulas.items():
            if value := float(np.sum(model.node_values(name, formula, plan[None])[formula])):
                figures.setdefault(label, {})[name] = tidy(value)
    return [{"label": label, "figures": own} for label, own in figures.items()]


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
    if not any(
        m.aggregate == "duration" and model.has_figures(n) for n, m in model.measures.items()
    ):
        return None
    try:
        simulation = Simulation(model, plan, None)
    except CannotSimulate as cause:
        return {"unavailable": str(cause)}
    visits, name = simulation.visits, simulation.durations[0]
    expected = model.expected(plan)[name]
    if not (simulation.dice.used or np.isclose(simulation.values[name][0], expected, atol=0)):
        return {"unavailable": f"a structure's `simulate` disagrees with its formula for {name}"}
    critical = {len(visits) - 1}
    for number in reversed(range(len(visits))):
        if number in critical:
            visit = visits[number]
            source = max(visit.arrivals, key=lambda task: visit.arrivals[task][1, 0])
            earlier = (n for n in reversed(range(number)) if visits[n].task == source)
            before = (n for n in earlier if visits[n].finish[1, 0] == visit.sources[source][1, 0])
            critical.add(-1 if source is None else next(before))
    return {
        "quantity": name,
        "by_chance": simulation.dice.used,
        "end": tidy(visits[-1].finish[1, 0]),
        "runs": [
            {
                "task": str(visit.task),
                "ready": tidy(max(finish[1, 0] for finish in visit.sources.values())),
                "start": tidy(visit.start[1, 0]),
                "finish": tidy(visit.finish[1, 0]),
                "critical": number in critical,
            }
            for number, visit in enumerate(visits[:-1])
        ],
    }
