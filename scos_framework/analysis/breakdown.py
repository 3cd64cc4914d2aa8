"""One plan in detail: what each task adds, and when it runs."""

import numpy as np

from scos_framework.analysis.simulation import Simulation
from scos_framework.arrays import Ints
from scos_framework.model.model import MISSING_ROUTES, Model
from scos_framework.noise import tidy
from scos_framework.result.records import Breakdown, Drawing, Timeline, Unavailable
from scos_framework.workflow.blocks import Block
from scos_framework.workflow.formula import Leg, Run, add
from scos_framework.workflow.trials import CannotSimulate


def break_down(model: Model, plan: Ints) -> Breakdown:
    """Each task's figures, the transport, and the timeline."""
    measures = {n: m for n, m in model.measures.items() if not m.score and n != MISSING_ROUTES}
    total = add([model.workflow.formula("total")])
    weights = dict(zip(total.terms, total.weights, strict=True))
    runs = np.array([weights.get(Run(task), 0.0) for task in model.tasks])
    rows = plan + model.offsets
    legs = dict(zip(model.legs, model.routes_of(plan[None])[0].tolist(), strict=True))
    is_sum = all(isinstance(term, Run | Leg) for term in total.terms)
    return {
        "workflow": _drawing(model.workflow.root),
        "units": {name: measure.unit for name, measure in measures.items()},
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
                model.named(plan).items(), rows, runs, strict=True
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
    }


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
    if not any(m.aggregate == "duration" and not m.score for m in model.measures.values()):
        return None
    try:
        simulation = Simulation(model, plan, None)
    except CannotSimulate as cause:
        return {"unavailable": str(cause)}
    visits, name = simulation.visits, simulation.durations[0]
    expected = model.expected(plan)[name]
    if not (simulation.dice.used or np.isclose(visits[-1].finish[1, 0], expected, atol=0)):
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
