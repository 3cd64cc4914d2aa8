"""The built-in algorithms."""

from scos_framework.plugin import Offer, hookimpl
from scos_plugins.algorithms.nsga2_sa import Nsga2Sa


@hookimpl
def scos_algorithms() -> Offer:
    return {
        "nsga2-sa": Nsga2Sa,
    }
