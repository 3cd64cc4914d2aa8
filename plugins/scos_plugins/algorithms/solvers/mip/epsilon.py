"""The whole front, by the epsilon-constraint method (Haimes, Lasdon and Wismer, 1971).

One objective is minimised while the others are capped just below a zone's corner. That either finds
a new point or shows the zone to be empty, as in Tamby and Vanderpooten (2021).
"""

import math
from functools import partial

import numpy as np

from scos_framework.plugin import Floats
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.axes import Axis, Cap
from scos_plugins.algorithms.solvers.mip.dispatcher import Dispatcher
from scos_plugins.algorithms.solvers.mip.optimum import Optimum
from scos_plugins.algorithms.solvers.mip.zones import Zones

ZONES_AT_ONCE = 16  # fixed, so that the number of threads does not change the answer


def whole_front(dispatcher: Dispatcher, allowance: Allowance) -> bool:
    """Find every non-dominated point, and say whether that is proved. A plan must be known."""
    model, known = dispatcher.search.model, dispatcher.search.archive.best()
    assert known is not None
    # The fewer values the capped axes can take, the fewer solves there are.
    axes = sorted(
        dispatcher.formulation.objectives, key=lambda axis: -axis.linear.spread / axis.stride
    )
    zones = Zones(np.array([axes[0].step or axes[0].resolution, *(x.stride for x in axes[1:])]) / 2)
    for point in _points(axes, known.values):
        zones.add(point)
    sessions = [dispatcher.session() for _ in range(ZONES_AT_ONCE)]
    is_proved, solves = all(axis.has_fine_stride for axis in axes), 0
    while len(corners := zones.some_open(ZONES_AT_ONCE)):
        solves += len(corners)
        if solves > allowance.nodes:  # as many programmes as nodes in each keeps both in scale
            return False
        questions = [_question(dispatcher, axes, corner) for corner in corners]
        jobs = zip(sessions, questions, strict=False)
        dispatcher.pool.run(partial(session.settle, best, allowance) for session, best in jobs)
        dispatcher.hand_in()
        for corner, best in zip(corners, questions, strict=True):
            if not (best.is_settled or best.is_near_enough(allowance)):
                return False
            is_proved &= best.is_proved
            zones.clear(np.append(best.position, corner[1:]))
            if best.plan is not None:
                zones.add(_points(axes, model.evaluate(best.plan[None]))[0])
    return is_proved


def _points(axes: list[Axis], values: Floats) -> Floats:
    return np.transpose([axis.position(values) for axis in axes])


def _question(dispatcher: Dispatcher, axes: list[Axis], corner: Floats) -> Optimum:
    tops = zip(axes[1:], corner[1:].tolist(), strict=True)
    caps = [Cap.under(axis, top) for axis, top in tops if top < math.inf]
    return dispatcher.question(axes[0], [*dispatcher.formulation.limits, *caps])
