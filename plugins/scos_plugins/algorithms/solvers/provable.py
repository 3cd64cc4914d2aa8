"""Tells whether any member can prove anything of a model."""

from scos_framework.plugin import Model
from scos_plugins.algorithms.solvers.cpsat import member as cpsat
from scos_plugins.algorithms.solvers.dp import proof as dp
from scos_plugins.algorithms.solvers.listing import why_too_many
from scos_plugins.algorithms.solvers.member import Unsuited
from scos_plugins.algorithms.solvers.mip.team import LinearModel
from scos_plugins.algorithms.solvers.schedules import branching


def why_no_linear_form(model: Model) -> str | None:
    """Why HiGHS cannot take the model's formulas, if it cannot. This builds the form."""
    formulation = LinearModel(_by_formulas(model)).formulation
    return formulation if isinstance(formulation, str) else None


def why_no_constraint_model(model: Model) -> str | None:
    """Why CP-SAT cannot take the model, if it cannot. This builds its form."""
    if reason := cpsat.declines(model):
        return reason
    try:
        build = cpsat.load()
        build(model)
    except Unsuited as unsuited:
        return str(unsuited)
    return None


def why_unprovable(model: Model, most_listed: float) -> str | None:
    """The reasons of all the solvers, if none of them can take the model."""
    if model.is_scheduled:
        return why_too_many(model, most_listed) and branching.declines(model)
    reasons = [dp.declines(_by_formulas(model)), why_too_many(model, most_listed)]
    if all(reasons) and (last_reason := why_no_linear_form(model)):
        return ", and ".join(dict.fromkeys(filter(None, [*reasons, last_reason])))
    return None


def _by_formulas(model: Model) -> Model:
    """Formulas that are not exact can still guide a search."""
    return model if model.guarantees.formulas_are_exact else model.guide(model.limits)
