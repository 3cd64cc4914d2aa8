"""The one order in which proofs of a front are tried, by `exact` and by `auto`."""

from typing import Literal, NamedTuple

from scos_framework.plugin import Model
from scos_plugins.algorithms.portfolio.shape import Shape
from scos_plugins.algorithms.solvers.dp.proof import DynamicProgramme


class Turn(NamedTuple):
    """A solver's try at a proof. The solver may still decline the model."""

    solver: Literal["listing", "dp", "mip"]
    is_brief: bool = False  # whether it should give up early, as a later turn may well do better


def turns(model: Model, shape: Shape) -> list[Turn]:
    """The solvers, with the likeliest to succeed soon coming first."""
    objectives = len(model.objectives)
    order = []
    if model.is_coupled and model.guarantees.formulas_are_exact:
        order.append(Turn("listing", is_brief=True))

    if DynamicProgramme().declines(model):
        if objectives == 1:
            return [*order, Turn("mip"), Turn("listing")]
        return [*order, Turn("listing"), Turn("mip")]
    if shape.suits_branching(model):
        return [*order, Turn("dp", is_brief=True), Turn("mip"), Turn("dp")]

    if model.is_coupled:  # rules give labels many more axes, and listing takes only seconds
        order.append(Turn("listing"))
    order.append(Turn("dp"))
    if objectives == 1 or (objectives == 2 and shape.is_small):
        order.append(Turn("mip"))
    return order
