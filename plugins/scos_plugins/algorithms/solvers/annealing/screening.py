"""Estimates a move's effect from slopes, to spare making it. Compiled by numba.

At a low temperature nearly all moves are refused, and making and undoing them is most of the work.
An estimate only reads the move's own figures. It is exact for sums, and it sees the step of a
threshold that lies right on a sum of candidates, such as whether a provider has any task.
"""

from scos_framework.plugin import Ints, inlined
from scos_plugins.algorithms.solvers.annealing.graph import (
    CURVE,
    PRODUCT,
    SUM,
    THRESHOLD,
    Graph,
    Nodes,
)
from scos_plugins.algorithms.solvers.annealing.moves import NEW, OLD, TASK
from scos_plugins.algorithms.solvers.annealing.values import NodeValues, on_curve

CURVE_STEP = 1e-3  # of a curve's range, for a finite difference


@inlined
def pass_slopes_down(nodes: Nodes, values: NodeValues) -> None:
    """Reverse-mode differentiation. `slopes` comes with those of the roots, and 0 for the rest."""
    terms, now, slopes = nodes.terms, values.now, values.slopes
    for node in range(len(slopes) - 1, -1, -1):
        kind = nodes.kinds[node]
        if kind == THRESHOLD:
            values.thresholds[terms.targets[terms.starts[node]]] = node
        if kind == THRESHOLD or slopes[node] == 0:
            continue
        for entry in range(terms.starts[node], terms.starts[node + 1]):
            term = now[terms.targets[entry]]
            if kind == SUM:
                slope = terms.numbers[entry]
            elif kind == PRODUCT:
                slope = now[node] / term if term else 0.0
            elif kind == CURVE:
                row = int(nodes.numbers[node])
                step = CURVE_STEP * (nodes.curves[row, 1] - nodes.curves[row, 0])
                slope = (on_curve(nodes.curves, row, term + step) - now[node]) / step
            else:  # a maximum or a minimum follows the term that decides it
                slope = 1.0 if term == now[node] else 0.0
            slopes[terms.targets[entry]] += slopes[node] * slope


@inlined
def estimate(graph: Graph, values: NodeValues, plan: Ints, move: Ints, changes: int) -> float:
    """About what the move would add to the energy. The plan is left as it was."""
    runs, legs, legs_at = graph.runs, graph.legs, graph.legs_at
    slopes = values.slopes
    total = 0.0
    # As in making a move, each change takes the old figures off and then adds the new ones.
    for half in range(2 * changes):
        change = half // 2
        task = move[change, TASK]
        if half % 2:
            move[change, OLD] = plan[task]
            plan[task] = move[change, NEW]
        sign = half % 2 * 2.0 - 1.0
        for entry in range(runs.starts[plan[task]], runs.starts[plan[task] + 1]):
            node, amount = runs.targets[entry], sign * runs.numbers[entry]
            total += slopes[node] * amount
            threshold = values.thresholds[node]
            if threshold:
                is_reached = values.now[node] + amount >= graph.nodes.numbers[threshold]
                total += slopes[threshold] * (is_reached - values.now[threshold])
        for place in range(legs_at.starts[task], legs_at.starts[task + 1]):
            leg = legs_at.targets[place]
            route = legs.routes[
                legs.sites[plan[legs.ends[leg, 0]]], legs.sites[plan[legs.ends[leg, 1]]]
            ]
            for entry in range(legs.sums.starts[leg], legs.sums.starts[leg + 1]):
                weight = slopes[legs.sums.targets[entry]] * legs.sums.numbers[entry]
                total += sign * weight * legs.figures[route, legs.columns[entry]]
    for change in range(changes - 1, -1, -1):
        plan[move[change, TASK]] = move[change, OLD]
    return total
