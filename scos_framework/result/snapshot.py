"""The part of a model that a front uses, as plain data, so that a result can stand alone."""

from collections.abc import Iterator

import numpy as np

from scos_framework.arrays import Ints
from scos_framework.errors import InputError
from scos_framework.model.measure import Limit, Measure
from scos_framework.model.model import Model
from scos_framework.model.routes import Routes
from scos_framework.model.spread import Spread
from scos_framework.registry.host import Registry
from scos_framework.result.formulas import is_storable, restored, stored
from scos_framework.result.records import Snapshot, StoredQuantity, limit_record
from scos_framework.workflow.workflow import Workflow

LEGS_AT_ONCE = 2**18


def candidates_in(model: Model, plans: Ints) -> Ints:
    """Those that some plan has, in the order in which they are stored."""
    return np.flatnonzero(np.bincount(model.encoding.candidates(plans).ravel()))


def freeze(model: Model, plans: Ints) -> Snapshot:
    """Quantities that hold code, such as a score of whole plans, are left out."""
    used = candidates_in(model, plans)
    count = len(model.site_names)
    keys = [_distinct(origins * count + targets) for origins, targets in _ends(model, plans)]
    origins, targets = np.divmod(_distinct(np.concatenate(keys)), count)
    routes = model.routes.between(origins, targets)
    sites = np.array(sorted({0, *model.homes.values(), *model.sites[used].tolist()}))
    names = [name for providers in model.providers for name in providers]
    measures = {name: model.measures[name] for name in model.quantities if _is_data(model, name)}
    snapshot: Snapshot = {
        "workflow": list(model.workflow.spec),
        "sites": [model.site_names[site] for site in sites],
        "candidates": {
            "task": (np.searchsorted(model.offsets, used, "right") - 1).tolist(),
            "provider": [names[row] for row in used],
            "site": np.searchsorted(sites, model.sites[used]).tolist(),
        },
        "firms": [model.firms[row] for row in used.tolist()] if model.firms else [],
        "outbound": any(leg.origin is None for leg in model.legs),
        "places": model.places_of(sites),
        "legs": {
            "from": np.searchsorted(sites, origins).tolist(),
            "to": np.searchsorted(sites, targets).tolist(),
        },
        "quantities": {n: _stored(m, model, used, routes) for n, m in measures.items()},
        "limits": [limit_record(x) for x in model.limits if (x.of or x.name) in measures],
        "chances": {column: figures[used].tolist() for column, figures in model.chances.items()},
    }
    return {**snapshot, "schedule": model.schedule} if model.schedule else snapshot


def _distinct(keys: Ints) -> Ints:
    """Like `np.unique`, but by counting where that takes little room."""
    is_dense = keys.max(initial=0) < 4 * keys.size + 2**16
    return np.flatnonzero(np.bincount(keys.ravel())) if is_dense else np.unique(keys)


def _is_data(model: Model, name: str, asked: tuple[str, ...] = ()) -> bool:
    """Whether it holds no code, nor does what it reads. Those `asked` for already are left out."""
    measure = model.measures[name]
    if measure.score or (measure.extra and not is_storable(measure.extra)):
        return False
    others = {*measure.needs, *model.workflow.surcharged.get(name, [])} - {name, *asked}
    return all(_is_data(model, other, (*asked, name)) for other in others)


def _stored(measure: Measure, model: Model, used: Ints, routes: Ints) -> StoredQuantity:
    quantity: StoredQuantity = {
        "aggregate": measure.aggregate,
        "sense": measure.sense,
        "unit": measure.unit,
        "values": measure.values[used].tolist(),
        "parts": {part: values[used].tolist() for part, values in measure.parts.items()},
        "legs": None if measure.legs is None else measure.legs[routes].tolist(),
    }
    if measure.formula:
        quantity["formula"] = stored(measure.formula, model, used)
    if measure.charges:
        quantity["charges"] = {x: stored(f, model, used) for x, f in measure.charges.items()}
    if measure.spreads:
        quantity["spreads"] = [spread.sizes[:, used].tolist() for spread in measure.spreads]
    if measure.leg_spreads:
        quantity["leg_spreads"] = [x.sizes[:, routes].tolist() for x in measure.leg_spreads]
    return quantity


def _ends(model: Model, plans: Ints) -> Iterator[tuple[Ints, Ints]]:
    """The sites at both ends of every leg, for a few plans at a time."""
    step = 1 + LEGS_AT_ONCE // max(1, len(model.legs))
    return (
        model.layout.leg_ends(plans[start : start + step]) for start in range(0, len(plans), step)
    )


def thaw(snapshot: Snapshot, plugins: Registry) -> Model:
    """A model that gives the front's plans their values. Legs that they do not use are free."""
    try:
        workflow = Workflow(snapshot["workflow"], plugins)
        candidates, legs = snapshot["candidates"], snapshot["legs"]
        providers: list[list[str]] = [[] for _ in workflow.tasks]
        for task, provider in zip(candidates["task"], candidates["provider"], strict=True):
            providers[task].append(provider)
        measures = {
            name: Measure(
                np.array(given["values"], float),
                None if given["legs"] is None else np.array([*given["legs"], 0, 0], float),
                given["aggregate"],
                given["sense"],
                given["unit"],
                {part: np.array(values, float) for part, values in given["parts"].items()},
                formula=restored(given["formula"]) if "formula" in given else None,
                charges={x: restored(nodes) for x, nodes in given.get("charges", {}).items()},
                surcharged=name if name in workflow.surcharged else None,
                spreads=[Spread(np.array(sizes, float)) for sizes in given.get("spreads", [])],
                leg_spreads=[
                    Spread(np.pad(np.array(sizes, float), [(0, 0), (0, 2)]))
                    for sizes in given.get("leg_spreads", [])
                ],
            )
            for name, given in snapshot["quantities"].items()
        }
        model = Model(
            workflow,
            providers=tuple(map(tuple, providers)),
            rows=np.arange(len(candidates["site"])),
            sites=np.array(candidates["site"], int),
            site_names=tuple(snapshot["sites"]),
            routes=Routes(
                len(snapshot["sites"]), np.array(legs["from"], int), np.array(legs["to"], int)
            ),
            legs=tuple(workflow.charged_legs(snapshot.get("outbound", True))),
            measures=measures,
            objectives=(),
            places=np.array([x or [np.nan] * 2 for x in snapshot.get("places", [])])
            if any(snapshot.get("places", []))
            else None,
            firms=snapshot.get("firms", ()),
            schedule=snapshot.get("schedule"),
            limits=tuple(Limit(**limit) for limit in snapshot["limits"]),
            chances={x: np.array(own, float) for x, own in snapshot.get("chances", {}).items()},
        )
        if measures:
            model.formula_values(np.array([model.sizes - 1]))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"the result's `model` is damaged ({error!r})") from None
    return model
