"""The built-in operators."""

from scos_framework.plugin import (
    Acceptance,
    Crossover,
    Mutation,
    Neighbourhood,
    Offer,
    Selection,
    hookimpl,
)
from scos_plugins.operators.annealing import Annealing
from scos_plugins.operators.breeding import RandomReset, Tournament, TwoPoint, Uniform
from scos_plugins.operators.grid import BoxRoulette, BoxTournament
from scos_plugins.operators.neighbourhoods import (
    PointExchange,
    Reassign,
    ThreeExchange,
    TwoExchange,
)


@hookimpl
def scos_operators() -> Offer[Selection | Crossover | Mutation | Neighbourhood | Acceptance]:
    return {
        "tournament": Tournament,
        "box-tournament": BoxTournament,
        "box-roulette": BoxRoulette,
        "two-point": TwoPoint,
        "uniform": Uniform,
        "mutation": RandomReset,
        "point-exchange": PointExchange,
        "two-exchange": TwoExchange,
        "three-exchange": ThreeExchange,
        "reassign": Reassign,
        "annealing": Annealing,
    }
