"""The built-in decision makers."""

from scos_framework.plugin import DecisionMaker, Offer, hookimpl
from scos_plugins.decisions.combined import Combined
from scos_plugins.decisions.entropy import Ewm
from scos_plugins.decisions.from_pymcdm import Promethee2, Topsis, Vikor
from scos_plugins.decisions.fuzzy_ahp import Buckley, Tfnahp
from scos_plugins.decisions.prices import Prices
from scos_plugins.decisions.stated import Weights


@hookimpl
def scos_decision_makers() -> Offer[DecisionMaker]:
    return {
        "tfnahp": Tfnahp,
        "buckley": Buckley,
        "ewm": Ewm,
        "combined": Combined,
        "weights": Weights,
        "prices": Prices,
        "topsis": Topsis,
        "vikor": Vikor,
        "promethee2": Promethee2,
    }
