"""The built-in algorithms. Only the classes that the hook below names are plugins.

- `evolutionary` has the population algorithms, which treat a plan as a black box.
- `solvers` has the methods that read a model's formulas. None of them is a plugin by itself.
- `portfolio` has `auto`, `exact`, `milp` and `cpsat`, which choose among those solvers.
"""

from scos_framework.plugin import Algorithm, Offer, hookimpl
from scos_plugins.algorithms.evolutionary.from_pymoo import Moead, Nsga3, SmsEmoa, Spea2
from scos_plugins.algorithms.evolutionary.mopso import Mopso
from scos_plugins.algorithms.evolutionary.nsga2 import Nsga2
from scos_plugins.algorithms.evolutionary.nsga2_sa import Nsga2Sa
from scos_plugins.algorithms.evolutionary.pesa2 import Pesa2
from scos_plugins.algorithms.portfolio.options import Auto, CpSat, Exact, Milp


@hookimpl
def scos_algorithms() -> Offer[Algorithm]:
    return {
        "auto": Auto,
        "exact": Exact,
        "milp": Milp,
        "cpsat": CpSat,
        "nsga2": Nsga2,
        "nsga2-sa": Nsga2Sa,
        "pesa2": Pesa2,
        "mopso": Mopso,
        "nsga3": Nsga3,
        "sms-emoa": SmsEmoa,
        "moead": Moead,
        "spea2": Spea2,
    }
