"""The built-in algorithms."""

from scos_framework.plugin import Algorithm, Offer, hookimpl
from scos_plugins.algorithms.from_pymoo import Nsga3, SmsEmoa
from scos_plugins.algorithms.mopso import Mopso
from scos_plugins.algorithms.nsga2 import Nsga2
from scos_plugins.algorithms.nsga2_sa import Nsga2Sa
from scos_plugins.algorithms.pesa2 import Pesa2
from scos_plugins.algorithms.structural import Auto, Exact, Milp


@hookimpl
def scos_algorithms() -> Offer[Algorithm]:
    return {
        "auto": Auto,
        "exact": Exact,
        "milp": Milp,
        "nsga2": Nsga2,
        "nsga2-sa": Nsga2Sa,
        "pesa2": Pesa2,
        "mopso": Mopso,
        "nsga3": Nsga3,
        "sms-emoa": SmsEmoa,
    }
