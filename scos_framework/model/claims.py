"""Spot-checks what a plugin claims of its formulas, since proofs rest on it."""

from typing import assert_never

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.errors import InputError, blaming
from scos_framework.model.model import Model
from scos_framework.workflow.nodes import (
    Call,
    Chance,
    Chosen,
    Figure,
    Formula,
    Leaf,
    Leg,
    Quantity,
    Run,
    Threshold,
    Timed,
)
from scos_framework.workflow.walking import compute, in_order

PLANS, STEPS = 256, 1024
SLACK = 1e-12  # as a share of the function's size


def check_claims(model: Model) -> None:
    """Refuse a function that is said to be increasing, and is seen to fall."""
    for name, measure in model.measures.items():
        nodes = [] if measure.score else in_order(model.formula(name))
        claims = [x for x in nodes if isinstance(x, Call) and _is_claim(x)]
        if claims:
            with blaming("workflow: a structure's formula"), np.errstate(all="ignore"):
                values = _sampled(model, name, nodes)
                for node in claims:
                    _refuse_a_fall(name, node, np.atleast_1d(values[node.terms[0]]))


def _is_claim(node: Call) -> bool:
    return node.increasing and len(node.terms) == 1 and not isinstance(node, Threshold)


def _sampled(model: Model, name: str, nodes: list[Formula]) -> dict[Formula, Floats | float]:
    """Each node's value for random plans, and with every figure at its least and its most."""
    measure, layout = model.measures[name], model.layout
    plans = model.encoding.random(PLANS, np.random.default_rng(0))

    def figures(leaf: Leaf) -> Floats | float:
        match leaf:
            case Run():
                possible = measure.values[model.span(leaf.task)]
                drawn = measure.values[layout.candidate(plans, leaf.task)]
            case Leg():
                if measure.legs is None or leaf not in layout.number_of_leg:
                    return 0.0
                possible = drawn = measure.legs[layout.route(plans, leaf)]
            case Chosen() | Quantity() | Chance() | Figure() | Timed():
                possible = drawn = model.node_values(name, leaf, plans)[leaf]
            case _:
                assert_never(leaf)
        return np.append(drawn, [possible.min(), possible.max()])

    return compute(nodes, figures)


def _refuse_a_fall(name: str, node: Call, seen: Floats) -> None:
    seen = seen[np.isfinite(seen)]
    if not len(seen):
        return
    given = np.union1d(seen, np.linspace(seen.min(), seen.max(), STEPS))
    results = np.broadcast_to(node.function(given), given.shape)
    falls = np.flatnonzero(np.diff(results) < -SLACK * np.abs(results[1:]))
    if len(falls):
        at = falls[0]
        raise InputError(
            f"a structure or objective works out {name} with call(..., increasing=True), but the "
            f"function falls from {results[at]:.9g} at {given[at]:.9g} to {results[at + 1]:.9g} "
            f"at {given[at + 1]:.9g}; leave out `increasing`"
        )
