"""The built-in indicators of a front's quality, in the order of a study's tables."""

from scos_framework.plugin import Indicator, Offer, hookimpl
from scos_plugins.indicators.distances import AdditiveEpsilon, Gd, Igd, IgdPlus, ShareFound
from scos_plugins.indicators.hypervolume import Hypervolume
from scos_plugins.indicators.spread import GeneralisedSpread


@hookimpl
def scos_indicators() -> Offer[Indicator]:
    return {
        "hypervolume": Hypervolume,
        "igd_plus": IgdPlus,
        "epsilon": AdditiveEpsilon,
        "share": ShareFound,
        "igd": Igd,
        "gd": Gd,
        "spread": GeneralisedSpread,
    }
